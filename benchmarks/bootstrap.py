"""The error rate of `bootstrap`, the limit below which it warns, and its time against `wy`'s.

python benchmarks/bootstrap.py [errors] [limit] [speed]
"""

import statistics
import time
from dataclasses import replace
from typing import Any

import numpy as np
from measure import heading, row, run_parts
from public import PUBLIC, present

import fsr_framework as fsr
from fsr_framework.sample import prepare
from fsr_framework.search import ConditionLanguage

RUNS, RESAMPLES = 1000, 99
LANGUAGES = "subgroups", "itemsets", "sequences", "subgraphs"
LENGTHS = {"mushroom": 3, "bank": 2, "groceries": 3, "a9a": 3, "unix": 3, "Mutagenicity": 5}


def _null_runs(language: str, design: str, n_records: int, rate: float, side: str) -> str:
    [found] = (
        fsr.calibrate(
            language,
            methods="bootstrap",
            designs=design,
            effects=[0],
            n_records=n_records,
            positive_rate=rate,
            alternative=side,
            runs=RUNS,
            resamples=RESAMPLES,
            rng=0,
            workers=1,
        )
        .to_frame()
        .itertuples()
    )
    return f"{found.fwer:.1%} ({found.threshold / found.ideal:.2f})"


def errors() -> None:
    """At the limit of 50 positives: the error rate, and the threshold over the ideal one."""
    heading("Design, records, positives, side", *LANGUAGES)
    for design, n_records, side in [
        ("fixed", 124, "greater"),
        ("fresh", 124, "greater"),
        ("fixed", 500, "greater"),
        ("fresh", 500, "greater"),
        ("fixed", 500, "less"),
        ("fixed", 500, "two-sided"),
    ]:
        cells = (_null_runs(each, design, n_records, 50 / n_records, side) for each in LANGUAGES)
        row(f"{design}, {n_records}, 50, {side}", *cells)
    sides = "greater", "less", "two-sided"
    heading("Joint design, records", *sides)
    for n_records in (500, 2000):
        row(n_records, *(_null_runs("itemsets", "joint", n_records, 0.1, each) for each in sides))


def _hard_case(items: int, frequency: float, side: str, copied: bool, positives: int) -> str:
    rng, labels = np.random.default_rng(0), np.arange(10 * positives) < positives
    erred, warned = np.zeros((2, RUNS), dtype=bool)
    for run in range(RUNS):
        held = rng.random((items, len(labels))) < frequency
        if copied:
            held[:, labels] = held[0, labels]
        language = ConditionLanguage({str(i): each for i, each in enumerate(held)}, max_length=1)
        settings = {"resamples": RESAMPLES, "alternative": side, "rng": run, "workers": 1}
        found = fsr.mine(_unchecked(language), labels, method="bootstrap", **settings)
        erred[run], warned[run] = len(found) > 0, bool(found.cautions)
    return f"{erred.mean():.1%} ({(erred & ~warned).mean():.1%})"


def limit() -> None:
    """Null items that strain the bootstrap. In brackets, the runs that err with no warning."""
    counts = 10, 20, 30, 50, 100, 200
    heading("Positives, a tenth of the records", *map(str, counts))
    for name, case in {
        "one item in 50% of the records": (1, 0.5, "greater", False),
        "20 items that are copies among the positives": (20, 0.5, "greater", True),
        "50 items in 5% each": (50, 0.05, "greater", False),
        "one item in 5%, for a lower rate": (1, 0.05, "less", False),
    }.items():
        row(name, *(_hard_case(*case, positives) for positives in counts))


def _unchecked(language: Any) -> Any:
    return replace(prepare(language), is_checked=False)


def _seconds(sample: Any, labels: Any, method: str) -> float:
    start = time.process_time()
    fsr.mine(sample, labels, method=method, rng=0, workers=1)
    return time.process_time() - start


def speed() -> None:
    """CPU time with 999 resamples, as the median of five interleaved pairs."""
    heading("Data", "`bootstrap` over `wy`")
    for name in present(*LENGTHS):
        data = PUBLIC[name].read()
        built = fsr.language(PUBLIC[name].language, data.records, max_length=LENGTHS[name])
        run = _unchecked(built), data.labels
        ratios = (_seconds(*run, "bootstrap") / _seconds(*run, "wy") for _ in range(5))
        row(f"{name}, z = {LENGTHS[name]}", statistics.median(ratios))


if __name__ == "__main__":
    run_parts([errors, limit, speed])
