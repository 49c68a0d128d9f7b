"""`explain` of a number and of classes."""

import json

import numpy as np
import pandas as pd
import pytest
from fisher_oracle import FiveMembers
from scipy import stats
from sklearn.linear_model import LinearRegression

import fsr_framework as fsr
from fsr_framework.search import ConditionLanguage
from fsr_framework.sklearn import FindingFeatures

M = 1200
RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "smoker": RNG.random(M) < 0.3,
        "bmi": RNG.normal(29, 5, M).round(1),
        "site": RNG.choice([*"xyz"], M),
    }
)
HEAVY = FRAME["smoker"] & (FRAME["bmi"] >= 30)
NOISE = RNG.normal(size=M)
COST = 8000 + 10_000 * FRAME["smoker"] + 20_000 * HEAVY + 1500 * NOISE
FAULT = np.select([FRAME["bmi"] >= 35, FRAME["site"] == "x"], ["burn", "void"], "ok")


def texts(found):
    return [str(each.pattern) for each in found]


def test_a_numbers_figures_are_those_of_the_cover():
    found = fsr.explain(FRAME.assign(cost=COST), "cost")
    assert set(texts(found)) == {"smoker == True", "smoker == True and bmi >= 30"}
    assert (found.outcome, found.mean, found.median) == (
        "numeric",
        pytest.approx(COST.mean()),
        COST.median(),
    )
    covers = [found.cover(each.pattern) for each in found]
    for each, cover in zip(found, covers, strict=True):
        inside = COST[cover]
        assert (each.mean, each.median, each.other_mean) == pytest.approx(
            (inside.mean(), inside.median(), COST[~cover].mean())
        )
        assert each.interval == pytest.approx(stats.ttest_1samp(inside, 0).confidence_interval())
        assert (each.positives, each.in_tail) == ((inside >= each.target).sum(), False)
    design = np.transpose(covers)
    assert found.r2 == pytest.approx(LinearRegression().fit(design, COST).score(design, COST), 1e-3)


def test_each_cut_and_each_class_pays_its_share_of_delta():
    language = ConditionLanguage({"smoker": FRAME["smoker"]})
    values = NOISE + 0.5 * FRAME["smoker"]
    for outcome, n_labels in ((values, 7), (pd.cut(values, 3, labels=[*"abc"]), 3)):
        each = fsr.explain(language, outcome)[0]
        labels = values >= each.target if n_labels == 7 else outcome == each.target
        side = {"higher": "greater", "lower": "less"}[each.direction]
        p = stats.fisher_exact(pd.crosstab(FRAME["smoker"], labels), side).pvalue
        assert each.p_adjusted == pytest.approx(2 * n_labels * p)


def test_effects_that_multiply_are_chosen_on_the_logarithm():
    price = np.exp(2 * FRAME["smoker"] + 1.5 * (FRAME["site"] == "x") + 0.3 * NOISE)
    found = fsr.explain(FRAME, price.to_numpy())
    assert texts(found) == ["smoker == True", "site == 'x'"]
    assert any("logarithm" in note for note in found.notes)


@pytest.mark.parametrize("noise", [0, 1])
def test_a_straight_line_is_one_trend_with_or_without_noise(noise):
    [finding] = fsr.explain(FRAME, -2 * FRAME["bmi"].to_numpy() + noise * NOISE)
    assert str(finding.trend) == "falls with bmi"


def test_an_effect_in_the_tail_is_said_to_be_one():
    found = fsr.explain(FRAME, NOISE + 8 * (FRAME["smoker"].to_numpy() & (np.arange(M) % 8 == 1)))
    assert [(str(each.pattern), each.in_tail) for each in found] == [("smoker == True", True)]
    assert "in the tail, not the middle" in found._repr_html_()


def test_a_number_that_is_nearly_always_zero_keeps_its_few_others():
    rare = np.arange(6000) < 25
    found = fsr.explain(
        fsr.language("itemsets", [["x"] * each for each in rare.tolist()]),
        rare * np.arange(1, 6001),
        outcome="numeric",
    )
    assert texts(found) == ["{x}"]


