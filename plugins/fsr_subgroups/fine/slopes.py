"""An ordered column as one number from 0 to 1, through which a model can follow a smooth effect."""

from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.tables.conditions import Choices, Slope
from fsr_subgroups.columns import Ordered, as_numbers, as_ordered, wrong_type
from fsr_subgroups.fine.tiers import Cuts

# The shares of the values that may be clipped at each end, so that outliers do not set the slope.
CLIPPED = 0.02, 0.002
LEAST_BAND = 0.02
BANDS = 5
LEAST_BANDS = 3
SKEWED = 0.15  # a median this far from the middle of the range also gets logarithmic scales
BENDS = 1 / 25, 1 / 5, 1, 5  # the last is near the plain logarithm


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


def rank_slopes(choices: Choices, name: Any, categories: list[Any]) -> list[Slope]:
    if (n := len(categories)) <= LEAST_BANDS:
        return []
    counts = np.bincount(choices.codes, minlength=n)[:n]
    edges = np.unique(np.linspace(0, n, BANDS + 1).round().astype(int)).tolist()
    return [_slope(choices, np.linspace(0, 1, n), counts, edges, name, categories)]


def value_slopes(choices: Choices, name: Any, ordered: Ordered, cuts: Cuts) -> list[Slope]:
    """`ordered` holds a sorted sample of the values."""
    sample, slopes = ordered.values, list[Slope]()
    if not len(sample) or len(cuts.values) < LEAST_BANDS:
        return []
    tails = [int(share * len(sample)) for share in CLIPPED]
    starts = np.r_[0, np.searchsorted(sample, cuts.values), len(sample)]
    counts = np.diff(starts)
    for low, high in dict.fromkeys((sample[n], sample[-1 - n]) for n in tails):
        if low == high or (low.dtype.kind in "iu" and float(low) == float(high)):
            continue
        places = _places(sample, low, high)
        sums = np.diff(np.append(0, np.cumsum(places))[starts])
        # A level that the sample lacks stands where the next value does.
        means = np.where(counts, sums / counts.clip(1), places.take(starts[:-1], mode="clip"))
        for bend in _bends(places[(places > 0) & (places < 1)]):
            heights, shape = _bent(means, bend), (ordered.shown(low), ordered.shown(high), bend)
            edges = _band_edges(cuts, heights, starts / len(sample))
            # Across a wider gap between two values, the slope would be a step.
            if len(edges) > LEAST_BANDS and np.diff(heights).max() <= 1 / 2:
                slopes.append(_slope(choices, heights, counts, edges, name, *shape))
    return slopes


def _bends(inner: FloatArray) -> list[float]:
    """Those worth trying for these sorted places, which lie between the ends."""
    if not len(inner):
        return []
    median = float(inner[len(inner) // 2])
    halfway = (1 - 2 * median) / median**2  # this bend puts the median halfway
    factors = BENDS if 0.5 - median > SKEWED else (1,) if median - 0.5 > SKEWED else ()
    return [0.0, *(halfway * each for each in factors)]


def _band_edges(cuts: Cuts, heights: FloatArray, shares: FloatArray) -> list[int]:
    """Round cuts about evenly far apart, both on the slope and in their shares of the records."""
    below = shares[1:-1]
    places = BANDS * ((heights[1:] + heights[:-1]) / 2 + below) / 2
    roundness = cuts.is_coarse / 2 + cuts.on_grid / 4
    edges = [0]
    for band in range(1, BANDS):
        has_room = (below - shares[edges[-1]] >= LEAST_BAND) & (1 - below >= LEAST_BAND)
        if has_room.any():
            merits = np.where(has_room, roundness - np.abs(places - band), -np.inf)
            edges.append(int(merits.argmax()) + 1)
    return [*edges, len(heights)]


def _slope(
    choices: Choices, heights: FloatArray, counts: IntArray, edges: list[int], *shape: Any
) -> Slope:
    """Missing values stand at the mean height, until the model puts them elsewhere."""
    usual = float(heights @ counts / max(1, counts.sum()))
    return Slope(
        np.append(heights, usual)[: choices.n_levels], edges, (shape[0], usual, *shape[1:])
    )
