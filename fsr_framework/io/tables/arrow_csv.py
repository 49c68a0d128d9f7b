"""Parses a large, regular CSV file with Arrow, straight from its bytes.

It gives up wherever the pandas reader might read a cell differently, or would warn about it.
"""

import importlib
import io
import mmap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import runtime
from fsr_framework.io.files.opening import opened
from fsr_framework.io.files.text import MISSING, SHEET_ERRORS, tidy
from fsr_framework.io.tables.cells import are_plain_words
from fsr_framework.io.tables.layout import Cells, Layout
from fsr_framework.records.arrow import EXACT_IN_FLOATS

LEAST_BYTES = 2**20  # less is parsed before Arrow has loaded
SAMPLE_ROWS = 1000
STRETCH = 2**16


class LargeText:
    """The bytes of a file, and its first lines as tidy text."""

    def __init__(self, content: "mmap.mmap | bytes", n_lines: int) -> None:
        self._content = content
        opening = content[: self._after(n_lines)].decode()
        if opening.count("\r") != opening.count("\r\n") or self.holds("\0"):
            raise ValueError("its lines are not plain")
        if self.holds("#") and any(map(self.holds, SHEET_ERRORS)):
            raise ValueError("its errors must be counted")
        self.opening = tidy(opening)

    @classmethod
    def of(cls, path: Path, n_lines: int) -> "LargeText | None":
        """None unless it is a large file in UTF-8, and Arrow is installed."""
        if not path.is_file() or path.stat().st_size < LEAST_BYTES:
            return None
        try:
            importlib.import_module("pyarrow.csv")
        except ImportError:
            return None
        with opened(path) as file:
            try:
                if type(file) is not io.BufferedReader:  # it is packed
                    return cls(file.read(), n_lines)
                return cls(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), n_lines)
            except (ValueError, OSError):
                return None

    def holds(self, text: str) -> bool:
        """A mapped file is searched far more slowly than its stretches, once they are bytes."""
        wanted = text.encode()
        starts = range(0, len(self._content), STRETCH)
        return any(wanted in self._content[i : i + STRETCH + len(wanted)] for i in starts)

    def _after(self, n_lines: int) -> int:
        start = 0
        for _ in range(n_lines):
            start = self._content.find(b"\n", start) + 1 or len(self._content)
        return start

    def parse(
        self, delimiter: str, quote: str, layout: Layout, numeric: dict[int, bool]
    ) -> Cells | None:
        """The records, if each line is a whole row; otherwise None.

        `numeric` has the columns of numbers, and whether each may be whole. The others are text.
        """
        n_above, width = layout.n_above, layout.width()
        pa, csv = map(importlib.import_module, ("pyarrow", "pyarrow.csv"))
        content, has_quotes = self._content, self.holds(quote)
        last_line = content[content.rfind(b"\n", 0) + 1 :]
        if last_line.count(quote.encode()) % 2:
            return None
        types = {str(i): pa.float64() if i in numeric else pa.large_string() for i in range(width)}
        workers = runtime.current().workers
        try:
            table = csv.read_csv(
                pa.BufferReader(pa.py_buffer(content).slice(self._after(n_above))),
                csv.ReadOptions(column_names=list(types), use_threads=workers > 1),
                csv.ParseOptions(
                    delimiter=delimiter,
                    quote_char=has_quotes and quote,
                    newlines_in_values=has_quotes,
                    ignore_empty_lines=False,
                ),
                csv.ConvertOptions(column_types=types, null_values=list(MISSING)),
            )
        except pa.ArrowException:
            return None

        def convert(i: int) -> tuple[Any, bool]:
            return (_numbers(table[i], numeric[i]), False) if i in numeric else _texts(table[i])

        with ThreadPoolExecutor(workers) as pool:
            columns, are_settled = zip(*pool.map(convert, range(width)), strict=True)
        if any(each is None for each in columns):
            return None
        index = pd.RangeIndex(n_above + 1, n_above + 1 + len(table))
        frame = pd.DataFrame(dict(enumerate(columns)), index, copy=False)
        return Cells(frame, np.flatnonzero(are_settled).tolist())


def _numbers(cells: Any, may_be_whole: bool) -> Any:
    values = cells.to_numpy()
    n_missing = np.count_nonzero(np.isnan(values))  # Arrow knows more spellings of NaN
    largest = max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0))
    if n_missing != cells.null_count or largest >= EXACT_IN_FLOATS:
        return None
    if may_be_whole and not n_missing and ((integers := values.astype(np.int64)) == values).all():
        return integers
    return np.require(values, requirements="W")


def _texts(cells: Any) -> tuple[Any, bool]:
    compute = importlib.import_module("pyarrow.compute")
    is_varied = len(cells[:SAMPLE_ROWS].unique()) > SAMPLE_ROWS / 2
    values = cells if is_varied else cells.unique()
    # A space before a cell would be skipped, and a cell of several lines is checked.
    if compute.any(compute.match_substring_regex(values, r"^ |[\r\n\x1a]")).as_py():
        return None, False
    foreign = values.filter(compute.invert(compute.string_is_ascii(values))).to_pylist()
    if any(tidy(each) != each for each in foreign):
        return None, False
    if compute.any(compute.equal(values, "")).as_py():
        cells, values = (compute.if_else(compute.equal(e, ""), None, e) for e in (cells, values))
    words = pd.Series(pd.arrays.ArrowStringArray(values))
    is_settled = words.notna().any() and all(map(are_plain_words, (words[:SAMPLE_ROWS], words)))
    return pd.arrays.ArrowStringArray(cells), bool(is_settled)
