"""The best way to part a column's levels into a few groups, by dynamic programming.

The method is that of Fisher (1958), "On grouping for maximum homogeneity".
"""

import math
from collections.abc import Iterator

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.explaining.choosing.constants import (
    BAND_SIZE,
    LEAST_BAND,
    MOST_BANDS,
    MOST_TIERS,
    RARITY,
    RIDGE,
)
from fsr_framework.tables.conditions import Choices
from fsr_framework.tables.scans.kernels import MOST_NAMED
from fsr_framework.tables.scans.moments import Screen

LEAST_RECORDS = 10  # of a band
MOST_STEPS = 64  # of the categories in their order, between which a tier may end


def best_bands(choices: Choices, sums: FloatArray, screen: Screen) -> BoolArray | None:
    """[band, level], if there are any that one condition could not give.

    `sums` has each level's residuals, variances and count.
    """
    has_missing = bool(sums[2, choices.n_present :].sum() >= LEAST_RECORDS)

    def merit(bands: BoolArray) -> float:
        residuals, variances, counts = sums @ bands.T
        prices = _prices(counts, sums[2].sum(), screen)
        gain = residuals**2 @ (1 / (variances + RIDGE)) - prices.sum() + prices.max()
        return float(gain - screen.cost_rate * choices.cost_of_bands(bands))

    def is_several(bands: BoolArray) -> bool:
        is_long = not choices.is_ordered and bands.sum(axis=1).min() > MOST_NAMED
        return len(bands) + has_missing > 2 or bool(is_long)

    return max(filter(is_several, _groupings(choices, sums, screen)), key=merit, default=None)


def _prices(counts: FloatArray, n_records: float, screen: Screen) -> FloatArray:
    """The importance that bands of these sizes must have."""
    half = n_records / 2
    sizes: FloatArray = BAND_SIZE * np.abs(counts / half) ** RARITY
    return sizes * (screen.size_rate * math.sqrt(half))


def _groupings(choices: Choices, sums: FloatArray, screen: Screen) -> Iterator[BoolArray]:
    """The best for each number of bands. Tiers come with the highest first."""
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
            steps = ranks * min(MOST_STEPS, ranks.max() + 1) // (ranks.max() + 1)
            merged = np.array([np.bincount(steps, each) for each in sums[:, :n]], dtype=float)
            for groups in _best_runs(merged, np.zeros(merged.shape[1]), screen, MOST_TIERS):
                tiers = np.arange(groups[-1], -1, -1)[:, np.newaxis]
                yield np.append(groups[steps], -1)[levels] == tiers


def _best_runs(
    sums: FloatArray, costs: FloatArray, screen: Screen, most: int
) -> Iterator[IntArray]:
    """Each level's group, for 2 to `most` runs. `costs[i]` is that of a cut below level i."""
    running = np.hstack([np.zeros((3, 1)), sums.cumsum(axis=1)]).astype(np.float32)
    residuals, variances, counts = running[:, :, np.newaxis] - running[:, np.newaxis, :]
    merits = residuals**2 / (np.abs(variances) + RIDGE)  # [last level + 1, first level]
    merits -= _prices(counts, float(running[2, -1]) or 1, screen)
    merits -= screen.cost_rate * np.append(costs, 0).astype(np.float32)
    merits[counts < max(LEAST_RECORDS, screen.least_support, LEAST_BAND * running[2, -1])] = -np.inf
    best, starts = merits[:, 0], []
    for _ in range(most - 1):
        totals = best + merits
        starts.append(totals.argmax(axis=1))
        before, best = best[-1], totals[np.arange(len(best)), starts[-1]]
        if best[-1] == -np.inf or (best[-1] < before and len(starts) > 2):
            return
        cuts = [len(costs)]
        for each in reversed(starts):
            cuts.insert(0, each[cuts[0]])
        yield np.searchsorted(cuts, np.arange(len(costs)), side="right")
