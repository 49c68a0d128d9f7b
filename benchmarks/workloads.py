"""Cuts of the paper's large workloads beside pysubgroup, and the inner loop's rate.

python benchmarks/workloads.py [cuts] [inner_loop]
"""

import functools
from typing import Any

import numba
import numpy as np
from measure import (
    heading,
    row,
    run_parts,
    warm,
)
from peers import beside_peer
from shapes import SHAPES, generate

import fsr_framework as fsr
from fsr_framework import runtime
from fsr_framework.engine.conjunctions import covering
from fsr_framework.engine.counting.lanes import aligned_zeros
from fsr_framework.engine.running.simd import add_flags

CUTS = {
    "covtype": SHAPES["covtype"]._replace(n_records=50_000, numeric=8, one_hot=(4, 10)),
    "kdd-cup": SHAPES["kdd-cup"]._replace(n_records=30_000, numeric=60, categorical=11),
    "gisette": SHAPES["gisette"]._replace(numeric=120),
    "cancer-rna-seq": SHAPES["cancer-rna-seq"]._replace(numeric=150),
    "SUSY": SHAPES["SUSY"]._replace(n_records=100_000, numeric=10),
    "HIGGS": SHAPES["HIGGS"]._replace(n_records=50_000, numeric=12),
}


def cuts() -> None:
    heading("Cut of (generated)", "Size", "z", "pysubgroup, s", "Ours, s", "Ratio")
    for name, shape in CUTS.items():
        frame, labels = generate(shape)
        times = beside_peer(
            "subgroups", frame, labels, {"max_length": shape.max_length}, "pysubgroup"
        )
        row(name, f"{len(frame):,} × {frame.shape[1]}", shape.max_length, *times)


@numba.njit
def _bare_loop(histogram: Any, cells: Any, flags: Any, passes: int) -> None:
    for _ in range(passes):
        for i in range(len(cells)):
            add_flags(histogram, cells[i], flags[i])


def inner_loop() -> None:
    """Both loops add a row's labels to one cell. The bare one has all in the first-level cache."""
    cells = np.random.default_rng(0).integers(625, size=2048).astype(np.uint16)
    arrays = aligned_zeros((625, 16), np.uint16), cells, cells[::-1].copy()
    limit = len(cells) * 200_000 / warm(lambda: _bare_loop(*arrays, 200_000))[1]
    heading("Loop, on one core", "Additions a second", "Share of the bare loop")
    row("bare loop", f"{limit:.2e}", "100%")
    shape = SHAPES["SUSY"]
    frame, _ = generate(shape)
    language = fsr.language("subgroups", frame, max_length=shape.max_length)
    labels = np.random.default_rng(0).random((10, len(frame))) < 0.5
    with runtime.using_workers(1):
        _, seconds = warm(functools.partial(language.sup_quality, labels, 0.5), 3)
    passes = len(covering.design((5,) * shape.numeric, 2, shape.max_length, len(frame)).blocks)
    rate = passes * len(frame) / seconds
    size = f"{len(frame):,} × {shape.numeric:,}"
    row(f"all of `sup_quality`, SUSY shape, {size}", f"{rate:.2e}", f"{rate / limit:.0%}")


if __name__ == "__main__":
    run_parts([cuts, inner_loop])
