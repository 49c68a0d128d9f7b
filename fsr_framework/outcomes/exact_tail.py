"""Fisher's exact test, within strata if there are any, for patterns that carry their own weight."""

import numpy as np
from scipy.special import gammaln

from fsr_framework.core.language import BoolArray, FloatArray, IntArray

REACH = 12  # in standard deviations: what lies beyond is below the precision of a float
MOST_STEPS = 60
MOST_FOLDED = 2**22


def fisher_log_p(cover: BoolArray, positive: BoolArray, strata: IntArray | None) -> float:
    """The logarithm of the p-value for more positives within the cover than chance gives."""
    hits = int(np.count_nonzero(cover & positive))
    if strata is None:
        k, s = int(np.count_nonzero(positive)), int(np.count_nonzero(cover))
        return _log_hypergeometric_tail(len(cover), k, s, hits)
    sizes = np.bincount(strata)
    positives, supports = (
        np.bincount(strata.compress(each), minlength=len(sizes))[sizes > 0]
        for each in (positive, cover)
    )
    return log_upper_tail(sizes[sizes > 0], positives, supports, hits)


def _log_hypergeometric_tail(m: int, k: int, s: int, hits: int) -> float:
    """`log_upper_tail` for one stratum, whose chances can simply be added."""
    if hits <= k * s / m:
        return 0.0
    counts = np.arange(hits, min(k, s, hits + REACH * (int(s**0.5) + 2)) + 1.0)
    logs = _log_choose(k, counts) + _log_choose(m - k, s - counts) - _log_choose(m, s)
    return min(0.0, float(logs[0] + np.log(np.exp(logs - logs[0]).sum())))


def log_upper_tail(sizes: IntArray, positives: IntArray, supports: IntArray, hits: int) -> float:
    """ln P(a cover with these supports holds `hits` positives or more), with each stratum shuffled.

    The count is a sum of hypergeometric counts. Each is tilted by exp(theta * count), so that their
    sum is centred on `hits`. Convolving them then loses no precision, however far out the tail is.
    At or below the mean it gives 0, since such a p-value decides nothing.

    >>> sizes, positives, supports = np.array([[4, 2], [2, 1], [2, 1]])
    >>> round(1 / float(np.exp(log_upper_tail(sizes, positives, supports, 3))))
    12
    """
    kinds, repeats = np.unique([sizes, positives, supports], axis=1, return_counts=True)
    m, k, s = kinds.astype(float)
    if hits <= repeats @ (k * s / m) + 1e-9:
        return 0.0
    # The greatest count has no finite tilt, so aim a little below the count.
    aim, theta, low, high = hits - 0.25, 0.0, 0.0, np.inf
    for _ in range(MOST_STEPS):
        kind, counts, chances, log_norms = _tilted(m, k, s, theta)
        means = np.bincount(kind, chances * counts)
        variance = repeats @ np.bincount(kind, chances * (counts - means[kind]) ** 2)
        gap = aim - repeats @ means
        if gap**2 <= 0.01 * variance + 1e-6 or (gap < 0 and theta == 0):
            break
        low, high = (theta, high) if gap > 0 else (low, theta)
        step = theta + float(np.clip(gap / (variance + 1e-300), -3, 3))
        theta = step if low < step < high else (low + high) / 2
    else:
        return 0.0
    length = 1 << int(4 * REACH * (variance**0.5 + 2)).bit_length()
    sums = _convolved(kind, counts.astype(np.int64) % length, chances, repeats, length)
    beyond = np.arange(min(length // 2, int(repeats @ np.minimum(k, s)) - hits + 1))
    tail = sums[(hits + beyond) % length] @ np.exp(-theta * beyond)
    return min(0.0, float(np.log(tail) + repeats @ log_norms - theta * hits))


def _tilted(
    m: FloatArray, k: FloatArray, s: FloatArray, theta: float
) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
    """Each stratum's likely counts with their tilted chances, and ln E[exp(theta * count)]."""
    # The tilted count is within 1 of the one whose table has the odds ratio exp(theta).
    inverse = np.exp(-theta)
    b = k + s + inverse * (m - k - s)
    middle = 2 * k * s / (b + np.sqrt((b * b - 4 * (1 - inverse) * k * s).clip(min=0)) + 1e-300)
    cells = np.array([middle, k - middle, s - middle, m - k - s + middle]).clip(min=0) + 1
    reach = REACH * ((1 / cells).sum(axis=0) ** -0.5 + 2)
    least = np.maximum(np.floor(middle - reach), (k + s - m).clip(min=0))
    lengths = (np.minimum(np.ceil(middle + reach), np.minimum(k, s)) - least + 1).astype(np.int64)
    kind, starts = np.repeat(np.arange(len(m)), lengths), np.cumsum(lengths) - lengths
    counts = least[kind] + np.arange(len(kind)) - starts[kind]
    logs = (
        _log_choose(k[kind], counts) + _log_choose((m - k)[kind], s[kind] - counts) + theta * counts
    )
    peaks = np.maximum.reduceat(logs, starts)
    chances = np.exp(logs - peaks[kind])
    totals = np.bincount(kind, chances)
    return kind, counts, chances / totals[kind], peaks + np.log(totals) - _log_choose(m, s)


def _log_choose(n: FloatArray | int, k: FloatArray | int) -> FloatArray:
    return np.asarray(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))


def _convolved(
    kind: IntArray, places: IntArray, chances: FloatArray, repeats: IntArray, length: int
) -> FloatArray:
    """The chances of the sum, modulo `length`. Wrapping round can only add to a chance."""
    spectrum, step = np.ones(length // 2 + 1, dtype=complex), max(1, MOST_FOLDED // length)
    for first in range(0, len(repeats), step):
        own = slice(*np.searchsorted(kind, [first, first + step]))
        powers = repeats[first : first + step, np.newaxis]
        folded = np.bincount(
            (kind[own] - first) * length + places[own], chances[own], len(powers) * length
        )
        spectrum *= (np.fft.rfft(folded.reshape(-1, length)) ** powers).prod(axis=0)
    return np.fft.irfft(spectrum, length)
