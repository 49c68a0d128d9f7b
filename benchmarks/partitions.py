"""Whole commands on folders of generated Parquet parts, beside the same table in memory.

python benchmarks/partitions.py [growth] [in_memory] [cluster] [csv]
The parts go to a temporary folder, which needs 8 GB.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet
from measure import CORES, heading, isolated, megabytes, row, run_parts, timed, warm

import fsr_framework as fsr

SCRATCH = tempfile.TemporaryDirectory()
PART_ROWS = 1_000_000
COMMANDS = {
    "`mine`": ["mine", "--seed=0"],
    "`mine`, `tarone`": ["mine", "--method=tarone"],
    "`explain`": ["explain"],
}
PLANTED = "x0 >= ", "c0 == 'kind 1'"


def generate(number: int) -> pd.DataFrame:
    """16 correlated numbers, 4 columns of text, and a label with a planted pattern."""
    rng = np.random.default_rng(number)
    factors = rng.standard_normal((4, PART_ROWS), dtype=np.float32)
    columns: dict[str, Any] = {
        f"x{j}": factors[j % 4] + rng.standard_normal(PART_ROWS, dtype=np.float32)
        for j in range(16)
    }
    for j, count in enumerate((3, 4, 6, 10)):
        kinds = [f"kind {each}" for each in range(count)]
        columns[f"c{j}"] = pd.Categorical.from_codes(rng.integers(count, size=PART_ROWS), kinds)
    planted = (columns["x0"] >= 1) & (columns["c0"] == "kind 1")
    return pd.DataFrame({**columns, "y": rng.random(PART_ROWS) < 0.1 + 0.1 * planted})


def _folder(n_parts: int) -> Path:
    folder = Path(SCRATCH.name, f"{n_parts} parts")
    if not folder.exists():
        folder.mkdir()
        for number in range(n_parts):
            if not (part := Path(SCRATCH.name, f"{number}.parquet")).exists():
                generate(number).to_parquet(part, use_dictionary=["c0", "c1", "c2", "c3"])
            os.link(part, folder / part.name)
    return folder


def _command(words: list[str], path: Path) -> tuple[float, float]:
    """Its seconds, and its peak memory in MB. It must show the planted pattern."""
    verb, *flags = words
    program = [Path(sys.executable).with_name("fsr"), verb, "subgroups", path, "--target=y", *flags]

    def run() -> float:
        with subprocess.Popen(program, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
            shown = process.stdout.read().decode()
            usage = os.wait4(process.pid, 0)[2]
        assert all(each in shown for each in PLANTED), shown
        return usage.ru_maxrss * 1024 / 1e6

    peak, seconds = timed(run)
    return seconds, peak


def _cells(path: Path, *flags: str) -> list[str]:
    measured = (isolated(_command, [*words, *flags], path) for words in COMMANDS.values())
    return [f"{seconds:.1f} / {peak:,.0f}" for seconds, peak in measured]


def growth() -> None:
    _cells(_folder(1))  # compiles
    heading("Seconds / peak MB", *COMMANDS)
    for n_parts in (10, 20, 100):
        row(f"{n_parts} million rows in parts", *_cells(_folder(n_parts)))
    files = sorted(_folder(20).iterdir())
    seconds = timed(lambda: [len(pyarrow.parquet.read_table(each)) for each in files])[1]
    print(f"\nArrow alone reads 20 million rows in {seconds:.1f} s.")


def _write_one_file(path: Path, folder: Path) -> None:
    pd.read_parquet(folder).to_parquet(path, use_dictionary=["c0", "c1", "c2", "c3"])


def in_memory() -> None:
    heading("Seconds / peak MB", *COMMANDS)
    for n_parts in (1, 20):
        isolated(_write_one_file, path := Path(SCRATCH.name, "whole.parquet"), _folder(n_parts))
        cells = _cells(path)
    row(f"{n_parts} million rows in one file, in memory", *cells)


def cluster() -> None:
    from distributed import Client

    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    heading("Seconds / peak MB", *COMMANDS, "A worker's peak, MB")
    with Client(n_workers=CORES, silence_logs=50, **options) as client:
        flag = f"--scheduler={client.scheduler.address}"
        _cells(_folder(2), flag)  # the workers load the kernels
        cells = _cells(_folder(20), flag)
        peak = max(client.run(megabytes).values())
    row(f"20 million rows in parts, {CORES} workers", *cells, f"{peak:,.0f}")


def csv() -> None:
    """One clean file of a million rows."""
    frame, path = generate(0).round(3), Path(SCRATCH.name, "table.csv")
    ids = [f"C{each:07d}" for each in np.random.default_rng(0).permutation(len(frame))]
    heading("A million rows", "`pandas.read_csv`, s", "`fsr.read`, s", "Ratio")
    for name, table in {
        "16 numbers, 4 of text, a label": frame,
        "4 numbers, 4 of text, a label": frame.iloc[:, 12:],
        "the first, with a column of ids": frame.assign(customer_id=ids),
    }.items():
        table.to_csv(path, index=False)
        theirs = warm(lambda: pd.read_csv(path), 3)[1]
        ours = warm(lambda: fsr.read("subgroups", path, target="y"), 3)[1]
        row(name, theirs, ours, f"{ours / theirs:.1f}")


if __name__ == "__main__":
    with SCRATCH:
        run_parts([growth, in_memory, cluster, csv])
