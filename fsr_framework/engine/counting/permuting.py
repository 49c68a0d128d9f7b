"""Permutes labels within strata."""

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.running.jit import kernel


@kernel
def permute_within_strata(
    order: IntArray, sizes: IntArray, positives: IntArray, chances: FloatArray, drawn: BoolArray
) -> None:
    """Each record takes one of its stratum's positives with the chance that is left for it."""
    i = 0
    for stratum in range(len(sizes)):
        to_place = positives[stratum]
        for left in range(sizes[stratum], 0, -1):
            taken = np.int64(chances[i] * left) < to_place
            drawn[order[i]] = taken
            to_place -= taken
            i += 1
