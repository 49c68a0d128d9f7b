"""What `explain` shows: the planted rules, in their plainest form, and nothing else."""

import numpy as np
import pandas as pd
import pytest
from planted import KINDS, baskets
from public import PUBLIC
from scipy.special import expit
from scipy.stats import fisher_exact

import fsr_framework as fsr
from fsr_framework.search import ConditionLanguage


def shown(found):
    return [(str(each.pattern), each.direction) for each in found]


def explain_table(table, log_odds, options=None, **settings):
    labels = np.random.default_rng(1).random(len(table)) < expit(log_odds)
    language = fsr.language("subgroups", table, **{"bins": "tails", **(options or {})})
    return fsr.explain(language, labels, **settings)


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    numbers = {name: rng.integers(100, size=4000) for name in "xyz"}
    return pd.DataFrame(numbers | {"kind": rng.choice(["a", "b"], 4000, p=[0.8, 0.2])})


@pytest.mark.parametrize(
    ("kind", "m"),
    [("baskets", 30_000), ("tables", 20_000), ("sequences", 20_000), ("graphs", 12_000)],
)
def test_planted_rules_come_out_exactly(kind, m):
    rng = np.random.default_rng(0)
    data = KINDS[kind](rng, m)
    found = fsr.explain(data.language, data.labels(rng))
    assert data.score(found) == ([], [])
    assert (found.cover(found[0].pattern) == data.rules["dominant"][0]).all()
    assert not found.truncated


@pytest.mark.parametrize("seed", [0, 12])
def test_a_weak_rule_is_not_lost_beside_strong_ones(seed):
    rng = np.random.default_rng(seed)
    data = baskets(rng)
    data.labels(rng)  # as in the benchmark
    assert data.score(fsr.explain(data.language, data.labels(rng, "first"))) == ([], [])


def test_the_list_is_mostly_empty_with_no_signal():
    rng = np.random.default_rng(0)
    language = fsr.language("itemsets", rng.random((300, 8)) < 0.4)
    assert sum(len(fsr.explain(language, rng.random(300) < 0.3)) > 0 for _ in range(30)) <= 4


def test_the_figures_are_those_of_the_cover():
    rng = np.random.default_rng(0)
    data = baskets(rng, 6000)
    labels = data.labels(rng)
    found = fsr.explain(data.language, labels)
    assert {each.direction for each in found} == {"higher", "lower"}
    for each in found:
        inside, outside = labels[found.cover(each.pattern)], labels[~found.cover(each.pattern)]
        counts = [[part.sum(), (~part).sum()] for part in (inside, outside)]
        p = fisher_exact(counts, {"higher": "greater", "lower": "less"}[each.direction]).pvalue
        assert (each.support, each.positives) == (len(inside), inside.sum())
        assert each.other_rate == pytest.approx(outside.mean())
        assert each.log10_p == pytest.approx(np.log10(p))
        assert 6 * p <= each.p_adjusted <= 0.05


def test_a_condition_is_shown_by_its_smaller_side(table):
    log_odds = 1.0 * (table["x"] >= 10) + 1.0 * (table["kind"] == "a") - 2
    assert set(shown(explain_table(table, log_odds))) == {
        ("x < 10", "lower"),
        ("kind == 'b'", "lower"),
    }
    higher = explain_table(table, log_odds, alternative="greater")
    assert set(shown(higher)) == {("x >= 10", "higher"), ("kind == 'a'", "higher")}


def test_an_interval_is_shown_only_where_both_ends_matter(table):
    log_odds = 1.5 * table["x"].between(30, 49) + 1.0 * (table["y"] >= 70) - 1.5
    assert set(shown(explain_table(table, log_odds))) == {
        ("30 <= x < 50", "higher"),
        ("y >= 70", "higher"),
    }


def test_separate_effects_are_not_glued_together(table):
    log_odds = 1.0 * (table["x"] >= 70) + 0.8 * (table["y"] >= 70) - 2
    assert shown(explain_table(table, log_odds)) == [("x >= 70", "higher"), ("y >= 70", "higher")]


