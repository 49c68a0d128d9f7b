"""Users' items, categories and labels: their order, their printed form and their form in JSON."""

import datetime
import decimal
import fractions
import functools
import math
import re
import uuid
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from fsr_framework.errors import InputError
from fsr_framework.records.conjunction import Conjunction

_PLAIN_WORD = re.compile(r"""[^\s,{}()\[\]<>'"\\]([^,{}()\[\]<>'"\\]*[^\s,{}()\[\]<>'"\\])?""")


def plain(value: Any) -> Any:
    """A NumPy scalar as its Python twin; anything else unchanged."""
    return value.item() if isinstance(value, np.number | np.bool_ | np.character) else value


def as_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def natural_key(value: Any) -> tuple[int, float, str, str]:
    """Orders any mix of values, with numbers by size whether or not they are written as text."""
    text = str(value)
    number = as_number(text)
    kind = type(value).__name__
    return (1, 0.0, text, kind) if math.isnan(number) else (0, number, text, kind)


def name_order(path: object) -> list[Any]:
    """Orders the names of files, with 2 before 10."""
    return [int(e) if i % 2 else e for i, e in enumerate(re.split(r"([0-9]+)", str(path)))]


def show(value: Any) -> str:
    """An item as it is printed in a pattern, quoted only where it could be misread."""
    text = str(value)
    return text if _PLAIN_WORD.fullmatch(text) and text.isprintable() else repr(text)


class Vocabulary:
    """Numbers the distinct values in an order that does not depend on the records' order."""

    def __init__(self, values: Iterable[Hashable]) -> None:
        self.values: list[Any] = sorted(map(plain, set(values)), key=natural_key)
        self.ids = {value: number for number, value in enumerate(self.values)}
        self._ids_by_text = {str(value): number for value, number in self.ids.items()}

    def __len__(self) -> int:
        return len(self.values)

    def find(self, value: Hashable) -> int:
        """The number of a value, or -1. An item mined as 7 is found in a file as "7"."""
        return self.ids.get(value, self._ids_by_text.get(str(value), -1))


@functools.cache
def _kinds() -> dict[str, tuple[Any, Any, Any]]:
    """For each kind that JSON lacks: its types, its content, and how to make it from that again.

    The first that fits is taken, so a subclass comes before its base.
    """
    import pandas as pd

    date, time = datetime.date, datetime.time
    return {
        "float": (float, repr, float),
        "conjunction": (Conjunction, list, Conjunction),
        "tuple": (tuple, list, tuple),
        "set": (set | frozenset, lambda items: sorted(items, key=natural_key), frozenset),
        "dict": (dict, lambda pairs: [*map(list, pairs.items())], dict),
        "bytes": (bytes, bytes.hex, bytes.fromhex),
        "complex": (complex, str, complex),
        "decimal": (decimal.Decimal, str, decimal.Decimal),
        "fraction": (fractions.Fraction, str, fractions.Fraction),
        "uuid": (uuid.UUID, str, uuid.UUID),
        "time_of_day": (time, time.isoformat, time.fromisoformat),
        "time": (datetime.datetime | np.datetime64, _iso(pd.Timestamp), pd.Timestamp),
        "date": (date, date.isoformat, date.fromisoformat),  # it does not equal its midnight
        "duration": (datetime.timedelta | np.timedelta64, _iso(pd.Timedelta), pd.Timedelta),
        "period": (
            pd.Period,
            lambda p: [p.start_time.isoformat(), p.freqstr],
            lambda p: pd.Period(*p),
        ),
        "interval": (pd.Interval, lambda i: [i.left, i.right, i.closed], lambda i: pd.Interval(*i)),
    }


def _iso(kind: Any) -> Any:
    return lambda value: kind(value).isoformat()


def to_json(value: Any) -> Any:
    """A value as strict JSON. One that JSON lacks becomes `{kind: content}`."""
    value = plain(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    if isinstance(value, list | range | np.ndarray) or getattr(value, "ndim", 0) == 1:
        return [to_json(each) for each in value]
    for name, (types, content, _) in _kinds().items():
        if isinstance(value, types):
            return {name: to_json(content(value))}
    raise InputError(
        f"The value {value!r} of type {type(value).__name__} cannot be saved. "
        "Give it to the language as text or as a number."
    )


def from_json(data: Any) -> Any:
    """Undo `to_json`."""
    if isinstance(data, list):
        return [from_json(each) for each in data]
    if not isinstance(data, dict):
        return data
    [(name, content)] = data.items()
    return _kinds()[name][2](from_json(content))
