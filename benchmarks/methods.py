"""The methods on the four languages: what they find in public data, and their error rates.

python benchmarks/methods.py [real] [paper] [simulated] [rare] [joint] [confounded] [leverage]
"""

from dataclasses import replace
from typing import Any

import pandas as pd
from measure import heading, row, run_parts
from public import PUBLIC, present

import fsr_framework as fsr
from fsr_framework.core.algorithm import Algorithm
from fsr_framework.hooks.registry import method_specs, registry

DATA = {"groceries": 2, "mushroom": 3, "unix": 3, "Mutagenicity": 6}
PAPERS_TABLES = "abalone", "adult", "bank", "brain-cancer", "mushroom", "theorem-prover"
NULL_RUNS, PLANTED_RUNS, PERMUTATIONS = 1000, 100, 99
SIDES = "greater", "less", "two-sided"
LEVERAGE, FISHER = ["fsr-c", "fsr-u", "fsr-u-sharp", "fsr-u-ub", "wy"], ["tarone", "wy-fisher"]
BROKEN = fsr.MethodSpec(
    "broken",
    "The mean deviation with no margin.",
    Algorithm(lambda m, k, delta: (k / m, k / m), lambda evidence: evidence.deviation),
    conditional=True,
)


def real() -> None:
    """The number of discoveries, and the threshold on quality or the level for p-values."""
    names = present(*DATA)
    cells: dict[str, list[str]] = {
        method: [] for method in [*LEVERAGE, "bootstrap", *FISHER, "fdr"]
    }
    for name in names:
        data = PUBLIC[name].read()
        language = fsr.language(PUBLIC[name].language, data.records, max_length=DATA[name])
        for method in cells:
            found = fsr.mine(language, data.labels, method=method, top_k=None, rng=0)
            limit = f"{found.threshold:.4f}" if found.level is None else f"p {found.level:.1e}"
            cells[method].append(f"{len(found):,} ({limit})")
    heading("Method", *(f"{name}, z = {DATA[name]}" for name in names))
    for method in cells:
        row(f"`{method}`", *cells[method])


def paper() -> None:
    """The paper's experiments on those of its tables that are at hand, at its lengths."""
    methods = ["fsr-c", "wy", "fsr-u", "fsr-u-ub", "bootstrap"]
    heading(
        "Threshold (how many of the top 10,000 pass)",
        *(f"`{each}`" for each in methods),
        "`fsr-c`, 1 and 100 resamples",
        "Time, `wy` over `fsr-c`",
    )
    for name in present(*PAPERS_TABLES):
        data = PUBLIC[name].read()
        language = fsr.language("subgroups", data.records, **PUBLIC[name].options)
        settings = {"labels": data.labels, "ideal_resamples": 0, "rng": 0, "workers": 1}
        table = fsr.compare(language, methods=methods, **settings).summary()
        curve = fsr.compare(language, methods="fsr-c", resamples=[1, 100], **settings).summary()
        row(
            name,
            *(f"{each.threshold:.4f} ({each.discoveries:,})" for each in table.itertuples()),
            ", ".join(f"{each:.4f}" for each in curve["threshold"]),
            f"{table['seconds'][1] / table['seconds'][0]:.1f}",
        )


def _study(language: str, methods: list[Any], **settings: Any) -> pd.DataFrame:
    specs = [
        replace(each, resamples=min(each.resamples, PERMUTATIONS)) for each in method_specs(methods)
    ]
    # The data sets are too small to share among threads.
    return fsr.calibrate(language, methods=specs, rng=0, workers=1, **settings).to_frame()


def _error_rates(table: pd.DataFrame) -> str:
    """A star marks a rate whose 95% interval lies above delta."""
    return " / ".join(f"{each.fwer:.3f}{'*' * (not each.holds)}" for each in table.itertuples())


def _powers(table: pd.DataFrame) -> str:
    return " / ".join(f"{each:.2f}" for each in table["power"])


def simulated() -> None:
    """Null runs of Fisher's test on each side."""
    heading("FWER, fixed / fresh", *(f"`{method}`, {side}" for method in FISHER for side in SIDES))
    for language in registry().languages:
        tables = [
            _study(language, FISHER, effects=[0], runs=NULL_RUNS, alternative=side)
            for side in SIDES
        ]
        cells = (each[each["method"] == method] for method in FISHER for each in tables)
        row(language, *map(_error_rates, cells))


def leverage() -> None:
    """Null runs of the other methods, and of one that must fail."""
    methods = [*LEVERAGE, BROKEN]
    heading("FWER, fixed / fresh", *(f"`{each.name}`" for each in method_specs(methods)))
    for language in registry().languages:
        table = _study(language, methods, effects=[0], runs=NULL_RUNS)
        row(language, *(_error_rates(runs) for _, runs in table.groupby("method", sort=False)))


def rare() -> None:
    """One effect, on half of the records and on about 30 of them."""
    methods, settings = LEVERAGE + FISHER, {"effects": [0.4], "n_records": 1000}
    heading("Power, common / rare", *(f"`{each}`" for each in methods), "Highest FWER")
    for language in registry().languages:
        table = _study(language, methods, designs=["fresh", "rare"], runs=PLANTED_RUNS, **settings)
        powers = (_powers(runs) for _, runs in table.groupby("method", sort=False))
        row(language, *powers, _error_rates(table.nlargest(1, "fwer")))


def joint() -> None:
    table = _study("itemsets", LEVERAGE + FISHER, designs="joint", n_records=2000, runs=NULL_RUNS)
    heading("Design", *(f"`{each}`" for each in table["method"]))
    row("joint, FWER", *(_error_rates(runs) for _, runs in table.groupby("method", sort=False)))


def confounded() -> None:
    columns = "FWER without strata", "FWER with them", "Power with them, at 0.3"
    heading("`wy` / `wy-fisher`", *columns)
    for language in registry().languages:
        settings = {"language": language, "methods": ["wy", "wy-fisher"]}
        null = (
            _study(designs=design, effects=[0], runs=NULL_RUNS, **settings)
            for design in ("confounded", "stratified")
        )
        planted = _study(designs="stratified", effects=[0.3], runs=PLANTED_RUNS, **settings)
        row(language, *map(_error_rates, null), _powers(planted))


if __name__ == "__main__":
    run_parts([real, paper, simulated, rare, joint, confounded, leverage])
