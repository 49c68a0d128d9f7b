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
    items: RecordItems, labels: BoolArray, strata: IntArray | None, covers: Iterable[BoolArray]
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
    by_size = crossed(groups, size_groups(sizes))
    for cover in covers:
        if abs(_standard_score(cover, labels, by_size)) >= OWN_EFFECT_Z:
            groups, by_size = crossed(groups, cover), crossed(by_size, cover)
            if abs(_standard_score(clipped, labels, groups)) < needed:
                return None
    return Caution(
        f"{'Larger' if z > 0 else 'Smaller'} records are more often positive: the positives hold "
        f"{positives:,.1f} {items.plural} on average, the others "
        f"{others:,.1f}. A larger record holds more of every pattern, so a finding "
        "may show only size. --strata size holds it fixed.",
        SIZE,
    )


def _standard_score(values: IntArray | BoolArray, labels: BoolArray, groups: IntArray) -> float:
    """Mantel's test of a trend in the positive rate, within groups that are numbered from 0."""
    x = values.astype(float)
    n, k, total, squares = (np.bincount(groups, each) for each in (None, labels, x, x * x))
    excess = x[labels].sum() - (k / n) @ total
    variance = (k * (n - k) / n / np.maximum(n - 1, 1)) @ (squares - total**2 / n)
    return float(excess / math.sqrt(variance)) if variance > 1e-9 else 0.0
