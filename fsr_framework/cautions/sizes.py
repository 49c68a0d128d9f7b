"""Finds a label that follows the size of the records, since a larger one holds more patterns."""

import math
from collections.abc import Iterable

import numpy as np

from fsr_framework.cautions import SIZE, SURE_Z, Caution
from fsr_framework.core.capabilities import RecordItems
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.records.strata import size_groups
from fsr_framework.records.units import crossed

LEAST_DIFFERENCE = 0.03  # between the classes' mean sizes, as a share
# The standard score that size alone lends to a common item, from which on it can make findings.
LEAST_LENT_Z = 0.75
# The standard score, with size held fixed, from which a pattern has an effect of its own.
OWN_EFFECT_Z = 4.0


def size_caution(
    items: RecordItems,
    labels: BoolArray,
    meaning: str,
    strata: IntArray | None,
    covers: Iterable[BoolArray],
) -> Caution | None:
    """A caution if the label follows size by enough to make findings.

    A true pattern makes its records a little larger too. So size must also count among the records
    that are alike in those of the `covers` that have an effect of their own.
    """
    sizes = np.diff(items.starts)
    positives, others = sizes[labels].mean(), sizes[~labels].mean()
    if abs(positives - others) <= LEAST_DIFFERENCE * others:
        return None
    groups = np.zeros(len(sizes), dtype=np.int64) if strata is None else strata
    clipped = np.minimum(sizes, max(np.quantile(sizes, 0.99), sizes.min() + 1))
    # The chance of holding an item is proportional to size, so it gets this share of size's score.
    lent_share = float(clipped.std() / clipped.mean())
    needed = max(SURE_Z, LEAST_LENT_Z / lent_share)
    z = _standard_score(clipped, labels, groups)
    if abs(z) < needed:
        return None
    masks = list(covers)
    # Records that are alike in all of these count as one, with a weight.
    cells = crossed(groups, sizes, labels, *masks)
    rows, weights = np.zeros(cells.max() + 1, dtype=np.int64), np.bincount(cells)
    rows[cells] = np.arange(len(cells))
    groups, by_size = crossed(groups[rows]), crossed(groups[rows], size_groups(sizes)[rows])
    for cover in (each[rows] for each in masks):
        if abs(_standard_score(cover, labels[rows], by_size, weights)) >= OWN_EFFECT_Z:
            groups, by_size = crossed(groups, cover), crossed(by_size, cover)
            if abs(_standard_score(clipped[rows], labels[rows], groups, weights)) < needed:
                return None
    tendency = "are more often positive: the positives"
    if meaning:
        tendency = f"more often have {meaning}: those that do"
    return Caution(
        f"{'Larger' if z > 0 else 'Smaller'} records {tendency} hold {positives:,.1f} "
        f"{items.plural} on average, the others {others:,.1f}. A larger record holds more of every "
        "pattern, so a finding may show only size. --strata size holds it fixed.",
        SIZE,
    )


def displacing_caution(
    items: RecordItems, labels: BoolArray, strata: IntArray, covers: Iterable[BoolArray]
) -> Caution | None:
    """For strata of size: a caution if they make one of the `covers` look far stronger."""
    for cover in covers:
        within, overall = (_standard_score(cover, labels, each) for each in (strata, 0 * strata))
        if abs(within) >= SURE_Z and overall / within < 2 / 3:
            return Caution(
                f"At a fixed size, a pattern is compared with the {items.plural} that it "
                "displaces. So beside one with a real effect, others can show the opposite though "
                "they have none. Some found here are much weaker without --strata size.",
                SIZE,
            )
    return None


def _standard_score(
    values: IntArray | BoolArray, labels: BoolArray, groups: IntArray, weights: IntArray | int = 1
) -> float:
    """Mantel's test of a trend in the positive rate, within groups that are numbered from 0."""
    x = values.astype(float)
    terms = np.ones(len(x)), labels, x, x * x
    n, k, total, squares = (np.bincount(groups, weights * each) for each in terms)
    excess = (weights * x)[labels].sum() - (k / n) @ total
    variance = (k * (n - k) / n / np.maximum(n - 1, 1)) @ (squares - total**2 / n)
    return float(excess / math.sqrt(variance)) if variance > 1e-9 else 0.0
