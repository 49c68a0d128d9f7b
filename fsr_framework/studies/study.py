"""What a comparison and a calibration share: each is a table with sentences on how to read it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fsr_framework.answers.answer import Answer
from fsr_framework.cautions import shown
from fsr_framework.errors import InputError
from fsr_framework.output.writer import Writer

if TYPE_CHECKING:
    import pandas as pd


class Study(Answer):
    def __repr__(self) -> str:
        self._describe(out := _Text())
        return "\n".join(out.lines)

    def _document(self) -> dict[str, Any]:
        raise InputError("A study is not saved as JSON. Use to_csv or report.")


class _Text(Writer):
    is_report = False

    def __init__(self) -> None:
        self.lines: list[str] = []

    def text(self, sentences: Sequence[str]) -> None:
        self.lines += sentences

    def cautions(self, cautions: Sequence[Any]) -> None:
        self.lines += shown(cautions)

    def table(self, frame: "pd.DataFrame", *, is_text: bool = False) -> None:
        self.lines.append(frame.to_string(index=False, na_rep=""))
