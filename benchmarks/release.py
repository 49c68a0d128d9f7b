"""This checkout beside the last release, which must find the same suprema and qualities.

python benchmarks/release.py [permutations] [defaults] [twelve] [features] [demo]
The release is built from the git history in a temporary folder.
"""

import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import llvmlite.binding as llvm
import networkx as nx
import numpy as np
from measure import heading, row, run_parts, timed
from public import PUBLIC, present
from shapes import SHAPES
from versions import HERE, SCRATCH, released, run_jobs

IDENTIFIERS = ["encounter_id", "patient_nbr"]
PERMUTED = ["diabetes", "adult", "starcraft", "retail"]
REAL = ["abalone", "adult", "bank", "brain-cancer", "mushroom", "theorem-prover"]
LACKING = {
    "Without the popcount": ("avx512vpopcntdq", "avx512bitalg"),
    "Without AVX-512": ("avx512", "avx10", "amx"),
}
COUNTING = [  # a data set, the way it is counted, and options beyond its usual ones
    ("mushroom", "bitsets", {}),
    ("bank", "histograms", {}),
    ("adult", "sorted sweep", {"max_length": 1, "bins": "all"}),
    ("a9a", "bitsets", {}),
    ("retail", "row lists", {}),
    ("covtype-items", "merged records", {}),
    ("unix", "prefix growth", {}),
    ("splice", "prefix growth, with a gap", {}),
    ("Mutagenicity", "DFS codes", {}),
]


class Job(NamedTuple):
    language: str
    data: Any
    options: dict[str, Any]
    how: dict[str, Any]


def _run(jobs: list[Job], site: Path | None) -> list[dict[str, Any]]:
    outcomes = run_jobs("release_job.py", [tuple(job) for job in jobs], site)
    assert all(Path(each["package"]).is_relative_to(site or HERE.parent) for each in outcomes)
    return outcomes


def _beside_release(jobs: list[Job]) -> Iterator[tuple[list[Any], dict[str, Any], dict[str, Any]]]:
    """For each job the two times and their ratio, and all that was measured then and now."""
    for then, now in zip(_run(jobs, released()), _run(jobs, None), strict=True):
        for name in ("suprema", "qualities"):
            np.testing.assert_allclose(now[name], then[name], rtol=1e-11, err_msg=name)
        ratio = f"{then['seconds'] / now['seconds']:.1f}"
        yield [then["seconds"], now["seconds"], ratio], then, now


@functools.cache
def _plain_data(name: str) -> tuple[Any, Any]:
    """Records in the forms that users pass, and that need neither version to unpickle."""
    data = PUBLIC[name].read()
    if PUBLIC[name].language == "subgroups":
        return data.records.drop(columns=IDENTIFIERS, errors="ignore"), data.labels
    if PUBLIC[name].language == "subgraphs":
        return list(map(nx.Graph, data.records)), data.labels
    return data.records, data.labels


def _job(name: str, options: dict[str, Any] | None = None, **how: Any) -> Job:
    if name in SHAPES:
        return Job("subgroups", name, {"max_length": SHAPES[name].max_length}, how)
    public = PUBLIC[name]
    return Job(public.language, _plain_data(name), public.options | (options or {}), how)


def permutations() -> None:
    heading("Data", "z", "`fsr-c` then, s", "Now, s", "Ratio", "`wy` then, s", "Now, s", "Ratio")
    for name in present(*PERMUTED):
        jobs = [_job(name), _job(name, method="wy", resamples=999)]
        cells = (cell for times, _, _ in _beside_release(jobs) for cell in times)
        row(name, jobs[0].options["max_length"], *cells)


def defaults() -> None:
    heading("Data", "Language", "Counting", "z", "Then, s", "Now, s", "Ratio")
    cases = [case for case in COUNTING if present(case[0])]
    jobs = [_job(name, options) for name, _, options in cases]
    for case, job, (times, _, _) in zip(cases, jobs, _beside_release(jobs), strict=True):
        row(case[0], job.language, case[1], job.options["max_length"], *times)


def twelve() -> None:
    stages = "Binning", "Resampling", "Search", "Result"
    heading("Data", "Size", "z", *stages, "Then, s", "Now, s", "Ratio", "Peak then / now, MB")
    totals = np.zeros(2)
    for name in present(*REAL, *SHAPES):
        job = _job(name)
        [(times, then, now)] = _beside_release([job])  # a process each, for its own peak memory
        totals += times[:2]
        title, size = name + " (generated)" * (name in SHAPES), "{:,} × {:,}".format(*now["size"])
        peaks = f"{then['peak']:,.0f} / {now['peak']:,.0f}"
        row(title, size, job.options["max_length"], *now["stages"], *times, peaks)
    print(f"\nTogether: {totals[0]:.0f} s then, and {totals[1]:.0f} s now.")


def features() -> None:
    """Both versions compiled as for a processor that lacks some of this one's instructions."""
    jobs = {name: _job(name) for name in present("mushroom", "adult", "a9a", "gisette", "SUSY")}
    jobs |= {f"{name}, `wy`": _job(name, method="wy", resamples=999) for name in present("adult")}
    columns = []
    for lacking in LACKING.values():
        host = llvm.get_host_cpu_features()
        host.update({name: False for name in host if name.startswith(lacking)})
        with mock.patch.dict(os.environ, NUMBA_CPU_FEATURES=host.flatten()):
            columns.append([times for times, _, _ in _beside_release(list(jobs.values()))])
    heading("Then / now, s", *LACKING)
    for name, *times in zip(jobs, *columns, strict=True):
        row(name, *(f"{then:.3f} / {now:.3f}" for then, now, _ in times))


def _first_demo(site: Path | None) -> float:
    program = [
        sys.executable,
        "-P",
        "-c",
        "from fsr_framework.cli.main import main; main()",
        "demo",
    ]
    with tempfile.TemporaryDirectory() as cache:
        path = {"PYTHONPATH": str(site)} if site else {}
        environment = os.environ | {"NUMBA_CACHE_DIR": cache} | path
        run = functools.partial(subprocess.run, env=environment, check=True, capture_output=True)
        return timed(lambda: run(program))[1]


def demo() -> None:
    """From an empty cache, the versions in turn."""
    then, now = np.median([[_first_demo(released()), _first_demo(None)] for _ in range(3)], axis=0)
    heading("Command", "Then, s", "Now, s", "Ratio")
    row("a first `fsr demo`", then, now, f"{then / now:.2f}")


if __name__ == "__main__":
    with SCRATCH:
        run_parts([permutations, defaults, twelve, features, demo])
