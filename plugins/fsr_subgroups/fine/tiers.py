"""A column's cuts in tiers, from a few round ones to every value, and the weight of each cut.

No label is seen here: the guarantee needs weights that do not depend on the labels.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_subgroups.binning import readable_cut

TIER_SIZES = 24, 96  # after the grid
TIER_SHARES = 1 / 2, 1 / 4, 1 / 8, 1 / 8  # the grid, these two tiers, and every value
MOST_SAMPLED = 2**16
LOG_ODDS_REACH = 8.0  # the tiers reach to about one value in 3,000 at each end


class Cuts(NamedTuple):
    """Ascending cuts with their weights. Any other cut has `other_weight`, which may be 0."""

    values: NDArray[Any]
    weights: FloatArray
    on_grid: BoolArray
    is_coarse: BoolArray
    other_weight: float


def sorted_sample(values: NDArray[Any]) -> NDArray[Any]:
    if len(values) > MOST_SAMPLED:
        values = values[np.random.default_rng(0).integers(len(values), size=MOST_SAMPLED)]
    return np.sort(values[np.isfinite(values)])


def only_grid(grid: NDArray[Any]) -> Cuts:
    every = np.ones(len(grid), dtype=bool)
    return Cuts(grid, every / len(grid), every, every, 0.0)


def tiered_cuts(ordered: NDArray[Any], grid: NDArray[Any], n_values: int) -> Cuts:
    """Each tier shares its weight equally, and a cut has the sum of its shares.

    `ordered` is a sorted sample of the `n_values` values.
    """
    firsts = np.flatnonzero(ordered[1:] != ordered[:-1]) + 1  # the ranks at which a value begins
    if not len(firsts) or (len(firsts) == len(grid) and len(ordered) == n_values):
        return only_grid(grid)
    # Cuts with the same rank part the sample alike, so the coarsest tier's form serves for all.
    by_rank = dict(zip(ordered.searchsorted(grid).tolist(), grid, strict=True))
    tiers = [grid]
    for size in TIER_SIZES:
        cuts = _tier(ordered, firsts, size)
        known = map(by_rank.setdefault, ordered.searchsorted(cuts).tolist(), cuts)
        tiers.append(np.array(list(known), dtype=grid.dtype))
    has_all = len(tiers[-1]) == len(firsts)
    values = np.unique(np.concatenate(tiers))
    weights = np.zeros(len(values))
    for tier, share in zip([*tiers, *tiers[-1:] * has_all], TIER_SHARES, strict=False):
        weights[np.searchsorted(values, tier)] += share / len(tier)
    on_grid = np.isin(values, grid)
    other_weight = 0.0 if has_all else TIER_SHARES[-1] / n_values
    return Cuts(values, weights, on_grid, on_grid | np.isin(values, tiers[1]), other_weight)


def _tier(ordered: NDArray[Any], firsts: IntArray, size: int) -> NDArray[Any]:
    """The roundest cut in each of so many runs of the values, which are shorter in the tails."""
    starts = np.arange(len(firsts))
    if len(firsts) > size:
        shares = firsts / len(ordered)
        log_odds = np.log(shares / (1 - shares)).clip(-LOG_ODDS_REACH, LOG_ODDS_REACH)
        places = (shares + (log_odds / LOG_ODDS_REACH + 1) / 2) / 2
        starts = np.flatnonzero(np.diff((places * size).astype(int), prepend=-1))
    ends = np.append(starts[1:], len(firsts)) - 1
    return roundest_cuts(ordered, firsts[starts], firsts[ends])


def roundest_cuts(ordered: NDArray[Any], lowest: IntArray, highest: IntArray) -> NDArray[Any]:
    """For each pair of ranks, the roundest cut with from `lowest` to `highest` values below it."""
    below, top = ordered[lowest - 1], ordered[highest]
    kind = ordered.dtype.kind
    if kind in "Mm":
        floors = [top.astype(f"{kind}8[{unit}]") for unit in ("YMDhms" if kind == "M" else "Dhms")]
        options = np.array([*(each.astype(top.dtype) for each in floors), top])
        return np.asarray(options[(options > below).argmax(axis=0), np.arange(len(top))])
    largest = max(abs(float(below.min())), abs(float(top.max())))
    if largest > 2**53 or largest < 1e-200:  # past these, floats cannot tell round numbers
        return top.astype(float) if kind == "f" else top
    cuts = _roundest_numbers(below.astype(float), top.astype(float), largest)
    if kind != "f":
        return np.ceil(cuts).astype(ordered.dtype)
    # In single precision 0.7 is held as a little less, and would fail `>= 0.7`.
    ranks = np.searchsorted(ordered, cuts)
    for i in np.flatnonzero(ordered[ranks - 1] == cuts.astype(ordered.dtype)):
        cuts[i] = readable_cut(ordered[ranks[i] - 1], ordered[ranks[i]])
    return cuts


def _roundest_numbers(below: FloatArray, top: FloatArray, largest: float) -> FloatArray:
    """A multiple of the largest step, 5 or 1 times a power of ten, with `below < cut <= top`."""
    powers = np.repeat(np.floor(np.log10(largest)) + 1 - np.arange(16), 2)[:, np.newaxis]
    above, beneath = (
        np.tile([[5], [1]], (16, 1)) * 10.0 ** powers.clip(0),
        10.0 ** (-powers).clip(0),
    )
    # Dividing by a power of ten gives the float that the decimal is read as.
    options = np.round((below + top) / 2 * beneath / above) * above / beneath + 0.0
    options = np.where(options > below, options, np.round(top * beneath / above) * above / beneath)
    options = np.vstack([options, top])
    fits = (options > below) & (options <= top)
    return np.asarray(options[fits.argmax(axis=0), np.arange(len(top))])
