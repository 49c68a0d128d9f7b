"""How time and memory grow with the records and the permutations, and what a second core gives.

python benchmarks/scaling.py [records] [cores] [permutations] [tarone]
"""

import functools
from typing import Any

import networkx as nx
import numpy as np
from measure import heading, isolated, megabytes, reset_peak, row, run_parts, timed, warm
from peers import job
from public import PUBLIC, present
from shapes import SHAPES, generate

import fsr_framework as fsr
from fsr_framework import runtime

SIZES = {"subgroups": 500_000, "itemsets": 100_000, "sequences": 20_000, "subgraphs": 5000}
LENGTHS = {"subgroups": 3, "itemsets": 4, "sequences": 4, "subgraphs": 5}
FIXED_THRESHOLD = 0.01
LONG_JOBS = [  # a number of generated records, or the name of a public data set
    ("subgroups", 1_500_000, 4),
    ("itemsets", 1_000_000, 6),
    ("sequences", 100_000, 5),
    ("subgraphs", 60_000, 10),
    ("subgraphs", "NCI1", 11),
]
PERMUTED = [
    ("mushroom", 5, "wy"),
    ("retail", 5, "wy-fisher"),
    ("unix", 3, "wy"),
    ("Mutagenicity", 6, "wy-fisher"),
]


def _zipf(rng: np.random.Generator, n_values: int, size: int) -> list[int]:
    weights = 1 / np.arange(1, n_values + 1)
    return rng.choice(n_values, size, p=weights / weights.sum()).tolist()


def _graph(rng: np.random.Generator, labels: list[int]) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from((i, {"label": label}) for i, label in enumerate(labels))
    graph.add_edges_from(
        (i, max(0, i - back))
        for i, back in enumerate(rng.integers(1, 4, len(labels)).tolist())
        if i
    )
    graph.add_edges_from([(0, 5), (8, 13)])
    return graph


def generated(language: str, m: int) -> tuple[Any, Any]:
    """Records of 20 Zipf-distributed items. The label leans on whether they hold one item."""
    if language == "subgroups":
        return generate(SHAPES["SUSY"]._replace(n_records=m))
    rng = np.random.default_rng(0)
    flat = _zipf(rng, {"itemsets": 1000, "sequences": 100, "subgraphs": 6}[language], 20 * m)
    lists = [flat[start : start + 20] for start in range(0, len(flat), 20)]
    labels = rng.random(m) < [0.3 + 0.4 * (5 in each) for each in lists]
    return [_graph(rng, each) for each in lists] if language == "subgraphs" else lists, labels


def _cost(language: str, m: int) -> tuple[float, float, float]:
    """The job's time and memory, and the time of a search that prunes alike at every size."""
    options = {"max_length": LENGTHS[language]}
    job(language, *generated(language, 1000), options)
    before = megabytes("VmRSS")
    data = generated(language, m)
    reset_peak()
    seconds, memory = warm(lambda: job(language, *data, options), 3)[1], megabytes() - before
    built = fsr.language(language, data[0], **options)
    labels = np.random.default_rng(1).random(m) < 0.5
    return seconds, memory, warm(lambda: built.search(labels, 0.5, FIXED_THRESHOLD, None), 3)[1]


def records() -> None:
    ratios = "Time ratio", "Memory ratio", "Time ratio at a fixed threshold"
    heading("Language", "z", "Records", "Seconds", "With ten times as many", *ratios)
    for language, m in SIZES.items():
        small, large = (isolated(_cost, language, size) for size in (m, 10 * m))
        growth = (f"{more / less:.1f}" for less, more in zip(small, large, strict=True))
        row(language, LENGTHS[language], f"{m:,}", small[0], large[0], *growth)


def _speedup(language: str, source: int | str, z: int) -> list[Any]:
    job(language, *generated(language, 1000), {"max_length": 3})
    if isinstance(source, str):
        data = PUBLIC[source].read()
        records, labels = data.records, data.labels
    else:
        records, labels = generated(language, source)
    run = functools.partial(job, language, records, labels, {"max_length": z})
    seconds = []
    for workers in (1, 2):
        with runtime.using_workers(workers):
            seconds.append(timed(run)[1])
    name = source if isinstance(source, str) else f"{source:,} generated"
    return [language, z, name, *seconds, seconds[0] / seconds[1]]


def cores() -> None:
    heading("Language", "z", "Records", "One core, s", "Two cores, s", "Ratio")
    for language, source, z in LONG_JOBS:
        if isinstance(source, int) or present(source):
            row(*isolated(_speedup, language, source, z))


def _permuted(name: str, z: int, method: str) -> list[Any]:
    public, data = PUBLIC[name], PUBLIC[name].read()
    language = fsr.language(public.language, data.records, max_length=z)
    run = functools.partial(fsr.mine, language, data.labels, method=method, rng=0)
    few = warm(functools.partial(run, resamples=1000), 1)[1]
    few_peak = megabytes()
    many = timed(functools.partial(run, resamples=10_000))[1]
    peaks = f"{few_peak:,.0f} / {megabytes():,.0f}"
    return [name, z, f"`{method}`", few, many, f"{many / few:.1f}", peaks]


def permutations() -> None:
    heading("Data", "z", "Method", "1,000, s", "10,000, s", "Ratio", "Peak, MB")
    for name, z, method in PERMUTED:
        if present(name):
            row(*isolated(_permuted, name, z, method))


def _tarone_seconds(language: str, m: int) -> float:
    data = generated(language, m)
    return warm(lambda: job(language, *data, {"max_length": 3}, method="tarone"), 1)[1]


def tarone() -> None:
    heading("`tarone`, z = 3", "Records", "Seconds", "With ten times as many", "Ratio")
    for language, size in SIZES.items():
        m = size // 5
        small, large = (_tarone_seconds(language, each) for each in (m, 10 * m))
        row(language, f"{m:,}", small, large, f"{large / small:.1f}")


if __name__ == "__main__":
    run_parts([records, cores, permutations, tarone])
