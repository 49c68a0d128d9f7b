"""Chooses where to cut an ordered column, without looking at the labels."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsr_framework.errors import check_count
from fsr_framework.interface import IntArray

READABLE_DIGITS = 6

Bins = int | None  # None for a cut at every value


def checked_bins(bins: int | str) -> Bins:
    return None if bins == "all" else check_count('bins, unless "all",', bins, least=2)


def describe_bins(bins: Bins) -> str:
    return "at every value" if bins is None else f"into at most {bins} bins"


def choose_cuts(values: NDArray[Any], bins: int | None) -> NDArray[Any]:
    """Cuts at `bins` quantiles, or between all values if they are no more or `bins` is None.

    A cut t parts `x < t` from `x >= t`. One at the least value would part nothing, so it moves up
    to the next value, and a column that is mostly zero keeps its test of zero against the rest.
    """
    ordered = np.sort(values)
    rises = ordered[1:] != ordered[:-1]
    if bins is None or np.count_nonzero(rises) < bins:
        firsts = np.flatnonzero(rises) + 1
    else:
        ranks = -(-np.arange(1, bins) * (len(ordered) - 1) // bins)
        firsts = np.unique(np.searchsorted(ordered, ordered[ranks]).clip(min=rises.argmax() + 1))
    if ordered.dtype.kind != "f":
        return ordered[firsts]
    if bins is None:
        return ordered[firsts].astype(float)
    return np.array([readable_cut(ordered[i - 1], ordered[i]) for i in firsts], dtype=float)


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
    step = 2**16  # a block stays in the cache for all the cuts
    for start in range(0, len(values), step):
        block = np.ascontiguousarray(values[start : start + step])
        for cut in cuts:
            levels[start : start + step] += block >= cut
    return levels
