"""What the commands show: results on standard output, progress and notices on standard error."""

import os
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fsr_framework import runtime
from fsr_framework.cautions import shown
from fsr_framework.core.capabilities import notes_of
from fsr_framework.output import tables
from fsr_framework.output.files import printable
from fsr_framework.output.writer import Writer

if TYPE_CHECKING:
    import pandas as pd

QUIET_SECONDS = 1.0
LOG_SECONDS = 10.0
WIDTH, LEAST_ROOM = 100, 30  # of a table of findings, and for its patterns


def say(lines: Iterable[str], *, notice: bool = False) -> None:
    for line in lines:
        if notice:
            _tell(printable(line))
        else:
            click.echo(printable(line))


def _tell(text: str, *, newline: bool = True) -> None:
    """Write to standard error. If nobody reads it, the run goes on to write its files."""
    try:
        click.echo(text, err=True, nl=newline)
    except OSError:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stderr.fileno())


def show_table(frame: "pd.DataFrame", *, is_text: bool = False) -> None:
    """Only a table of findings is kept narrow in a pipe, where a program may read the others."""
    width = WIDTH if is_text else sys.maxsize
    if sys.stdout.isatty():
        width = min(width, shutil.get_terminal_size().columns)
    say(["", *_lines_of(frame, width, is_text), ""])


def _lines_of(frame: "pd.DataFrame", width: int, is_text: bool) -> Iterator[str]:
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


def label_name(values: Mapping[str, Any]) -> str | None:
    """The name of the label, and what positive means, as far as the flags tell."""
    named = (value for name, value in values.items() if name.startswith(("target", "label_")))
    name = next((each for each in named if isinstance(each, str)), None)
    if name is not None and name.lstrip("-").isdecimal():
        name = f"column {name}"
    if values["positive"]:
        return f"{name or 'label'} = {' or '.join(values['positive'])}"
    if values["positive_min"] is not None:
        return f"{name or 'label'} >= {values['positive_min']:g}"
    return name


def new_notes(notes: tuple[str, ...], language: Any) -> tuple[str, ...]:
    """The notes that the run added to those of its language, which were shown before it."""
    return notes[len(notes_of(language)) :]


class Terminal(Writer):
    is_report = False

    def text(self, sentences: Sequence[str]) -> None:
        say(sentences)

    def heading(self, text: str) -> None:
        say(["", text])

    def cautions(self, cautions: Sequence[Any]) -> None:
        say(shown(cautions))

    def table(self, frame: "pd.DataFrame", *, is_text: bool = False) -> None:
        show_table(frame, is_text=is_text)


class _Display(runtime.Monitor):
    """One line that is rewritten on a terminal, and a line now and then in a log."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._stage, self._width, self._said_compiling = "", 0, False
        self._began = runtime.working_time()
        self._due = time.monotonic() + (QUIET_SECONDS if self._live else LOG_SECONDS)

    def stage(self, name: str) -> None:
        self._stage = name

    def progress(self, fraction: float) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        self._due = now + (0.1 if self._live else LOG_SECONDS)
        bar = f"[{'#' * round(20 * fraction):-<20}] " if self._live else ""
        seconds = runtime.working_time() - self._began
        line = f"{self._stage.capitalize()}: {bar}{fraction:.0%}, {seconds:.0f} s"
        if runtime.compile_clock.running:
            line = f"Compiling: {runtime.compile_clock.seconds():.0f} s"
        self.clear()
        _tell(line, newline=not self._live)
        self._width = len(line) if self._live else 0

    def compiling(self) -> None:
        if not self._said_compiling:
            self._said_compiling = True
            self.warn("Compiling the search, which takes some seconds. Later runs reuse it.")

    def warn(self, message: str) -> None:
        self.clear()
        say([message], notice=True)

    def clear(self) -> None:
        if self._width:
            _tell(f"\r{' ' * self._width}\r", newline=False)
            self._width = 0


@contextmanager
def showing_progress() -> Iterator[None]:
    display = _Display()
    try:
        with runtime.using_monitor(display):
            yield
    finally:
        display.clear()
