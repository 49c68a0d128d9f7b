"""From users' confounders to strata."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework.records.strata import aligned_table, strata_of

RNG = np.random.default_rng(0)
CODES = RNG.integers(0, 40, 1000)
RECORDS = SimpleNamespace(n_records=1000)


@pytest.mark.parametrize(
    ("values", "count", "cut"),
    [
        (RNG.random(1000), 10, True),
        (pd.Series(CODES, name="age"), 10, True),
        (pd.Series(CODES, name="age").where(CODES > 3), 11, True),
        (pd.Series(CODES * (RNG.random(1000) < 0.05), name="visits"), 2, True),
        (pd.Series(pd.to_datetime(CODES, unit="D"), name="day"), 10, True),
        (np.arange(1000), 10, True),
        (pd.Series(CODES, name="hospital"), 40, False),
        (pd.Series(CODES, name="siteId"), 40, False),
        (pd.Series(np.arange(1000) // 2, name="twins"), 500, False),
        (pd.Series(CODES, name="age").astype(str), 40, False),
        (CODES, 40, False),
        (["a", None, "b", np.nan] * 250, 3, False),
        ({"a": CODES % 2, "b": CODES % 3}, 6, False),
    ],
)
def test_measurements_are_cut_and_groups_are_not(values, count, cut):
    strata = strata_of(aligned_table(values, RECORDS.n_records, None, "strata"))
    assert (strata.count, bool(strata.cuts)) == (count, cut)


def test_strata_follow_the_records_index():
    records = SimpleNamespace(n_records=3, record_index=pd.Index(["x", "y", "z"]))
    given = pd.Series({"z": "b", "x": "a", "y": "a"})
    codes = strata_of(aligned_table(given, 3, records.record_index, "strata")).codes
    assert codes[0] == codes[1] != codes[2]


@pytest.mark.parametrize(
    ("strata", "message"),
    [
        ("site", "Pass the column itself"),
        ([1, 2], "4 records but strata for 2"),
        (pd.Series([1, 1, 2, 2], index=[5, 6, 7, 8]), "does not match"),
        ([[1], [1], [2], [2]], "not a list"),
        ([1, 0, 1, 0], "only one class"),
    ],
)
def test_refuses(strata, message):
    language = fsr.language("subgroups", pd.DataFrame({"x": [1, 2, 3, 4]}))
    with pytest.raises(fsr.InputError, match=message):
        fsr.mine(language, [1, 0, 1, 0], method="wy", strata=strata)


def test_the_command_takes_the_column_out_of_the_language(fsr_command, write):
    rows = ["a,x,1"] * 80 + ["a,x,0"] * 20 + ["b,y,1"] * 20 + ["b,y,0"] * 80 + ["c,x,1"] * 3
    words = "mine", "subgroups", write("\n".join(["site,drug,y", *rows]), "t.csv"), "--target", "y"
    assert "drug == 'x'" in fsr_command(*words, "--method", "wy-fisher").stdout
    adjusted = fsr_command(*words, "--method", "wy-fisher", "--strata", "site")
    assert "No pattern is significant" in adjusted.stdout
    assert "no evidence: 3 of 203" in adjusted.stderr
    assert "--method wy-fisher" in fsr_command(*words, "--strata", "site", code=2).stderr
