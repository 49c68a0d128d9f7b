"""What Stata, SPSS, SAS, Excel and Arrow declare is kept."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest

import fsr_framework as fsr
from fsr_framework.records.frames import as_frame
from fsr_sequences import SequentialPattern

NOON = "2021-04-01 12:00:00.25"
SPSS_SECONDS = (datetime.date(2021, 4, 1) - datetime.date(1582, 10, 14)).days * 86400
DAYS = (datetime.date(2021, 4, 1) - datetime.date(1960, 1, 1)).days
HOURS_49 = pd.Timedelta(hours=49)


@pytest.mark.parametrize(
    ("writer", "formats", "number", "meant"),
    [
        ("write_sav", "TIME8 DTIME11 MTIME8", 49 * 3600, HOURS_49),
        ("write_sav", "DATE11 EDATE10 SDATE10 QYR8 MOYR8 WKYR10", SPSS_SECONDS, "2021-04-01"),
        ("write_sav", "DATETIME23.2 YMDHMS22.2", SPSS_SECONDS + 43200.25, NOON),
        ("write_sav", "MONTH9 WKDAY9 DOLLAR8", 4, 4),
        ("write_xport", "TIME8. HHMM5. HOUR5. MMSS8.", 49 * 3600, HOURS_49),
        (
            "write_xport",
            "DATE9. MONYY7. YYQ6. YYMMDD10. WEEKDATE29. E8601DA10.",
            DAYS,
            "2021-04-01",
        ),
        ("write_xport", "DATETIME20. E8601DT19. DTDATE9.", DAYS * 86400 + 43200.25, NOON),
        ("write_xport", "BEST12. DOLLAR8.", 4, 4),
        ("write_dta", "%td %tdCCYY-NN-DD %d", DAYS, "2021-04-01"),
        ("write_dta", "%tc %tcDDmonCCYY_HH:MM", DAYS * 86400_000 + 43200_250, NOON),
        ("write_dta", "%tcHH:MM:SS", 49 * 3600_000, HOURS_49),
        ("write_dta", "%tm", 61 * 12 + 3, "2021-04-01"),
        ("write_dta", "%tq", -3, "1959-04-01"),
        ("write_dta", "%th", 61 * 2 + 1, "2021-07-01"),
        ("write_dta", "%tw", 61 * 52 + 2, "2021-01-15"),
        ("write_dta", "%ty %9.0g", 2021, 2021),
    ],
)
def test_a_format_says_what_a_number_counts(writer, formats, number, meant, tmp_path):
    named = {f"x{i}": format for i, format in enumerate(formats.split())}
    frame = pd.DataFrame({name: [number, np.nan] for name in named} | {"y": [1, 0]})
    getattr(pyreadstat, writer)(frame, str(tmp_path / "table"), variable_format=named)
    records = fsr.read("subgroups", tmp_path / "table", target="y").records
    expected = pd.Timestamp(meant) if isinstance(meant, str) else meant
    assert records.iloc[0].to_dict() == dict.fromkeys(named, expected)
    assert records.iloc[1].isna().all()


def test_a_sheet_keeps_durations_past_a_day(tmp_path):
    book = openpyxl.Workbook()
    for row in [["stay", "y"], [1 / 24, 0], [49 / 24, 1]]:
        book.active.append(row)
    for cell in book.active["A"]:
        cell.number_format = "h:mm"
    book.save(tmp_path / "a.xlsx")
    records = fsr.read("subgroups", tmp_path / "a.xlsx", target="y").records
    assert records["stay"].tolist() == [pd.Timedelta(hours=1), HOURS_49]


@pytest.mark.parametrize("writer", ["to_parquet", "to_stata"])
def test_single_precision_compares_as_it_was_typed(writer, tmp_path):
    frame = pd.DataFrame({"dose": np.float32([0.1, 0.7, 99.9]), "y": [0, 1, 1]})
    getattr(frame, writer)(path := tmp_path / "table")
    dose = fsr.read("subgroups", path, missing="99.9").records["dose"]
    assert dose.isna().tolist() == [False, False, True]
    assert fsr.read("subgroups", path, target="dose", positive_min=0.7).labels.tolist() == [0, 1, 1]
    assert fsr.read("subgroups", path, target="dose", positive=0.7).labels.tolist() == [0, 1, 0]


@pytest.mark.parametrize("missing", ["9", "Refused"])
def test_missing_names_a_code_or_its_label_and_a_declared_order_holds(missing, tmp_path):
    labels = {"size": {1: "small", 2: "big", 9: "Refused"}, "age": {9: "Refused"}}
    pyreadstat.write_sav(
        pd.DataFrame({"size": [2, 1, 9], "age": [30, 9, 41]}),
        str(tmp_path / "a.sav"),
        variable_value_labels=labels,
        variable_measure={"size": "ordinal"},
    )
    records = fsr.read("subgroups", tmp_path / "a.sav", missing=missing).records
    assert records["size"].cat.ordered
    assert records["size"].cat.categories.tolist() == ["small", "big"]
    assert records["size"].cat.codes.tolist() == [1, 0, -1]
    assert records["age"].dropna().tolist() == [30, 41]


@pytest.mark.parametrize(
    "held",
    [
        pa.array,
        lambda cells: pa.chunked_array([cells]),
        lambda cells: list(pa.array(cells)),
        lambda cells: pa.record_batch({"s": cells}),
        pl.Series,
    ],
)
def test_arrow_columns_give_python_values(held):
    language = fsr.language("sequences", held([[["a", "b"], ["c"]], [["c"], ["a"]]]))
    assert language.cover(SequentialPattern((("b",), ("c",)))).tolist() == [True, False]


@pytest.mark.parametrize("held", [pa.table, pl.DataFrame])
def test_integers_beside_a_null_stay_exact(held):
    frame = as_frame(held({"n": [2**53 + 1, None], "items": [[2**53 + 1, None], [1]]}))
    assert (str(frame["n"][0]), str(frame["items"][0][0])) == (str(2**53 + 1),) * 2
