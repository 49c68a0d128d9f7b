"""Stata, SPSS and SAS tables, whose columns come with their types."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import import_extra, list_some
from fsr_framework.io.files.opening import parsing, read_bytes
from fsr_framework.io.source import Input
from fsr_framework.io.tables.cells import in_own_type, missing_key, without_words
from fsr_framework.io.tables.layout import Cells, typed_cells

PACKAGES = {"stata": "Stata", "spss": "SPSS", "sas": "SAS"}
_MICROSECONDS = {"ms": 10**3, "second": 10**6, "day": 86400 * 10**6}
_A_YEAR = {"week": 52, "month": 12, "quarter": 4, "half-year": 2}
_SPSS_EPOCH, _EPOCH = "1582-10-14", "1960-01-01"
# For each package: how the name of a format opens, its unit, and its epoch or None for a duration.
_FORMATS: dict[str, list[tuple[str, str, str | None]]] = {
    "stata": [
        (r"%-?t[cC][Hh][Hh]:MM(:SS(\.s+)?)?(_?[aApP][mM])?$", "ms", None),
        (r"%-?t[cC]", "ms", _EPOCH),
        (r"%-?t?d", "day", _EPOCH),
        (r"%-?tw", "week", _EPOCH),
        (r"%-?tm", "month", _EPOCH),
        (r"%-?tq", "quarter", _EPOCH),
        (r"%-?th", "half-year", _EPOCH),
    ],
    "spss": [
        (r"[DM]?TIME", "second", None),
        (r"[AEJS]?DATE|YMDHMS|QYR|MOYR|WKYR", "second", _SPSS_EPOCH),
    ],
    "sas": [
        (r"TIME|HHMM|HOUR|MMSS|TOD|NLTIM|(E|B|IS)8601(T[MZX]|LZ)", "second", None),
        (
            r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM|EURDFDT"
            r"|(E|B|IS)8601(D[TNZX]|LX)",
            "second",
            _EPOCH,
        ),
        (
            r"DATE|DDMMYY|MMDDYY|YYMM|MMYY|MONYY|YYMON|YYQ|YYWEEK|WEEK|WORDDAT|JULIAN|JULDAY|NLDATE"
            r"|EURDF|(E|B|IS)8601DA|(DAY|DOWNAME|MONTH|MONNAME|QTRR?|YEAR)[\d.]*$",
            "day",
            _EPOCH,
        ),
    ],
}


def read_package(format: str, source: Input) -> Cells:
    """A column whose values all have labels takes the labels. --missing names a code or a label."""
    path, encoding, missing = source.path, source["encoding"], source["missing"]
    readstat = import_extra("pyreadstat", "files", f"Reading {PACKAGES[format]}")
    content = read_bytes(path)
    sas = readstat.read_xport if content.startswith(b"HEADER") else readstat.read_sas7bdat
    read = {"stata": readstat.read_dta, "spss": readstat.read_sav, "sas": sas}[format]
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "table")  # the library wants a path, and ours may be packed or a pipe
        copy.write_bytes(content)
        remedy = "Export it again, or name its --encoding."
        with parsing(path, f"a whole {PACKAGES[format]} file", remedy):
            frame, about = read(str(copy), encoding=encoding, disable_datetime_conversion=True)
    partly = []
    keys = set(map(missing_key, missing))
    for name in frame:
        column = in_own_type(frame[name])
        if about.readstat_variable_types.get(name) == "float":
            column = column.astype(np.float32)
        elif column.dtype.kind == "O":
            column = column.mask(column == "")  # how these packages leave text out
        labels = about.variable_value_labels.get(name, {})
        refused = [code for code, label in labels.items() if missing_key(label) in keys]
        column = without_words(column, [*missing, *refused])
        labelled = column.dropna().isin(list(labels))
        if labels and labelled.all():
            column = _as_labels(column, labels, about.variable_measure.get(name) == "ordinal")
        else:
            partly += [name] * bool(labelled.any())
            column = as_declared(column, format, about.original_variable_types.get(name) or "")
        frame[name] = column
    if partly:
        source.note(
            f"Only some values of {list_some(partly)} have labels, so the codes are read. If a "
            "code means a missing value, name it or its label in --missing."
        )
    return typed_cells(source, frame)


def _as_labels(codes: "pd.Series[Any]", labels: dict[Any, str], ordered: bool) -> "pd.Series[Any]":
    column = codes.astype(object).map(labels).astype("category")
    if not ordered:
        return column
    order = dict.fromkeys(labels[code] for code in sorted(codes.dropna().unique()))
    return column.cat.set_categories(list(order), ordered=True)


def as_declared(column: "pd.Series[Any]", package: str, format: str) -> "pd.Series[Any]":
    """The numbers as dates or durations, if the format says so. A period is its first day.

    pyreadstat converts only some of these formats, and makes a time of day of a duration.
    """
    name = format if package == "stata" else format.upper()
    found = next((each for each in _FORMATS[package] if re.match(each[0], name)), None)
    if found is None or column.dtype.kind not in "iuf":
        return column
    _, unit, epoch = found
    counts = column.astype(float)
    if unit in _A_YEAR:
        years, part = divmod(np.floor(counts.to_numpy()), _A_YEAR[unit])
        months, days = (0, 7 * part) if unit == "week" else (part * 12 // _A_YEAR[unit], 0 * part)
        firsts = np.datetime64(_EPOCH, "M") + (12 * years + months).astype("m8[M]")
        return pd.Series((firsts + days.astype("m8[D]")).astype("M8[us]"), column.index)
    whole = np.floor(counts.to_numpy())  # apart from the fraction, so that no digit is lost
    fraction = (counts.to_numpy() - whole) * _MICROSECONDS[unit]
    rounded = fraction.round(-1 if epoch == _SPSS_EPOCH else 0)  # as fine as a double is there
    spans = whole.astype("m8[us]") * _MICROSECONDS[unit] + rounded.astype("m8[us]")
    return pd.Series(spans if epoch is None else np.datetime64(epoch) + spans, column.index)
