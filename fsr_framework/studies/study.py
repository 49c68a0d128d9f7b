"""What a comparison and a calibration share: each is a table with sentences on how to read it."""

from typing import Any

from fsr_framework.answers.answer import Answer
from fsr_framework.errors import InputError
from fsr_framework.output.terminal import Terminal


class Study(Answer):
    def __repr__(self) -> str:
        lines: list[str] = []
        self._describe(Terminal(lines.extend))
        return "\n".join(lines)

    def _document(self) -> dict[str, Any]:
        raise InputError("A study is not saved as JSON. Use to_csv or report.")
