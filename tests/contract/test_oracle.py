"""A stranger's score, `fdr` and `tolerated`, against exhaustive sums on each counting path."""

import math
from fractions import Fraction

import numpy as np
import pytest
from fisher.test_oracle import PATHS, exhaustive, leaning_labels
from fisher_oracle import SIDES, TIE, Exhaustive, seeing_draws
from method_tutorial import CHI_SQUARE, SOURCE
from scipy.stats import false_discovery_control

import fsr_framework as fsr
from fsr_framework.engine import walkable
from fsr_framework.engine.goals import best_scores
from fsr_framework.significance import pattern_search


def pearson(oracle, vectors):
    """From the four cells, for the patterns with more positives than expected."""
    a, k = vectors @ oracle.matrix.T, vectors.sum(axis=1, keepdims=True)
    b, c = oracle.support - a, k - a
    d = oracle.m - a - b - c
    margins = np.maximum(1, (a + b) * (c + d) * (a + c) * (b + d))
    return np.where(a * d > b * c, oracle.m * (a * d - b * c) ** 2 / margins, 0)


def test_the_tutorials_method_is_short():
    assert len(SOURCE.splitlines()) < 50


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(("m", "resamples"), [(6, 9), (64, 600), (131, 39)])
def test_the_tutorials_chi_square(path, m, resamples, monkeypatch):
    rng = np.random.default_rng([m, PATHS.index(path)])
    oracle = exhaustive(path, m, rng, monkeypatch)
    labels, alternative = leaning_labels(oracle, rng, 0.4), rng.choice(list(SIDES))
    settings = {"alternative": alternative, "resamples": resamples, "delta": 0.2, "top_k": None}
    with seeing_draws() as drawn:
        result = fsr.mine(oracle.language, labels, method=CHI_SQUARE, rng=1, **settings)
    sides, values, thresholds = SIDES[alternative], {}, {}
    for side, vectors in zip(sides, np.split(np.array(drawn), len(sides)), strict=True):
        values[side] = pearson(oracle, (labels ^ (side == "lower"))[np.newaxis])[0]
        best = np.sort(pearson(oracle, vectors).max(axis=1))
        thresholds[side] = best[-round(0.2 / len(sides) * (resamples + 1) - 0.49)]
    ranked = oracle.assert_found(result, labels, values, thresholds, strict=True)
    np.testing.assert_allclose(result.to_frame()["score"], ranked)
    assert {each.direction: each.threshold for each in result.sides} == pytest.approx(thresholds)
    assert result.patterns or m == 6 or result.closest
    if result.closest:
        best = max(map(max, values.values()))
        assert result.detail(result.closest.pattern).score == pytest.approx(best)


def odd(support, positives):
    """Negative, and best at a middling support, so that no bound of the built-in scores fits."""
    return positives / support - np.abs(support - 17) / 9 - support % 3 - 2


@pytest.mark.parametrize("path", PATHS)
def test_any_score_on_any_draws(path, monkeypatch):
    monkeypatch.setattr(best_scores, "FIRST_SCORED", 20)
    monkeypatch.setattr(walkable, "FIRST_CAPACITY", 8)
    monkeypatch.setattr(pattern_search, "BATCH_LABELS_FOR_A_FUNCTION", 1)
    rng = np.random.default_rng(PATHS.index(path))
    oracle = exhaustive(path, 90, rng, monkeypatch)
    vectors = rng.random((40, 90)) < rng.random((40, 1))
    true = odd(oracle.support, vectors @ oracle.matrix.T)
    search, score = fsr.PatternSearch(oracle.language), fsr.Score(odd)
    assert search.null_scores(score, iter(vectors).__next__, 40) == pytest.approx(true.max(axis=1))
    highest = np.sort(search.null_scores(score, iter(vectors).__next__, 40, exact=3))[-3:]
    assert highest == pytest.approx(np.sort(true.max(axis=1))[-3:])
    expected = np.sort(true[0][oracle.support >= 5])[::-1]
    for top_k in (None, 3, 20):
        found = search.best(score, vectors[0], expected[-2], top_k, least_support=5)
        assert found.scores == pytest.approx(expected[expected >= expected[-2]][:top_k])


def step_up(oracle, labels, delta):
    """The patterns that pass, each with its adjusted p-value."""
    k, level = int(labels.sum()), oracle.tarone_level(labels, delta) * (1 + TIE)
    sizes = np.minimum(oracle.support, k).tolist()
    family = np.flatnonzero(
        [Fraction(math.comb(k, s), math.comb(oracle.m, s)) <= level for s in sizes]
    )
    p = np.exp(-oracle.fisher(labels[np.newaxis])[0][family])
    adjusted = false_discovery_control(p, method="by")
    return {oracle.names[i]: q for i, q in zip(family, adjusted, strict=True) if q <= delta + TIE}


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(("m", "rate"), [(6, 0.5), (25, 0.9), (64, 0.5), (131, 0.2)])
def test_fdr_and_tolerated(path, m, rate, monkeypatch):
    rng = np.random.default_rng([m, PATHS.index(path)])
    oracle = exhaustive(path, m, rng, monkeypatch)
    labels = leaning_labels(oracle, rng, rate)
    expected = {
        (side, name): 2 * q
        for side in ("higher", "lower")
        for name, q in step_up(oracle, labels ^ (side == "lower"), 0.1).items()
    }
    result = fsr.mine(
        oracle.language, labels, method="fdr", alternative="two-sided", delta=0.2, top_k=None
    )
    found = {(result.direction(e.pattern), oracle.key(e.pattern)): e.p_adjusted for e in result}
    assert found == pytest.approx(expected, rel=1e-8)

    result = fsr.mine(oracle.language, labels, method=fsr.method("tarone", tolerated=4), top_k=None)
    level, values = oracle.tarone_level(labels, 0.25), oracle.fisher(labels[np.newaxis])[0]
    sided = {"higher": values}, {"higher": -math.log(level)}
    p = np.exp(-oracle.assert_found(result, labels, *sided, strict=False))
    np.testing.assert_allclose(result.to_frame()["p_adjusted"], p * 0.05 / level, rtol=1e-8)


@pytest.mark.parametrize("supports", [(31, 32, 60), (32, 33, 60), (30, 60), (34, 35, 50, 60)])
def test_fdr_where_many_supports_allow_the_same_k(supports):
    labels = np.arange(100) < 90
    covers = {f"{{{s}}}": np.arange(100) < s for s in supports}
    language = fsr.language(
        "itemsets", [[s for s in supports if i < s] for i in range(100)], max_length=1
    )
    expected = step_up(Exhaustive(language, covers), labels, 0.05)
    result = fsr.mine(language, labels, method="fdr")
    assert {str(each.pattern): each.p_adjusted for each in result} == pytest.approx(expected)
    assert expected
