"""What a file declares is never guessed again."""

import datetime
import gzip
import io
import os
import threading
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fsr_framework as fsr


def read(path, **options):
    data = fsr.read("subgroups", path, **options)
    return {
        name: [None if pd.isna(cell) else cell for cell in column.tolist()]
        for name, column in data.records.items()
    }


def to_excel(columns, path):
    book = openpyxl.Workbook()
    for row in [list(columns), *zip(*columns.values(), strict=True)]:
        book.active.append(row)
    book.save(path)
    return book


def to_parquet(columns, path):
    pyarrow.parquet.write_table(pa.table(columns), path)


def to_stata(columns, path):
    types = {"whole": "Int32", "real": float, "day": "datetime64[ms]"}
    frame = pd.DataFrame(columns).astype(types).fillna({"word": ""})
    frame.to_stata(path, write_index=False, version=118)


def to_arff(columns, path):
    def cell(value):
        if isinstance(value, datetime.datetime):
            return f"'{value:%d/%m/%Y at %H.%M.%S}'"
        return "?" if value is None else repr(value)

    types = {"word": "string", "day": "date \"dd/MM/yyyy 'at' HH.mm.ss\""}
    lines = [f"@attribute {name} {types.get(name, 'numeric')}" for name in columns]
    rows = (",".join(map(cell, row)) for row in zip(*columns.values(), strict=True))
    path.write_text("\n".join(["@relation r", *lines, "@data", *rows]))


TRICKY = ["NA", "007", "1,234", "1.234", "true", "01/02/2024", "it's", "?", "a b"]
WRITERS = {
    "xlsx": (to_excel, 10**15, ["it's", "a, b", "Zoë"]),  # text that looks like a number is one
    "parquet": (to_parquet, 2**63 - 1, TRICKY),
    "arff": (to_arff, 2**63 - 1, TRICKY),
    "dta": (to_stata, 2**30, TRICKY),
}


@pytest.mark.parametrize("suffix", WRITERS)
@settings(max_examples=20)
@given(st.data())
def test_a_typed_table_comes_back_as_it_was_written(tmp_path, suffix, data):
    write, largest, words = WRITERS[suffix]
    days = st.datetimes(datetime.datetime(1950, 1, 1), datetime.datetime(2050, 1, 1))
    cells = {
        "whole": st.integers(-largest, largest) | st.just(largest - 1),
        "real": st.integers(-(10**6), 10**6).map(lambda n: n / 1000),
        "word": st.sampled_from(words),
        "day": days.map(lambda day: day.replace(microsecond=0)),
    }
    columns = {
        name: [data.draw(cell), *data.draw(st.lists(cell | st.none(), min_size=3, max_size=3))]
        for name, cell in cells.items()
    } | {"y": [0, 1, 1, 0]}
    write(columns, tmp_path / f"t.{suffix}")
    assert read(tmp_path / f"t.{suffix}") == columns


@pytest.mark.parametrize("suffix", WRITERS)
def test_missing_works_in_every_format(tmp_path, suffix):
    day = datetime.datetime(2024, 1, 2)
    columns = {"whole": [1, -99, 3], "real": [-99.0, 0.5, 1.5], "word": ["a", "b", "unknown"]}
    WRITERS[suffix][0](columns | {"day": [day] * 3}, tmp_path / f"t.{suffix}")
    assert read(tmp_path / f"t.{suffix}", missing=["unknown", "-99"], ignore="day") == {
        "whole": [1, None, 3],
        "real": [None, 0.5, 1.5],
        "word": ["a", "b", None],
    }


@pytest.mark.parametrize(
    ("declared", "text", "date"),
    [
        ("yy-MM-dd", "21-03-04", "2021-03-04"),
        ("yy-MM-dd", "65-03-04", "1965-03-04"),
        ("MM.dd.yyyy", "01.03.2020", "2020-01-03"),
        ("ddMMyyyy", "31012020", "2020-01-31"),
        ("d MMM yyyy h:mm a", "2 Feb 2020 1:05 PM", "2020-02-02 13:05"),
        ("yyyy-MM-dd'T'HH:mm:ss.SSSZ", "2020-02-02T10:00:00.250+0100", "2020-02-02 09:00:00.25Z"),
        ("", "2020-02-02T10:00:00", "2020-02-02 10:00"),
    ],
)
def test_arff_dates_follow_their_format(write, declared, text, date):
    quoted = declared and f'"{declared}"'
    path = write(f'@relation r\n@attribute d date {quoted}\n@data\n"{text}"\n')
    assert read(path) == {"d": [pd.Timestamp(date)]}


def test_arff_rows(write):
    head = "@relation r\n@attribute x numeric\n@attribute y {EU NA}\n@data\n"
    path = write(head + "01\tEU\n2 NA\n3,NA,{1}\n{0 4},{1.0}\n")
    assert read(path) == {"x": [1, 2, 3, 4], "y": ["EU", "NA", "NA", "EU"]}
    assert len(fsr.read("subgroups", path, target="y", positive="EU").labels) == 4
    for row, message in [("1,EU,{5}", "weight"), ("{0 1}, {2}", "weight"), ("x,EU", "declared")]:
        with pytest.raises(fsr.InputError, match=f"line 5.*{message}"):
            read(write(head + row))


