import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import fsr_framework as fsr
from fsr_subgroups import Condition, Subgroup, binning


def patterns(records, **options):
    language = fsr.language("subgroups", records, **{"max_length": 1, **options})
    found = language.search(np.ones(language.n_records, bool), 0, 0, None)
    for pattern, support, _ in found:
        assert language.cover(pattern).sum() == support
    return {str(pattern): support for pattern, support, _ in found}


PLAIN = pd.DataFrame(
    {"n": [1, 2, None, 2], "s": ["a", None, "b", "a"], "b": [True, False, None, True]}
)


@pytest.mark.parametrize(
    "records",
    [
        PLAIN.convert_dtypes(),
        PLAIN.convert_dtypes(dtype_backend="pyarrow"),
        PLAIN.astype({"s": "category", "n": object}),
        PLAIN.astype({"n": "float32"}),
        pl.from_pandas(PLAIN),
        pa.Table.from_pandas(PLAIN),
        PLAIN.to_dict("list"),
    ],
)
def test_every_kind_of_table_gives_the_same_conditions(records):
    assert patterns(records) == {
        "n < 2": 1, "n >= 2": 2, "n is missing": 1,
        "s == 'a'": 2, "s == 'b'": 1, "s is missing": 1,
        "b == True": 2, "b == False": 1, "b is missing": 1,
    }  # fmt: skip


@pytest.mark.parametrize("dtype", ["float64", "float32", "int64"])
@pytest.mark.parametrize("scale", [1e-9, 1, 1e17])
def test_a_printed_condition_selects_the_counted_rows(dtype, scale):
    values = (np.random.default_rng(0).normal(size=500) * scale).astype(dtype)
    frame = pd.DataFrame({"a b": values, "c": ["it's", 'say "x"'] * 250})
    found = patterns(frame, max_length=2)
    assert found == {text: len(frame.query(text, engine="python")) for text in found}


def test_cuts_part_the_rows_as_quantiles_do():
    values = np.random.default_rng(0).normal(size=103)
    below = sorted(
        n for text, n in patterns({"x": values}, bins=4).items() if text.startswith("x <")
    )
    assert below == [(values < cut).sum() for cut in np.quantile(values, [0.25, 0.5, 0.75])]


def test_a_mostly_zero_column_keeps_a_cut():
    assert patterns({"x": [0] * 93 + [*range(5, 12)]}) == {"x < 5": 93, "x >= 5": 7}


def test_given_cuts_and_forced_categories():
    found = patterns({"x": [1, 5, 9], "y": [1, 1, 2]}, cuts={"x": [6, 2.5]}, categorical=["y"])
    assert found == {
        "x < 2.5": 1,
        "x < 6": 2,
        "2.5 <= x < 6": 1,
        "x >= 2.5": 2,
        "x >= 6": 1,
        "y == 1": 2,
        "y == 2": 1,
    }


def test_times_and_infinities_are_ordered():
    days = pd.Series(pd.to_datetime(["2024-01-02", "2024-03-01", None]))
    frame = pd.DataFrame(
        {
            "d": days,
            "z": days.dt.tz_localize("Europe/Rome"),
            "w": days - days[0],
            "f": [0, np.inf, 0],
        }
    )
    assert {
        "d >= '2024-03-01'",
        "z < '2024-03-01 00:00:00+01:00'",
        "w is missing",
        "f >= inf",
    } <= set(patterns(frame))


def test_identifiers_are_skipped_with_a_notice():
    frame = pd.DataFrame({"id": [f"case {i}" for i in range(40)], "x": [0, 1] * 20})
    assert set(patterns(frame)) == {"x < 1", "x >= 1"}
    assert "identifiers (text that is mostly unique): 'id'" in " ".join(
        fsr.language("subgroups", frame).describe()
    )
    assert len(patterns(frame, categorical="id")) == 42


def notes(records, **options):
    return " ".join(fsr.language("subgroups", records, **options).describe())


COUNT = np.arange(120)
SCATTERED = COUNT * 7919 % 10007


