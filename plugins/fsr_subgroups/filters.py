"""Conditions as filters for pandas and SQL. Names and values are quoted, and never become code."""

import datetime
import decimal
import keyword
import math
import re
import sys
from typing import Any

from fsr_framework import InputError

DATE_PARTS = {"hour": "hour", "weekday": "day_of_week", "month": "month"}  # with pandas' names
_COMPARISONS = {"<": ("<",), ">=": (">=",), "between": (">=", "<")}
_NEGATIONS = ("!=", "not in")
_IN_PARENTHESES = r"\([^()]*\)"
_NOT_NAMES = ("", "inf", "Inf")  # pandas reads these as numbers, even in backticks
_SPACES = " \t\r\n\xa0"
_COMPARED_AS_TEXT = datetime.date | datetime.time | datetime.timedelta | decimal.Decimal


def as_query(column: Any, operator: str, values: tuple[Any, ...]) -> str:
    name = _query_name(column)
    if operator in ("has", "lacks"):
        return "~" * (operator == "lacks") + _query_option(name, column, values)
    if operator in ("missing", "present"):
        return f"{name}.{'isna' if operator == 'missing' else 'notna'}()"
    shown = [_query_value(value) for value in values]
    if operator in DATE_PARTS:  # the column may hold dates, or times with a zone
        local = f"{name}.astype('str').str.slice(0, 19).astype('datetime64[us]')"
        return f"{local}.dt.{DATE_PARTS[operator]} in [{', '.join(shown)}]"
    if operator in _COMPARISONS:
        if all(map(_is_a_day, values)):
            name += ".astype('datetime64[us]')"  # the column may hold dates, as Parquet's do
        signs = _COMPARISONS[operator]
        return " and ".join(f"{name} {sign} {cut}" for sign, cut in zip(signs, shown, strict=True))
    cells = name
    if any(isinstance(value, _COMPARED_AS_TEXT) for value in values):  # a query has no such literal
        cells += ".astype('object').astype('str')"
        shown = [_query_value(str(value)) for value in values]
    if operator in _NEGATIONS:
        return f"{name}.notna() and {cells} not in [{', '.join(shown)}]"
    return f"{cells} == {shown[0]}" if operator == "==" else f"{cells} in [{', '.join(shown)}]"


def _is_a_day(value: Any) -> bool:
    return isinstance(value, datetime.datetime) and str(value).endswith(" 00:00:00")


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
    if not isinstance(value, str | _COMPARED_AS_TEXT):
        raise _no_literal(value, "a pandas query")
    # pandas looks for backticks and quotes before it reads the strings.
    return f"'{''.join(map(_escaped, str(value)))}'"


def _escaped(character: str) -> str:
    if character.isprintable() and character not in "`'\"\\":
        return character
    return f"\\x{ord(character):02x}" if ord(character) < 256 else f"\\U{ord(character):08x}"


def _query_option(name: str, column: Any, values: tuple[Any, ...]) -> str:
    option, separator = _option_in_text(column, values)
    mark = re.escape(separator)
    pattern = f"(?:^|{mark})[{_SPACES}]*{re.escape(option)}[{_SPACES}]*(?:{mark}|$)"
    cells = f"{name}.astype('string')"
    if "(" not in option:  # one that stands in another option's parentheses does not count
        cells += f".str.replace({_query_value(_IN_PARENTHESES)}, '()', regex=True)"
    return f"{cells}.str.contains({_query_value(pattern)}, na=False)"


def as_sql(column: Any, operator: str, values: tuple[Any, ...]) -> str:
    name = _quoted(str(column), '"')
    if operator in ("has", "lacks"):
        return _sql_option(name, column, values, operator == "has")
    if operator in ("missing", "present"):
        return f"{name} IS {'NULL' if operator == 'missing' else 'NOT NULL'}"
    if operator in _COMPARISONS:
        pairs = zip(_COMPARISONS[operator], values, strict=True)
        return " AND ".join(_sql_comparison(name, sign, cut) for sign, cut in pairs)
    cells = _sql_date_part(name, operator) if operator in DATE_PARTS else name
    return _sql_membership(cells, values, negated=operator in _NEGATIONS)


