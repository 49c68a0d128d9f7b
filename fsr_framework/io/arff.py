"""Weka's ARFF, dense and sparse. SciPy's reader takes neither sparse rows nor strings."""

import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from fsr_framework.errors import InputError
from fsr_framework.io.text import fault

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_UNCOMMENTED = re.compile(rf"""(?:{_QUOTED}|[^%])*""")
_FIELD = re.compile(rf"""\s*((?:\d+\s+)?(?:{_QUOTED})|[^,]*?)\s*(,|$)""")
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.I)
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


class _Attribute(NamedTuple):
    name: str
    kind: str
    values: list[str]  # of a nominal attribute


def _unquoted(text: str) -> str:
    if not re.fullmatch(_QUOTED, text):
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
        return _Attribute(
            _unquoted(found[1]), "nominal", [*map(_unquoted, _fields(found[2][1:-1]))]
        )
    kind = found[2].split()[0].lower() if found else ""
    if not found or kind not in ("numeric", "real", "integer", "string", "date"):
        raise fault(path, number, "expected @attribute NAME and numeric, string, date or {values}.")
    return _Attribute(_unquoted(found[1]), kind if kind in ("string", "date") else "numeric", [])


def _row(path: Path, number: int, line: str, attributes: list[_Attribute]) -> list[str | None]:
    if line.startswith("{") and line.endswith("}"):
        cells = [repr(each.values[0]) if each.values else "0" for each in attributes]
        for entry in filter(None, _fields(line[1:-1])):
            found = re.fullmatch(r"(\d{1,9})\s+(.+)", entry)
            if not found or int(found[1]) >= len(cells):
                raise fault(path, number, f"{entry!r} is not an attribute's index and its value.")
            cells[int(found[1])] = found[2]
    else:
        cells = _fields(line)
    if len(cells) != len(attributes):
        raise fault(
            path, number, f"there are {len(cells)} values for {len(attributes)} attributes."
        )
    row = [None if cell in ("?", "") else _unquoted(cell) for cell in cells]
    for value, attribute in zip(row, attributes, strict=True):
        if value is not None and attribute.values and value not in attribute.values:
            raise fault(path, number, f"{value!r} is not declared for {attribute.name!r}. Add it.")
    return row


def read_arff(path: Path, text: str) -> tuple[pd.DataFrame, list[int]]:
    """The rows as text, indexed by line number, and the positions of the columns that stay text."""
    attributes: list[_Attribute] = []
    rows: dict[int, list[str | None]] | None = None
    for number, whole in enumerate(text.split("\n"), 1):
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
    frame.columns = pd.Index([each.name for each in attributes])
    return frame, [i for i, each in enumerate(attributes) if each.kind in ("nominal", "string")]
