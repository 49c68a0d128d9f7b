"""`to_query` and `to_sql` select exactly the cover, whatever the names and the values hold."""

import contextlib
import datetime
import decimal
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


def drawn(values, dtype=None):
    return lambda rng: pd.Series(
        [values[i] for i in rng.integers(len(values), size=60)], dtype=dtype
    )


def times(start, step, zone=None):
    return [*pd.date_range(start, periods=12, freq=step, tz=zone), None]


def ticked(separator, dtype=None):
    options = ["web", "Web", "web chat", "webchat", "50%", "it's", "a_b", "axb", "Other (x)"]
    spaces = [each for each in ("", "", " ", "   ", "\t", "\r", "\xa0") if separator not in each]

    def column(rng):
        rows = (rng.choice(options, rng.integers(4), replace=False) for _ in range(60))
        padded = ([rng.choice(spaces) + each + rng.choice(spaces) for each in row] for row in rows)
        return pd.Series([separator.join(row) or None for row in padded], dtype=dtype)

    return column


TENTHS = [*np.arange(-3, 12) / 10, None]
COLUMNS = {
    "float": lambda rng: pd.Series(rng.normal(size=60) * 10.0 ** rng.integers(-20, 20, 60)),
    "close floats": lambda rng: pd.Series(0.1 + rng.integers(9, size=60) * 2.0**-56),
    "float32": drawn(TENTHS, "float32"),
    "nullable float32": drawn(TENTHS, "Float32"),
    "Arrow float32": drawn(TENTHS, "float32[pyarrow]"),
    "infinite": drawn([-np.inf, np.inf, np.inf, 0.5, 2, None], float),
    "large integer": drawn([2**62 + i for i in range(8)]),
    "nullable integer": drawn([*range(-4, 5), None], "Int8"),
    "flag": drawn([0, 1]),
    "boolean": drawn([True, False]),
    "nullable boolean": drawn([True, False, None], "boolean"),
    "text": drawn(["a", "A", "a ", "", "it's", "1", "01", "é", "a\\b", None]),
    "category": drawn([*"abcde", None], "category"),
    "ordered": drawn([*"LMHX", None], pd.CategoricalDtype([*"LMHX"], ordered=True)),
    "decimal": drawn([*(decimal.Decimal(i) / 10 for i in range(8)), None]),
    "date": drawn([each and each.date() for each in times("2024-01-01", "D")]),
    "midnight": drawn(times("2024-01-01", "D")),
    "time": drawn(times("2024-01-01", "12h")),
    "split second": drawn(times("2023-12-31 23:59:59", "250ms")),
    "clocks go forward": drawn(times("2024-03-31", "20min", "Europe/Rome")),
    "clocks go back": drawn(times("2024-11-03 00:20", "20min", "America/New_York")),
    "time of day": drawn([each and each.time() for each in times("2024-01-01", "500ms")]),
    "duration": drawn([*pd.to_timedelta([-1e6, 0, 1e-5, 2e-5, 1.5, 60, 1e8], "s"), None]),
    **{f"options{mark!r}": ticked(mark) for mark in ";,|\n"},
    "options in categories": ticked(";", "category"),
}


def conditions_on(frame, kind, rng):
    """Languages on the column, each with conditions that it mines and with the other operators."""
    settings = [{"multi_select": ["x"]}]
    if not kind.startswith("options"):
        settings = [{"categorical": ["x"]}, {}, {"bins": "tails"}, {"bins": "all"}]
    if "float32" in kind:
        settings.append({"cuts": {"x": [0.1, 0.7]}})
    for options in settings:
        language = fsr.language("subgroups", frame, max_length=1, **options)
        mined = [f.condition(*span) for f in language.table.features for span in f.spans(True)]
        chosen = [mined[i] for i in rng.permutation(len(mined))[:6]]
        if values := tuple(each.values[0] for each in chosen if each.operator == "=="):
            chosen = [*chosen[:2], Condition("x", "!=", values[:1])]
            sets = ("in", "not in", "from", "up to", "from to")
            chosen += [
                Condition("x", test, values[i : i + 3] or values) for i, test in enumerate(sets)
            ]
        yield from ((language, each) for each in [*chosen, Condition("x", "present")])


@pytest.mark.parametrize("kind", COLUMNS)
def test_filters_select_the_counted_rows_for_every_type_of_column(kind):
    duckdb, arrow = pytest.importorskip("duckdb"), pytest.importorskip("pyarrow")
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": COLUMNS[kind](rng)})
    numbered = frame.assign(i=frame.index)
    floats = numbered.astype({"x": float}) if kind == "decimal" else numbered
    with contextlib.closing(sqlite3.connect(":memory:")) as lite, duckdb.connect() as duck:
        duck.from_arrow(arrow.Table.from_pandas(numbered)).create("t")
        if kind != "duration":  # SQLite has no such type
            floats.to_sql("t", lite)
        for language, condition in conditions_on(frame, kind, rng):
            pattern = Subgroup((condition,))
            counted = np.flatnonzero(language.cover(pattern)).tolist()
            queried = floats if condition.operator in ("<", ">=", "between") else frame
            assert queried.query(pattern.to_query()).index.tolist() == counted, pattern
            for database in [duck] if kind == "duration" else [duck, lite]:
                rows = database.execute(f"SELECT i FROM t WHERE {pattern.to_sql()} ORDER BY i")
                assert [i for (i,) in rows.fetchall()] == counted, (database, pattern)


def test_a_given_cut_on_float32_takes_in_the_value_that_it_names():
    frame = pd.DataFrame({"x": np.float32([0.6, 0.7, 0.8])})
    language = fsr.language("subgroups", frame, cuts={"x": [0.7]})
    assert language.table.features[0].codes.tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    ("value", "sql"),
    [
        (np.inf, '"x" <= 1.7976931348623157e+308'),
        (datetime.timedelta(microseconds=10), """"x" < INTERVAL '0.00001' SECOND"""),
    ],
)
def test_literals_are_those_that_postgresql_takes(value, sql):
    assert Subgroup((Condition("x", "<", (value,)),)).to_sql() == sql


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
@pytest.mark.parametrize(
    ("part", "values"), [("hour", (22, 23, 0)), ("weekday", (0,)), ("month", (2, 3))]
)
def test_the_parts_of_a_date(part, values, zone):
    times = pd.date_range("1899-01-01", "2101-01-01", freq="2777h", tz=zone)
    frame = pd.DataFrame({"at": times.insert(0, pd.NaT)})
    check(frame, condition := Condition("at", part, values))
    cover = fsr.language("subgroups", frame).cover(Subgroup((condition,)))
    own = getattr(frame["at"].dt, part.replace("weekday", "day_of_week"))
    assert cover.tolist() == own.isin(values).tolist()
