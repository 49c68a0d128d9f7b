"""Delimited text as a frame. It is parsed once the dialect and the layout are known."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fsr_framework.errors import InputError
from fsr_framework.io.files.text import MISSING, fault, first_line
from fsr_framework.io.tables.arff import is_arff
from fsr_framework.io.tables.arrow_csv import LargeText
from fsr_framework.io.tables.dialect import (
    declared_delimiter,
    detect_delimiter,
    detect_quote,
    is_spaced,
    is_wrapped,
    split_rows,
    unwrapped,
)
from fsr_framework.io.tables.layout import (
    SAMPLE_LINES,
    Layout,
    LayoutHints,
    find_layout,
    named,
    transposed,
)

NO_QUOTE = "\0"  # never in text
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d+)?")


def read_delimited(
    path: Path,
    text: str,
    notes: list[str],
    hints: LayoutHints,
    delimiter: str | None,
    parse_numbers: bool,
) -> tuple[pd.DataFrame, str]:
    """The rows as text, indexed by line number, and the delimiter.

    With `parse_numbers`, columns of plain numbers are parsed at once, which saves time and memory.
    """
    start = hints.skip_rows or 0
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
    if hints.transpose:
        whole_rows = list(split_rows(text.split("\n")[start:], delimiter, quote))
        delimiter, quote, start = "\t" if delimiter == " " else delimiter, '"', 0
        text = _written(transposed(whole_rows, notes, hints.skip_rows is None), delimiter)
        lines = text.split("\n", SAMPLE_LINES)[:SAMPLE_LINES]
    no_commas = delimiter == "," and quote not in text
    body = _find_body(path, lines, start, delimiter, quote, hints, notes, no_commas)
    numeric = body.numeric if parse_numbers else []
    frame = _parse(path, text, delimiter, quote, body.n_above, body.width, numeric)
    if quote in text and len(frame) + body.n_above < text.count("\n") + (text[-1] != "\n"):
        frame = _with_spanning_cells(path, frame, delimiter)
    return _under_header(path, frame, body.layout), delimiter


def read_large(
    path: Path, notes: list[str], hints: LayoutHints, given: str | None
) -> tuple[pd.DataFrame, str, list[int]] | None:
    """`read_delimited` with `parse_numbers`, several times as fast, for a large and regular file.

    It also gives the columns whose type is final. For any other file it gives None.
    """
    start, said = hints.skip_rows or 0, list[str]()
    if hints.transpose or (large := LargeText.of(path, start + SAMPLE_LINES)) is None:
        return None
    lines = _first_lines(large.opening, start + SAMPLE_LINES)[start:]
    if is_arff(large.opening) or is_wrapped(lines) or declared_delimiter(lines):
        return None
    if (delimiter := detect_delimiter(lines, given)) is None:
        return None
    quote = detect_quote(lines, delimiter)
    if delimiter == "\t" and large.holds('"'):
        return None
    no_commas = delimiter == "," and not large.holds(quote)
    body = _find_body(path, lines, start, delimiter, quote, hints, said, no_commas)
    parsed = large.parse(delimiter, quote, body.n_above, body.width, body.numeric, body.whole)
    if parsed is None:
        return None
    notes += said
    frame = _under_header(path, parsed.frame, body.layout)
    return frame, delimiter, [each for each in parsed.settled if each < frame.shape[1]]


class _Body(NamedTuple):
    """Where the records start, and the columns that open with plain numbers, or whole ones."""

    layout: Layout
    n_above: int
    width: int
    numeric: list[int]
    whole: list[int]


def _find_body(
    path: Path,
    lines: list[str],
    start: int,
    delimiter: str,
    quote: str,
    hints: LayoutHints,
    notes: list[str],
    no_commas: bool,
) -> _Body:
    """`lines` follow the first `start`. `no_commas` says that no cell can hold a decimal comma."""
    rows = list(split_rows(lines, delimiter, quote))
    layout = find_layout(path, rows, hints, notes)
    columns = list(itertools.zip_longest(*layout.sample, fillvalue=""))
    numeric = [i for i, cells in enumerate(columns) if _all_plain(cells, no_commas)]
    whole = [i for i in numeric if not re.search("[.eE]", "".join(columns[i]))]
    above = itertools.chain(*rows[: layout.n_above])
    n_above = start + layout.n_above + sum(cell.count("\n") for cell in above)
    return _Body(
        layout, n_above, max(map(len, [layout.header or [], *layout.sample])), numeric, whole
    )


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
    path: Path, text: str, delimiter: str, quote: str, n_above: int, width: int, numeric: list[int]
) -> pd.DataFrame:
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
