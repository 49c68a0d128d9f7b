"""The one place where input files are decoded, and how a fault on a line is worded."""

import codecs
import functools
import re
import unicodedata
from pathlib import Path

from fsr_framework.errors import InputError
from fsr_framework.io.files.formats import OPENING_BYTES, refuse_binary
from fsr_framework.io.files.opening import read_bytes

SHEET_ERRORS = frozenset(["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"])
MISSING = SHEET_ERRORS | {"", "?", "--", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "<NA>"}
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]


def fault(path: Path, line: int, problem: str) -> InputError:
    """The error for a problem on a line, counted from 1.

    >>> print(fault(Path("data.txt"), 3, "expected a number."))
    data.txt, line 3: expected a number.
    """
    return InputError(f"{path}, line {line}: {problem}")


def read_text(path: Path, encoding: str | None = None) -> str:
    """A file's decoded text, cleaned by `tidy`. A code page is never guessed."""
    content = read_bytes(path)
    if b"\0" in (opening := content[:OPENING_BYTES]) or not opening.isascii():
        refuse_binary(path, opening)
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_encoding(content)
    try:
        text = content.decode(encoding)
    except LookupError as error:
        raise InputError(f"{encoding!r} is not a text encoding. Try utf-8 or cp1252.") from error
    except UnicodeDecodeError as error:
        if encoding == "utf-8" and b"\0" in opening:
            raise InputError(
                f"{path} is not utf-8 text but binary, in a format that is not read. Export it as "
                "CSV or Parquet."
            ) from error
        line = content.count(b"\n", 0, error.start) + 1
        near = content[max(0, error.start - 12) : error.start + 12].decode("cp1252", "replace")
        problem = f"this is not {encoding} text. If it should read {near!r}, pass --encoding cp1252"
        raise fault(path, line, f"{problem}; otherwise name the file's own encoding.") from error
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise fault(path, line, "this is not text. Export it as text, or pass its --encoding.")
    return tidy(text)


def tidy(text: str) -> str:
    """Text with plain line ends and spaces, composed accents and no invisible marks."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", ""))
        text = text.replace("\xa0", " ")
    return text.removesuffix("\x1a")


def _unmarked_encoding(content: bytes) -> str:
    for offset, name in enumerate(["utf-16-be", "utf-16-le"]):
        high_bytes = content[offset:400:2]
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    return "utf-8"


def read_lines(path: Path, encoding: str | None = None) -> list[str]:
    """Every line of a text file, blank ones too. It may be compressed, and UTF-8 or UTF-16.

    >>> read_lines(Path("LICENSE"))[0]
    'MIT License'
    """
    text = read_text(path, encoding)
    return text.removesuffix("\n").split("\n") if text else []


@functools.lru_cache(maxsize=4096)
def as_label(text: str) -> str | None:
    """A label as it was typed, or None if it is missing."""
    text = text.strip().strip('"').strip()
    return None if text in MISSING else text


def split_label(line: str) -> tuple[str | None, str]:
    """A line's first field, which ends at a tab or else at a space, and the rest.

    >>> split_label("yes bread milk")
    ('yes', 'bread milk')
    """
    if "\t" not in line.rstrip():
        line = line.strip().replace(" ", "\t", 1)
    label, _, rest = line.partition("\t")
    return as_label(label), rest[1:-1] if re.fullmatch(r'"[^"]*"', rest) else rest
