"""An ordered column as one number from 0 to 1, through which a model can follow a smooth effect."""

from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.tables.conditions import Slope
from fsr_subgroups.columns import as_numbers, as_ordered, wrong_type
from fsr_subgroups.fine.families import Family, Ranks, Thresholds

# The shares of the values that may be clipped at each end, so that outliers do not set the slope.
CLIPPED = 0.02, 0.002
LEAST_BAND = 0.02
BANDS = 5
LEAST_BANDS = 3
SKEWED = 0.15  # a median this far from the middle of the range also gets logarithmic scales
BENDS = 1 / 25, 1 / 5, 1, 5  # the last is near the plain logarithm


def slopes_of(family: Family) -> list[Slope]:
    if isinstance(family, Ranks):
        return _rank_slopes(family)
    if isinstance(family, Thresholds) and not family.is_fixed and family.n_present > LEAST_BANDS:
        tails = [int(share * len(family.sample)) for share in CLIPPED if len(family.sample)]
        ranges = dict.fromkeys((family.sample[n], family.sample[-1 - n]) for n in tails)
        return [each for ends in ranges for each in _value_slopes(family, *ends)]
    return []


def slope_values(column: "pd.Series[Any]", scale: tuple[Any, ...]) -> FloatArray:
    """The number of a `Slope` for each row of a column, from 0 to 1.

    A missing value has the height at which the model put it, which may lie beyond both ends.
    """
    low, high = min(0, scale[1]), max(1, scale[1])
    return np.asarray((_heights(column, scale) - low) / (high - low))


def _heights(column: "pd.Series[Any]", scale: tuple[Any, ...]) -> FloatArray:
    name, usual, *shape = scale
    if len(shape) == 1:
        [categories] = shape
        heights = dict(zip(map(str, categories), np.linspace(0, 1, len(categories)), strict=True))
        return np.array([heights.get(str(cell), usual) for cell in column.tolist()])
    if column.isna().all():
        return np.full(len(column), usual)
    ordered = as_ordered(column if (numbers := as_numbers(column)) is None else numbers)
    try:
        if ordered is None:
            raise TypeError("the column has no order")
        low, high = map(ordered.raw, shape[:2])
    except (TypeError, ValueError) as error:
        raise wrong_type(column, f"the trend of {name!r}") from error
    return ordered.spread(_bent(_places(ordered.values, low, high), shape[2]), usual)


def _places(values: Any, low: Any, high: Any) -> FloatArray:
    if values.dtype.kind not in "Mm":
        values, low, high = values.astype(float), float(low), float(high)
    return np.asarray(((values - low) / (high - low)).clip(0, 1))


def _bent(places: FloatArray, bend: float) -> FloatArray:
    return np.log1p(bend * places) / np.log1p(bend) if bend else places


def _rank_slopes(family: Ranks) -> list[Slope]:
    n = family.n_present
    if n <= LEAST_BANDS:
        return []
    heights = np.linspace(0, 1, n)
    counts = np.bincount(family.codes(slice(None)), minlength=n)[:n]
    usual = float(np.average(heights, weights=counts))
    edges = np.unique(np.linspace(0, n, BANDS + 1).round().astype(int))
    shape = (list(family.categories),)
    return [_slope(family, np.append(heights, usual), edges, shape)]


def _value_slopes(family: Thresholds, low: Any, high: Any) -> list[Slope]:
    if low == high or (low.dtype.kind in "iu" and float(low) == float(high)):
        return []
    sample = family.sample
    places = _places(sample, low, high)
    inner = places[(places > 0) & (places < 1)]
    if not len(inner):
        return []
    median = float(inner[len(inner) // 2])
    starts = np.r_[0, np.searchsorted(sample, family.cuts.values), len(sample)]
    counts, sums = np.diff(starts), np.diff(np.append(0, np.cumsum(places))[starts])
    # A level that the sample lacks stands where the next value does.
    means = np.where(counts, sums / counts.clip(1), places[starts[:-1].clip(max=len(sample) - 1)])
    halfway = (1 - 2 * median) / median**2  # this bend puts the median halfway
    factors = BENDS if 0.5 - median > SKEWED else (1,) if median - 0.5 > SKEWED else ()
    ends, slopes = tuple(map(family.ordered.shown, (low, high))), []
    for bend in [0.0, *(halfway * each for each in factors)]:
        heights = _bent(means, bend)
        usual = float(np.average(heights, weights=counts))
        edges = _band_edges(family, heights, starts / len(sample))
        # Across a wider gap between two values, the slope would be a step.
        if len(edges) > LEAST_BANDS and np.diff(heights).max() <= 1 / 2:
            slopes.append(_slope(family, np.append(heights, usual), edges, (*ends, bend)))
    return slopes


def _band_edges(family: Thresholds, heights: FloatArray, shares: FloatArray) -> IntArray:
    """Round cuts about evenly far apart, both on the slope and in their shares of the records."""
    below = shares[1:-1]
    places = BANDS * ((heights[1:] + heights[:-1]) / 2 + below) / 2
    roundness = family.cuts.is_coarse / 2 + family.cuts.on_grid / 4
    edges = [0]
    for band in range(1, BANDS):
        has_room = (below - shares[edges[-1]] >= LEAST_BAND) & (1 - below >= LEAST_BAND)
        if has_room.any():
            merits = np.where(has_room, roundness - np.abs(places - band), -np.inf)
            edges.append(int(merits.argmax()) + 1)
    return np.array([*edges, family.n_present])


def _slope(family: Family, heights: FloatArray, edges: IntArray, shape: tuple[Any, ...]) -> Slope:
    """The last height is the mean of the others."""

    def scale(missing: float | None) -> tuple[Any, ...]:
        return family.name, float(heights[-1] if missing is None else missing), *shape

    return Slope(str(family.name), heights[: family.choices.n_levels], edges.tolist(), scale)
