"""Finds the delimiter and the quotes of delimited text, and splits its rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from fsr_framework.errors import InputError
from fsr_framework.records.items import NAMED_SEPARATORS

SAMPLE_LINES = 500
DELIMITERS = "\t;|,"  # a tie goes to the earlier: commas also stand inside numbers and names
_QUOTED = re.compile(r'(?<![^\n\t;|, ])"[^"]*(?:""[^"]*)*"(?![^\n\t;|, ])')
_PADDING = re.compile(r"(?<=[;|,]) *\t[ \t]*|\t[ \t]{0,20}(?=[;|,])")


def split_rows(lines: Iterable[str], delimiter: str, quote: str = "") -> Iterator[list[str]]:
    """Each row's fields, without the spaces around them. `quote` is found if it is not given."""
    csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))
    lines = [f"{line.strip().expandtabs(1) if delimiter == ' ' else line}\n" for line in lines]
    quote = quote or detect_quote(lines, delimiter)
    for row in csv.reader(lines, delimiter=delimiter, quotechar=quote, skipinitialspace=True):
        yield [field.strip() for field in row]


def detect_quote(lines: Sequence[str], delimiter: str) -> str:
    """The single quote if it encloses every field that it opens, and no double quote opens one."""
    sample, edge = "\n".join(lines[:SAMPLE_LINES]), re.escape(delimiter) + r"\n"
    rest, count = re.subn(rf"(?<![^{edge}]) *'(?:[^'\n]|'')*' *(?![^{edge}])", "", sample)
    return "'" if count and not re.search(rf"""(?<![^{edge}]) *['"]""", rest) else '"'


def declared_delimiter(lines: Sequence[str]) -> str | None:
    """The delimiter that a first line such as Excel's `sep=;` names."""
    found = re.fullmatch(r'"?sep=(.)"?', lines[0]) if lines else None
    return found[1] if found else None


def detect_delimiter(lines: Sequence[str], given: str | None = None) -> str | None:
    """The delimiter that gives the most lines one number of fields, or None if none occurs."""
    if given is not None:
        delimiter = NAMED_SEPARATORS.get(given, given)
        if len(delimiter) != 1 or delimiter in '"\r\n' or not delimiter.isascii():
            raise InputError(f'--delimiter must be one character, "tab" or "space", not {given!r}.')
        return delimiter
    text = _QUOTED.sub("x", "\n".join(line[:100_000] for line in lines[:SAMPLE_LINES]))
    if "\t" in text and "\t" not in (unpadded := _PADDING.sub("", text)):
        text = unpadded
    sample = text.split("\n")

    def agreement(delimiter: str) -> int:
        rows = split_rows([line.replace('"', "") for line in sample], delimiter)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0) + widths.total()

    scores = {each: agreement(each) for each in DELIMITERS if each in text}
    return max(filter(scores.get, scores), key=scores.__getitem__, default=None)


def is_spaced(lines: Sequence[str]) -> bool:
    """Whether spaces part every line into the same fields. R's header is one field short."""
    widths = [len(row) for row in split_rows(lines, " ") if row]
    return (
        len({*widths[1:]} or {*widths}) == 1 and widths[-1] - widths[0] in (0, 1) and widths[0] > 1
    )


def is_wrapped(lines: Sequence[str]) -> bool:
    """Whether a spreadsheet took each row of a table for one cell, and put it in quotes."""
    sample = [line.strip() for line in lines[:SAMPLE_LINES] if line.strip()]
    is_delimited = any(all(mark in line for line in sample) for mark in DELIMITERS)
    return is_delimited and all(map(_QUOTED.fullmatch, sample))


def unwrapped(lines: list[str]) -> list[str]:
    """The lines without their quotes, if each is one cell: quoted whole, or free of commas."""
    sample = [line.strip() for line in lines[:SAMPLE_LINES]]
    bare = [line for line in sample if not _QUOTED.fullmatch(line)]
    if len(bare) == len(sample) or any("," in line or '"' in line for line in bare):
        return lines
    return [
        line.strip()[1:-1].replace('""', '"') if _QUOTED.fullmatch(line.strip()) else line
        for line in lines
    ]
