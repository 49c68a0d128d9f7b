"""Parses a large, regular CSV file with Arrow, straight from its bytes."""

import importlib
import re
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import runtime
from fsr_framework.io.files.opening import read_bytes
from fsr_framework.io.files.text import MISSING, tidy
from fsr_framework.io.source import Input
from fsr_framework.io.tables.cells import are_plain_words
from fsr_framework.records.arrow import EXACT_IN_FLOATS

LEAST_BYTES = 2**20  # less is parsed before Arrow has loaded
SAMPLE_ROWS = 1000


class Irregular(Exception):
    """Arrow might read a cell otherwise than pandas does, or miss a fault."""


def regular_bytes(source: Input) -> bytes | None:
    """The file as it stands, if it is large, opens in plain UTF-8, and Arrow is installed."""
    is_large = source.path.is_file() and source.path.stat().st_size >= LEAST_BYTES
    if not (is_large and source["encoding"] in (None, "utf-8") and find_spec("pyarrow")):
        return None
    content = read_bytes(source.path)
    return None if b"\0" in content or re.search(rb"\r[^\n]", content[: 2**20]) else content


def parse_large(
    content: bytes, start: int, delimiter: str, quote: str, width: int, numeric: dict[int, bool]
) -> tuple[pd.DataFrame, list[int]]:
    """The rows from the byte `start` on, and the columns that hold only plain words.

    `numeric` has the columns of numbers, and whether each may be whole. The others are text.
    """
    if delimiter == " " or (quote and content.count(quote.encode(), content.rfind(b"\n") + 1) % 2):
        raise Irregular
    pa, csv = map(importlib.import_module, ("pyarrow", "pyarrow.csv"))
    types = {str(i): pa.float64() if i in numeric else pa.large_string() for i in range(width)}
    workers = runtime.current().workers
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(content).slice(start)),
            csv.ReadOptions(column_names=list(types), use_threads=workers > 1),
            csv.ParseOptions(
                delimiter=delimiter,
                quote_char=quote or False,
                newlines_in_values=bool(quote),
                ignore_empty_lines=False,
            ),
            csv.ConvertOptions(column_types=types, null_values=list(MISSING)),
        )
    except pa.ArrowException as error:
        raise Irregular from error

    def convert(i: int) -> tuple[Any, bool]:
        return (_numbers(table[i], numeric[i]), False) if i in numeric else _texts(table[i])

    with ThreadPoolExecutor(workers) as pool:
        columns, are_settled = zip(*pool.map(convert, range(width)), strict=True)
    return pd.DataFrame(dict(enumerate(columns)), copy=False), np.flatnonzero(are_settled).tolist()


def _numbers(cells: Any, may_be_whole: bool) -> Any:
    values = cells.to_numpy()
    n_missing = np.count_nonzero(np.isnan(values))  # Arrow knows more spellings of NaN
    largest = max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0))
    if n_missing != cells.null_count or largest >= EXACT_IN_FLOATS:
        raise Irregular
    if may_be_whole and not n_missing and ((integers := values.astype(np.int64)) == values).all():
        return integers
    return np.require(values, requirements="W")


def _texts(cells: Any) -> tuple[Any, bool]:
    compute = importlib.import_module("pyarrow.compute")
    is_varied = len(cells[:SAMPLE_ROWS].unique()) > SAMPLE_ROWS / 2
    values = cells if is_varied else cells.unique()
    # A space before a cell would be skipped, and a cell of several lines is checked.
    if compute.any(compute.match_substring_regex(values, r"^ |[\r\n\x1a]")).as_py():
        raise Irregular
    foreign = values.filter(compute.invert(compute.string_is_ascii(values))).to_pylist()
    if any(tidy(each) != each for each in foreign):
        raise Irregular
    if compute.any(compute.equal(values, "")).as_py():
        cells, values = (compute.if_else(compute.equal(e, ""), None, e) for e in (cells, values))
    words = pd.Series(pd.arrays.ArrowStringArray(values))
    is_settled = words.notna().any() and all(map(are_plain_words, (words[:SAMPLE_ROWS], words)))
    return pd.arrays.ArrowStringArray(cells), bool(is_settled)
