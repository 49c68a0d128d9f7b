"""The five methods on the four languages: what they find in public data, and their error rates.

python benchmarks/methods.py [real] [simulated]
"""

import functools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
from measure import CORES, heading, row, run_parts
from public import PUBLIC, present

import fsr_framework as fsr
from fsr_framework.algorithm import Algorithm
from fsr_framework.registry import method_specs, registry

DATA = {"abalone": 3, "mushroom": 3, "a9a": 3, "unix": 3, "Mutagenicity": 6}
NULL_RUNS, PLANTED_RUNS, EFFECTS = 1000, 200, (0.25, 0.6)
BROKEN = fsr.MethodSpec(
    "broken (threshold d̃)",
    "The mean deviation with no margin.",
    Algorithm(lambda m, k, delta: (k / m, k / m), lambda evidence: evidence.deviation),
    conditional=True,
)


def real() -> None:
    methods = [*method_specs(None), replace(registry().method("wy"), name="wy, 19", resamples=19)]
    heading("Data", *(f"`{each.name}`" for each in methods))
    for name in present(*DATA):
        data = PUBLIC[name].read()
        language = fsr.language(PUBLIC[name].language, data.records, max_length=DATA[name])
        table = fsr.compare(language, data.labels, methods=methods, top_k=None, rng=0).to_frame()
        cells = (
            f"{r.threshold:.4f}; {r.discoveries:,}; {r.seconds:.2f} s" for r in table.itertuples()
        )
        row(f"{name} ({PUBLIC[name].language}, z = {DATA[name]})", *cells)
        if name == "mushroom":
            spreads = {
                count: [
                    fsr.mine(
                        language, data.labels, method=method, resamples=count, top_k=1, rng=seed
                    ).threshold
                    for seed in range(50)
                ]
                for method, count in (("fsr-c", 10), ("wy", 19), ("wy", 999))
            }
            summary = [
                f"{c} resamples {np.mean(t):.4f} ± {np.std(t):.4f}" for c, t in spreads.items()
            ]
    if present("mushroom"):
        print("\nThresholds of fsr-c, wy and wy on mushroom over 50 seeds:", "; ".join(summary))


def _study(language: str) -> list[list[str]]:
    methods = [replace(each, resamples=min(each.resamples, 99)) for each in method_specs(None)]
    run = functools.partial(fsr.calibrate, language, methods=[*methods, BROKEN], rng=0, workers=1)
    studies = run(effects=[0], runs=NULL_RUNS), run(effects=EFFECTS, runs=PLANTED_RUNS)
    rows = []
    for method, runs in pd.concat(each.to_frame() for each in studies).groupby(
        "method", sort=False
    ):
        null, weak, strong = (runs[runs["effect"] == effect] for effect in (0, *EFFECTS))
        planted = np.maximum(weak["fwer"].to_numpy(), strong["fwer"].to_numpy())
        pairs = null["fwer"], planted, weak["power"], strong["power"]
        cells = (" / ".join(f"{value:.3f}" for value in pair) for pair in pairs)
        rows.append([language, str(method), *cells, "yes" if runs["holds"].all() else "no"])
    return rows


def simulated() -> None:
    powers = (f"Power at {effect}" for effect in EFFECTS)
    heading("Language", "Method", "FWER, null", "FWER, planted", *powers, "Holds")
    with ProcessPoolExecutor(CORES, multiprocessing.get_context("spawn")) as pool:
        for rows in pool.map(_study, registry().languages):
            for cells in rows:
                row(*cells)


if __name__ == "__main__":
    run_parts([real, simulated])
