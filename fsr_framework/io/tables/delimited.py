"""Delimited text as a frame. It is parsed once the dialect and the layout are known."""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError
from fsr_framework.io.files.dialect import (
    SAMPLE_LINES,
    declared_delimiter,
    detect_delimiter,
    detect_quote,
    is_spaced,
    is_wrapped,
    split_rows,
    unwrapped,
)
from fsr_framework.io.files.text import MISSING, SHEET_ERRORS, read_text, tidy
from fsr_framework.io.source import Input
from fsr_framework.io.tables.arrow_csv import Irregular, parse_large, regular_bytes
from fsr_framework.io.tables.layout import Cells, find_layout, named, transposed

NO_QUOTE = "\0"  # never in text
_UNCLOSED = re.compile(rb'(?<![^\t\n]) *"[^"\t\n]*(?:\t[^"\n]*)?(?:\n|\Z)')
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d+)?")


def read_delimited(source: Input) -> Cells:
    """The rows as text, indexed by line number.

    With `parse_numbers`, columns of plain numbers are parsed at once, which saves time and memory.
    """
    if source["text"] or source["numbers"] or source["decimal"] == ",":
        source.options["parse_numbers"] = False
    if source["parse_numbers"] and not source["transpose"] and (content := regular_bytes(source)):
        with contextlib.suppress(Irregular, UnicodeDecodeError):
            return _read(source, content, parse_large)
    return _read(source, read_text(source.path, source["encoding"]).encode(), _parse)


def _read(source: Input, content: bytes, parse: Callable[..., tuple[pd.DataFrame, Any]]) -> Cells:
    content, n_above, delimiter, quote = _dialect(source, content)
    rows = list(split_rows(_first_lines(content), delimiter, quote))
    n_rows, header, sample = find_layout(source, rows)
    n_lines = n_rows + sum("".join(row).count("\n") for row in rows[:n_rows])
    start, first = _after(content, n_lines), n_above + n_lines + 1
    quote = quote if quote.encode() in content else ""
    width = max(map(len, [header or [], *sample]))
    no_commas = delimiter == "," and not quote  # no cell can then hold a decimal comma
    numeric = _numeric_columns(sample, no_commas) if source["parse_numbers"] else {}
    try:
        frame, settled = parse(content, start, delimiter, quote, width, numeric)
    except pd.errors.ParserError as error:
        found = re.search(r"line (\d+), saw|row (\d+)", str(error))
        if found and found[1]:
            raise _too_wide(source, first + int(found[1]) - 2, width) from error
        problem = "a quote opens here and never closes. Close or remove it."
        raise source.fault(first + int(found[2]) - 1 if found else first, problem) from error
    frame.index += first
    if quote and parse is _parse and n_lines + len(frame) <= content.count(b"\n", 0, -1):
        frame = _with_spanning_cells(source, frame, delimiter)
    if b"#" in content and (n_errors := sum(content.count(e.encode()) for e in SHEET_ERRORS)):
        source.note(f"{n_errors:,} cells hold an error such as #N/A, and are missing.")

    width = len(header) if header else _usual_width(sample)
    beyond = frame.iloc[:, width:].map(lambda cell: pd.notna(cell) and bool(str(cell).strip()))
    if beyond.to_numpy().any():
        raise _too_wide(source, beyond.any(axis=1), width)
    settled = [each for each in settled if each < width]
    return Cells(named(frame.iloc[:, :width], header), settled, delimiter)


def _dialect(source: Input, content: bytes) -> tuple[bytes, int, str, str]:
    """The table's text, the number of lines above it, its delimiter and its quote."""
    n_above = source["skip_rows"] or 0
    content = content[_after(content, n_above) :]
    if is_wrapped(_first_lines(content)):
        content = "\n".join(unwrapped(content.decode().split("\n"))).encode()
    if declared := declared_delimiter(_first_lines(content)):
        content, n_above = content[_after(content, 1) :], n_above + 1
    lines = _first_lines(content)
    delimiter = detect_delimiter(lines, source["delimiter"] or declared)
    delimiter = delimiter or (" " if is_spaced(lines) else ",")
    quote = detect_quote(lines, delimiter)
    if delimiter == "\t" and _has_lone_quote(content):
        quote = NO_QUOTE
        source.note("Quotes are read as text, since one opens a field and does not close it.")
    if not source["transpose"]:
        return content, n_above, delimiter, quote
    rows = list(split_rows(content.decode().split("\n"), delimiter, quote))
    text, delimiter = io.StringIO(), delimiter.replace(" ", "\t")
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(transposed(source, rows))
    return text.getvalue().encode(), 0, delimiter, '"'


