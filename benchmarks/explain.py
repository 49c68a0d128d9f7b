"""How well and how fast `explain` works. Usage: python benchmarks/explain.py [PART ...]"""

import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import heading, row, run_parts, timed, warm
from off_grid import DESIGNS
from planted import KINDS, Planted
from public import CODES, PUBLIC, present
from scipy.special import logit, softmax
from versions import released, run_jobs

import fsr_framework as fsr

SEEDS = 20
NULL_SEEDS, NULL_RUNS, NULL_RECORDS = 10, 20, 2000
LANGUAGES = {name: KINDS[name] for name in ("baskets", "tables", "sequences", "graphs")}
Run = Callable[[Planted, np.random.Generator], tuple[list[str], list[str]]]


def _recover(kinds: dict[str, Callable[..., Planted]], runs: dict[str, Run], seeds: int) -> None:
    heading("Data", "Outcome", "Rules found", f"Other findings in {seeds} runs", "Missed")
    for kind, generate in kinds.items():
        missed, others, total = {name: Counter() for name in runs}, Counter(), 0
        for seed in range(seeds):
            rng = np.random.default_rng(seed)
            data = generate(rng)
            total += len(data.rules) + len(data.slopes)
            for name, run in runs.items():
                lost, extra = run(data, rng)
                missed[name].update(lost)
                others[name] += len(extra)
        for name, lost in missed.items():
            names = ", ".join(f"{rule} {count}" for rule, count in lost.items())
            row(kind, name, f"{total - lost.total()} of {total}", others[name], names[:60])


def _labels(overlap: str) -> Run:
    return lambda data, rng: data.score(fsr.explain(data.language, data.labels(rng, overlap)))


def recovery() -> None:
    """A rule counts only if a finding covers exactly its records."""
    _recover(KINDS, {"log odds add": _labels("add"), "one sets the rate": _labels("first")}, SEEDS)


def off_grid() -> None:
    _recover(DESIGNS, {"log odds add": _labels("add")}, SEEDS)


def _shifts(data: Planted, rng: np.random.Generator) -> tuple[list[str], list[str]]:
    """Each rule shifts a number by a third of its log odds, in heavy-tailed noise."""
    values = data.log_odds() / 3 + rng.standard_t(4, data.language.n_records) / 2**0.5
    return data.score(fsr.explain(data.language, values))


def _classes(data: Planted, rng: np.random.Generator) -> tuple[list[str], list[str]]:
    """The rules take turns to favour one of two rare classes. A rule may mark any class."""
    scores = np.tile([0, -1.7, -2.0], (data.language.n_records, 1))
    for number, (cover, rate) in enumerate(data.rules.values()):
        scores[cover, 1 + number % 2] += logit(rate) - logit(0.15)
    drawn = (rng.random((len(scores), 1)) > softmax(scores, axis=1).cumsum(axis=1)).sum(axis=1)
    found = fsr.explain(data.language, np.array(["usual", "second", "third"])[drawn])
    # A class is marked by the side of a condition on which it is commoner.
    data = data._replace(mirrors={name: ~cover for name, (cover, _) in data.rules.items()})
    scored = [data.score(each) for each in found.by_class()]
    missed = set.intersection(*(set(lost) for lost, _ in scored))
    return sorted(missed), [each for _, others in scored for each in others]


