"""What the built-in languages' kernels are made of. Importing it loads numba."""

from fsr_framework.engine.bitsets import bitset_walk, sort_code
from fsr_framework.engine.compiled import NO_BRANCHES, CompiledLanguage, Walk
from fsr_framework.engine.conjunctions import Column, ConjunctionLanguage, level_sums, offer_span
from fsr_framework.engine.goal import Goal, can_gain, halted, least_bar, offer
from fsr_framework.engine.intrinsics import prefetch
from fsr_framework.engine.jit import inlined, kernel, subroutine
from fsr_framework.engine.lanes import (
    VECTORS,
    WEIGHT,
    Lanes,
    aligned_zeros,
    judge_roots,
    judge_rows,
    merge_records,
    pack_lanes,
)
from fsr_framework.engine.layout import like_beside_like, starts_of
from fsr_framework.engine.simd import LANES, counts_of, load, store
from fsr_framework.engine.threads import thread_map

__all__ = [
    "LANES",
    "NO_BRANCHES",
    "VECTORS",
    "WEIGHT",
    "Column",
    "CompiledLanguage",
    "ConjunctionLanguage",
    "Goal",
    "Lanes",
    "Walk",
    "aligned_zeros",
    "bitset_walk",
    "can_gain",
    "counts_of",
    "halted",
    "inlined",
    "judge_roots",
    "judge_rows",
    "kernel",
    "least_bar",
    "level_sums",
    "like_beside_like",
    "load",
    "merge_records",
    "offer",
    "offer_span",
    "pack_lanes",
    "prefetch",
    "sort_code",
    "starts_of",
    "store",
    "subroutine",
    "thread_map",
]