def test_on_a_grid_a_steady_trend_is_one_finding_in_bands(table):
    [finding] = explain_table(table, table["x"] / 25 - 2)
    rates = [band.mean for band in finding.bands]
    assert len(rates) > 3 and rates == sorted(rates)
    assert [len(table.query(band.text)) for band in finding.bands] == [
        band.support for band in finding.bands
    ]


def test_a_pair_whose_parts_show_nothing_alone_is_found():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((1500, 40)) < 0.5).add_prefix("c")
    found = explain_table(table, 2.0 * (table["c7"] ^ table["c21"]) - 1, {"max_length": 2})
    assert len(found) >= 2
    assert all({part.column for part in each.pattern} == {"c7", "c21"} for each in found)


def test_no_part_is_added_to_trim_a_pattern_into_significance():
    records = [["main"]] * 200 + [["rare", "usual"]] * 19 + [["rare"]] * 2 + [["usual"]] * 779
    labels = [0] * 200 + [0] * 19 + [1] * 2 + [1] * 330 + [0] * 449
    language = fsr.language("itemsets", records)
    listed = fsr.mine(language, labels, method="tarone", alternative="two-sided")
    assert "{rare, usual}" in map(str, listed.to_frame()["pattern"])
    assert "{rare, usual}" not in dict(shown(fsr.explain(language, labels)))


def test_a_cut_list_keeps_the_most_important(table):
    log_odds = 2.0 * (table["x"] >= 70) + 0.8 * (table["y"] >= 70) - 2
    one, two = (explain_table(table, log_odds, max_findings=n) for n in (1, 2))
    assert (shown(one), one.truncated) == ([("x >= 70", "higher")], True)
    assert (len(two), two.truncated) == (2, False)


@pytest.mark.parametrize("method", ["wy-fisher", "wy", "fsr-c"])
def test_any_method_may_set_the_test(table, method):
    log_odds = 3.0 * ((table["x"] >= 50) & (table["y"] >= 50)) - 2
    settings = {"method": method, "resamples": 99, "options": {"max_length": 2}}
    found = explain_table(table, log_odds, **settings)
    assert shown(found) == [("x >= 50 and y >= 50", "higher")]
    assert explain_table(table, log_odds, workers=1, **settings).findings == found.findings


def test_strata_take_away_what_they_account_for():
    rng = np.random.default_rng(0)
    site = pd.Series(rng.random(3000) < 0.5, name="site")
    has = {"local": rng.random(3000) < np.where(site, 0.7, 0.1), "real": rng.random(3000) < 0.3}
    labels = rng.random(3000) < expit(2.0 * site + 1.0 * has["real"] - 2)
    language = ConditionLanguage(has)
    assert {name for name, _ in shown(fsr.explain(language, labels))} == {"local", "real"}
    found = fsr.explain(language, labels, strata=site)
    assert (shown(found), found.method, found.strata) == (
        [("real", "higher")],
        "wy-fisher",
        ("site",),
    )
    rates = labels.groupby(site).transform("mean")
    assert found[0].expected == pytest.approx(rates[has["real"]].sum())
    assert found[0].odds_ratio == pytest.approx(np.e, rel=0.2)
    assert "within site" in found.guarantee
    with pytest.raises(fsr.InputError, match="wy-fisher"):
        fsr.explain(language, labels, strata=site, method="tarone")


class FiveMembers:
    """A stranger's language, whose patterns are bare tuples."""

    def __init__(self, inner):
        self.inner, self.n_records = inner, inner.n_records
        self.max_frequency, self.sup_quality = inner.max_frequency, inner.sup_quality

    def cover(self, pattern):
        return self.inner.cover(pattern)

    def search(self, *question):
        return [(tuple(each), s, a) for each, s, a in self.inner.search(*question)]


def test_a_language_with_five_members_gives_no_padding():
    rng = np.random.default_rng(0)
    shares = {"a": 0.5, "b": 0.5, "c": 0.2, "d": 0.4, "usual": 0.97}
    has = {name: rng.random(2000) < share for name, share in shares.items()}
    labels = rng.random(2000) < expit(2.5 * (has["a"] & has["b"]) - 1.2 * has["c"] - 1)
    found = fsr.explain(FiveMembers(ConditionLanguage(has, max_length=2)), labels)
    assert [each.pattern for each in found] == [("a", "b"), ("c",)]