def test_excel_numbers_among_text_errors_formulas_and_merged_cells(tmp_path):
    path = tmp_path / "t.xlsx"
    columns = {"g": ["a", None, "b"], "w": [1.234, "2,5", "#DIV/0!"], "f": [1, "=A2", "#N/A"]}
    book = to_excel(columns, path)
    book.active.merge_cells("A2:A3")
    book.save(path)
    assert read(path) == {"g": ["a", "a", "b"], "w": [1.234, 2.5, None], "f": [1, None, None]}
    notes = " ".join(fsr.read("subgroups", path).notes)
    assert all(each in notes for each in ("2 cells hold an error", "such as C3", "such as A2:A3"))


def test_errors_of_a_spreadsheet_are_missing_in_its_export(write):
    path = write("x,y\n1.5,0\n#DIV/0!,1\n#N/A,0\n")
    assert read(path)["x"] == [1.5, None, None]
    assert "2 cells hold an error" in " ".join(fsr.read("subgroups", path).notes)


def test_a_stored_index_and_nanoseconds(tmp_path):
    times = pd.to_datetime(["2024-01-01 00:00:00.000000002", "2024-01-01 00:00:00.000000001"])
    frame = pd.DataFrame({"t": times, "item": ["b", "a"]}, pd.Index([2**62 + 1] * 2, name="id"))
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_csv(tmp_path / "t.csv")
    for path in tmp_path.iterdir():
        assert read(path) == frame.reset_index().to_dict("list")
        data = fsr.read("sequences", path, id_column="id", item_column="item", time_column="t")
        assert (data.records, data.records[0].times) == ([[["a"], ["b"]]], sorted(times))


@pytest.mark.parametrize("writer", ["write_sav", "write_dta", "write_xport"])
def test_statistics_packages(tmp_path, writer):
    frame = pd.DataFrame({"sex": [1, 2, 1], "age": [30.5, np.nan, 99], "town": ["NA", "", "b"]})
    labelled = writer != "write_xport"
    labels = {"variable_value_labels": {"sex": {1: "m", 2: "f"}, "age": {99: "refused"}}}
    getattr(pyreadstat, writer)(frame, str(tmp_path / "table"), **(labels if labelled else {}))
    assert read(tmp_path / "table") == {
        "sex": ["m", "f", "m"] if labelled else [1, 2, 1],
        "age": [30.5, None, 99],
        "town": ["NA", None, "b"],
    }
    assert (
        "values of 'age'" in " ".join(fsr.read("subgroups", tmp_path / "table").notes)
    ) == labelled


def test_a_cut_stata_file_is_named(write):
    with pytest.raises(fsr.InputError, match="not a whole Stata file"):
        read(write(b"<stata_dta><header>"))


def test_orange_declares_types_and_roles(write):
    path = write(
        "n\tk\tnote\ty\nc\td\tstring\tno yes\n\t\tmeta\tclass\n1.5\t1\ta\tno\n2\t?\tb\tyes\n"
    )
    assert read(path, target="y") == {"n": [1.5, 2], "k": ["1", None]}


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


TABLE = "y,a,b\n1,1,0\n0,0,1\n"


@pytest.mark.parametrize("first", ["PAR1", "ORC", "FEA1"])
def test_a_heading_is_no_mark_of_a_format(write, first):
    assert read(write(f"{first}\ty\n1\t0\n2\t1\n")) == {first: [1, 2], "y": [0, 1]}


def test_a_zip_of_one_file(write, tmp_path):
    to_excel({"y": [1, 0], "a": [1, 0], "b": [0, 1]}, tmp_path / "t.xlsx")
    for content in (TABLE, gzip.compress(TABLE.encode()), (tmp_path / "t.xlsx").read_bytes()):
        path = write(zipped(**{"in/": "", "in/t": content, "__MACOSX/in/._t": "x"}), "t.zip")
        assert fsr.read("itemsets", path, target="y").records == [["a"], ["b"]]


def test_standard_input_and_pipes_are_read_once(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TABLE.encode()))))
    assert fsr.read("itemsets", "-", target="y").records == [["a"], ["b"]]
    if hasattr(os, "mkfifo"):
        os.mkfifo(pipe := tmp_path / "pipe")
        threading.Thread(target=pipe.write_text, args=[TABLE], daemon=True).start()
        assert fsr.read("itemsets", pipe, target="y").records == [["a"], ["b"]]


@pytest.mark.parametrize("language", ["subgroups", "itemsets", "sequences"])
@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\xd0\xcf\x11\xe0\0", "old or locked Excel"),
        (zipped(mimetype="application/vnd.oasis"), "OpenDocument"),
        (zipped(a="1", b="2"), "zip archive of 2 files"),
        (b"ARROW1\0\0", "Feather"),
        (b"\x89HDF\r\n", "HDF5"),
        (b"\x80\x04\x95", "pickle"),
        (gzip.compress(b"X\n\0\0\0\x03", mtime=0), "R data"),
        (b"SQLite format 3\0", "SQLite"),
        ('[{"a": 1, "y": 0}]', "JSON"),
        ('{"a": 1}\n{"a": 2}\n', "JSON"),
        ("<!DOCTYPE html>\n<html>", "web page"),
        ('<?xml version="1.0"?>\n<!-- c -->\n<graphml>', "GraphML"),
        ("version https://git-lfs", "LFS pointer"),
        ("@r1\nACGT\n+\nIIII\n", "FASTQ"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(write, language, content, name):
    with pytest.raises(fsr.InputError, match=name):
        fsr.read(language, write(content))
