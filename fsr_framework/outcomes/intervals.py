"""Confidence intervals. Each misses on either side with the chance `tail`."""

import math


def of_rate(positives: int, n: int, tail: float) -> tuple[float, float]:
    """Wilson's score interval."""
    from scipy.special import ndtri

    z = -float(ndtri(tail))
    middle = (positives + z**2 / 2) / (n + z**2)
    reach = z * math.sqrt(positives * (n - positives) / n + z**2 / 4) / (n + z**2)
    return (middle - reach if positives else 0.0), (middle + reach if positives < n else 1.0)


def of_mean(mean: float, standard_error: float, n: int, tail: float) -> tuple[float, float]:
    """Student's interval."""
    from scipy.special import stdtrit

    reach = -float(stdtrit(max(1, n - 1), tail)) * standard_error
    return mean - reach, mean + reach
