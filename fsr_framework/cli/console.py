"""What the commands show: results on standard output, progress and notices on standard error."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from fsr_framework import runtime
from fsr_framework.output.files import printable

QUIET_SECONDS = 1.0
LOG_SECONDS = 10.0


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
