"""The searches of a table against plain enumeration."""

import itertools

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework.engine import moments
from fsr_framework.tables.conditions import conditions_of
from fsr_framework.tables.scans.columns import ColumnScan
from fsr_framework.tables.scans.cubes import CubeScan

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
    lines = moments.new_lines(M)
    totals = moments.write_moments(lines, [values, np.ones(M), np.zeros(M)])
    screen = moments.Screen(*totals, 0.0, 0.0, 5.0)
    language = fsr.language("subgroups", frame, bins="tails", fine=fine)
    return frame, values, lines, screen, language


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
def test_the_exact_search_finds_the_best_of_each_set_of_columns(seed, length, fine):
    frame, values, lines, screen, language = setting(seed, fine)
    conditions = conditions_of(language)
    found = CubeScan(conditions).best_conjunctions(screen, lines, length, 0.0, 99)
    best = [
        max(gain(values, np.all(masks, axis=0)) for masks in itertools.product(*columns))
        for columns in itertools.combinations([grid_masks(frame[name]) for name in frame], length)
    ]
    reached = [gain(values, language.cover(conditions.pattern(parts))) for parts in found]
    assert reached == pytest.approx(sorted(best, reverse=True), rel=1e-3)


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_the_best_set_of_categories_is_found(seed):
    frame, values, lines, screen, language = setting(seed, fine=True)
    conditions = conditions_of(language)
    best = next(ColumnScan(conditions).children(screen, lines, np.arange(M), ()))
    sets = (each for size in range(1, 6) for each in itertools.combinations("pqrstu", size))
    expected = max(gain(values, frame["c"].isin(each).to_numpy()) for each in sets)
    cover = language.cover(conditions.pattern([best.part]))
    assert (cover == conditions.mask(best.part)).all()
    assert (gain(values, cover), abs(best.gain)) == pytest.approx((expected, expected), rel=1e-3)
