"""The searches of a table against plain enumeration."""

import itertools

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework.tables.conditions import conditions_of
from fsr_framework.tables.scans.moments import new_screen
from fsr_framework.tables.scans.table import TableScan

M = 500


def setting(seed, fine):
    """Residuals of unit variance with no skew, whose gain is the usual chi-squared."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {name: rng.choice([*"pqrstu"[:n]], M) for name, n in zip("abc", (2, 3, 6), strict=True)}
    )
    frame["x"] = np.where(rng.random(M) < 0.1, np.nan, rng.integers(4, size=M))
    values = rng.normal(size=M) + frame["c"].isin([*"pru"]).to_numpy() * (seed % 2)
    values -= values.mean()
    screen = new_screen([values, np.ones(M), np.zeros(M)], (0.0, 0.0), 5)
    language = fsr.language("subgroups", frame, bins="tails", fine=fine)
    return frame, values, screen, language


def gain(values, cover):
    s = cover.sum()
    return values[cover].sum() ** 2 / (s * (1 - s / M)) if 5 <= s < M else -1


def grid_masks(column):
    if column.dtype.kind != "f":
        return [(column == value).to_numpy() for value in column.unique()]
    ranges = set(itertools.combinations(range(5), 2)) - {(0, 4)}
    return [column.isna().to_numpy(), *(column.between(a, b - 1).to_numpy() for a, b in ranges)]


@pytest.mark.parametrize("fine", [False, True])
@pytest.mark.parametrize("length", [2, 3, 4])
@pytest.mark.parametrize("seed", range(2))
def test_the_exact_search_finds_the_best_for_each_prefix_of_columns(seed, length, fine):
    frame, values, screen, language = setting(seed, fine)
    conditions = conditions_of(language)
    found = TableScan(conditions.columns).conjunctions(screen, length, 0.0, 99)
    best = {}
    for names in itertools.combinations(frame, length):
        covers = itertools.product(*(grid_masks(frame[name]) for name in names))
        gains = [gain(values, np.all(masks, axis=0)) for masks in covers]
        best[names[:-1]] = max(best.get(names[:-1], 0), *gains)
    reached = [gain(values, language.cover(conditions.pattern(parts))) for parts in found]
    assert reached == pytest.approx(sorted(best.values(), reverse=True), rel=1e-3)


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_the_best_set_of_categories_is_found(seed):
    frame, values, screen, language = setting(seed, fine=True)
    conditions = conditions_of(language)
    [best] = TableScan(conditions.columns).children(screen, np.arange(M), (), 1)
    sets = (each for size in range(1, 6) for each in itertools.combinations("pqrstu", size))
    expected = max(gain(values, frame["c"].isin(each).to_numpy()) for each in sets)
    cover = language.cover(conditions.pattern([best.part]))
    assert (cover == conditions.columns[best.part.column].mask(best.part.key)).all()
    assert (gain(values, cover), abs(best.gain)) == pytest.approx((expected, expected), rel=1e-3)
