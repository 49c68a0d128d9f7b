"""`to_query` and `to_sql` select exactly the cover, whatever the names and the values hold."""

import contextlib
import sqlite3

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import fsr_framework as fsr
from fsr_subgroups import Condition, Subgroup
from fsr_subgroups.pattern import load


def check(frame, *conditions, **options):
    pattern = Subgroup(conditions)
    expected = np.flatnonzero(fsr.language("subgroups", frame, **options).cover(pattern)).tolist()
    assert 0 < len(expected) < len(frame)
    assert frame.query(pattern.to_query()).index.tolist() == expected
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        frame.to_sql("t", database, index=False)
        rows = database.execute(f"SELECT rowid - 1 FROM t WHERE {pattern.to_sql()} ORDER BY rowid")
        assert [row for (row,) in rows] == expected
    assert load(pattern.to_json()) == pattern


FRAME = pd.DataFrame(
    {
        "x": [-np.inf, -1.5, 0, 1e-7, 2, np.nan],
        "class": ["a", "b", "c", None, "a", "it's"],
        "count": pd.array([1, None, 3, 0, 1, 2], dtype="Int64"),
        "done": [True, False, True, True, False, False],
        "day of visit": pd.to_datetime(["2020-01-01", "2021-03-04", None] * 2),
        "band": pd.Categorical([*"LMHHL", None], [*"LMH"], ordered=True),
        "ticked": ["tv;web", "web; radio", None, "tv", "webinar", "Web"],
    }
)


@pytest.mark.parametrize(
    "condition",
    [
        Condition("x", "<", (-1.5,)),
        Condition("x", ">=", (1e-7,)),
        Condition("x", "between", (-np.inf, 0.5)),
        *(
            Condition(name, test)
            for name in ("x", "class", "count")
            for test in ("missing", "present")
        ),
        Condition("class", "==", ("it's",)),
        Condition("class", "!=", ("a",)),
        Condition("class", "in", ("b", "it's")),
        Condition("class", "not in", ("b", "it's")),
        Condition("count", "==", (1,)),
        Condition("count", "!=", (1,)),
        Condition("count", ">=", (2,)),
        Condition("done", "==", (False,)),
        Condition("day of visit", ">=", (pd.Timestamp("2021-03-04"),)),
        Condition("day of visit", "<", (pd.Timestamp("2020-01-01 10:30"),)),
        Condition("band", "from", ("M", "H")),
        Condition("band", "up to", ("L", "M")),
        Condition("ticked", "has", ("web", ";")),
        Condition("ticked", "lacks", ("radio", ";")),
    ],
    ids=str,
)
def test_each_kind_of_condition_selects_its_cover(condition):
    check(FRAME, condition)


def test_a_column_of_date_objects_is_filtered_too():
    frame = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=5).date})
    query = Subgroup((Condition("day", ">=", (pd.Timestamp("2020-01-03"),)),)).to_query()
    assert frame.query(query).index.tolist() == [2, 3, 4]


def test_conditions_are_joined():
    check(FRAME, Condition("x", "between", (-2, 3)), Condition("class", "!=", ("b",)))


TRICKY = st.text("a1 '\"`\\@#;-%_(){}é€😀&|=.", min_size=1, max_size=6)


@given(TRICKY.filter(str.strip), TRICKY | st.just("two\nlines"))
@example("list", "x")
@example("Timestamp", "x")
@example("index", "' OR 1=1 --")
@example("a` or `b", "@pd.io")
def test_users_text_stays_text(name, value):
    if pd.__version__ < "3" and not name.replace(" ", "").isalnum():
        name = "plain name"  # older versions cannot quote every name
    frame = pd.DataFrame({name: [value, "other", None]})
    check(frame, Condition(name, "==", (value,)))
    check(frame, Condition(name, "not in", (value, "absent")))


@pytest.mark.parametrize(
    ("condition", "form"),
    [
        (Condition(3, "missing"), "to_query"),
        (Condition("two\nlines", "missing"), "to_query"),
        (Condition("x", "==", ("a\0b",)), "to_sql"),
        (Condition("x", "has", ("a",)), "to_sql"),
        (Condition("x", "==", (pd.Interval(0, 1),)), "to_query"),
    ],
)
def test_what_cannot_be_written_is_refused_with_a_remedy(condition, form):
    with pytest.raises(fsr.InputError, match=r"cover\(pattern\)"):
        getattr(Subgroup((condition,)), form)()
