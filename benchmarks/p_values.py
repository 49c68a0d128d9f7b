"""What Fisher's test and strata cost on the public data sets.

python benchmarks/p_values.py [wy_fisher] [topkwy] [tarone] [strata]
`topkwy` needs the paths of its miners in TOPKWY_ITEMSETS and TOPKWY_SUBGRAPHS.
"""

import functools
import sys
from typing import Any

import numpy as np
import topkwy_peer
from measure import heading, row, run_parts, warm
from peers import job
from public import PUBLIC, present

import fsr_framework as fsr
from fsr_framework import runtime

PERMUTATIONS, TOP_K, N_STRATA = 1000, 10_000, 10


def _job(name: str, data: fsr.Dataset, z: int, **how: Any) -> Any:
    public = PUBLIC[name]
    return job(
        public.language, data.records, data.labels, public.options | {"max_length": z}, **how
    )


def _level(result: Any) -> str:
    return f"{result.level:.1e}"


def _count(result: Any) -> str:
    return f"{len(result):,}{'+' * result.truncated}"


def wy_fisher() -> None:
    heading("`wy-fisher`, 999", "z", "Level", "Found", "Seconds")
    for name in present("retail", "mushroom-items", "Mutagenicity"):
        z = PUBLIC[name].options["max_length"]
        run = functools.partial(_job, name, PUBLIC[name].read(), z, method="wy-fisher")
        result, seconds = warm(run, 1)
        row(name, z, _level(result), _count(result), seconds)


def _beside_topkwy(name: str) -> None:
    public = PUBLIC[name]
    data, reading = warm(public.read, 1)
    # No itemset is longer than the longest basket.
    z = (
        max(map(len, data.records))
        if public.language == "itemsets"
        else public.options["max_length"]
    )
    how = {"method": "wy-fisher", "alternative": "two-sided", "top_k": TOP_K}
    run = functools.partial(_job, name, data, z, resamples=PERMUTATIONS, **how)
    with runtime.using_workers(1):
        result, seconds = warm(run, 1)
    listing = result.timings["search"] + result.timings["result"]
    for task, top_k, ours in (
        ("the level", topkwy_peer.LEVEL_ONLY, reading + seconds - listing),
        (f"the top {TOP_K:,}", TOP_K, reading + seconds),
    ):
        theirs = topkwy_peer.run(name, PERMUTATIONS, top_k, z)
        levels = f"{theirs.level:.1e} / {_level(result)}"
        row(name, z, task, levels, theirs.seconds, ours, f"{theirs.seconds / ours:.1f}")


def topkwy() -> None:
    """One core each, from the same files. For its top k, TopKWY may stop short of the level."""
    heading("Data", "z", "Task", "Level, theirs / ours", "TopKWY, s", "Ours, s", "Ratio")
    for name in present("retail", "mushroom-items", "Mutagenicity-gspan"):
        if topkwy_peer.binary(language := PUBLIC[name].language):
            _beside_topkwy(name)
        else:
            print(f"Skipping {name}: set {topkwy_peer.VARIABLES[language]}.", file=sys.stderr)


def tarone() -> None:
    heading("`tarone`, z = 3", "Records", "Level", "Found", "Seconds")
    for name in present(*PUBLIC):
        run = functools.partial(_job, name, PUBLIC[name].read(), 3, method="tarone")
        start = runtime.working_time()  # this clock stands while kernels compile
        result = run()
        seconds = runtime.working_time() - start
        row(name, f"{result.n_records:,}", _level(result), _count(result), seconds)


def _stratified(name: str) -> tuple[fsr.Dataset, Any]:
    data = PUBLIC[name].read()
    if name == "bank":
        return data, data.records.pop("month")
    ranks = np.argsort(np.argsort([len(graph) for graph in data.records], kind="stable"))
    return data, (ranks * N_STRATA // len(ranks)).astype(str)


def strata() -> None:
    heading("Data", "z", "Strata", "Method", "Without, s", "With, s", "Ratio")
    for name, by in {"bank": "month", "Mutagenicity": "size"}.items():
        if not present(name):
            continue
        (data, groups), z = _stratified(name), PUBLIC[name].options["max_length"]
        for method in ("wy", "wy-fisher"):
            run = functools.partial(_job, name, data, z, method=method)
            plain, adjusted = (
                warm(functools.partial(run, strata=each), 1)[1] for each in (None, groups)
            )
            held = f"{len(set(groups))} by {by}"
            row(name, z, held, f"`{method}`", plain, adjusted, f"{adjusted / plain:.1f}")


if __name__ == "__main__":
    run_parts([wy_fisher, topkwy, tarone, strata])
