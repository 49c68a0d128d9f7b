"""The bounds of FSR, as pure functions.

There are m records, k of them positive, and p = k / m. c label vectors are drawn, and
`deviation` is the mean of their suprema. Each guarantee spends delta on four events.
"""

from collections.abc import Iterable
from math import log, sqrt

import numpy as np

from fsr_framework.core.language import FloatArray

Interval = tuple[float, float]


def rate_margin(m: int, k: float, delta: float) -> float:
    """The paper's ε_T: p is this close to the true positive rate, except with chance delta / 4."""
    confidence = log(8 / delta)
    return sqrt(2 * min(k / m, 0.25) * confidence / m) + 2 * confidence / m


def bernstein_interval(m: int, k: float, delta: float) -> Interval:
    """p ∓ ε_T, clipped to [0, 1]."""
    margin = rate_margin(m, k, delta)
    return max(0.0, k / m - margin), min(1.0, k / m + margin)


def exact_interval(m: int, k: float, delta: float) -> Interval:
    """The Clopper–Pearson interval with delta / 8 in each tail."""
    from scipy.special import betainccinv, betaincinv

    low = float(betaincinv(k, m - k + 1, delta / 8)) if k > 0 else 0.0
    high = float(betainccinv(k + 1, m - k, delta / 8)) if k < m else 1.0
    return low, high


def largest_variance(interval: Interval) -> float:
    """ν: the largest x(1 − x) on the interval."""
    nearest_half = min(max(0.5, interval[0]), interval[1])
    return nearest_half * (1 - nearest_half)


def resampling_margin(m: int, c: int, delta: float) -> float:
    """How far the expected supremum may lie above the mean of c of them."""
    return sqrt(log(4 / delta) / (2 * c * m))


def _conditional_scale(m: int, k: float, c: int, max_frequency: float) -> float:
    variance = (1 - k / m) * min(k / m, max_frequency)
    return sqrt(2 * variance / m) + sqrt(1 / (2 * c * m))


def conditional_threshold(
    deviation: float, m: int, k: float, c: int, delta: float, max_frequency: float
) -> float:
    """ε of fsr-c."""
    return deviation + _conditional_scale(m, k, c, max_frequency) * sqrt(log(4 / delta))


def conditional_p_values(
    qualities: FloatArray, deviation: float, m: int, k: float, c: int, max_frequency: float
) -> FloatArray:
    """For each quality, the least delta at which `conditional_threshold` lets it pass."""
    excess = np.maximum(qualities - deviation, 0) / _conditional_scale(m, k, c, max_frequency)
    # Rounding a tiny p-value up keeps it valid; letting it underflow to 0 would not.
    return np.asarray(np.clip(4 * np.exp(-(excess**2)), np.finfo(float).tiny, 1.0))


def _bousquet_margin(expected: float, m: int, variance: float, delta: float) -> float:
    rate = log(4 / delta) / m
    return sqrt(2 * rate * (variance + 2 * expected)) + rate / 3


def tail_threshold(estimate: float, m: int, variance: float, delta: float) -> float:
    """The unconditional ε, from an upper estimate r̂ of the expected supremum on these records."""
    rate = log(4 / delta) / m
    spread = 2 * variance * rate
    expected = estimate + sqrt(spread**2 + 2 * estimate * rate) + spread
    return expected + _bousquet_margin(expected, m, variance, delta)


def unconditional_threshold(deviation: float, m: int, k: float, c: int, delta: float) -> float:
    """ε of fsr-u."""
    variance = largest_variance(bernstein_interval(m, k, delta))
    return tail_threshold(deviation + resampling_margin(m, c, delta), m, variance, delta)


def union_threshold(log_covers: float, m: int, k: float, delta: float) -> float:
    """ε of fsr-u-ub, from the logarithm of a bound on the number of distinct covers."""
    variance = largest_variance(bernstein_interval(m, k, delta))
    return tail_threshold(sqrt((log(4 / delta) + log_covers) / (2 * m)), m, variance, delta)


def log_conjunction_count(sizes: Iterable[int], z: int) -> float:
    """The logarithm of the number of ways to take 1 to z conditions, at most one a group."""
    groups = [size for size in sizes if size]
    by_length = np.array([0.0] + [-np.inf] * min(z, len(groups)))
    for size in groups:
        by_length[1:] = np.logaddexp(by_length[1:], by_length[:-1] + log(size))
    return float(np.logaddexp.reduce(by_length[1:])) if groups else 0.0


def log_box_covers(m: int, d: int, z: int) -> float:
    """The logarithm of a bound on the covers of conjunctions of z intervals on d features.

    It is the paper's (e³ d m² / 4z³)^z where that applies, and otherwise 2^m.
    """
    z = min(z, d)
    return z * (3 + log(d * m**2 / (4 * z**3))) if 0 < 2 * z <= m else m * log(2)


def convex_order_factor(p: float, interval: Interval) -> float:
    """λ: centred labels at rate p, scaled by it, dominate those at any rate in the interval."""
    return max(interval[1] / p, (1 - interval[0]) / (1 - p))


def sharp_threshold(deviation: float, m: int, k: float, c: int, delta: float) -> float:
    """ε of fsr-u-sharp."""
    interval = exact_interval(m, k, delta)
    variance = largest_variance(interval)
    estimate = convex_order_factor(k / m, interval) * (deviation + resampling_margin(m, c, delta))
    spread = variance * log(4 / delta) / m
    expected = estimate + spread + sqrt(spread**2 + 2 * spread * estimate)
    mcdiarmid_margin = sqrt(log(4 / delta) / (2 * m))
    return expected + min(_bousquet_margin(expected, m, variance, delta), mcdiarmid_margin)
