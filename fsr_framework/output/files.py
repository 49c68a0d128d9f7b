"""Writes files atomically, and tables that are safe to open in a spreadsheet."""

import contextlib
import csv
import io
import os
import secrets
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fsr_framework.errors import InputError
from fsr_framework.hooks.specs import PathLike

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_OPENINGS = ("=", "+", "-", "@")


def write_bytes(path: PathLike, content: bytes) -> None:
    """Put the whole content at the path, or leave what was there."""
    target = Path(path).resolve()  # through a link, the file that it names is replaced
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not target.is_file():
            raise OSError("it is not a regular file")
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Any earlier file there is intact; "
            "choose another place."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


def write_csv(frame: "pd.DataFrame", path: PathLike) -> None:
    """Text is quoted, and gets an apostrophe where a spreadsheet would take it for a formula."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(frame.columns)
    rows = zip(*(map(_cell, column.tolist()) for _, column in frame.items()), strict=True)
    csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    text = buffer.getvalue()
    write_text(path, text if text.isascii() else "\ufeff" + text)  # Excel needs the mark for UTF-8


def _cell(value: Any) -> Any:
    if isinstance(value, int | float):
        return value if value == value else ""
    is_array = isinstance(value, np.ndarray)
    text = printable(" ".join(map(str, value.tolist())) if is_array else str(value))
    return "'" + text if text.lstrip().startswith(_FORMULA_OPENINGS) else text


def printable(value: Any) -> str:
    """Text with its control characters written out, so that they cannot steer a terminal.

    A pattern may have a `display_text` that reads better than its `str`.
    """
    text = str(value.display_text() if hasattr(value, "display_text") else value)
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
