"""Weka's ARFF, dense and sparse. SciPy's reader takes neither sparse rows nor strings."""

import datetime
import functools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from fsr_framework.errors import InputError
from fsr_framework.io.files.text import MISSING
from fsr_framework.io.source import Input
from fsr_framework.io.tables.cells import in_own_type, plain_number
from fsr_framework.io.tables.layout import Cells
from fsr_framework.records.items import QUOTED

_UNCOMMENTED = re.compile(rf"""(?:{QUOTED}|[^%])*""")
_FIELD = re.compile(rf"""\s*((?:\d+\s+)?(?:{QUOTED})|[^,]*?)\s*,""")
_ATTRIBUTE = re.compile(rf"@attribute\s+({QUOTED}|[^\s{{]+)\s*(.+)", re.I)
_WORD = re.compile(rf"{QUOTED}|[^\s,]+")
_WEIGHT = re.compile(r"(.+?)[\s,]+\{\s*([\d.eE+-]+)\s*\}")
# For each of Java's letters, the directives of strptime for one of it, for two, and so on.
_DATE_LETTERS = {
    "y": "YyY", "M": "mmbB", "d": "d", "D": "j", "E": "aaaA", "H": "H", "h": "I", "a": "p",
    "m": "M", "s": "S", "S": "f", "Z": "z", "X": "z", "z": "Z",
}  # fmt: skip
_NUMERIC = ("numeric", "real", "integer")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


class _Attribute(NamedTuple):
    name: str
    kind: str
    values: Sequence[str] = ()  # of a nominal attribute
    date_format: str = ""

    def parse(self, text: str) -> Any:
        if self.kind in _NUMERIC:
            return None if text in MISSING else plain_number(text)
        if self.values and text not in self.values:
            raise ValueError(text)
        return _date(text, self.date_format) if self.date_format else text


def read_arff(source: Input) -> Cells:
    if source["transpose"]:
        raise InputError(f"{source.path} is ARFF, whose rows are records. Leave out --transpose.")
    attributes: list[_Attribute] = []
    rows: dict[int, list[str]] | None = None
    for number, whole in enumerate(source.all_lines, 1):
        line = (_UNCOMMENTED.findall(whole)[0] if "%" in whole else whole).strip()
        try:
            if line and rows is not None:
                rows[number] = _row(line, attributes)
            elif line.lower() == "@data":
                rows = {}
            elif line and not line.lower().startswith("@relation"):
                attributes.append(_attribute(line))
        except InputError as error:
            raise source.fault(number, str(error)) from None
    if not rows:
        raise InputError(f"{source.path} has no rows under a line @data. Check that it is whole.")
    frame = pd.DataFrame(list(rows.values()), index=list(rows), dtype=object)
    columns = [_typed(source, frame[i], each) for i, each in enumerate(attributes)]
    settled = [i for i, each in enumerate(attributes) if each.kind != "date" or each.date_format]
    return Cells(pd.concat(columns, axis=1), settled)


def _unquoted(text: str) -> str:
    if not re.fullmatch(QUOTED, text):
        return text
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), text[1:-1])


def _fields(text: str) -> list[str]:
    return _FIELD.findall(text + ",")


def _attribute(line: str) -> _Attribute:
    found = _ATTRIBUTE.fullmatch(line)
    name, declared = (_unquoted(found[1]), found[2]) if found else ("", "?")
    if declared.startswith("{") and declared.endswith("}"):
        listed = declared[1:-1]
        values = _fields(listed) if "," in listed else [*_WORD.findall(listed), listed.strip()]
        return _Attribute(name, "nominal", [*map(_unquoted, values)])
    kind = declared.split()[0].lower()
    if kind == "relational":
        raise InputError("a relational attribute nests a table. Flatten it in Weka.")
    if kind not in (*_NUMERIC, "string", "date"):
        raise InputError("expected @attribute NAME and numeric, string, date or {values}.")
    return _Attribute(name, kind, (), _unquoted(declared[4:].strip()) if kind == "date" else "")


def _row(line: str, attributes: list[_Attribute]) -> list[str]:
    if line.endswith("}") and (weighted := _WEIGHT.fullmatch(line)):
        line, weight = weighted.groups()
        if not re.fullmatch(r"1(\.0*)?", weight):
            problem = f"the row has a weight of {weight}, but the tests count each record once."
            raise InputError(f"{problem} Remove the weights.")
    if line.startswith("{") and line.endswith("}"):
        cells = [repr(each.values[0]) if each.values else "0" for each in attributes]
        for entry in filter(None, _fields(line[1:-1])):
            found = re.fullmatch(r"(\d{1,9})\s+(.+)", entry)
            if not found or int(found[1]) >= len(cells):
                raise InputError(f"{entry!r} is not an attribute's index and its value.")
            cells[int(found[1])] = found[2]
    elif len(cells := _fields(line)) < len(attributes):  # tabs and spaces part values too
        cells = _WORD.findall(line)
    if len(cells) != len(attributes):
        raise InputError(f"there are {len(cells)} values for {len(attributes)} attributes.")
    return cells


def _typed(source: Input, cells: "pd.Series[Any]", attribute: _Attribute) -> "pd.Series[Any]":
    values = {}
    for cell in cells.unique():
        try:
            values[cell] = None if cell in ("?", "") else attribute.parse(_unquoted(cell))
        except (ValueError, re.error):
            declared = f"{attribute.kind} {attribute.date_format}".strip()
            problem = f"{_unquoted(cell)!r} is not declared for {attribute.name!r} ({declared})."
            remedy = "Correct it or the @attribute line, or write ? for none."
            raise source.fault(cells == cell, f"{problem} {remedy}") from None
    column = pd.Series([values[cell] for cell in cells], cells.index, object, attribute.name)
    if attribute.date_format:
        dates = column.astype("datetime64[us]")
        return dates.dt.tz_localize("UTC") if "%z" in _directives(attribute.date_format) else dates
    return in_own_type(column)


def _date(text: str, java_format: str) -> datetime.datetime:
    directives = _directives(java_format)
    date = datetime.datetime.strptime(text, directives)
    if "%y" in directives and date.year > datetime.date.today().year + 20:
        date = date.replace(year=date.year - 100)  # Java's window for years of two digits
    return date.astimezone(datetime.UTC).replace(tzinfo=None) if date.tzinfo else date


@functools.cache
def _directives(java_format: str) -> str:
    """A format of Java's SimpleDateFormat as one of strptime."""

    def directive(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0][1:-1] or "'"
        known = _DATE_LETTERS.get(found[1])
        if known is None:
            raise ValueError(found[0])
        return "%" + known[min(len(found[0]), len(known)) - 1]

    return re.sub(r"'[^']*'|([A-Za-z])\1*", directive, java_format.replace("%", "%%"))
