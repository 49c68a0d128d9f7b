import itertools

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr

M = 1500


def mined(items, labels, max_length=1, **settings):
    language = fsr.language("itemsets", items, max_length=max_length)
    return fsr.mine(language, labels, method="bootstrap", rng=0, workers=1, **settings)


@pytest.mark.parametrize("rate", [0.2, 0.7])
@pytest.mark.parametrize(
    ("alternative", "signs"), [("greater", [1]), ("less", [-1]), ("two-sided", [1, -1])]
)
def test_the_threshold_is_that_of_normal_multipliers_on_every_cover(rate, alternative, signs):
    rng = np.random.default_rng(0)
    labels, items = rng.random(M) < rate, rng.random((M, 12)) < 0.6
    items[~labels] = items[~labels, :1]  # so that permuted labels would give another threshold
    pairs = itertools.combinations_with_replacement(items.T, 2)
    covers = np.array([one & other for one, other in pairs]).T
    terms = (labels - labels.mean())[:, np.newaxis] * (covers - covers.mean(axis=0)) / M
    terms -= np.where(labels[:, np.newaxis], terms[labels].mean(0), terms[~labels].mean(0))
    sums = rng.normal(size=(4000, M)) @ terms
    expected = np.quantile(np.max([sign * sums for sign in signs], axis=(0, 2)), 0.95)
    result = mined(items, labels, 2, alternative=alternative, resamples=3999)
    assert [each.threshold for each in result.sides] == pytest.approx(
        [expected] * len(signs), rel=0.06
    )


def test_the_threshold_follows_the_skew_of_rare_items():
    rng = np.random.default_rng(0)
    labels, items = np.arange(M) < 100, rng.random((M, 200)) < 0.05
    # An item's count among the positives has a long tail above its mean, and a short one below.
    higher, lower = (mined(items, labels, alternative=each) for each in ("greater", "less"))
    counts = rng.binomial(100, 0.05, (2000, 200))
    assert higher.threshold * M > 0.9 * np.quantile(counts.max(axis=1) - 5, 0.95)
    assert lower.threshold < 0.85 * higher.threshold


def test_it_finds_the_planted_pattern_and_says_that_it_is_asymptotic(planted):
    result = fsr.mine(planted.language, planted.labels, method="bootstrap", resamples=99, rng=0)
    assert (str(result.patterns[0].pattern), result.patterns[0].p_adjusted) == (
        planted.pattern,
        0.01,
    )
    assert max(each.p_adjusted for each in result) <= 0.05
    assert not result.conditional and "asymptotic" in result.assumes
    assert not result.cautions


@pytest.mark.parametrize(
    ("positives", "frequency", "warning"),
    [(1, 0.5, "has 1."), (49, 0.5, "has 49."), (M - 49, 0.5, "has 49."), (100, 0.01, "so few")],
)
def test_it_warns_of_too_few_records(positives, frequency, warning):
    items = np.random.default_rng(0).random((M, 5)) < frequency
    result = mined(items, np.arange(M) < positives, resamples=39, alternative="two-sided")
    assert result._repr_html_().count(warning) == 1
    methods = ["tarone", "bootstrap"]
    assert warning in repr(
        fsr.compare(result.language, np.arange(M) < positives, methods=methods, rng=0)
    )


def test_too_few_resamples_are_refused():
    with pytest.raises(fsr.InputError, match="at least 19"):
        mined([["a"], []], [1, 0], resamples=18)


def test_compare_skips_it_on_a_table_in_parts_unless_it_is_named():
    frame = pd.DataFrame({"x": np.arange(200) % 4})
    parts = pytest.importorskip("dask.dataframe").from_pandas(frame, npartitions=2)
    language, labels = fsr.language("subgroups", parts), frame["x"] > 1
    found = fsr.compare(language, labels, delta=0.5, resamples=3, rng=0)
    assert len(found.results) == 8 and "takes the two classes as strata" in found.notes[1]
    with pytest.raises(fsr.InputError, match="bootstrap"):
        fsr.compare(language, labels, methods=["tarone", "bootstrap"])