def _sql_date_part(name: str, part: str) -> str:
    """From the date's text, since the databases have no function for this in common."""
    year, month, day, hour = (
        f"CAST(SUBSTR(CAST({name} AS TEXT), {place}) AS INTEGER)"
        for place in ("1, 4", "6, 2", "9, 2", "12, 2")
    )
    if part != "weekday":
        return hour if part == "hour" else month
    # Gauss's formula, with a year that begins in March and 0 for Monday.
    year = f"({year} - CAST({month} < 3 AS INTEGER))"
    shift = f"CAST(SUBSTR('621462403513', {month}, 1) AS INTEGER)"
    return f"({day} + {shift} + 5 * ({year} % 4) + 4 * ({year} % 100) + 6 * ({year} % 400)) % 7"


def _sql_comparison(name: str, sign: str, cut: Any) -> str:
    """`name < cut` or `name >= cut`. SQLite holds dates and times as text, and compares them so."""
    if cut == math.inf:  # which has no literal
        return f"{name} {'<=' if sign == '<' else '>'} {sys.float_info.max}"
    if cut == -math.inf:
        return f"{name} <> {name}" if sign == "<" else f"{name} IS NOT NULL"
    if _is_a_day(cut):
        cut = cut.date()  # '2024-01-08' sorts before '2024-01-08 00:00:00'
    comparison = f"{name} {sign} {_sql_value(cut)}"
    if (other := _in_other_offset(cut)) is None:
        return comparison
    has_other_offset = f"CAST({name} AS TEXT) LIKE '%{str(other)[-6:]}'"
    compared = f"{name} {sign} {_sql_value(other)}"
    return f"CASE WHEN {has_other_offset} THEN {compared} ELSE {comparison} END"


def _in_other_offset(time: Any) -> Any:
    """For a time in the hour that repeats when clocks go back: that instant in the other offset."""
    if not isinstance(time, datetime.datetime):
        return None
    local = datetime.datetime.combine(time.date(), time.timetz())
    offsets = {local.replace(fold=fold).utcoffset() for fold in (0, 1)} - {time.utcoffset()}
    return next((time.astimezone(datetime.timezone(e)) for e in offsets if e is not None), None)


def _sql_membership(name: str, values: tuple[Any, ...], negated: bool) -> str:
    infinite = [value for value in values if value in (math.inf, -math.inf)]
    shown = [each for value in values if value not in infinite for each in _sql_spellings(value)]
    if infinite:
        tests = [f"{name} {'> ' if e > 0 else '< -'}{sys.float_info.max}" for e in infinite]
        tests += [f"{name} = {each}" for each in shown]
        return f"{'NOT ' * negated}({' OR '.join(tests)})"
    if len(shown) == 1:
        return f"{name} {'<>' if negated else '='} {shown[0]}"
    return f"{name} {'NOT IN' if negated else 'IN'} ({', '.join(shown)})"


def _sql_spellings(value: Any) -> list[str]:
    """pandas writes a time of day to SQLite with six decimals, and other programs with none."""
    if isinstance(value, datetime.time) and not value.microsecond:
        return [_sql_value(value), _sql_value(value.isoformat("microseconds"))]
    return [_sql_value(value)]


def _quoted(text: str, quote: str) -> str:
    if "\0" in text:
        raise _no_literal(text, "SQL")
    return quote + text.replace(quote, 2 * quote) + quote


def _sql_value(value: Any) -> str:
    if isinstance(value, float) and len(str(value)) > 15:
        return f"{value:.16e}"  # DuckDB reads plain digits as a decimal, and rounds that twice
    if isinstance(value, int | float | decimal.Decimal):
        return str(value).upper() if isinstance(value, bool) else str(value)
    if isinstance(value, datetime.timedelta):
        microseconds = value // datetime.timedelta(microseconds=1)
        return f"INTERVAL '{decimal.Decimal(microseconds) / 10**6:f}' SECOND"
    if not isinstance(value, str | datetime.date | datetime.time):
        raise _no_literal(value, "SQL")
    return _quoted(str(value), "'")


def _sql_option(name: str, column: Any, values: tuple[Any, ...], has: bool) -> str:
    """Marks the option, drops all spaces, and looks for the mark between two separators."""
    option, separator = _option_in_text(column, values)
    cell = f"REPLACE(COALESCE(CAST({name} AS TEXT), ''), {_sql_value(option)}, '<#>')"
    for space in _SPACES.replace(separator, ""):
        cell = f"REPLACE({cell}, '{space}', '')"
    edge, wanted = _sql_value(separator), _sql_value(f"%{separator}<#>{separator}%")
    return f"{edge} || {cell} || {edge} {'LIKE' if has else 'NOT LIKE'} {wanted}"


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
