"""Censored times, treatments and rates."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fisher_oracle import FiveMembers
from scipy import optimize, stats

import fsr_framework as fsr
from fsr_framework.outcomes.deciding import to_outcome
from fsr_framework.search import ConditionLanguage

KINDS = ["survival", "effect", "rate"]
FLAGS = {"survival": "event", "effect": "treatment", "rate": "trials"}


def drawn(kind, cover, seed=0):
    """An outcome and its further column, of which the first is higher within the cover."""
    rng, m = np.random.default_rng(seed), len(cover)
    if kind == "survival":
        times, ends = rng.exponential(10 / (1 + 3 * cover)), rng.uniform(0, 25, m)
        return np.minimum(times, ends).round(1), times <= ends
    if kind == "effect":
        treated = rng.random(m) < 0.5
        return rng.normal(size=m) + treated * (1 + 2 * cover), np.where(treated, "mail", "control")
    trials = rng.integers(0, 60, m)
    return rng.binomial(trials, 0.1 + 0.1 * cover), trials


def table(kind, m=600):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"a": rng.random(m) < 0.3, "site": rng.choice([*"xyz"], m)})
    frame["y"], frame["z"] = drawn(kind, frame["a"].to_numpy())
    return frame


def named(kind, column="z", **options):
    return fsr.outcome(kind, **{FLAGS[kind]: column}, **options)


def read(kind, y, z):
    return to_outcome(y, named(kind, z), columns={FLAGS[kind]: z})


def texts(found):
    return [(str(each.pattern), each.direction) for each in found]


def test_they_are_found_in_any_language_and_applied_after_saving(planted, tmp_path):
    kind = {"subgroups": "rate", "itemsets": "effect"}.get(planted.name, "survival")
    y, z = drawn(kind, np.arange(1000) % 2 == 1)
    found = fsr.explain(planted.language, y, outcome=named(kind, z), workers=1)
    [finding] = found
    is_higher = found.cover(finding.pattern) == (finding.direction == "higher")
    assert (is_higher == np.arange(1000) % 2).all() and not found.cautions
    found.save(tmp_path / "f.json")
    loaded = fsr.load(tmp_path / "f.json")
    assert loaded._repr_html_() == found._repr_html_()
    pd.testing.assert_frame_equal(loaded.to_frame(), found.to_frame())
    name = found.to_frame().columns[3]
    applied = fsr.apply(loaded, planted.records, y, outcome=named(kind, z))
    assert applied[name][0] == pytest.approx(found[0].figures[name], rel=0.05)


@pytest.mark.parametrize("kind", KINDS)
def test_a_strangers_language_takes_each(kind):
    frame = table(kind)
    language = FiveMembers(ConditionLanguage({"a": frame["a"], "x": frame["site"] == "x"}))
    assert texts(fsr.explain(language, frame["y"], outcome=named(kind, frame["z"]))) == [
        ("a", "higher")
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_strata_units_and_missing_values(kind):
    frame = table(kind, 1200).assign(
        copy=lambda f: f["a"] ^ (f.index % 9 == 0), who=np.arange(1200) // 2
    )
    frame["z"] = frame["z"].astype(object).mask(frame.index < 2)
    found = fsr.explain(frame, "y", outcome=named(kind), strata="site", unit="who")
    assert (texts(found), found.n_records, found.rows[0] >= 2) == (
        [("a == True", "higher")],
        599,
        True,
    )
    assert "within site" in found.guarantee
    assert not fsr.explain(frame.drop(columns="who"), "y", outcome=named(kind), strata="a")


@pytest.mark.parametrize("kind", KINDS)
def test_the_commands(kind, fsr_command, tmp_path):
    table(kind).to_csv(tmp_path / "t.csv", index=False)
    words = "t.csv", "--target", "y", f"--{FLAGS[kind]}", "z"
    shown = fsr_command("explain", *words, "-o", "f.json", "--report", "f.html").stdout
    assert "a == True" in shown and "This assumes that" in shown
    assert (tmp_path / "f.html").read_text().count("<img") == 1 + (kind == "survival")
    fsr_command("apply", "f.json", "t.csv", "--target", "y", "-o", "a.csv")
    assert fsr.load("f.json").to_frame().columns[3] in pd.read_csv("a.csv")
    table(kind)[["a"]].assign(b=1).to_csv("new.csv", index=False)
    assert "a == True" in fsr_command("apply", "f.json", "new.csv").stdout
    assert "`explain` takes it" in fsr_command("mine", "subgroups", *words, code=2).stderr


def test_the_further_column_may_stand_in_the_table_of_labels(fsr_command, write):
    frame = table("survival")
    baskets = write("".join("tea jam\n" if each else "jam\n" for each in frame["a"]))
    labels = write(frame[["y", "z"]].to_csv(index=False), "labels.csv")
    words = "--labels", labels, "--target", "y", "--event", "z"
    assert "{tea}" in fsr_command("explain", "itemsets", baskets, *words).stdout


@pytest.mark.parametrize(
    ("kind", "change", "options", "message"),
    [
        ("survival", {"y": -1.0}, {}, "cannot be negative"),
        ("survival", {"z": False}, {}, "the same outcome"),
        ("survival", {}, {"event_value": "dead"}, "never holds"),
        ("survival", {"z": [1, 2] * 300}, {}, "--event-value"),
        ("survival", {}, {"horizon": -1}, "horizon must be"),
        ("effect", {"z": "control"}, {}, "a control and another arm"),
        ("effect", {"z": ["control"] * 599 + ["mail"]}, {}, "at least 2 records"),
        ("effect", {}, {"control": "none"}, "The arms are 'control', 'mail'"),
        ("rate", {"y": 61}, {}, "more successes than trials"),
        ("rate", {"y": 0.5}, {}, "must be a count"),
        ("rate", {"y": 0}, {}, "the same outcome"),
    ],
)
def test_bad_input_is_named(kind, change, options, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.explain(table(kind).assign(**change), "y", outcome=named(kind, **options))


def test_options_are_checked(fsr_command, write):
    with pytest.raises(fsr.InputError, match="needs --event"):
        fsr.explain(table("survival"), "y", outcome="survival")
    with pytest.raises(fsr.InputError, match="Did you mean 'event'"):
        fsr.outcome("survival", events="z")
    with pytest.raises(fsr.InputError, match="test of its own"):
        fsr.explain(table("rate"), "y", outcome=named("rate"), method="wy")
    words = write("y,z\n1,1\n", "t.csv"), "--target", "y", "--event", "z", "--trials", "z"
    assert "different outcomes" in fsr_command("explain", *words, code=2).stderr


def test_a_table_in_parts_is_refused():
    parts = pytest.importorskip("dask.dataframe").from_pandas(table("rate"), 2)
    with pytest.raises(
        fsr.InputError, match=r"--trials needs all the records.*a number or classes"
    ):
        fsr.explain(parts, "y", outcome=named("rate"))


@pytest.mark.parametrize("has_strata", [False, True])
def test_survival_against_its_definitions(has_strata):
    frame = table("survival", 120)
    times, events, cover = frame["y"].round().to_numpy(), *frame[["z", "a"]].to_numpy().T
    strata = np.arange(120) % (3 if has_strata else 1)
    ties = [
        ((strata == s) & (times >= t), (strata == s) & (times == t) & events)
        for s, t in set(zip(strata[events], times[events], strict=True))
    ]

    def efron(b):
        risks = np.exp(b * cover)
        sums = [risks[at].sum() - np.arange(d.sum()) / d.sum() * risks[d].sum() for at, d in ties]
        return np.log(np.concatenate(sums)).sum() - b * (cover & events).sum()

    def ratio(b):
        means = (np.exp(b * cover[at]).mean() ** d.sum() for at, d in ties)
        return np.exp(b * (cover & events).sum()) / math.prod(means)

    outcome = read("survival", times, events)
    figures = outcome.figures(cover, strata if has_strata else None)
    assert np.log(figures["hazard_ratio"]) == pytest.approx(optimize.minimize_scalar(efron).x)
    p = 1 / np.mean([ratio(each) for each in np.geomspace(0.05, 4.5, 14)])
    assert outcome.test(cover, 1, strata if has_strata else None).log_p == pytest.approx(np.log(p))
    curve = stats.ecdf(stats.CensoredData.right_censored(times[cover], ~events[cover])).sf
    assert figures["curve"][1][1:] == pytest.approx(curve.evaluate(figures["curve"][0][1:]))
    assert figures["survival"] == pytest.approx(curve.evaluate(outcome.options["horizon"]))


def test_how_long_records_were_watched_is_no_finding():
    rng = np.random.default_rng(0)
    is_new = rng.random(600) < 0.5
    times, ends = rng.exponential(20, 600), rng.uniform(0, np.where(is_new, 8, 40))
    frame = pd.DataFrame({"new": is_new, "months": np.minimum(times, ends), "left": times <= ends})
    assert not fsr.explain(frame, "months", outcome=fsr.outcome("survival", event="left"))
    assert "--event left" in fsr.explain(frame, "months").cautions[0]
    assert not fsr.explain(frame.rename(columns={"left": "pays"}), "months").cautions


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rates_test_is_fishers_on_the_trials(sign):
    successes, trials = np.array([9, 1, 30, 2]), np.array([20, 5, 200, 40])
    cover = np.array([True, True, False, False]) == (sign > 0)
    p = stats.fisher_exact([[10, 15], [32, 208]], "greater").pvalue
    assert read("rate", successes, trials).test(cover, sign, None).log_p == pytest.approx(np.log(p))


def test_rows_that_vary_too_much_withdraw_the_guarantee():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.random(400), "z": 5000})
    frame["y"] = rng.binomial(5000, 1 / (1 + np.exp(3 - 2 * frame["x"])))
    assert not fsr.explain(frame, "y", outcome=named("rate")).cautions
    frame["y"] = rng.binomial(5000, rng.beta(20, 80, 400))
    found = fsr.explain(frame, "y", outcome=named("rate"))
    assert "rows vary" in found.cautions[0] and "does not hold" in found.guarantee


def test_an_equal_effect_beside_a_strong_column_is_one_overall_effect():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"before": rng.normal(100, 30, 1500), "z": rng.random(1500) < 0.5})
    frame["y"] = frame["before"] + 3 * frame["z"] + rng.normal(0, 5, 1500)
    found = fsr.explain(frame, "y", outcome=named("effect"))
    design = np.column_stack([frame["z"], frame["before"], np.ones(1500)])
    [overall], effect = found.overall, np.linalg.lstsq(design, frame["y"])[0][0]
    assert not found and overall["effect"] == pytest.approx(effect, abs=0.15)
    assert overall["standard_error"] == pytest.approx(5 * 2 / 1500**0.5, rel=0.15)


def test_the_bets_hold_their_level_over_all_assignments():
    """A rare arm and a skewed outcome, where a normal test fails."""
    y, cover = np.array([9, 7, 8, 1, 0, 2, 0, -1.0]), np.arange(8) < 3
    outcome, chances, ps = read("effect", y, np.arange(8) % 2), [], []
    fixed = {"shares": np.full(8, 0.2), "residuals": y, "weights": np.ones(8)}
    for arms in map(np.array, itertools.product([0, 1], repeat=8)):
        chances.append(0.2 ** arms.sum() * 0.8 ** (8 - arms.sum()))
        ps.append(np.exp(replace(outcome, arms=arms, **fixed).test(cover, 1, None).log_p))
    assert min(ps) < 0.5
    assert all(np.dot(chances, np.array(ps) <= each) <= each + 1e-12 for each in ps)


def test_each_of_several_arms_is_set_against_the_control():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"a": rng.random(3000) < 0.3, "z": rng.choice(["A", "B", "old"], 3000)})
    frame["y"] = rng.random(3000) < 0.1 + 0.5 * (frame["a"] & (frame["z"] == "B"))
    found = fsr.explain(frame, "y", outcome=named("effect", control="old"))
    assert [(each.target, str(each.pattern)) for each in found] == [("B", "a == True")]
    rates = frame[frame["a"]].groupby("z")["y"].mean()
    assert found[0].figures["effect"] == pytest.approx(rates["B"] - rates["old"])
    assert fsr.apply(found, frame, frame["y"])["effect"][0] == pytest.approx(
        rates["B"] - rates["old"]
    )


def test_arms_that_a_pattern_predicts_withdraw_the_guarantee():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"a": rng.random(600) < 0.3, "b": rng.random(600)})
    frame["z"], frame["y"] = rng.random(600) < 0.3 + 0.4 * frame["a"], rng.normal(4 * frame["a"])
    found = fsr.explain(frame, "y", outcome=named("effect"))
    assert "a == True predicts the arm" in found.cautions[0] and "does not hold" in found.guarantee
    within = fsr.explain(frame, "y", outcome=named("effect"), strata="a")
    assert not within.cautions and abs(within.overall[0]["effect"]) < 0.2
