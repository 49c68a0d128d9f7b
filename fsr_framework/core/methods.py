"""The four FSR methods: Algorithm 1 with different bounds."""

from math import log

from fsr_framework.core import bounds
from fsr_framework.core.algorithm import Algorithm, Evidence
from fsr_framework.core.capabilities import BoundsCovers
from fsr_framework.core.language import FloatArray, IntArray, quality


def _observed_rate(m: int, k: int, delta: float) -> bounds.Interval:
    return k / m, k / m


def _conditional(e: Evidence) -> float:
    frequency = e.language.max_frequency()
    return bounds.conditional_threshold(e.deviation, e.m, e.k, e.c, e.delta, frequency)


def _conditional_p_values(e: Evidence, support: IntArray, positives: IntArray) -> FloatArray:
    qualities = quality(support, positives, e.k / e.m, e.m)
    frequency = e.language.max_frequency()
    return bounds.conditional_p_values(qualities, e.deviation, e.m, e.k, e.c, frequency)


def _unconditional(e: Evidence) -> float:
    return bounds.unconditional_threshold(e.deviation, e.m, e.k, e.c, e.delta)


def _sharp(e: Evidence) -> float:
    return bounds.sharp_threshold(e.deviation, e.m, e.k, e.c, e.delta)


def _union(e: Evidence) -> float:
    log_covers = e.m * log(2)
    if isinstance(e.language, BoundsCovers):
        log_covers = min(log_covers, max(0.0, e.language.log_cover_count()))
    return bounds.union_threshold(log_covers, e.m, e.k, e.delta)


FSR_C = Algorithm(_observed_rate, _conditional, p_values=_conditional_p_values)
FSR_U = Algorithm(bounds.bernstein_interval, _unconditional, shifted=True)
FSR_U_SHARP = Algorithm(bounds.exact_interval, _sharp)
FSR_U_UB = Algorithm(bounds.bernstein_interval, _union)
