"""Answers as lines of text."""

import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence

import pandas as pd

from fsr_framework.output import tables
from fsr_framework.output.files import printable
from fsr_framework.output.writer import Writer

WIDTH, LEAST_ROOM = 100, 30  # of a table of findings, and for its patterns


class Terminal(Writer):
    """Hands its lines to `show`."""

    is_report = False

    def __init__(self, show: Callable[[Iterable[str]], None]) -> None:
        self._show = show

    def text(self, sentences: Sequence[str]) -> None:
        self._show(sentences)

    def heading(self, text: str) -> None:
        self._show(["", text])

    def cautions(self, cautions: Sequence[str]) -> None:
        self._show(f"Caution: {each}" for each in cautions)

    def table(self, frame: pd.DataFrame, *, is_text: bool = False) -> None:
        """Only a table of findings is kept narrow in a pipe, where a program may read others."""
        width = WIDTH if is_text else sys.maxsize
        if sys.stdout.isatty():
            width = min(width, shutil.get_terminal_size().columns)
        self._show(["", *_lines_of(frame, width, is_text), ""])


def _lines_of(frame: pd.DataFrame, width: int, is_text: bool) -> Iterator[str]:
    """A first cell that does not fit stands on lines of its own."""
    rows = [[printable(tables.heading(name)) for name in frame], *tables.shown_rows(frame)]
    filled = (row for row in rows if any(row[1:]) or row is rows[0])
    longest, *widths = (max(map(len, column)) for column in zip(*filled, strict=True))
    pads = [str.rjust if is_text or e.kind in "iufb" else str.ljust for e in frame.dtypes[1:]]
    taken = sum(widths) + 2 * len(widths)
    first = min(longest, max(width - taken, len(rows[0][0])))
    if is_text and first < min(longest, LEAST_ROOM) and "direction" in frame:
        yield from _lines_of(frame.drop(columns="direction"), width, is_text)  # the figures show it
        return
    for number, (text, *cells) in enumerate(rows):
        if len(text) > first:
            yield from textwrap.wrap(text, width, subsequent_indent="    ", break_on_hyphens=False)
            text = ""
        padded = (pad(cell, n) for pad, cell, n in zip(pads, cells, widths, strict=True))
        line = "  ".join([text.ljust(first), *padded]).rstrip()
        yield from [line] * bool(line) + ["─" * (first + taken)] * (number == 0)
