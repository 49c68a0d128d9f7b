"""How well and how fast `explain` works. Usage: python benchmarks/explain.py [PART ...]"""

import math
from collections import Counter

import numpy as np
from measure import heading, isolated, megabytes, row, run_parts, timed, warm
from planted import KINDS, baskets, tables
from public import PUBLIC, present

import fsr_framework as fsr

SEEDS = 20
NULL_SEEDS, NULL_RUNS, NULL_RECORDS = 10, 20, 2000
CODES = ["admission_type_id", "discharge_disposition_id", "admission_source_id"]


def recovery() -> None:
    """A rule counts only if a finding covers exactly its records."""
    heading("Data", "Where rules overlap", "Rules found exactly", "Other findings", "Missed")
    for kind, generate in KINDS.items():
        missed, others, total = {"add": Counter(), "first": Counter()}, Counter(), 0
        for seed in range(SEEDS):
            rng = np.random.default_rng(seed)
            data = generate(rng)
            total += len(data.rules)
            for overlap in missed:
                lost, extra = data.score(fsr.explain(data.language, data.labels(rng, overlap)))
                missed[overlap].update(lost)
                others[overlap] += len(extra)
        for overlap, how in (("add", "log odds add"), ("first", "one sets the rate")):
            names = ", ".join(f"{name} {count}" for name, count in missed[overlap].items())
            found = f"{total - missed[overlap].total()} of {total}"
            row(kind, how, found, f"{others[overlap]} in {SEEDS} runs", names)


def null() -> None:
    heading("Data", "Runs with no signal", "Runs with a finding")
    for kind, generate in KINDS.items():
        errors = 0
        for seed in range(NULL_SEEDS):
            rng = np.random.default_rng(seed)
            language = generate(rng, NULL_RECORDS).language
            for _ in range(NULL_RUNS):
                errors += len(fsr.explain(language, rng.random(NULL_RECORDS) < 0.3)) > 0
        row(kind, NULL_SEEDS * NULL_RUNS, errors)


def _explain(name: str, data: fsr.Dataset) -> fsr.Findings:
    """As `fsr explain` would, with the diabetes table's codes declared as categories."""
    kind, options = PUBLIC[name].language, PUBLIC[name].options
    if kind == "subgroups":
        options = {"bins": "tails", "categorical": CODES if name == "diabetes" else []}
    return fsr.explain(fsr.language(kind, data.records, **options), data.labels)


def _measure(name: str) -> tuple[int, int, float, float]:
    data = PUBLIC[name].read()
    found, seconds = warm(lambda: _explain(name, data), repeats=1)
    return found.n_records, len(found), seconds, megabytes()


def speed() -> None:
    """Building the language and explaining, in a warm process that has read the file."""
    heading("Data", "Records", "Findings", "Seconds", "Peak MB")
    for name in present("credit-g", "bank", "adult", "diabetes", "BBBP"):
        m, count, seconds, peak = isolated(_measure, name)
        row(name, f"{m:,}", count, seconds, math.ceil(peak))


def growth() -> None:
    heading("Data", "Run", "30,000 records, s", "300,000 records, s", "Ratio")
    runs = {"explain": fsr.explain, "tarone": lambda *given: fsr.mine(*given, method="tarone")}
    for generate in (baskets, tables):
        rng = np.random.default_rng(0)
        small, large = (generate(rng, m) for m in (30_000, 300_000))
        few, many = (small.language, small.labels(rng)), (large.language, large.labels(rng))
        for name, run in runs.items():
            _, short = warm(lambda run=run, few=few: run(*few), repeats=1)
            _, long = timed(lambda run=run, many=many: run(*many))
            row(generate.__name__, name, short, long, f"{long / short:.1f}")


if __name__ == "__main__":
    run_parts([recovery, null, speed, growth])
