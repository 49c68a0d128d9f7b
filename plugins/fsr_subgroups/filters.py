"""Conditions as filters for pandas and SQL. Names and values are quoted, and never become code."""

import datetime
import decimal
import keyword
import math
import re
from typing import Any

from fsr_framework import InputError

_SETS = ("in", "from", "up to", "from to")
_IN_PARENTHESES = r"\([^()]*\)"
_NOT_NAMES = ("", "inf", "Inf")  # pandas reads these as numbers, even in backticks


def as_query(column: Any, operator: str, values: tuple[Any, ...]) -> str:
    name = _query_name(column)
    if operator in ("has", "lacks"):
        return "~" * (operator == "lacks") + _query_option(name, column, values)
    shown = [_query_value(value) for value in values]
    if operator in ("<", ">=", "between") and all(map(_is_a_day, values)):
        name += ".astype('datetime64[us]')"  # the column may hold date objects, as Parquet's do
    if operator in ("missing", "present"):
        return f"{name}.{'isna' if operator == 'missing' else 'notna'}()"
    if operator == "between":
        return f"{name} >= {shown[0]} and {name} < {shown[1]}"
    if operator in _SETS:
        return f"{name} in [{', '.join(shown)}]"
    if operator in ("!=", "not in"):
        return f"{name}.notna() and {name} not in [{', '.join(shown)}]"
    return f"{name} {operator} {shown[0]}"


def _is_a_day(value: Any) -> bool:
    return isinstance(value, datetime.datetime) and value.timetz() == datetime.time()


def _query_name(column: Any) -> str:
    if not isinstance(column, str) or not column.isprintable() or column.strip() in _NOT_NAMES:
        raise InputError(
            f"A pandas query cannot name the column {column!r}. Give it a plain name, "
            "or select the records with cover(pattern)."
        )
    is_plain = column.isascii() and column.isidentifier() and not keyword.iskeyword(column)
    return column if is_plain else f"`{column.replace('`', '``')}`"


def _query_value(value: Any) -> str:
    if isinstance(value, int | float | decimal.Decimal):
        return str(value)
    if not isinstance(value, str | datetime.date | datetime.timedelta):
        raise _no_literal(value, "a pandas query")
    # pandas looks for backticks and quotes before it reads the strings.
    escaped = (each if _is_harmless(each) else _escape(each) for each in str(value))
    return f"'{''.join(escaped)}'"


def _is_harmless(character: str) -> bool:
    return character.isprintable() and character not in "`'\"\\"


def _escape(character: str) -> str:
    return f"\\x{ord(character):02x}" if ord(character) < 256 else f"\\U{ord(character):08x}"


def _query_option(name: str, column: Any, values: tuple[Any, ...]) -> str:
    option, separator = _option_in_text(column, values)
    mark = re.escape(separator)
    pattern = rf"(?:^|{mark})\s*{re.escape(option)}\s*(?:{mark}|$)"
    cells = f"{name}.astype('string')"
    if "(" not in option:  # one that stands in another option's parentheses does not count
        cells += f".str.replace({_query_value(_IN_PARENTHESES)}, '()', regex=True)"
    return f"{cells}.str.contains({_query_value(pattern)}, na=False)"


def as_sql(column: Any, operator: str, values: tuple[Any, ...]) -> str:
    name = _quoted(str(column), '"')
    if operator in ("has", "lacks"):
        return _sql_option(name, column, values, operator == "has")
    shown = [_sql_value(value) for value in values]
    if operator in ("missing", "present"):
        return f"{name} IS {'NULL' if operator == 'missing' else 'NOT NULL'}"
    if operator == "between":
        return f"{name} >= {shown[0]} AND {name} < {shown[1]}"
    if operator in (*_SETS, "not in"):
        return f"{name} {'NOT IN' if operator == 'not in' else 'IN'} ({', '.join(shown)})"
    return f"{name} {({'==': '=', '!=': '<>'}).get(operator, operator)} {shown[0]}"


def _quoted(text: str, quote: str) -> str:
    if "\0" in text:
        raise _no_literal(text, "SQL")
    return quote + text.replace(quote, 2 * quote) + quote


def _sql_value(value: Any) -> str:
    if isinstance(value, float) and math.isinf(value):
        return "9e999" if value > 0 else "-9e999"
    if isinstance(value, int | float | decimal.Decimal):
        return str(value).upper() if isinstance(value, bool) else str(value)
    if isinstance(value, datetime.timedelta):
        return f"INTERVAL '{value.total_seconds()}' SECOND"
    if not isinstance(value, str | datetime.date | datetime.time):
        raise _no_literal(value, "SQL")
    return _quoted(str(value), "'")


def _sql_option(name: str, column: Any, values: tuple[Any, ...], has: bool) -> str:
    """Asks whether removing the option changes the cell, since `LIKE` may ignore case."""
    option, separator = _option_in_text(column, values)
    mark = _sql_value(separator)
    cell, wanted = f"{mark} || TRIM(COALESCE({name}, '')) || {mark}", separator + option + separator
    for spaced in (f"{separator} ", f" {separator}") if separator.strip(" ") else ():
        cell = f"REPLACE({cell}, {_sql_value(spaced)}, {mark})"
        wanted = wanted.replace(spaced, separator)
    return f"REPLACE({cell}, {_sql_value(wanted)}, '') {'<>' if has else '='} {cell}"


def _option_in_text(column: Any, values: tuple[Any, ...]) -> tuple[str, str]:
    if len(values) < 2:
        raise InputError(
            f"The cells of {column!r} are lists, which a filter cannot look into. "
            "Select the records with cover(pattern)."
        )
    return str(values[0]), values[1]


def _no_literal(value: Any, language: str) -> InputError:
    return InputError(
        f"The value {value!r} cannot be written in {language}. Turn its column into plain text, "
        "or select the records with cover(pattern)."
    )