def test_the_shortest_length_is_kept(table):
    found = explain_table(table, 2.0 * (table["x"] >= 70) - 2, {"min_length": 2})
    assert len(found) > 0
    assert all(len(each.pattern) >= 2 for each in found)


@pytest.mark.parametrize(
    ("name", "records"),
    [
        ("subgroups", pd.DataFrame({"x": [1, 1, 1, 1]})),
        ("subgroups", pd.DataFrame({"x": [1, 2, 3, 4]})),
        ("itemsets", [[], [], [], []]),
        ("sequences", ["a", "b", "", "ab"]),
    ],
)
def test_too_little_data_gives_no_findings(name, records):
    found = fsr.explain(fsr.language(name, records), [0, 1, 0, 1])
    assert (len(found), found.auc, found.truncated) == (0, 0.5, False)


@pytest.mark.parametrize(
    "wrong",
    [
        {"max_findings": 0},
        {"alternative": "both"},
        {"delta": 5},
        {"strata": "sort"},
        {"min_support": 0},
        {"outcome": "dates"},
    ],
    ids=str,
)
def test_a_wrong_setting_is_named(table, wrong):
    with pytest.raises(fsr.InputError, match=next(iter(wrong))):
        explain_table(table, np.zeros(len(table)), **wrong)


def explain_public(name, **options):
    data = PUBLIC[name].read()
    return shown(
        fsr.explain(fsr.language(PUBLIC[name].language, data.records, **options), data.labels)
    )


def test_the_known_answers_on_public_data(data):
    assert explain_public("credit-g", bins="tails")[0] == (
        "checking_status == 'no checking'",
        "lower",
    )
    groceries = {
        ("{root vegetables}", "higher"),
        ("{yogurt}", "higher"),
        ("{canned beer}", "lower"),
    }
    assert groceries <= set(explain_public("groceries"))
    assert explain_public("MUTAG")
    assert ("G -> G -> T", "higher") in explain_public("splice", max_gap=1)


def test_the_known_answers_on_the_diabetes_table(data):
    codes = ["admission_type_id", "discharge_disposition_id", "admission_source_id"]
    found = explain_public("diabetes", bins="tails", categorical=codes, max_length=1)
    assert found[0][0].startswith("number_inpatient >=")
    assert ("discharge_disposition_id == 22", "higher") in found
    assert ("discharge_disposition_id == 11", "lower") in found


@pytest.mark.parametrize("m", [120, 3000])
@pytest.mark.parametrize(("inside", "outside"), [(1, 0), (0.6, 0), (0, 1)])
@pytest.mark.parametrize("rule", ["ab", "abc"])
def test_a_rule_with_no_exceptions_stays_whole(rule, inside, outside, m):
    rng = np.random.default_rng(m)
    frame = pd.DataFrame(rng.random((m, 5)) < 0.6, columns=list("abcde"))
    labels = rng.random(m) < np.where(frame[list(rule)].all(axis=1), inside, outside)
    found = fsr.explain(fsr.language("itemsets", frame), labels)
    assert ["".join(each.pattern) for each in found] == [rule]


def test_strong_effects_that_add_up_are_shown_apart():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.random((3000, 4)) < 0.6, columns=list("abcd"))
    labels = rng.logistic(size=3000) < 3 * frame["a"] + 3 * frame["b"] - 5
    found = fsr.explain(fsr.language("itemsets", frame), labels)
    assert sorted("".join(each.pattern) for each in found) == ["a", "b"]


def test_a_methods_caution_stands_beside_the_guarantee(table):
    found = explain_table(table[:60], np.zeros(60), method="bootstrap", resamples=39)
    [caution] = [each for each in found.cautions if each.kind == "method"]
    assert caution not in found.notes


def test_two_necessary_conditions_are_one_finding_beside_other_effects():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.choice([*"ACGT"], (2000, 40))).add_prefix("p")
    labels = np.arange(2000) < 500
    frame.loc[labels, ["p1", "p2"]] = ["G", "T"]
    frame.loc[labels & (rng.random(2000) < 0.8), "p3"] = "A"
    found = fsr.explain(frame, labels)
    assert shown(found)[0] == ("p1 == 'G' and p2 == 'T'", "higher")