def _after(content: bytes, n_lines: int) -> int:
    start = 0
    for _ in range(n_lines):
        start = content.find(b"\n", start) + 1 or len(content)
    return start


def _first_lines(content: bytes) -> list[str]:
    return tidy(content[: _after(content, SAMPLE_LINES)].decode()).split("\n")[:SAMPLE_LINES]


def _has_lone_quote(content: bytes) -> bool:
    """In tab-separated text whose lines are all whole rows, no quoted field can span two."""
    if b'"' not in content or not _UNCLOSED.search(content):
        return False
    counts = [line.count(b"\t") for line in content.split(b"\n") if b"\t" in line or b'"' in line]
    return len(set(counts)) == 1


def _usual_width(rows: Sequence[list[str]]) -> int:
    """The most fields that a row has, leaving aside the odd row with a stray delimiter."""
    widths = Counter(map(len, rows))
    return max(width for width, count in widths.items() if count >= max(widths.values()) / 10)


def _numeric_columns(rows: list[list[str]], points_are_decimal: bool) -> dict[int, bool]:
    """For each column that holds plain numbers in these rows, whether they are whole."""
    numeric = {}
    for i, cells in enumerate(itertools.zip_longest(*rows, fillvalue="")):
        present = [cell for cell in cells if cell not in MISSING]
        may_group_thousands = all(re.fullmatch(r"-?(0|[1-9]\d{0,2}(\.\d{3})?)", c) for c in present)
        is_ambiguous = may_group_thousands and not points_are_decimal and "." in "".join(present)
        if all(map(_PLAIN_NUMBER.fullmatch, present)) and not is_ambiguous:
            numeric[i] = not re.search("[.eE]", "".join(cells))
    return numeric


def _parse(
    content: bytes, start: int, delimiter: str, quote: str, width: int, numeric: dict[int, bool]
) -> tuple[pd.DataFrame, list[int]]:
    """`parse_large` for any file, by pandas."""
    types: dict[Any, Any] = dict.fromkeys(set(range(width)) - set(numeric), object)
    missing: Any = {column: MISSING if column in numeric else {""} for column in range(width)}
    # The added first line sets the width, so that pandas never makes an index of a column.
    frame = pd.read_csv(
        io.BytesIO(delimiter.join("0" * width).encode() + b"\n" + memoryview(content)[start:]),
        sep=r"\s+" if delimiter == " " else delimiter,
        quotechar=quote or NO_QUOTE,
        quoting=csv.QUOTE_MINIMAL if quote else csv.QUOTE_NONE,
        header=0,
        names=range(width),
        dtype=types,
        keep_default_na=False,
        na_values=missing,
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
    )
    return frame, []


def _with_spanning_cells(source: Input, frame: pd.DataFrame, delimiter: str) -> pd.DataFrame:
    """Number the rows by their first lines, and check that no quote has swallowed other rows."""
    extra = pd.Series(0, index=frame.index)
    spanning: dict[Any, str] = {}
    for _, column in frame.select_dtypes(exclude=["number", "bool"]).items():
        breaks = column.map(lambda cell: cell.count("\n") if isinstance(cell, str) else 0)
        extra += breaks
        spanning |= column[breaks > 0].to_dict()
    lines = frame.index + extra.cumsum() - extra

    def holds_rows(cell: str) -> bool:
        first, *inner, last = (line.count(delimiter) for line in cell.split("\n"))
        return {first + last, *inner} == {frame.shape[1] - 1} and frame.shape[1] + len(inner) > 2

    if spanning and frame.shape[1] > 1 and all(map(holds_rows, spanning.values())):
        problem = "a quote opens here and swallows the rows below it. Close or remove it."
        raise source.fault(lines[min(spanning)], problem)
    return frame.set_axis(pd.Index(lines))


def _too_wide(source: Input, line: Any, width: int) -> InputError:
    return source.fault(
        line,
        f"this row has more fields than the table's {width}. Put quotes around a value that holds "
        "the delimiter, or check --delimiter and --skip-rows.",
    )
