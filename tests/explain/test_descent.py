"""The search of `explain`: that it ends, and how it tells each column's effect."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit
from threadpoolctl import threadpool_info, threadpool_limits

import fsr_framework as fsr
from fsr_framework import runtime
from fsr_framework.explaining.choosing import bands, descent, proposals
from fsr_framework.explaining.choosing.model import Model
from fsr_framework.explaining.guarantee import Weights
from fsr_framework.explaining.space import SearchSpace
from fsr_framework.sklearn import FindingFeatures
from fsr_framework.tables.conditions import Part
from fsr_framework.tables.scans.moments import Screen

M = 2000
RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "size": RNG.uniform(30, 140, M).round(1),
        "hour": RNG.integers(24, size=M),
        "grade": RNG.choice([*"abc"], M),
        "late": RNG.random(M) < 0.5,
    }
)
NOISE = RNG.normal(size=M)


def tangled(rng, m):
    """Correlated columns, with effects that no short list fits."""
    x = rng.normal(size=(m, 4)) @ rng.normal(size=(4, 4))
    frame = pd.DataFrame(x.round(1), columns=[*"abcd"]).assign(k=rng.choice([*"pqrst"], m))
    return frame, np.sin(x[:, 0]) * 2 + x[:, 1] * x[:, 2] / 3 + (frame["k"] == "p") * x[:, 3]


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.booleans())
def test_the_objective_only_falls_and_progress_only_rises(seed, is_label):
    rng = np.random.default_rng(seed)
    frame, signal = tangled(rng, 400)
    outcome = rng.random(400) < expit(signal) if is_label else signal + rng.normal(size=400) / 2
    values, shares, real = [], [], descent.Descent._try

    def watched(search, *arguments):
        shares.append(runtime.current().within_stage(0))
        is_changed = real(search, *arguments)
        if is_changed or not values:
            # Fitted afresh, so that the value depends on nothing but the terms.
            values.append(search._objective(Model(search.model.observed, search.model.terms, None)))
        return is_changed

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(descent.Descent, "_try", watched)
        fsr.explain(frame, np.asarray(outcome), options={"max_length": 2}, workers=1)
    assert values and (np.diff(values) < 0).all()
    assert shares == sorted(shares)


def test_the_number_of_changes_is_bounded(monkeypatch):
    frame, signal = tangled(np.random.default_rng(0), 1000)
    unbounded = fsr.explain(frame, signal.to_numpy())
    monkeypatch.setattr(descent, "MOST_CHANGES", 1)
    assert 0 < len(fsr.explain(frame, signal.to_numpy())) < len(unbounded)


@pytest.mark.parametrize("seed", range(4))
def test_the_runs_of_levels_are_the_best_of_all(seed):
    rng, n = np.random.default_rng(seed), 8
    sums = np.array([rng.normal(size=n) * 20, rng.uniform(5, 20, n), np.full(n, 50)])
    costs = np.r_[0, rng.uniform(0, 3, n - 1)]

    def merit(cuts):
        ends = itertools.pairwise([0, *cuts, n])
        gains = (sums[0, a:b].sum() ** 2 / (sums[1, a:b].sum() + bands.RIDGE) for a, b in ends)
        return sum(gains) - costs[list(cuts)].sum()

    found = list(bands._best_runs(sums, costs, Screen(None, 0.0, 0.0, 1.0, 0.0, 1), 5))
    assert len(found) >= 2
    for count, groups in enumerate(found, 1):
        best = max(map(merit, itertools.combinations(range(1, n), count)))
        assert merit(np.flatnonzero(np.diff(groups)) + 1) == pytest.approx(best, rel=1e-5)


def test_an_effect_that_rises_and_falls_is_one_finding_in_bands():
    levels = np.select([FRAME["hour"] < 7, FRAME["hour"] == 7, FRAME["hour"] < 18], [0, 5, 2], 4)
    [finding] = fsr.explain(FRAME, levels + NOISE)
    texts = ["hour < 7", "hour == 7", "8 <= hour < 18", "hour >= 18"]
    assert ([band.text for band in finding.bands], finding.trend) == (texts, None)
    for band in finding.bands:
        inside = (levels + NOISE)[FRAME.eval(band.text)]
        assert (band.support, band.mean) == (len(inside), pytest.approx(inside.mean()))
    features = FindingFeatures(trends=True).fit_transform(FRAME, levels + NOISE)
    assert features[:, 0] == pytest.approx(levels / 5, abs=0.05)


def test_many_categories_are_one_finding_in_tiers():
    district = np.random.default_rng(1).integers(60, size=M)
    frame = FRAME.assign(district=[f"d{each}" for each in district])
    [finding] = fsr.explain(frame, 2.0 * (district % 3) + NOISE)
    tiers = [set(district[frame.eval(band.pattern.to_query())] % 3) for band in finding.bands]
    assert tiers == [{2}, {1}, {0}]


def test_missing_values_have_an_effect_of_their_own_beside_a_slope():
    gaps = FRAME[["size"]].mask(FRAME["grade"] == "a")
    values = (gaps["size"].fillna(250) / 30 + NOISE).to_numpy()
    finder = FindingFeatures(trends=True).fit(gaps, values)
    [finding] = finder.findings_
    assert (str(finding.trend), finding.bands[-1].text) == ("rises with size", "size is missing")
    new = pd.DataFrame({"size": [30, 140, np.nan]})
    assert finder.transform(new)[:, 0] == pytest.approx([0, 0.5, 1], abs=0.05)


def test_a_column_with_a_wide_gap_has_a_step_and_no_slope():
    frame = pd.DataFrame({"x": FRAME["size"] + 1e4 * FRAME["late"]})
    [finding] = fsr.explain(frame, NOISE + FRAME["late"].to_numpy())
    assert finding.trend is None
    assert finding.support in FRAME["late"].value_counts().tolist()


@pytest.mark.parametrize("is_label", [False, True])
def test_an_effect_that_another_hides_is_found_at_equal_values(is_label):
    frame = FRAME.assign(size=FRAME["size"] - 40 * FRAME["late"])
    signal = (frame["size"] / 20 + 1.2 * frame["late"]).to_numpy() - 4
    outcome = np.random.default_rng(1).random(M) < expit(signal) if is_label else signal + NOISE
    assert outcome[frame["late"]].mean() < outcome[~frame["late"]].mean()
    size, late = fsr.explain(frame, outcome)
    assert (size.given, late.given) == ((), ("size",))
    assert (late.direction == "higher") == (str(late.pattern) == "late == True")
    excess = late.positives - late.expected if is_label else late.mean - late.expected_mean
    assert (excess > 0) == (late.direction == "higher")


def test_the_weights_alone_and_at_equal_values_add_up_to_one():
    space = SearchSpace.of(fsr.language("subgroups", FRAME, fine=True), ())
    weights, columns = Weights(0.05, 1.0, space), range(4)
    rules = [
        tuple(Part(column, None, 0.0, 1.0, True) for column in each)  # a whole column's weight
        for length in (1, 2, 3)
        for each in itertools.combinations(columns, length)
    ]
    choices = [each for count in (0, 1, 2) for each in itertools.combinations(columns, count)]
    total = sum(math.exp(weights.log_weight(*each)) for each in itertools.product(rules, choices))
    assert total == pytest.approx(1)


def test_one_extreme_value_changes_no_finding():
    values = 50 + 20.0 * (FRAME["grade"] == "a").to_numpy() + 5 * NOISE
    mistyped = np.where(np.arange(M) == np.argmin(values), 1e9, values)
    for each in (values, mistyped):
        assert [str(found.pattern) for found in fsr.explain(FRAME, each)] == ["grade == 'a'"]


def test_a_wider_spread_is_a_remark_and_no_finding():
    found = fsr.explain(FRAME, 100 + NOISE * np.where(FRAME["grade"] == "a", 3, 1))
    assert len(found) == 0
    assert "grade == &#x27;a&#x27; the outcome varies more" in found._repr_html_()


@pytest.mark.parametrize("seed", range(4))
def test_noise_that_varies_brings_in_no_parts(seed):
    noise = np.random.default_rng(seed).normal(size=M)
    rare = (FRAME["hour"] < 3).to_numpy()
    found = fsr.explain(FRAME, np.where(rare, 8 + 6 * noise, noise))
    assert [str(each.pattern) for each in found] == ["hour < 3"]


def test_calls_that_overlap_leave_blas_as_it_was():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    fsr.explain(FRAME, NOISE)
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(3) as pool:
        before = threads()
        list(pool.map(lambda shift: fsr.explain(FRAME, FRAME["size"] * shift + NOISE), range(4)))
        assert threads() == before


def test_whole_numbers_may_end_in_infinity():
    days = np.where(FRAME["hour"] > 20, np.inf, FRAME["hour"] % 4)
    [finding] = fsr.explain({"days": days}, NOISE + 2 * (days == 2) - 2 * (days > 3))
    assert "days == 2" in [band.text for band in finding.bands]


def test_the_best_pairs_are_extended_where_triples_are_too_many_to_try(monkeypatch):
    monkeypatch.setattr(proposals, "exact_length", lambda *_: 2)
    for other_way in ("single", "any_length"):
        monkeypatch.setattr(proposals.Proposals, other_way, lambda *_: [])
    monkeypatch.setattr(descent, "MOST_REMOVALS", 0)
    frame = pd.DataFrame(np.random.default_rng(0).random((M, 4)) < 0.4, columns=[*"abcd"])
    [finding] = fsr.explain(frame, NOISE + 0.7 * frame[[*"abc"]].all(axis=1).to_numpy())
    assert [each.column for each in finding.pattern] == [*"abc"]