def test_strata_take_away_what_they_account_for_in_a_number():
    table = FRAME.assign(local=(FRAME["site"] == "x") ^ (np.arange(M) % 9 == 0))
    table["y"] = 2.0 * (table["site"] == "x") + table["smoker"] + NOISE
    found = fsr.explain(table, "y", strata="site", resamples=299, options={"max_length": 1})
    assert texts(found) == ["smoker == True"]
    expected = table.groupby("site")["y"].transform("mean")[table["smoker"]].mean()
    assert found.to_frame()["expected_mean"].tolist() == [pytest.approx(expected)]


def test_a_strangers_language_takes_a_number_and_classes():
    language = FiveMembers(ConditionLanguage({"s": FRAME["smoker"], "x": FRAME["site"] == "x"}))
    assert texts(fsr.explain(language, COST.to_numpy())) == ["s"]
    marks = {(each.target, each.direction) for each in fsr.explain(language, FAULT)}
    assert marks == {("void", "higher"), ("ok", "lower")}


def test_each_class_has_its_own_list():
    found = fsr.explain(FRAME, FAULT)
    frame = found.to_frame()
    assert dict(zip(frame["target"], frame["pattern"].map(str), strict=True)) == {
        "burn": "bmi >= 35",
        "ok": "bmi < 35 and site != 'x'",
        "void": "bmi < 35 and site == 'x'",
    }
    assert frame["lift"].tolist() == pytest.approx(
        [1 / (each == FAULT).mean() for each in frame["target"]]
    )


def test_of_two_classes_the_rarer_is_explained():
    found = fsr.explain(FRAME, np.where(FRAME["smoker"], "bad", "good"))
    assert [(each.target, str(each.pattern)) for each in found] == [("bad", "smoker == True")]


@pytest.mark.parametrize("values", [["yes", "no", "yse"], [0, 1, 9]])
def test_a_stray_value_is_named_and_makes_no_class(values):
    labels = np.array(values)[np.where(np.arange(M) == 5, 2, FRAME["smoker"])]
    with pytest.raises(fsr.InputError, match=f"a few are '{values[2]}'"):
        fsr.explain(FRAME.assign(y=labels), "y")


@pytest.mark.parametrize(("outcome", "shown"), [(COST, "of the variance"), (FAULT, "y = void: ")])
def test_the_command_saves_applies_and_reports_them(outcome, shown, fsr_command, tmp_path):
    FRAME.assign(y=outcome).to_csv(tmp_path / "t.csv", index=False)
    words = "t.csv", "--target", "y", "-o", "f.json", "--report", "f.html", "--plot", "f.svg"
    assert shown in fsr_command("explain", "subgroups", *words).stdout
    assert shown in (tmp_path / "f.html").read_text()
    loaded, direct = fsr.load(tmp_path / "f.json"), fsr.explain(FRAME.assign(y=outcome), "y")
    pd.testing.assert_frame_equal(loaded.to_frame(), direct.to_frame())
    figure = "mean" if loaded.outcome == "numeric" else "positive_rate"
    applied = fsr.apply(loaded, FRAME, outcome)
    assert applied[figure].tolist() == pytest.approx(direct.to_frame()[figure].tolist())
    assert "Applied" in fsr_command("apply", "f.json", "t.csv", "--target", "y").output
    saved = json.loads((tmp_path / "f.json").read_text())
    del saved["findings"][0]["target"]
    (tmp_path / "f.json").write_text(json.dumps(saved))
    with pytest.raises(fsr.InputError, match="not a whole"):
        fsr.load(tmp_path / "f.json")


@pytest.mark.parametrize(("outcome", "width"), [(COST, 2), (FAULT, 3)])
def test_the_transformer_takes_them(outcome, width):
    assert FindingFeatures().fit_transform(FRAME, outcome).shape == (M, width)
