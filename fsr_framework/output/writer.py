"""What an answer describes itself to. The terminal and the page each show it in their own way."""

from collections.abc import Sequence

import pandas as pd

from fsr_framework.output.plots import Drawing


class Writer:
    """This one shows nothing. Only a report is told of the parts from `image` on."""

    is_report, is_notebook = True, False

    def text(self, sentences: Sequence[str]) -> None: ...

    def lead(self, sentences: Sequence[str]) -> None:
        self.text(sentences)

    def heading(self, text: str) -> None: ...

    def cautions(self, cautions: Sequence[str]) -> None: ...

    def table(self, frame: pd.DataFrame, *, is_text: bool = False) -> None:
        """With `is_text` the cells are written already, and the first column may be wrapped."""

    def image(self, draw: Drawing, description: str) -> None: ...

    def notes(self, notes: Sequence[str]) -> None:
        """What was read."""

    def browser(self, frame: pd.DataFrame) -> None:
        """A long table to sort and filter."""

    def card(
        self, title: str, drawings: Sequence[Drawing], points: Sequence[str], text: Sequence[str]
    ) -> None:
        """One finding in full, with small drawings beside it."""
