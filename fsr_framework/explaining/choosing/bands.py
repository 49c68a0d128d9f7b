"""The best ways to part a column's levels into a few groups, by dynamic programming.

The method is that of Fisher (1958), "On grouping for maximum homogeneity".
"""

import math
from collections.abc import Iterator

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.moments import Screen
from fsr_framework.explaining.choosing.constants import (
    BAND_SIZE,
    LEAST_BAND,
    MOST_BANDS,
    MOST_TIERS,
    RARITY,
    RIDGE,
)
from fsr_framework.tables.conditions import Choices

LEAST_RECORDS = 10  # of a band
MOST_STEPS = 128  # of the categories in their order, between which a tier may end


def groupings(choices: Choices, sums: FloatArray, screen: Screen) -> Iterator[BoolArray]:
    """Each is [group, level]. `sums` has each level's residuals, variances and count."""
    n, levels = choices.n_present, np.arange(choices.n_levels)
    if choices.is_ordered:
        for groups in _best_runs(sums[:, :n], choices.cut_costs, screen, MOST_BANDS):
            yield np.append(groups, -1)[levels] == np.arange(groups[-1] + 1)[:, np.newaxis]
    elif len(choices.set_costs):
        residuals, variances, _ = sums[:, :n]
        means = residuals / (variances + RIDGE)
        # Naming a category has a cost, so a second try leaves the doubtful ones in the middle.
        stands_out = residuals * means > 2 * math.log(n)
        for keys in [means, means * stands_out] if 0 < stands_out.sum() < n else [means]:
            ranks = np.unique(keys, return_inverse=True)[1]
            ranks = ranks * min(MOST_STEPS, ranks.max() + 1) // (ranks.max() + 1)
            merged = np.array([np.bincount(ranks, each) for each in sums[:, :n]], dtype=float)
            for groups in _best_runs(merged, np.zeros(merged.shape[1]), screen, MOST_TIERS):
                tiers = np.arange(groups[-1], -1, -1)[:, np.newaxis]
                yield np.append(groups[ranks], -1)[levels] == tiers


def _best_runs(
    sums: FloatArray, costs: FloatArray, screen: Screen, most: int
) -> Iterator[IntArray]:
    """Each level's group, for 2 to `most` runs. `costs[i]` is that of a cut below level i."""
    running = np.hstack([np.zeros((3, 1)), sums.cumsum(axis=1)])
    residuals, variances, counts = running[:, np.newaxis, :] - running[:, :, np.newaxis]
    merits = residuals**2 / (np.abs(variances) + RIDGE)  # [first level, last level + 1]
    half = running[2, -1] / 2
    merits -= BAND_SIZE * screen.size_rate * math.sqrt(half) * np.abs(counts / half) ** RARITY
    merits -= screen.cost_rate * np.append(costs, 0)[:, np.newaxis]
    merits[counts < max(LEAST_RECORDS, screen.least_support, 2 * LEAST_BAND * half)] = -np.inf
    best, starts = merits[0], []
    for _ in range(most - 1):
        totals = best[:, np.newaxis] + merits
        starts.append(totals.argmax(axis=0))
        best = totals[starts[-1], np.arange(len(best))]
        if best[-1] == -np.inf:
            return
        cuts = [len(costs)]
        for each in reversed(starts):
            cuts.insert(0, each[cuts[0]])
        yield np.searchsorted(cuts, np.arange(len(costs)), side="right")
