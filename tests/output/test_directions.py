"""P-values, sides and strata, as results show and save them."""

import pickle
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework.hooks.registry import registry
from fsr_framework.output import summary, tables
from fsr_framework.output.diversity import pick_highlights
from fsr_tarone import correction

VERSION_2 = Path(__file__).parent / "version_2"
METHODS = ["fsr-c", "fsr-u", "fsr-u-sharp", "fsr-u-ub", "wy", "tarone", "wy-fisher"]


@pytest.fixture(scope="module")
def shop():
    """Tea raises the rate and beer lowers it. Nearly every basket holds a bag."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        rng.random((4000, 4)) < [0.4, 0.4, 0.98, 0.5], columns=["tea", "beer", "bag", "jam"]
    )
    labels = rng.random(4000) < 0.45 + 0.45 * frame["tea"] - 0.4 * frame["beer"]
    return fsr.language("itemsets", frame), labels.to_numpy(), frame


@pytest.mark.parametrize("method", METHODS)
def test_less_swaps_the_classes_but_speaks_of_the_users(shop, method):
    language, labels, _ = shop
    lower = fsr.mine(language, labels, method=method, alternative="less", rng=0)
    swapped = fsr.mine(language, ~labels, method=method, rng=0)
    assert [(p, s, s - a, -q, adjusted) for p, s, a, q, adjusted in swapped] == [
        (p, s, a, pytest.approx(q), adjusted) for p, s, a, q, adjusted in lower
    ]
    assert (lower.threshold, lower.center) == pytest.approx((swapped.threshold, 1 - swapped.center))
    assert lower.n_positives == labels.sum()
    assert (lower.to_frame()["lift"] < 1).all()
    assert str((lower.patterns or [lower.closest])[0].pattern) == "{beer}"


@pytest.mark.parametrize("method", ["fsr-c", "tarone"])
def test_two_sided_runs_each_side_at_half_of_delta(shop, method):
    language, labels, _ = shop
    both = fsr.mine(language, labels, method=method, alternative="two-sided", rng=0)
    upper = fsr.mine(language, labels, method=method, delta=0.025, rng=0)
    frame = both.to_frame()
    higher = frame[frame["direction"] == "higher"]
    assert both.sides[0].threshold == upper.threshold
    assert list(higher["pattern"]) == [each.pattern for each in upper]
    np.testing.assert_allclose(higher["p_adjusted"], 2 * upper.to_frame()["p_adjusted"])
    assert "{beer}" in set(frame[frame["direction"] == "lower"]["pattern"].map(str))
    assert (
        frame["quality"].abs() if method == "fsr-c" else -frame["log10_p"]
    ).is_monotonic_decreasing


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
@pytest.mark.parametrize(
    ("method", "strata"),
    [("fsr-u-sharp", None), ("tarone", None), ("wy", "jam"), ("wy-fisher", "jam")],
)
def test_a_result_is_saved_whole_and_shown(shop, tmp_path, method, strata, alternative):
    language, labels, frame = shop
    settings = {"method": method, "alternative": alternative, "resamples": 39, "rng": 0}
    result = fsr.mine(language, labels, strata=frame[strata] if strata else None, **settings)
    result.save(tmp_path / "a.json")
    for copy in (fsr.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(result))):
        for field in fields(result):
            if field.name != "language":
                np.testing.assert_equal(getattr(copy, field.name), getattr(result, field.name))
    assert ("within jam" in summary.guarantee(result)[0]) == bool(strata)
    assert ("assumes" in " ".join(summary.guarantee(result))) == (method != "tarone")
    if alternative == "two-sided":
        result.report(tmp_path / "a.html")
        assert "<td>lower</td>" in (tmp_path / "a.html").read_text()


def test_the_plotted_boundary_parts_the_patterns_that_pass(shop):
    result = fsr.mine(*shop[:2], method="tarone", alternative="two-sided")
    points, upper, lower = (line.get_data() for line in result.plot().axes[1].lines[:3])
    higher = result.to_frame()["direction"] == "higher"
    assert (points[1][higher] >= np.interp(points[0][higher], *upper) - 0.01).all()
    assert (points[1][~higher] <= np.interp(points[0][~higher], *lower) + 0.01).all()
    assert np.interp(0.1, *upper) == pytest.approx(result.center + 0.08, abs=0.02)


def test_format_version_2_still_opens():
    tarone, strata, leverage = (
        fsr.load(VERSION_2 / f"{each}.json") for each in ("tarone", "strata", "leverage")
    )
    assert [each.direction for each in tarone.sides] == ["higher", "lower"]
    assert list(tarone.to_frame()["direction"]) == ["higher", "higher", "higher", "higher"]
    assert tarone.to_frame()["log10_p"][0] == pytest.approx(-135.95, abs=0.01)
    assert (strata.strata, strata.alternative, len(strata)) == (("region",), "less", 3)
    assert strata.to_frame()["odds_ratio"][0] == pytest.approx(0.212, abs=0.001)
    assert (leverage.level, str(leverage.patterns[0].pattern)) == (
        None,
        "plan == 'basic' and calls >= 3",
    )


def test_p_values_below_the_least_float_are_ranked_and_printed():
    baskets = [["a", "b"]] * 1500 + [["b"]] * 500 + [[]] * 2000
    result = fsr.mine(
        fsr.language("itemsets", baskets, max_length=1), [1] * 2000 + [0] * 2000, method="tarone"
    )
    assert [str(each.pattern) for each in result] == ["{b}", "{a}"]
    assert "<td>6e-1203</td>" in result._repr_html_()  # 1 over (4000 choose 2000)
    assert [tables.shown_p(each) for each in (-400.0, -400.0001, -2.0)] == [
        "1e-400",
        "1e-400",
        "0.01",
    ]


def test_where_counting_is_too_dear_a_bound_stands_in(shop, monkeypatch):
    monkeypatch.setattr(correction, "MOST_COUNTED", 5)
    result = fsr.mine(*shop[:2], method="tarone")
    assert result.level == pytest.approx(0.05 / np.exp(shop[0].log_cover_count()))
    assert "too many to count" in result.notes[-1]


@pytest.mark.parametrize("method", ["fsr-c", "tarone"])
def test_the_short_table_has_no_padding(shop, method):
    result = fsr.mine(*shop[:2], method=method, rng=0)
    assert "{bag, tea}" in [str(each.pattern) for each in result]
    padded_first = replace(result, patterns=tuple(sorted(result, key=lambda each: -each.length)))
    assert [str(each.pattern) for each in pick_highlights(padded_first, 10)] == ["{tea}"]


def test_advice_leads_with_what_is_likeliest_to_help():
    rng = np.random.default_rng(0)
    genes = ["".join(rng.choice(list("ACGT"), 60)) for _ in range(40)]
    lines = summary.outcome(fsr.mine(fsr.language("sequences", genes), [0, 1] * 20, rng=0))
    assert lines[1].startswith("What would help: --max-gap 1")
    assert "chosen before looking" in lines[2]
    language = fsr.language("itemsets", [["a"], []] * 9)
    assert "help: `fsr explain`" in summary.outcome(fsr.mine(language, [1, 0] * 9, rng=0))[1]
    assert "help: --alternative" in summary.outcome(fsr.mine(language, [0, 1] * 9, rng=0))[1]


def test_no_method_ignores_strata(shop):
    language, labels, frame = shop
    for name in [name for name, spec in registry().methods.items() if "strata" not in spec.takes]:
        with pytest.raises(fsr.InputError, match=r"cannot adjust.*wy-fisher"):
            fsr.mine(language, labels, method=name, strata=frame["jam"])
        with pytest.raises(fsr.InputError, match="cannot adjust"):
            fsr.compare(language, labels, methods=name, strata=frame["jam"])


@pytest.mark.parametrize("method", ["wy", "wy-fisher"])
def test_a_single_stratum_means_no_strata(shop, method):
    one, none = (
        fsr.mine(*shop[:2], method=method, strata=each, rng=0) for each in (["x"] * 4000, None)
    )
    assert (one.patterns, one.threshold, one.strata) == (none.patterns, none.threshold, ())