def outcomes() -> None:
    _recover(LANGUAGES, {"a number": _shifts, "three classes": _classes}, SEEDS // 2)


def null() -> None:
    heading(
        "Data", "Runs with no signal", "With a finding: a label", "a Pareto number", "3 classes"
    )
    for kind, generate in (LANGUAGES | {"off-grid tables": DESIGNS["together"]}).items():
        errors = np.zeros(3, dtype=int)
        for seed in range(NULL_SEEDS):
            rng = np.random.default_rng(seed)
            language = generate(rng, NULL_RECORDS).language
            for _ in range(NULL_RUNS):
                classes = rng.choice([*"abc"], NULL_RECORDS, p=[0.7, 0.2, 0.1])
                drawn = rng.random(NULL_RECORDS) < 0.3, rng.pareto(1.5, NULL_RECORDS), classes
                errors += [len(fsr.explain(language, each)) > 0 for each in drawn]
        row(kind, NULL_SEEDS * NULL_RUNS, *errors)


def null_beside_an_effect(runs: int = 1000, m: int = 400) -> None:
    """One column has a strong effect, so every other is also tried at equal values of that."""
    heading("Outcome", "Runs", "With a finding on the other columns alone")
    for name in ("a label", "a number"):
        errors = 0
        for seed in range(runs):
            rng = np.random.default_rng(seed)
            frame = pd.DataFrame(rng.normal(size=(m, 3)).round(2), columns=["cause", "a", "b"])
            frame["c"] = rng.choice([*"pqrs"], m)
            values = 2 * frame["cause"].to_numpy() + rng.logistic(size=m)
            found = fsr.explain(frame, values > 0 if name == "a label" else values, workers=1)
            errors += any(all(e.column != "cause" for e in each.pattern) for each in found)
        row(name, runs, errors)


def intervals(runs: int = 600, m: int = 1500) -> None:
    """A rule so weak that it is found only in its lucky runs. The truth is its cover's own rate."""
    heading("Outcome", "Findings", "`interval` covers", "`adjusted_interval` covers")
    for name in ("a label", "a number"):
        covered = []
        for seed in range(runs):
            rng = np.random.default_rng(seed)
            frame = pd.DataFrame(rng.integers(10, size=(m, 6)), columns=[*"abcdef"])
            rule = frame.eval("a >= 7 and b < 4").to_numpy()
            means = 0.2 + 0.13 * rule if name == "a label" else 0.35 * rule
            values = rng.random(m) < means if name == "a label" else rng.normal(means)
            found = fsr.explain(frame, values, workers=1)
            for each in found:
                truth = means[found.cover(each.pattern)].mean()
                covered.append(
                    [a <= truth <= b for a, b in (each.interval, each.adjusted_interval)]
                )
        row(name, len(covered), *(f"{each:.1%}" for each in np.mean(covered, axis=0)))


def _job(name: str) -> tuple[str, dict[str, Any], Any, Any]:
    """In forms that need neither version to unpickle. The diabetes table's codes are categories."""
    public, data = PUBLIC[name], PUBLIC[name].read()
    options = public.options
    if public.language == "subgroups":
        options = {"categorical": CODES if name == "diabetes" else []}
    return public.language, options, data.records, np.asarray(data.labels)


def _beside_the_release(names: list[str], keywords: dict[str, Any]) -> None:
    """Building the language and explaining, from records in memory. The release has no facts."""
    heading("Data", "Findings", "Seconds", "In the last release", "Times as fast")
    for name in present(*names):
        job = _job(name)
        [(now, count)] = run_jobs("explain_job.py", [("seconds", *job, keywords)])
        [(then, _)] = run_jobs("explain_job.py", [("seconds", *job, {})], released())
        row(name, count, now, then, f"{then / now:.2f}")


def speed() -> None:
    names = ["credit-g", "bank", "adult", "diabetes", "splice", "starcraft", "BBBP"]
    _beside_the_release(names, {})


def speed_with_facts() -> None:
    """Every public file, as the command explains it."""
    _beside_the_release(list(PUBLIC), {"facts": True})


def outcome_speed() -> None:
    heading("Data", "A label, s", "A number, times as long", "Three classes, times as long")
    for kind, generate in LANGUAGES.items():
        rng = np.random.default_rng(0)
        data = generate(rng)
        runs = _labels("add"), _shifts, _classes
        label, *others = (
            warm(lambda run=run, data=data, rng=rng: run(data, rng), 3)[1] for run in runs
        )
        row(kind, label, *(f"{each / label:.1f}" for each in others))


def tall(m: int = 5_000_000) -> None:
    """The whole commands. One rule is broad, and a strong one covers 0.1% of the rows."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({f"x{i}": rng.random(m).round(4) for i in range(14)})
    table = table.assign(**{f"c{i}": rng.choice([*"abcdefgh"[: 3 + i]], m) for i in range(6)})
    rare = table.eval("x1 >= 0.95 and x2 < 0.1 and c2 == 'a'")
    table["y"] = rng.random(m) < np.where(rare, 0.8, 0.15 + 0.2 * table.eval("x0 >= 0.613"))
    heading("File", "`fsr mine`, s", "`fsr explain`, s", "Ratio", "Findings")
    with tempfile.TemporaryDirectory() as folder:
        for path in (Path(folder, "tall.parquet"), Path(folder, "tall.csv")):
            (table.to_csv if path.suffix == ".csv" else table.to_parquet)(path, index=False)
            saved, times = Path(folder, "found.json"), []
            for command in ("mine", "explain"):
                words = [command, "subgroups", path, "--target", "y", "-o", saved]
                program = [Path(sys.executable).with_name("fsr"), *words]
                runs = (
                    timed(lambda p=program: subprocess.run(p, check=True, capture_output=True))[1]
                    for _ in range(2)
                )
                times.append(min(runs))
            findings = "; ".join(str(each.pattern) for each in fsr.load(saved))
            row(path.suffix[1:], *times, f"{times[1] / times[0]:.1f}", findings)


if __name__ == "__main__":
    run_parts(
        [
            recovery,
            off_grid,
            outcomes,
            null,
            null_beside_an_effect,
            intervals,
            speed,
            speed_with_facts,
            outcome_speed,
            tall,
        ]
    )
