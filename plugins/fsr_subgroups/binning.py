"""Chooses where to cut an ordered column, without looking at the labels."""

import functools
import itertools
import math
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fsr_framework.core.language import IntArray
from fsr_framework.errors import check_count

READABLE_DIGITS = 6
TAIL_SHARES = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])
HEAP = 0.2  # the share of one value that makes it a landmark
# These three are on the scale of log odds, on which a step of 0.7 halves a tail.
ROUNDING_ROOM = 0.2
LEAST_STEP = 0.7
FARTHEST_TAIL = 5.3  # one value in 200
BLOCK = 2**16  # so many values stay in the cache
SELECTED_FROM, MOST_SELECTED_BINS = 2**19, 10  # then selecting the quantiles beats a sort

Bins = int | Literal["tails"] | None  # None for a cut at every value


def checked_bins(bins: int | str) -> Bins:
    if bins == "tails":
        return "tails"
    return None if bins == "all" else check_count('bins, unless "all" or "tails",', bins, least=2)


def describe_bins(bins: Bins) -> str:
    if bins == "tails":
        return f"at up to {len(TAIL_SHARES)} round values, in the tails as well as the middle"
    return "at every value" if bins is None else f"into at most {bins} bins"


def choose_cuts(values: NDArray[Any], bins: Bins) -> NDArray[Any]:
    """Cuts at `bins` quantiles, or between all values if they are no more or `bins` is None.

    A cut t parts `x < t` from `x >= t`. One at the least value would part nothing, so it moves up
    to the next value, and a column that is mostly zero keeps its test of zero against the rest.
    """
    is_tall = len(values) > SELECTED_FROM and values.dtype.kind == "f"
    if is_tall and isinstance(bins, int) and (cuts := _selected_cuts(values, bins)):
        return np.array(cuts, dtype=float)
    ordered = np.sort(values)
    rises = ordered[1:] != ordered[:-1]
    if bins == "tails" and np.count_nonzero(rises) > len(TAIL_SHARES):
        return _tail_cuts(ordered, np.flatnonzero(rises) + 1)
    if bins is None or bins == "tails" or np.count_nonzero(rises) < bins:
        firsts = np.flatnonzero(rises) + 1
    else:
        ranks = _quantile_ranks(len(ordered), bins)
        firsts = np.unique(np.searchsorted(ordered, ordered[ranks]).clip(min=rises.argmax() + 1))
    if ordered.dtype.kind != "f":
        return ordered[firsts]
    if bins is None:
        return ordered[firsts].astype(float)
    return np.array([readable_cut(ordered[i - 1], ordered[i]) for i in firsts], dtype=float)


def _quantile_ranks(count: int, bins: int) -> IntArray:
    return -(-np.arange(1, bins) * (count - 1) // bins)


def _selected_cuts(values: NDArray[Any], bins: int) -> list[float] | None:
    """The cuts that a sort would give, or None if a heap of equal values spans a whole bin."""
    if bins > MOST_SELECTED_BINS:
        return None
    values, cuts = values.copy(), []
    for start, rank in itertools.pairwise([0, *_quantile_ranks(len(values), bins).tolist()]):
        values[start:].partition(rank - start)
        if not len(lower := values[start:rank][values[start:rank] < values[rank]]):
            return None
        cuts.append(readable_cut(lower.max(), values[rank]))
    return cuts


def _tail_cuts(ordered: NDArray[Any], firsts: IntArray) -> NDArray[Any]:
    """Round cuts near `TAIL_SHARES`. `firsts` are the ranks at which a new value begins."""
    places = np.log(firsts / (len(ordered) - firsts))
    targets = np.log(TAIL_SHARES / (1 - TAIL_SHARES))
    chosen = {int(np.abs(places - target).argmin()) for target in targets}
    # A heap of equal values draws several targets to one cut. Spend those on the widest gaps.
    while len(chosen) < len(TAIL_SHARES):
        gaps = functools.reduce(np.minimum, (np.abs(places - places[i]) for i in chosen))
        gaps[np.abs(places) > FARTHEST_TAIL] = 0
        if gaps.max() < LEAST_STEP:
            break
        chosen.add(int(gaps.argmax()))
    cuts = {}
    for i in sorted(chosen):
        near = firsts[np.abs(places - places[i]) <= ROUNDING_ROOM]
        if i == 0:  # the least value against the rest is worth keeping as it is
            near = firsts[:1]
        cut = _round_cut(
            ordered[near[0] - 1], ordered[near[0]], ordered[firsts[i]], ordered[near[-1]]
        )
        rank = np.count_nonzero(ordered < cut)
        below, value = ordered[rank - 1 : rank + 1]
        if i > 0 and np.count_nonzero(ordered == value) > HEAP * len(ordered):
            cut = _round_cut(below, value, value, value)  # a code such as 999 is known by itself
        cuts[rank] = cut
    kind = float if ordered.dtype.kind == "f" else ordered.dtype
    return np.array([cuts[rank] for rank in sorted(cuts)], dtype=kind)


def _round_cut(below: Any, low: Any, aim: Any, high: Any) -> Any:
    """The roundest cut from `low` to `high`, nearest to `aim`. `below` precedes `low`."""
    if aim.dtype.kind in "Mm":
        units = "YMDhms" if aim.dtype.kind == "M" else "Dhms"
        floors = (each.astype(f"{aim.dtype.kind}8[{u}]") for u in units for each in (aim, high))
        return next((floor for floor in floors if floor >= low), aim)
    if below == 0 and low == high and low >= 1 and float(low).is_integer():
        return 1  # "any at all", whichever amount happens to be the least
    if low < high and np.isfinite(low) and np.isfinite(high):
        least, wanted, most = (Fraction(each.item()) for each in (low, aim, high))
        top = math.floor(math.log10(max(-least, most))) + 1
        for power, digit in itertools.product(range(top, top - 20, -1), (5, 1)):
            step = digit * Fraction(10) ** power
            first, last = math.ceil(least / step), math.floor(most / step)
            if first <= last:
                cut = step * min(max(round(wanted / step), first), last)
                return np.float64(cut) if aim.dtype.kind == "f" else int(cut)
    return np.float64(readable_cut(below, low)) if aim.dtype.kind == "f" else aim


def readable_cut(below: Any, value: Any) -> float:
    """A number with few digits that parts two neighbouring values, at their precision too."""
    exact = float(value)
    if not math.isfinite(exact) or exact == 0:
        return exact + 0.0
    whole_digits = math.floor(math.log10(abs(exact))) + 1
    if float(f"{exact:.{READABLE_DIGITS}g}") == exact or abs(whole_digits) > 15:
        return exact
    for places in range(max(0, 3 - whole_digits), 16 - whole_digits):
        nearest = round(exact, places)
        cut = nearest if nearest <= exact else round(nearest - 10.0**-places, places)
        if float(below) < cut <= exact and type(value)(cut) > below:
            return cut
    return exact


def levels_of(values: NDArray[Any], cuts: NDArray[Any]) -> IntArray:
    """How many cuts each value reaches, in a type with room for one more level."""
    dtype = np.min_scalar_type(len(cuts) + 2)
    if len(cuts) > 16:
        return np.searchsorted(cuts, values, side="right").astype(dtype)
    levels = np.zeros(len(values), dtype=dtype)
    for start in range(0, len(values), BLOCK):
        block = np.ascontiguousarray(values[start : start + BLOCK])
        for cut in cuts:
            levels[start : start + BLOCK] += block >= cut
    return levels
