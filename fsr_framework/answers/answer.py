"""What every answer can do. Each describes itself once, for the terminal and for the page."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError
from fsr_framework.hooks.specs import PathLike
from fsr_framework.output import plots, saved
from fsr_framework.output.files import write_csv, write_text
from fsr_framework.output.pages import Page
from fsr_framework.output.terminal import Terminal
from fsr_framework.output.writer import Writer


class Answer(ABC):
    @abstractmethod
    def _describe(self, out: Writer) -> str:
        """Gives the title of its report."""

    @abstractmethod
    def _draw(self, figure: Any) -> None: ...

    @abstractmethod
    def to_frame(self) -> pd.DataFrame: ...

    def _document(self) -> dict[str, Any]:
        """What is saved. Its last entry is the list of patterns."""
        raise InputError(f"A {type(self).__name__} is not saved as JSON. Use to_csv or report.")

    def report(self, path: PathLike) -> None:
        """Write a self-contained HTML page."""
        page = Page(is_report=True)
        write_text(path, page.as_report(self._describe(page)))

    def plot(self) -> Any:
        """A Matplotlib figure."""
        return plots.new_figure(self._draw)

    def __repr__(self) -> str:
        lines: list[str] = []
        self._describe(Terminal(lines.extend))
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        self._describe(page := Page(is_report=False))
        return page.for_notebook()

    def save(self, path: PathLike) -> None:
        """Write all of it as JSON, which `fsr.load` reads."""
        saved.write_document(path, self._document())

    def to_csv(self, path: PathLike) -> None:
        """Write the frame as CSV that is safe to open in a spreadsheet."""
        write_csv(self.to_frame(), path)
