"""Confidence intervals. Each misses on either side with the chance `tail`."""

import math

from scipy.special import ndtri, stdtrit


def rate_interval(positives: int, n: int, tail: float) -> tuple[float, float]:
    """Wilson's score interval.

    >>> [round(end, 3) for end in rate_interval(20, 100, 0.025)]
    [0.133, 0.289]
    """
    z = -float(ndtri(tail))
    middle = (positives + z**2 / 2) / (n + z**2)
    reach = z * math.sqrt(positives * (n - positives) / n + z**2 / 4) / (n + z**2)
    return (middle - reach if positives else 0.0), (middle + reach if positives < n else 1.0)


def mean_interval(mean: float, standard_error: float, n: int, tail: float) -> tuple[float, float]:
    """Student's interval."""
    reach = -float(stdtrit(max(1, n - 1), tail)) * standard_error
    return mean - reach, mean + reach
