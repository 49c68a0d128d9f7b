"""This checkout beside the last release, which must find the same suprema and qualities.

python benchmarks/release.py [permutations] [defaults] [twelve]
The release is built from the git history in a temporary folder.
"""

import functools
import io
import os
import pickle
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from measure import heading, row, run_parts
from public import PUBLIC, present
from shapes import SHAPES

RELEASE = "5555c7b"
HERE = Path(__file__).parent
SCRATCH = tempfile.TemporaryDirectory()
IDENTIFIERS = ["encounter_id", "patient_nbr"]
PERMUTED = ["diabetes", "adult", "starcraft", "retail"]
REAL = ["abalone", "adult", "bank", "brain-cancer", "mushroom", "theorem-prover"]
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


@functools.cache
def _released() -> Path:
    source, site = Path(SCRATCH.name, "source"), Path(SCRATCH.name, "site")
    archive = subprocess.check_output(["git", "archive", "--format=zip", RELEASE], cwd=HERE.parent)
    zipfile.ZipFile(io.BytesIO(archive)).extractall(source)
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", site]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    [wheel] = site.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(site)
    return site


def _run(jobs: list[Job], site: Path | None) -> list[dict[str, Any]]:
    exchange = Path(SCRATCH.name, "jobs.pickle")
    exchange.write_bytes(pickle.dumps([tuple(job) for job in jobs]))
    environment = os.environ | ({"PYTHONPATH": str(site)} if site else {})
    subprocess.run([sys.executable, HERE / "release_job.py", exchange], env=environment, check=True)
    outcomes = pickle.loads(exchange.read_bytes())
    assert all(Path(each["package"]).is_relative_to(site or HERE.parent) for each in outcomes)
    return outcomes


def _beside_release(jobs: list[Job]) -> Iterator[tuple[list[Any], dict[str, Any], dict[str, Any]]]:
    """For each job the two times and their ratio, and all that was measured then and now."""
    for then, now in zip(_run(jobs, _released()), _run(jobs, None), strict=True):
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


if __name__ == "__main__":
    with SCRATCH:
        run_parts([permutations, defaults, twelve])
