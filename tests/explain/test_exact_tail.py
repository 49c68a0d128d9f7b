"""The p-values and the weights on which the guarantee for finer conditions rests."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import hypergeom

import fsr_framework as fsr
from fsr_framework.outcomes.exact_tail import log_upper_tail


def exact_tail(strata, hits):
    """By convolution in whole numbers."""
    ways, total = {0: 1}, 1
    for m, k, s in strata:
        own = {a: math.comb(k, a) * math.comb(m - k, s - a) for a in range(min(k, s) + 1)}
        summed = dict.fromkeys(range(max(ways) + max(own) + 1), 0)
        for (a, first), (b, second) in itertools.product(ways.items(), own.items()):
            summed[a + b] += first * second
        ways, total = summed, total * math.comb(m, s)
    return Fraction(sum(count for a, count in ways.items() if a >= hits), total)


stratum = st.integers(1, 40).flatmap(
    lambda m: st.tuples(st.just(m), st.integers(0, m), st.integers(0, m))
)


@given(st.lists(stratum, min_size=1, max_size=6), st.integers(1, 3), st.floats(0, 1))
def test_the_tail_is_exact_above_the_mean(strata, repeats, reach):
    strata = strata * repeats
    mean = sum(Fraction(k * s, m) for m, k, s in strata)
    hits = math.ceil(mean + Fraction(reach) * (sum(min(k, s) for _, k, s in strata) - mean))
    expected = math.log(exact_tail(strata, hits)) if hits > mean else 0
    assert log_upper_tail(*np.array(strata).T, hits) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("hits", [20_600, 30_000, 100_000])
def test_a_far_tail_of_many_records_keeps_its_precision(hits):
    m, k, s = 1_000_000, 200_000, 100_000
    expected = np.logaddexp.reduce(hypergeom.logpmf(np.arange(hits, hits + 3000), m, k, s))
    assert log_upper_tail(*np.array([[m], [k], [s]]), hits) == pytest.approx(expected, rel=1e-7)


def test_thousands_of_pairs_give_the_sign_test():
    pairs = np.array([[2, 1, 1]] * 3000).T
    expected = sum(math.comb(3000, a) for a in range(1700, 3001))
    assert log_upper_tail(*pairs, 1700) == pytest.approx(math.log(expected) - 3000 * math.log(2))


RNG = np.random.default_rng(0)
COLUMNS = {
    "real": RNG.lognormal(size=300),
    "whole": RNG.integers(40, size=300),
    "flag": RNG.integers(2, size=300),
    "gaps": np.where(RNG.random(300) < 0.2, np.nan, RNG.normal(size=300)),
    "date": pd.Timestamp("2020-01-01") + pd.to_timedelta(RNG.integers(900, size=300), "D"),
    "kind": RNG.choice([*"abcdefg", None], 300),
    "two": RNG.choice(["x", "y"], 300),
    "rank": pd.Categorical(RNG.choice([*"pqrstu"], 300), [*"utsrqp"], ordered=True),
}


@pytest.mark.parametrize("intervals", [True, False])
@pytest.mark.parametrize("name", COLUMNS)
def test_the_weights_of_a_columns_conditions_add_up_to_one_at_most(name, intervals):
    frame = pd.DataFrame({name: COLUMNS[name]})
    language = fsr.language("subgroups", frame, bins="tails", fine=True, intervals=intervals)
    [family] = language._choices
    if hasattr(family, "cuts"):  # every cut and pair of cuts, and not only those that are searched
        values = np.unique(family.ordered.values)
        listed = np.searchsorted(values, family.cuts.values)
        cuts = np.sort(np.r_[family.cuts.values, np.delete(values, [0, *listed])])
        pairs = itertools.combinations(cuts[:: len(cuts) // 60 + 1], 2)
        forms = [*((cut, None) for cut in cuts), *((None, cut) for cut in cuts), *pairs]
        assert sum(map(family._weight, cuts)) <= 1 + 1e-9
        total = 1 - family.value_share
        total += sum(math.exp(-family._between(*each).cost / 2) for each in forms)
    else:
        n, sets = family.n_present, enumerate(family.set_costs)
        total = np.exp(-family.costs / 2).sum()
        total += sum(math.comb(n, size) * math.exp(-cost / 2) for size, cost in sets if size > 1)
    assert 0.75 < total <= 1 + 1e-9


@pytest.mark.parametrize("has_strata", [False, True])
def test_an_adjusted_p_value_is_the_exact_one_over_the_weight(has_strata):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"kind": rng.choice([*"abcdef"], 240), "site": rng.choice([*"xyz"], 240)})
    cover = frame["kind"].isin([*"ab"])
    frame["y"] = rng.random(240) < np.where(cover, 0.8, 0.2)
    [finding] = fsr.explain(frame, "y", strata="site" if has_strata else None, resamples=39)
    groups = frame.assign(held=cover).groupby("site" if has_strata else np.zeros(240))
    strata = [(len(each), each["y"].sum(), each["held"].sum()) for _, each in groups]
    p = float(exact_tail(strata, finding.positives))
    # Sets that name 1, 2 and 3 of the 6 have the shares 1/2, 1/6 and 1/12, the first two twice.
    weight = (1 / 6) / (2 / 2 + 2 / 6 + 1 / 12) / math.comb(6, 2)
    n_columns = 1 if has_strata else 2
    shares = 2 * 2 * n_columns * n_columns  # the two tests, the sides, the lengths and the columns
    assert str(finding.pattern) == "kind in ['a', 'b']"
    assert finding.log10_p == pytest.approx(math.log10(p))
    assert finding.p_adjusted == pytest.approx(p * shares / weight)
