"""Delimited text as a frame. It is parsed once the dialect and the layout are known."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError
from fsr_framework.io.files.dialect import (
    declared_delimiter,
    detect_delimiter,
    detect_quote,
    is_spaced,
    is_wrapped,
    split_rows,
    unwrapped,
)
from fsr_framework.io.files.text import MISSING, SHEET_ERRORS, fault, first_line, read_text
from fsr_framework.io.tables.arrow_csv import LargeText
from fsr_framework.io.tables.layout import (
    SAMPLE_LINES,
    Cells,
    Layout,
    TableOptions,
    find_layout,
    named,
    transposed,
)

NO_QUOTE = "\0"  # never in text
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d+)?")


def read_delimited(path: Path, options: TableOptions, notes: list[str]) -> Cells:
    """The rows as text, indexed by line number.

    With `parse_numbers`, columns of plain numbers are parsed at once, which saves time and memory.
    """
    if large := _read_large(path, options, notes):
        return large
    text, delimiter = read_text(path, options.encoding), options.delimiter
    start = options.skip_rows or 0
    lines = _first_lines(text, start + SAMPLE_LINES)[start:]
    if is_wrapped(lines):
        whole = text.split("\n")
        text, lines = "\n".join(whole[:start] + unwrapped(whole[start:])), unwrapped(lines)
    if declared := declared_delimiter(lines):
        delimiter, lines, start = delimiter or declared, lines[1:], start + 1
    delimiter = detect_delimiter(lines, delimiter) or (" " if is_spaced(lines) else ",")
    quote = detect_quote(lines, delimiter)
    if delimiter == "\t" and _has_lone_quote(text):
        quote = NO_QUOTE
        notes.append("Quotes are read as text, since one opens a field and does not close it.")
    if options.transpose:
        whole_rows = list(split_rows(text.split("\n")[start:], delimiter, quote))
        delimiter, quote, start = "\t" if delimiter == " " else delimiter, '"', 0
        text = _written(transposed(whole_rows, notes, options.skip_rows is None), delimiter)
        lines = text.split("\n", SAMPLE_LINES)[:SAMPLE_LINES]
    no_commas = delimiter == "," and quote not in text
    layout, numeric = _find_body(path, lines, start, delimiter, quote, options, notes, no_commas)
    frame = _parse(path, text, delimiter, quote, layout, numeric if options.parse_numbers else {})
    if quote in text and len(frame) + layout.n_above < text.count("\n") + (text[-1] != "\n"):
        frame = _with_spanning_cells(path, frame, delimiter)
    if "#" in text and (n_errors := sum(map(text.count, SHEET_ERRORS))):
        notes.append(f"{n_errors:,} cells hold an error such as #N/A, and are missing.")
    return Cells(_under_header(path, frame, layout), (), delimiter)


def _read_large(path: Path, options: TableOptions, notes: list[str]) -> Cells | None:
    """Arrow parses a large and regular file several times as fast. Any other gives None."""
    start, said = options.skip_rows or 0, list[str]()
    is_plain = options.parse_numbers and options.encoding in (None, "utf-8")
    if options.transpose or not (is_plain and (large := LargeText.of(path, start + SAMPLE_LINES))):
        return None
    lines = _first_lines(large.opening, start + SAMPLE_LINES)[start:]
    delimiter = detect_delimiter(lines, options.delimiter)
    if not delimiter or delimiter == " " or is_wrapped(lines) or declared_delimiter(lines):
        return None
    if delimiter == "\t" and large.holds('"'):
        return None
    quote = detect_quote(lines, delimiter)
    no_commas = delimiter == "," and not large.holds(quote)
    layout, numeric = _find_body(path, lines, start, delimiter, quote, options, said, no_commas)
    if (cells := large.parse(delimiter, quote, layout, numeric)) is None:
        return None
    notes += said
    frame = _under_header(path, cells.frame, layout)
    return Cells(frame, [each for each in cells.settled if each < frame.shape[1]], delimiter)


def _find_body(
    path: Path,
    lines: list[str],
    start: int,
    delimiter: str,
    quote: str,
    options: TableOptions,
    notes: list[str],
    no_commas: bool,
) -> tuple[Layout, dict[int, bool]]:
    """The layout, and for each column that opens with plain numbers, whether those are whole.

    `lines` follow the first `start`. `no_commas` says that no cell can hold a decimal comma.
    """
    rows = list(split_rows(lines, delimiter, quote))
    layout = find_layout(path, rows, options, notes)
    numeric = {
        i: not re.search("[.eE]", "".join(cells))
        for i, cells in enumerate(itertools.zip_longest(*layout.sample, fillvalue=""))
        if _all_plain(cells, no_commas)
    }
    n_breaks = sum(cell.count("\n") for row in rows[: layout.n_above] for cell in row)
    return layout._replace(n_above=start + layout.n_above + n_breaks), numeric


def _under_header(path: Path, frame: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    usual = len(layout.header) if layout.header else _usual_width(layout.sample)
    return named(_without_overflow(path, frame, usual), layout.header)


def _first_lines(text: str, count: int) -> list[str]:
    """`split` would copy all the rest."""
    end = -1
    for _ in range(count):
        if (end := text.find("\n", end + 1)) < 0:
            return text.split("\n")
    return text[:end].split("\n")


def _written(rows: list[list[str]], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _has_lone_quote(text: str) -> bool:
    """In tab-separated text whose lines are all whole rows, no quoted field can span two."""
    if '"' not in text or not re.search(r'(?<![^\t\n]) *"[^"\t\n]*(?:\t[^"\n]*)?(?:\n|\Z)', text):
        return False
    counts = [line.count("\t") for line in text.split("\n") if "\t" in line or '"' in line]
    return len(set(counts)) == 1


def _usual_width(rows: Sequence[list[str]]) -> int:
    """The most fields that a row has, leaving aside the odd row with a stray delimiter."""
    widths = Counter(map(len, rows))
    return max(width for width, count in widths.items() if count >= max(widths.values()) / 10)


def _all_plain(cells: Sequence[str], points_are_decimal: bool) -> bool:
    present = [cell for cell in cells if cell not in MISSING]
    may_group_thousands = all(re.fullmatch(r"-?(0|[1-9]\d{0,2}(\.\d{3})?)", c) for c in present)
    is_ambiguous = may_group_thousands and not points_are_decimal and "." in "".join(present)
    return all(map(_PLAIN_NUMBER.fullmatch, present)) and not is_ambiguous


def _parse(
    path: Path, text: str, delimiter: str, quote: str, layout: Layout, numeric: dict[int, bool]
) -> pd.DataFrame:
    n_above, width = layout.n_above, layout.width()
    body = text.split("\n", n_above)[n_above:]
    types: dict[Any, Any] = dict.fromkeys(set(range(width)) - set(numeric), object)
    missing: Any = {column: MISSING if column in numeric else {""} for column in range(width)}
    # The added first line sets the width, so that pandas never makes an index of a column.
    content = "\n".join([delimiter.join("0" * width), *body])
    try:
        frame = pd.read_csv(
            io.BytesIO(content.encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            quotechar=quote,
            quoting=csv.QUOTE_NONE if quote == NO_QUOTE else csv.QUOTE_MINIMAL,
            header=0,
            names=range(width),
            dtype=types,
            keep_default_na=False,
            na_values=missing,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        found = re.search(r"line (\d+), saw (\d+)|row (\d+)", str(error))
        if found and found[1]:
            raise _too_wide(path, int(found[1]) + n_above - 1, width) from error
        line = int(found[3]) + n_above if found else n_above + 1
        raise fault(
            path, line, "a quote opens here and never closes. Close or remove it."
        ) from error
    frame.index += n_above + 1
    return frame


def _with_spanning_cells(path: Path, frame: pd.DataFrame, delimiter: str) -> pd.DataFrame:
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
        raise fault(path, lines[min(spanning)], problem)
    return frame.set_axis(pd.Index(lines))


def _too_wide(path: Path, line: int, width: int) -> InputError:
    return fault(
        path,
        line,
        f"this row has more fields than the table's {width}. Put quotes around a value that holds "
        "the delimiter, or check --delimiter and --skip-rows.",
    )


def _without_overflow(path: Path, frame: pd.DataFrame, width: int) -> pd.DataFrame:
    beyond = frame.iloc[:, width:].map(lambda cell: pd.notna(cell) and bool(str(cell).strip()))
    if beyond.to_numpy().any():
        raise _too_wide(path, first_line(beyond.any(axis=1)), width)
    return frame.iloc[:, :width]
