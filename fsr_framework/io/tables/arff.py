"""Weka's ARFF, dense and sparse. SciPy's reader takes neither sparse rows nor strings."""

import datetime
import functools
import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fsr_framework.errors import InputError
from fsr_framework.io.files.text import MISSING, fault, first_line, read_lines
from fsr_framework.io.tables.cells import plain_number
from fsr_framework.io.tables.layout import Cells, TableOptions
from fsr_framework.records.items import QUOTED

_UNCOMMENTED = re.compile(rf"""(?:{QUOTED}|[^%])*""")
_FIELD = re.compile(rf"""\s*((?:\d+\s+)?(?:{QUOTED})|[^,]*?)\s*(,|$)""")
_ATTRIBUTE = re.compile(rf"@attribute\s+({QUOTED}|[^\s{{]+)\s*(.+)", re.I)
_WORD = re.compile(rf"{QUOTED}|[^\s,]+")
_WEIGHT = re.compile(r"(.+?)[\s,]+\{\s*([\d.eE+-]+)\s*\}")
# For each of Java's letters, the directives of strptime for one of it, for two, and so on.
_DATE_LETTERS = {
    "y": "YyY", "M": "mmbB", "d": "d", "D": "j", "E": "aaaA", "H": "H", "h": "I", "a": "p",
    "m": "M", "s": "S", "S": "f", "Z": "z", "X": "z", "z": "Z",
}  # fmt: skip
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


class _Attribute(NamedTuple):
    name: str
    kind: str
    values: list[str]  # of a nominal attribute
    date_format: str = ""


def _unquoted(text: str) -> str:
    if not re.fullmatch(QUOTED, text):
        return text
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), text[1:-1])


def _fields(text: str) -> list[str]:
    fields = []
    for found in _FIELD.finditer(text):
        fields.append(found[1])
        if not found[2]:
            break
    return fields


def _attribute(path: Path, number: int, line: str) -> _Attribute:
    found = _ATTRIBUTE.fullmatch(line)
    if found and found[2].startswith("{") and found[2].endswith("}"):
        listed = found[2][1:-1]
        values = _fields(listed) if "," in listed else [*_WORD.findall(listed), listed.strip()]
        return _Attribute(_unquoted(found[1]), "nominal", [*map(_unquoted, values)])
    kind = found[2].split()[0].lower() if found else ""
    if kind == "relational":
        raise fault(path, number, "a relational attribute nests a table. Flatten it in Weka.")
    if not found or kind not in ("numeric", "real", "integer", "string", "date"):
        raise fault(path, number, "expected @attribute NAME and numeric, string, date or {values}.")
    date_format = _unquoted(found[2][len(kind) :].strip()) if kind == "date" else ""
    kind = kind if kind in ("string", "date") else "numeric"
    return _Attribute(_unquoted(found[1]), kind, [], date_format)


def _row(path: Path, number: int, line: str, attributes: list[_Attribute]) -> list[str | None]:
    if line.endswith("}") and (weighted := _WEIGHT.fullmatch(line)):
        if not re.fullmatch(r"1(\.0*)?", weighted[2]):
            problem = (
                f"the row has a weight of {weighted[2]}, but the tests count each record once."
            )
            raise fault(path, number, f"{problem} Remove the weights.")
        line = weighted[1]
    if line.startswith("{") and line.endswith("}"):
        cells = [repr(each.values[0]) if each.values else "0" for each in attributes]
        for entry in filter(None, _fields(line[1:-1])):
            found = re.fullmatch(r"(\d{1,9})\s+(.+)", entry)
            if not found or int(found[1]) >= len(cells):
                raise fault(path, number, f"{entry!r} is not an attribute's index and its value.")
            cells[int(found[1])] = found[2]
    else:
        cells = _fields(line)
        if len(cells) < len(attributes):  # tabs and spaces part values too
            cells = _WORD.findall(line)
    if len(cells) != len(attributes):
        raise fault(
            path, number, f"there are {len(cells)} values for {len(attributes)} attributes."
        )
    row = [None if cell in ("?", "") else _unquoted(cell) for cell in cells]
    for value, attribute in zip(row, attributes, strict=True):
        if value is not None and attribute.values and value not in attribute.values:
            raise fault(path, number, f"{value!r} is not declared for {attribute.name!r}. Add it.")
    return row


def read_arff(path: Path, options: TableOptions, notes: list[str]) -> Cells:
    if options.transpose:
        raise InputError(f"{path} is ARFF, whose rows are records. Leave out --transpose.")
    attributes: list[_Attribute] = []
    rows: dict[int, list[str | None]] | None = None
    for number, whole in enumerate(read_lines(path, options.encoding), 1):
        line = (_UNCOMMENTED.findall(whole)[0] if "%" in whole else whole).strip()
        if not line or (rows is None and line.lower().startswith("@relation")):
            continue
        if rows is not None:
            rows[number] = _row(path, number, line, attributes)
        elif line.lower() == "@data":
            rows = {}
        else:
            attributes.append(_attribute(path, number, line))
    if not rows:
        raise InputError(f"{path} has no rows under a line @data. Check that it is whole.")
    frame = pd.DataFrame(list(rows.values()), index=list(rows), dtype=object)
    for position, attribute in enumerate(attributes):
        if attribute.kind == "numeric" or attribute.date_format:
            frame[position] = _typed(path, frame[position], attribute)
    frame.columns = pd.Index([each.name for each in attributes])
    return Cells(frame, [i for i, a in enumerate(attributes) if a.kind != "date" or a.date_format])


def _typed(path: Path, texts: "pd.Series[Any]", attribute: _Attribute) -> "pd.Series[Any]":
    values = {}
    for text in texts.dropna().unique():
        try:
            is_date = attribute.kind == "date"
            values[text] = _date(text, attribute.date_format) if is_date else _number(text)
        except (ValueError, re.error):
            declared = f"{attribute.kind} {attribute.date_format}".strip()
            problem = f"{text!r} does not fit {attribute.name!r}, which is declared {declared}."
            raise fault(path, first_line(texts == text), f"{problem} Write ? for none.") from None
    column = pd.Series([values.get(text) for text in texts], texts.index, dtype=object)
    if attribute.kind == "date":
        dates = column.astype("datetime64[us]")
        return dates.dt.tz_localize("UTC") if "%z" in _directives(attribute.date_format) else dates
    if {*map(type, column.dropna())} == {int}:
        return column.astype("Int64" if column.hasnans else "int64")
    return column.astype(float)


def _number(text: str) -> int | float | None:
    return None if text in MISSING else plain_number(text)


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
