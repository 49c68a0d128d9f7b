"""The cautions: how often they are right, what they say of public data, and the remedies' errors.

python benchmarks/cautions.py [rates] [public] [remedies] [cost]
"""

import time
from collections.abc import Callable
from typing import Any

import caution_cases
import networkx as nx
import numpy as np
import pandas as pd
from measure import heading, row, run_parts
from public import PUBLIC, present

import fsr_framework as fsr
from fsr_framework.hooks.registry import registry
from fsr_framework.sample import prepare

RUNS, REMEDY_RUNS, PERMUTATIONS = 200, 1000, 99
Rng = np.random.Generator
Case = tuple[str, Any, Any]  # a language, its records and their labels


def _size(rng: Rng) -> int:
    return int(np.exp(rng.uniform(np.log(300), np.log(8000))))


def _chance(rng: Rng, scores: Any) -> Any:
    return rng.random(len(scores)) < 1 / (1 + np.exp(-np.asarray(scores, dtype=float)))


def _customers(rng: Rng, m: int) -> tuple[pd.DataFrame, Any]:
    frame = pd.DataFrame(
        {
            "age": rng.integers(18, 80, m),
            "plan": rng.choice(["basic", "plus", "family"], m),
            "spend": rng.lognormal(3, 0.6, m).round(rng.integers(3)),
            "region": rng.choice(list("NESW"), m),
            "calls": rng.poisson(2, m),
        }
    )
    rule = (frame["plan"] == "basic") & (frame["calls"] >= 3)
    return frame, _chance(rng, rng.uniform(-2, 0) + rng.uniform(0, 3) * rule)


