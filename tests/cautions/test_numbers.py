"""Cautions on series in time, on numbers, on strata of size and on rounded ids."""

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework.sample import prepare

M = 400
DAYS = pd.date_range("2021-01-01", periods=M)
NOISE = np.random.default_rng(0).normal(size=(4, M))
WALK = NOISE[0].cumsum()


def cautions(columns, values, **given):
    sample = prepare(fsr.language("subgroups", pd.DataFrame(columns), max_length=1), **given)
    return {each.kind: each for each in sample.cautions(sample.outcome(values, "auto"))}


@pytest.mark.parametrize(
    "times",
    [DAYS, DAYS.tz_localize("Europe/Rome"), DAYS.date, DAYS.astype(str), np.arange(M)],
    ids=["dates", "zoned", "objects", "text", "numbers"],
)
def test_a_random_walk_is_found_by_any_column_of_times(times):
    rows = np.random.default_rng(1).permutation(M)
    day = pd.Series(times[rows]).mask(rows == 7)
    assert "'day'" in cautions({"day": day, "x": NOISE[1]}, WALK[rows])["time"]


def test_neighbours_in_time_withdraw_the_guarantee():
    language = fsr.language("subgroups", pd.DataFrame({"x": NOISE[1]}, DAYS), max_length=1)
    found = fsr.explain(language, WALK)
    assert found.guarantee.startswith("The guarantee does not hold here, because neighbours")


@pytest.mark.parametrize(
    "effect", [0, np.arange(M) / 10, 8 * (np.arange(M) > 150), 3 * (DAYS.day_of_week > 4)]
)
def test_a_trend_a_step_or_a_weekend_is_no_dependence(effect):
    values = effect + NOISE[0]
    rows = np.argsort(values)  # nor is a file that is sorted by its outcome
    assert "time" not in cautions({"day": DAYS[rows]}, values[rows])


def test_strata_of_time_hold_the_dependence_fixed():
    frame, values = {"day": DAYS.repeat(4)}, WALK.repeat(4) + NOISE.ravel()
    assert "time" in cautions(frame, values)
    assert "time" not in cautions(frame, values, strata=np.arange(M).repeat(4).astype(str))


@pytest.mark.parametrize(
    ("value", "count", "said"),
    [(-200, 40, "-200 stands 40 times"), (999_999, 1, "999,999 stands once"), (0, 40, None)],
)
def test_a_value_far_from_the_rest_is_named(value, count, said):
    values = np.where(np.arange(M) < count, value, 100 + 10 * NOISE[0])
    caution = cautions({"x": NOISE[1]}, values).get("outlier")
    assert caution is None if said is None else said in caution and f"--missing {value}." in caution


def test_a_usual_code_is_named_once_though_it_lies_near():
    values = np.where(np.arange(M) < 40, -9, 100 * np.abs(NOISE[0]).round(2))
    found = fsr.explain(pd.DataFrame({"x": NOISE[1]}), values)
    assert sum("--missing -9." in each for each in (*found.notes, *found.cautions)) == 1
    assert "outlier" not in cautions({"x": NOISE[1]}, np.where(values < 0, -8, values))


@pytest.mark.filterwarnings("error")
def test_a_huge_outcome_has_a_standard_error():
    frame, values = pd.DataFrame({"x": NOISE[1] > 0}), NOISE[0] + 3 * (NOISE[1] > 0)
    [plain], [huge] = (fsr.explain(frame, unit * values) for unit in (1, 1e200))
    assert huge.standard_error == pytest.approx(1e200 * plain.standard_error)


def test_a_heavy_tail_is_no_mistake():
    assert not cautions({"x": NOISE[1]}, np.exp(2.5 * NOISE[0]))


def test_a_far_duration_is_shown_as_one():
    durations = pd.to_timedelta(np.append(9e6, 100 + 10 * NOISE[0, 1:]).round(), "s")
    assert "104 days 04:00:00 stands once" in cautions({"x": NOISE[1]}, durations)["outlier"]


@pytest.mark.parametrize("formula", [np.add, np.subtract, np.multiply, np.divide])
def test_columns_that_give_the_outcome_together_are_named(formula):
    a, b, c = np.exp(NOISE[:3] / 2)
    assert cautions({"a": a, "c": c, "b": b}, formula(a, b))["leak"].startswith("'a', 'b' together")
    assert not cautions({"a": a, "c": c, "b": b}, formula(a, b) + NOISE[3] / 2)


def test_ids_that_a_spreadsheet_rounded_are_no_units():
    ids, labels = 4_000_000_000_000 + 10**7 * (np.arange(M) // 2), NOISE[0] > 0
    assert not cautions({"customer_id": [f"{each:.5E}" for each in ids]}, labels)
    assert not cautions({"customer_id": ids.astype(float)}, labels)
    assert "repeats" in cautions({"customer_id": ids + 1}, labels)


def test_strata_of_size_say_what_they_compare():
    rng = np.random.default_rng(0)
    baskets = [rng.permutation(6)[: rng.integers(2, 5)].tolist() for _ in range(2000)]
    labels = rng.random(2000) < [0.8 if 0 in each else 0.1 for each in baskets]
    sample = prepare(fsr.language("itemsets", baskets), strata="size")
    real, inert = (sample.language._decode([item]) for item in (0, 1))
    assert not sample.cautions(sample.outcome(labels), [real])
    assert (
        "the items that it displaces" in sample.cautions(sample.outcome(labels), [real, inert])[0]
    )


def test_a_rhythm_of_the_day_and_the_week_at_uneven_times_is_no_dependence():
    rng = np.random.default_rng(0)
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(500_000, size=3000), "min")
    values = rng.normal(size=3000) + 3.0 * (times.hour < 6) + 2.0 * (times.day_of_week > 4)
    assert "time" not in cautions({"at": times}, values)
