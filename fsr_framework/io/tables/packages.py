"""Stata, SPSS and SAS tables, whose columns come with their types."""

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
from fsr_framework.io.tables.time_formats import as_declared

PACKAGES = {"stata": "Stata", "spss": "SPSS", "sas": "SAS"}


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
