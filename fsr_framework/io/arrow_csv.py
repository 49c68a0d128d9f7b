"""Parses large, regular delimited text with Arrow, which is several times as fast as pandas.

Wherever the two might read a cell differently it gives up, and pandas does the work and the errors.
"""

import importlib
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import runtime
from fsr_framework.io.text import MISSING
from fsr_framework.records.arrow import EXACT_IN_FLOATS

LEAST_CHARACTERS = 2**20  # less is parsed before Arrow has loaded


def parse_regular(
    text: str, delimiter: str, quote: str, n_above: int, width: int, numeric: Collection[int]
) -> pd.DataFrame | None:
    """The lines after the first `n_above`, if each is a row of `width` cells; otherwise None.

    The `numeric` columns are numbers, and the others Arrow's strings. The rows are numbered from 0.
    """
    if len(text) < LEAST_CHARACTERS or delimiter == " ":
        return None
    try:
        pa, csv = map(importlib.import_module, ("pyarrow", "pyarrow.csv"))
    except ImportError:
        return None
    content, start = text.encode(), 0
    for _ in range(n_above):
        start = content.find(b"\n", start) + 1 or len(content)
    octets, has_quotes = np.frombuffer(content, np.uint8)[start:], quote in text
    if has_quotes and np.count_nonzero(octets == ord(quote)) % 2:
        return None
    if _has_hexadecimal(content, octets, start, delimiter + quote + "\n \t"):
        return None
    names = [str(column) for column in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(octets)),
            csv.ReadOptions(column_names=names, use_threads=runtime.current().workers > 1),
            csv.ParseOptions(
                delimiter=delimiter, quote_char=has_quotes and quote, ignore_empty_lines=False
            ),
            csv.ConvertOptions(
                column_types={
                    n: pa.large_string() for i, n in enumerate(names) if i not in numeric
                },
                null_values=list(MISSING),
            ),
        )
    except pa.ArrowException:
        return None
    if has_quotes and len(table) != np.count_nonzero(octets[:-1] == ord("\n")) + 1:
        return None  # a cell spans lines
    del content, octets
    with ThreadPoolExecutor(runtime.current().workers) as pool:
        columns = list(
            pool.map(lambda i: (_numbers if i in numeric else _texts)(table[i]), range(width))
        )
    if any(each is None for each in columns):
        return None
    return pd.DataFrame(dict(enumerate(columns)), copy=False)


def _has_hexadecimal(content: bytes, octets: Any, start: int, edges: str) -> bool:
    """Arrow would read a cell such as 0x1F as a number."""
    if content.find(b"x", start) < 0 and content.find(b"X", start) < 0:
        return False
    places = np.flatnonzero(octets[2:] | 0x20 == ord("x"))
    before = octets[places[octets[places + 1] == ord("0")]]
    return bool(np.isin(before, list(edges.encode())).any())


def _numbers(cells: Any) -> Any:
    if str(cells.type) not in ("int64", "double"):
        return None
    values = cells.to_numpy()
    if values.dtype.kind == "f":
        n_missing = np.count_nonzero(np.isnan(values))  # Arrow knows more spellings of NaN
        largest = max(np.fmax.reduce(values), -np.fmin.reduce(values))
        if n_missing != cells.null_count or largest >= EXACT_IN_FLOATS:
            return None
    return np.require(values, requirements="W")


def _texts(cells: Any) -> Any:
    """pandas would skip a space before a cell, and then see its quotes."""
    compute = importlib.import_module("pyarrow.compute")
    if compute.any(compute.starts_with(cells, " ")).as_py():
        return None
    if compute.any(is_empty := compute.equal(cells, "")).as_py():
        cells = compute.if_else(is_empty, None, cells)
    return pd.arrays.ArrowStringArray(cells)
