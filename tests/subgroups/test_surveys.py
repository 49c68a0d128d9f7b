import itertools

import numpy as np
import pandas as pd
import pytest
from oracle import assert_matches_oracle

import fsr_framework as fsr
from fsr_framework.tables.bands import find_order, outside_order
from fsr_framework.tables.multi_select import find_separator
from fsr_subgroups import Condition, Subgroup

OPTIONS = ["Chat", "Other (TV, radio)", "Word of mouth"]


def answers(m, rng, options=OPTIONS):
    return [list(itertools.compress(options, row)) for row in rng.random((m, len(options))) < 0.4]


@pytest.mark.parametrize("write", [";".join, ", ".join, "|".join, list, repr])
def test_each_option_gives_conditions_beside_the_other_columns(write):
    rng = np.random.default_rng(0)
    ticks, member = answers(80, rng), rng.random(80) < 0.5
    frame = pd.DataFrame({"via": [write(each) or None for each in ticks], "member": member})
    columns = [
        {f"via has {option!r}": held, f"via lacks {option!r}": ~held}
        for option in OPTIONS
        for held in [np.array([option in each for each in ticks])]
    ]
    columns.insert(0, {"member == True": member, "member == False": ~member})
    columns.append({"via is missing": frame["via"].isna().to_numpy()})
    covers = {
        " and ".join(name for name, _ in chosen): np.all([rows for _, rows in chosen], axis=0)
        for length in (1, 2)
        for some in itertools.combinations(columns, length)
        for chosen in itertools.product(*(each.items() for each in some))
    }
    language = fsr.language("subgroups", frame, max_length=2, multi_select="auto")
    assert_matches_oracle(language, covers, rng)


def test_options_are_split_only_when_asked_and_apply_to_single_answers(tmp_path):
    ticks = answers(400, np.random.default_rng(1), "1234")
    frame, labels = pd.DataFrame({"via": map(",".join, ticks)}), ["3" in each for each in ticks]
    plain = fsr.language("subgroups", frame)
    assert "--multi-select" in " ".join(plain.describe())
    assert {c.operator for each in fsr.mine(plain, labels, method="tarone") for c in each[0]} == {
        "=="
    }
    language = fsr.language("subgroups", frame, multi_select=["via"], max_length=1)
    fsr.mine(language, labels, rng=0).save(tmp_path / "saved.json")
    applied = fsr.apply(fsr.load(tmp_path / "saved.json"), pd.DataFrame({"via": [3, None, 13]}))
    assert (str(applied["pattern"][0]), applied["rows"][0].tolist()) == ("via has '3'", [0])


@pytest.mark.parametrize(
    "cells",
    [
        ["Paris, TX", "Paris, France", "Austin, TX", "Lyon, France"],
        ["Yes, always", "Yes, sometimes", "No"],
        ["1", "1,5", "2", "2,5", "4,5", "5"],
        ["1,2", "2,1", "2,2", "1", "2"],
        ["very good", "good", "very bad", "bad"],
        ["A/A", "A/G", "G/G"],
    ],
)
def test_single_answers_are_no_lists(cells):
    assert find_separator(cells * 20) is None


@pytest.mark.parametrize(
    "bands",
    [
        ["<18", "18-24", "55-64", "75+"],
        ["Under 5", "5 to 9", "10 to 14", "100 or older"],
        ["Less than $25,000", "$25,000 - $49,999", "$100,000 – $149,999", "$150,000 or more"],
        ["<5k", "5-20k", "100k-1M", ">1M"],
        ["0", "1", "2-3", "10+"],
        ["[0-10)", "[20-30)", "[100-110)"],
        ["(-5.0, -0.5]", "(-0.5, 0.125]", "(0.125, 10.0]"],
        ["less than 6 months", "6 months to 1 year", "1-2 years", "More than 10 years"],
        ["<1", "1<=X<4", ">=7"],
        ["1 night", "2-9 nights", "10+ nights"],
        ["Strongly disagree", "Disagree", "Neither agree nor disagree", "Agree"],
        ["low", "medium", "high"],
    ],
)
def test_bands_get_their_order(bands):
    column = pd.Series([*bands[::-1], None] * 3)
    found = fsr.language("subgroups", column.to_frame("x")).table.frame["x"]
    assert found.cat.ordered and found.cat.categories.tolist() == bands
    assert found.dropna().tolist() == column.dropna().tolist()


@pytest.mark.parametrize(
    "categories",
    [
        ["1-0", "2-1", "0-3"],
        ["1-5", "3-8", "9-12"],
        ["A1", "A2", "A3"],
        ["1-2 kg", "3-4 lb", "5-6 kg"],
        ["18-24", "25-34", "35+", "Unknown"],
    ],
)
def test_other_categories_get_no_order(categories):
    assert find_order(categories) is None
    assert outside_order(categories) == ["Unknown"] * ("Unknown" in categories)


@pytest.mark.parametrize(
    ("value", "cells"), [("basic", [1, 2]), ("yes", [True, False]), (True, ["yes"]), (2, ["plus"])]
)
def test_a_value_of_another_type_is_an_error_and_no_empty_cover(value, cells):
    language = fsr.language("subgroups", {"plan": cells})
    with pytest.raises(fsr.InputError, match="the type that it had"):
        language.cover(Subgroup((Condition("plan", "==", (value,)),)))
