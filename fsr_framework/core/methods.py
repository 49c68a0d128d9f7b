"""The four FSR methods: Algorithm 1 with different bounds."""

from math import log

from fsr_framework.core import bounds
from fsr_framework.core.algorithm import Algorithm, Observed
from fsr_framework.core.capabilities import BoundsCovers
from fsr_framework.core.language import FloatArray, IntArray, quality


def _observed_rate(m: int, k: int, delta: float) -> bounds.Interval:
    return k / m, k / m


def _conditional(seen: Observed) -> float:
    frequency = seen.language.max_frequency()
    return bounds.conditional_threshold(
        seen.deviation, seen.m, seen.k, seen.c, seen.delta, frequency
    )


def _conditional_p_values(seen: Observed, support: IntArray, positives: IntArray) -> FloatArray:
    qualities = quality(support, positives, seen.k / seen.m, seen.m)
    frequency = seen.language.max_frequency()
    return bounds.conditional_p_values(qualities, seen.deviation, seen.m, seen.k, seen.c, frequency)


def _unconditional(seen: Observed) -> float:
    return bounds.unconditional_threshold(seen.deviation, seen.m, seen.k, seen.c, seen.delta)


def _sharp(seen: Observed) -> float:
    return bounds.sharp_threshold(seen.deviation, seen.m, seen.k, seen.c, seen.delta)


def _union(seen: Observed) -> float:
    log_covers = seen.m * log(2)
    if isinstance(seen.language, BoundsCovers):
        log_covers = min(log_covers, max(0.0, seen.language.log_cover_count()))
    return bounds.union_threshold(log_covers, seen.m, seen.k, seen.delta)


FSR_C = Algorithm(_observed_rate, _conditional, p_values=_conditional_p_values)
FSR_U = Algorithm(bounds.bernstein_interval, _unconditional, shifted=True)
FSR_U_SHARP = Algorithm(bounds.exact_interval, _sharp)
FSR_U_UB = Algorithm(bounds.bernstein_interval, _union)