@pytest.mark.parametrize(
    ("name", "values", "is_id"),
    [
        *((name, COUNT, True) for name in ["id", "Unnamed: 0", "column_0", "X", "...1", "No."]),
        *((name, SCATTERED, True) for name in ["encounter_id", "PassengerId", "Unnamed: 0"]),
        ("row", COUNT + 1.0, True),
        ("Sample code number", SCATTERED, True),
        ("patient_nbr", SCATTERED[COUNT // 3], True),
        *((name, SCATTERED, False) for name in ["income", "paid", "X", "number_of_visits"]),
        *((name, COUNT, False) for name in ["day", "x", "copy_number", 0]),
        ("body_mass_index", SCATTERED, False),
        ("index", COUNT / 7, False),
        ("admission_type_id", COUNT % 8, False),
    ],
)
def test_row_numbers_and_ids_are_told_from_measurements(name, values, is_id):
    frame = pd.DataFrame({name: values, "s": ["a", "b"] * 60})
    assert (len(patterns(frame)) == 2) == is_id == ("--keep" in notes(frame))
    assert len(patterns(frame, keep=[name])) > 2


def test_a_skipped_column_keeps_is_missing_and_its_saved_patterns():
    frame = pd.DataFrame({"id": [*range(40), None], "name": [None, *map("n{}".format, range(40))]})
    assert patterns(frame) == {"id is missing": 1, "name is missing": 1}
    assert patterns(frame, bins="all") == patterns(frame, engine="pysubgroup") == patterns(frame)
    pattern = Subgroup((Condition("id", "<", (10,)),))
    assert fsr.language("subgroups", frame).cover(pattern).sum() == 10


def test_numbers_held_as_text_are_cut():
    frame = pd.DataFrame({"total": [" ", *(f"{i}.5" for i in range(40))]})
    assert patterns(frame, bins=2) == {
        "total < 20.5": 20,
        "total >= 20.5": 20,
        "total is missing": 1,
    }
    assert frame["total"][0] == " "
    pattern = Subgroup((Condition("total", "<", (2,)),))
    assert fsr.language("subgroups", frame[:4]).cover(pattern).tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("name", "values", "notice"),
    [
        ("source_id", COUNT % 8, "named like codes: 'source_id'"),
        ("day", COUNT, "count the rows: 'day'"),
        ("age", [f"{i} years {i % 9} days" for i in COUNT], "amounts written as text"),
        ("town", ["New York", "new york", "Rome"], "'New York', 'new york'"),
    ],
)
def test_doubtful_columns_get_a_notice(name, values, notice):
    assert notice in notes({name: values})


@pytest.mark.parametrize(
    ("records", "options", "message"),
    [
        (PLAIN, {"bins": 1}, "at least 2"),
        (PLAIN, {"cuts": {"m": [1]}}, "no column 'm'"),
        (PLAIN, {"cuts": {"s": [1]}}, "categorical"),
        (PLAIN, {"cuts": {"n": ["low"]}}, "own kind"),
        (PLAIN, {"max_length": 0}, "at least 1"),
        (PLAIN[["n", "n"]], {}, "Rename"),
        (PLAIN[:0], {}, "no records"),
        ({"x": [[1], [2]]}, {}, "lists"),
        ("table.csv", {}, "fsr.read"),
    ],
)
def test_refuses(records, options, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.language("subgroups", records, **options)


@pytest.mark.parametrize("bins", [2, 5, 10])
@pytest.mark.parametrize(
    ("kind", "settled"),
    [("smooth", True), ("sorted", True), ("single", True), ("rounded", True), ("heaped", False)],
)
def test_tall_columns_get_the_cuts_of_a_full_sort(kind, settled, bins, monkeypatch):
    values = np.random.default_rng(bins).standard_cauchy(100_000)
    values = {
        "smooth": np.append(values, [np.inf, -np.inf]),
        "sorted": np.sort(values),
        "single": values.astype(np.float32),
        "rounded": values.round(2),
        "heaped": values.clip(min=0.3),
    }[kind]
    expected = binning.choose_cuts(values, bins)
    monkeypatch.setattr(binning, "SELECTED_FROM", 0)
    assert (binning._selected_cuts(values, bins) is not None) == settled
    assert binning.choose_cuts(values, bins).tolist() == expected.tolist()
