"""The paper's power results: which true quality is sure to be found, and with how many records."""

import bisect
from dataclasses import dataclass
from math import comb, log, sqrt

from fsr_framework.core import bounds
from fsr_framework.errors import InputError, check_count, check_probability

METHODS = ("fsr-c", "fsr-u")
MOST_RECORDS = 10**15


@dataclass(frozen=True)
class Power:
    """With `n_records`, all patterns of this true `quality` are found, except with chance delta.

    `threshold`, `deviation` and `log_covers` are the upper bounds from which that follows.
    """

    n_records: int
    quality: float
    threshold: float
    deviation: float
    log_covers: float


def deviation_bound(
    m: int, c: int, interval: bounds.Interval, max_frequency: float, log_covers: float, risk: float
) -> float:
    """The mean of c suprema stays below this, except with chance `risk`.

    The last term is not in the paper: labels drawn at the top of the interval and centred at its
    bottom give qualities whose mean is not 0.
    """
    low, high = interval
    variance = high * (1 - low) * max_frequency
    expected = sqrt(2 * variance * log_covers / m) + log_covers / (3 * m)
    return expected + sqrt(log(1 / risk) / (2 * c * m)) + (high - low) * max_frequency


def _guaranteed(
    method: str, m: int, p: float, d: int, z: int, c: int, delta: float, frequency: float
) -> Power:
    """The method's power theorem, for d columns, z conditions and c resamples."""
    log_covers = bounds.log_box_covers(m, d, z)
    if method == "fsr-c":
        deviation = deviation_bound(m, c, (p, p), frequency, log_covers, delta / 2)
        threshold = bounds.conditional_threshold(deviation, m, p * m, c, delta, frequency)
        shortfall = sqrt(2 * frequency * (log_covers + z * log(2 / delta)) / m)
        return Power(m, threshold + shortfall, threshold, deviation, log_covers)
    interval = bounds.bernstein_interval(m, p * m, delta)
    deviation = deviation_bound(m, c, interval, frequency, log_covers, delta / 3)
    threshold = bounds.unconditional_threshold(deviation, m, p * m, c, delta)
    # As the paper's proof has it. Its theorem prints z ln(2ed / z), which can be smaller.
    complexity = 2 * z + log(sum(comb(d, length) for length in range(1, z + 1)))
    shortfall = sqrt((complexity + log(3 / delta)) / (2 * m))
    recentring = 2 * bounds.rate_margin(m, p * m, delta) * (frequency + shortfall)
    return Power(m, threshold + recentring + shortfall, threshold, deviation, log_covers)


def power(
    *,
    n_features: int,
    n_records: int | None = None,
    quality: float | None = None,
    positive_rate: float = 0.5,
    max_length: int = 3,
    max_frequency: float = 1.0,
    method: str = "fsr-c",
    resamples: int = 10,
    delta: float = 0.05,
) -> Power:
    """Give `n_records` for the least quality sure to be found, or `quality` for the records needed.

    The patterns are conjunctions of up to `max_length` conditions on `n_features` columns, with
    any cuts. These are worst-case bounds; `fsr.calibrate` measures the usual, far higher, power.

    >>> round(power(n_features=20, n_records=100_000).quality, 3)
    0.068
    """
    if method not in METHODS:
        raise InputError(
            f"Power is known for {' and '.join(METHODS)}, not {method!r}. Try calibrate."
        )
    if (n_records is None) == (quality is None):
        raise InputError("Give either the number of records or the quality, and get the other.")
    d, p = check_count("n_features", n_features), check_probability("positive_rate", positive_rate)
    z, c = min(d, check_count("max_length", max_length)), check_count("resamples", resamples)
    check_probability("delta", delta)
    if not 0 < max_frequency <= 1:
        raise InputError(f"max_frequency must be above 0 and at most 1, not {max_frequency!r}.")

    def at(m: int) -> Power:
        return _guaranteed(method, m, p, d, z, c, delta, max_frequency)

    if quality is None:
        return at(check_count("n_records", n_records))
    least = at(MOST_RECORDS).quality
    if not least <= quality <= p * (1 - p):
        raise InputError(
            f"At a positive rate of {p:g}, quality must lie from {least:.2g} to {p * (1 - p):g}, "
            f"not {quality!r}."
        )
    sizes = range(1, MOST_RECORDS + 1)
    return at(sizes[bisect.bisect(sizes, False, key=lambda m: at(m).quality <= quality)])