def repeated_id(rng: Rng) -> Case:
    frame, labels = _customers(rng, _size(rng) // 2)
    units = np.repeat(frame.index, 1 + rng.poisson(rng.uniform(0.1, 4), len(frame)))
    name = rng.choice(["patient_id", "CustomerID", "subject", "household_id", "email"])
    ids = [f"u{unit}" for unit in units] if name == "email" or rng.random() < 0.5 else 1000 + units
    visits = frame.iloc[units].assign(**{name: ids, "spend": rng.random(len(units))})
    return "subgroups", visits.reset_index(drop=True), labels[units]


def copied_rows(rng: Rng) -> Case:
    frame, labels = _customers(rng, _size(rng))
    rows = np.repeat(frame.index, 1 + (rng.random(len(frame)) < rng.uniform(0.1, 1)))
    rows = rng.permutation(rows)
    return "subgroups", frame.iloc[rows].assign(row_id=range(len(rows))), labels[rows]


def copied_categories(rng: Rng) -> Case:
    """So few combinations that many rows would be equal by chance too."""
    frame, labels = _customers(rng, int(rng.integers(100, 400)))
    rows = np.repeat(frame.index, rng.integers(2, 11))
    return "subgroups", frame.drop(columns="spend").iloc[rows], labels[rows]


def leaking_column(rng: Rng) -> Case:
    frame, labels = _customers(rng, _size(rng))
    seen, m = labels ^ (rng.random(len(labels)) < rng.choice([0, 0.005])), len(labels)
    leaks = [
        seen + rng.random(m),
        rng.random(m) - seen,
        np.where(seen, rng.normal(size=m), np.nan),
        np.where(seen, rng.choice(["moved", "price"], m), rng.choice(["", "new", "old"], m)),
        np.where(seen, 3, rng.choice([1, 2, 4, 5], m)),
        pd.Timestamp("2024-01-01") + pd.to_timedelta(100 * (seen + rng.random(m)), "D"),
    ]
    return "subgroups", frame.assign(extra=leaks[rng.integers(len(leaks))]), labels


def _records(rng: Rng, sizes: Any) -> tuple[str, list[Any]]:
    """Records of these sizes, in a language chosen at random."""
    language, n_items = rng.choice(["itemsets", "sequences", "subgraphs"]), 2 * max(sizes)
    if language == "itemsets":
        return language, [rng.permutation(n_items)[:size].tolist() for size in sizes]
    return language, [rng.integers(n_items // 4, size=size).tolist() for size in sizes]


def _case(language: str, records: list[Any], labels: Any) -> Case:
    if language != "subgraphs":
        return language, records, labels
    paths = [nx.path_graph(len(each)) for each in records]
    for path, each in zip(paths, records, strict=True):
        nx.set_node_attributes(path, dict(enumerate(each)), "label")
    return language, paths, labels


def _sizes(rng: Rng) -> Any:
    m = int(rng.integers(500, 2000))
    return 1 + (rng.poisson(8, m) if rng.random() < 0.5 else rng.geometric(0.2, m))


def leaking_item(rng: Rng) -> Case:
    language, records = _records(rng, _sizes(rng))
    labels = rng.random(len(records)) < rng.uniform(0.15, 0.6)
    seen = labels ^ (rng.random(len(labels)) < 0.005) ^ (rng.random() < 0.5)
    leaky = [each + [-1] * int(holds) for each, holds in zip(records, seen, strict=True)]
    return _case(language, leaky, labels)


def following_size(rng: Rng) -> Case:
    sizes = _sizes(rng)
    slope = rng.uniform(0.5, 1.5) * rng.choice([1, 1, -1])
    return _case(*_records(rng, sizes), _chance(rng, slope * (sizes - sizes.mean()) / sizes.std()))


def plain_table(rng: Rng) -> Case:
    frame, labels = _customers(rng, _size(rng))
    ids = {
        "customer_id": rng.permutation(len(frame)),
        "store_id": rng.integers(60, size=len(frame)),
    }
    return "subgroups", frame.assign(**ids), labels


def many_categories(rng: Rng) -> Case:
    """States and stores, some of which have an effect."""
    frame, _ = _customers(rng, _size(rng))
    states, stores = rng.integers(50, size=len(frame)), rng.integers(30, size=len(frame))
    labels = _chance(rng, 2 * (states < 5) + 2 * (stores < 3) - 1.5)
    return "subgroups", frame.assign(state=states.astype(str), store_id=stores), labels


def few_categories(rng: Rng) -> Case:
    frame, labels = _customers(rng, _size(rng))
    frame = frame.assign(age=frame["age"] // rng.integers(1, 20)).drop(columns="spend")
    return "subgroups", frame, labels


def one_hot_and_derived(rng: Rng) -> Case:
    _, frame, labels = few_categories(rng)
    derived = frame.assign(senior=frame["age"] > 3, price=frame["plan"].map(len))
    return "subgroups", pd.get_dummies(derived, columns=["plan", "region", "calls"]), labels


def label_from_derived(rng: Rng) -> Case:
    """Equal rows share their label, but so do rows that are nearly equal."""
    _, frame, _ = few_categories(rng)
    frame = frame.assign(
        old=frame["age"] > frame["age"].median(),
        price=frame["plan"].map(len),
        north=frame["region"] == "N",
    )
    rule = frame["old"] & (frame["plan"] == "basic")
    return "subgroups", frame, rule.to_numpy() ^ (rng.random(len(frame)) < 0.02)


def survey(rng: Rng) -> Case:
    """Answers that share one strong factor, and some people who tick the middle throughout."""
    m = _size(rng)
    factor = rng.normal(size=(m, 1))
    answers = 3 + factor + rng.uniform(0.2, 1) * rng.normal(size=(m, rng.integers(4, 25)))
    answers[rng.random(m) < 0.1] = 3
    return "subgroups", answers.round().clip(1, 5), _chance(rng, 2 * factor[:, 0])


def mostly_zero(rng: Rng) -> Case:
    shape = _size(rng), rng.integers(4, 40)
    counts = rng.geometric(0.4, shape) * (rng.random(shape) < rng.uniform(0.02, 0.2))
    return "subgroups", counts, _chance(rng, counts[:, 0] - 2)


def small_and_wide(rng: Rng) -> Case:
    m = rng.integers(12, 60)
    return "subgroups", rng.normal(size=(m, 100)), np.arange(m) < rng.integers(1, 6)


def random_labels(rng: Rng) -> Case:
    language, records = _records(rng, _sizes(rng))
    return _case(language, records, rng.random(len(records)) < 0.3)


def planted_pattern(rng: Rng) -> Case:
    """The pattern's own items may make the positives larger."""
    language = rng.choice(["itemsets", "itemsets", "sequences", "subgraphs"])
    records = registry().language(language).simulate(int(rng.integers(200, 1500)), rng).records
    holds = np.arange(len(records)) % 2
    return language, records, _chance(rng, rng.uniform(0.5, 3) * (holds - 0.5))


def planted_items(rng: Rng) -> Case:
    language, records = _records(rng, _sizes(rng))
    holds = rng.random(len(records)) < 0.3
    planted = [each + [-1, -2] * int(has) for each, has in zip(records, holds, strict=True)]
    return _case(language, planted, _chance(rng, rng.uniform(1, 3) * holds - 1.5))


DESERVED: dict[Callable[[Rng], Case], str | None] = {
    repeated_id: "repeats",
    copied_rows: "repeats",
    copied_categories: "repeats",
    following_size: "size",
    leaking_column: "leak",
    leaking_item: "leak",
} | dict.fromkeys(
    [
        *(plain_table, few_categories, one_hot_and_derived, survey, mostly_zero, small_and_wide),
        *(many_categories, label_from_derived, random_labels, planted_pattern, planted_items),
    ]
)


def _cautions(name: str, records: Any, labels: Any, by_size: bool = False) -> Any:
    language = fsr.language(name, records, max_length=1 if by_size else 2)
    if np.asarray(labels).dtype.kind == "f":  # a table's checks do not depend on what is found
        sample = prepare(language)
        return sample.cautions(sample.outcome(labels, "numeric"))
    settings = {"method": "tarone", "alternative": "two-sided", "top_k": 1000, "workers": 1}
    if by_size:
        settings |= {"method": "wy-fisher", "strata": "size", "resamples": PERMUTATIONS, "rng": 0}
    return fsr.mine(language, labels, **settings).cautions


def rates() -> None:
    """The share of generated runs with the caution that they deserve, and with any other."""
    heading("Generated data", "Deserves", "Got it", "Got another")
    for number, (generate, deserved) in enumerate((DESERVED | caution_cases.DESERVED).items()):
        cases = (generate(np.random.default_rng([number, i])) for i in range(RUNS))
        runs = (_cautions(*each, generate.__name__.endswith("by_size")) for each in cases)
        kinds = [{each.kind for each in cautions} for cautions in runs]
        if generate is caution_cases.step_or_trend:  # a steep one does give the outcome away
            kinds = [each - {"leak"} for each in kinds]
        right = f"{np.mean([deserved in each for each in kinds]):.1%}" if deserved else ""
        other = np.mean([bool(each - {deserved}) for each in kinds])
        row(generate.__name__.replace("_", " "), deserved or "none", right, f"{other:.1%}")


def public() -> None:
    heading("Data", "Caution")
    for name in present(*PUBLIC):
        data = PUBLIC[name].read()
        for caution in _cautions(PUBLIC[name].language, data.records, data.labels):
            row(name, caution)


def remedies() -> None:
    """Null runs with the remedy and without, and runs with a planted pattern."""
    heading("Design", "Language", "Method", "Errors", "Unmended", "Errors at 0.4", "Power at 0.4")
    for design, language in [
        ("repeated", "subgroups"),
        ("outcome", "sequences"),
        ("size", "itemsets"),
    ]:
        table = fsr.calibrate(
            language,
            designs=[design],
            methods=["tarone", "wy-fisher"],
            effects=[0, 0.4],
            runs=REMEDY_RUNS,
            resamples=PERMUTATIONS,
            alternative="two-sided",
            rng=0,
            workers=1,
        ).to_frame()
        for method, rows in table.groupby("method"):
            null, planted = rows.itertuples()
            shares = null.fwer, null.fwer_unmended, planted.fwer, planted.power
            row(f"`{design}`", language, f"`{method}`", *(f"{each:.1%}" for each in shares))


def cost() -> None:
    """The checks' CPU time, on public data and on a generated table of 5,000,000 rows."""
    heading("Data", "Checks, ms")
    rng = np.random.default_rng(0)
    tall = pd.DataFrame(rng.random((5_000_000, 18), dtype=np.float32)).add_prefix("x")
    tall = tall.assign(user_id=rng.permutation(len(tall)), group=rng.integers(9, size=len(tall)))
    cases = {"5,000,000 × 20": ("subgroups", tall, rng.random(len(tall)) < 0.2)}
    for name in present(*PUBLIC):
        data = PUBLIC[name].read()
        cases[name] = PUBLIC[name].language, data.records, data.labels
    for name, (language, records, labels) in cases.items():
        sample = prepare(fsr.language(language, records, max_length=2))
        found = [each.pattern for each in fsr.mine(sample, labels, rng=0)]
        start = time.process_time()
        sample.cautions(sample.outcome(labels), found)
        row(name, f"{1000 * (time.process_time() - start):.0f}")


if __name__ == "__main__":
    run_parts([rates, public, remedies, cost])
