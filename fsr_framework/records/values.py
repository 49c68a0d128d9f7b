"""Users' items, categories and labels: their order, their printed form and their form in JSON."""

import datetime
import decimal
import fractions
import math
import re
import uuid
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from fsr_framework.errors import InputError
from fsr_framework.records.conjunction import Conjunction

_PLAIN_WORD = re.compile(r"""[^\s,{}()\[\]<>'"\\]([^,{}()\[\]<>'"\\]*[^\s,{}()\[\]<>'"\\])?""")
_WRITTEN_AS_TEXT: dict[type, str] = {
    complex: "complex",
    decimal.Decimal: "decimal",
    fractions.Fraction: "fraction",
    uuid.UUID: "uuid",
}


def plain(value: Any) -> Any:
    """A NumPy scalar as its Python twin; anything else unchanged."""
    return value.item() if isinstance(value, np.number | np.bool_ | np.character) else value


def natural_key(value: Any) -> tuple[int, float, str, str]:
    """Orders any mix of values, with numbers by size whether or not they are written as text."""
    text = str(value)
    try:
        number = float(text)
    except ValueError:
        number = math.nan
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


def to_json(value: Any) -> Any:
    """A value as strict JSON. One that JSON lacks becomes `{kind: content}`."""
    value = plain(value)
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": repr(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | range | np.ndarray):
        return [to_json(each) for each in value]
    if isinstance(value, Conjunction):
        return {"conjunction": list(value)}
    if isinstance(value, tuple):
        return {"tuple": [to_json(each) for each in value]}
    if isinstance(value, set | frozenset):
        return {"set": [to_json(each) for each in sorted(value, key=natural_key)]}
    if isinstance(value, dict):
        return {"dict": [[to_json(key), to_json(each)] for key, each in value.items()]}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    if isinstance(value, datetime.time):
        return {"time_of_day": value.isoformat()}
    for kind, name in _WRITTEN_AS_TEXT.items():
        if isinstance(value, kind):
            return {name: str(value)}
    return _pandas_to_json(value)


def _pandas_to_json(value: Any) -> Any:
    import pandas as pd

    if type(value) is datetime.date:  # as a category it does not equal its midnight
        return {"date": value.isoformat()}
    if isinstance(value, datetime.date | np.datetime64):
        return {"time": pd.Timestamp(value).isoformat()}
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return {"duration": pd.Timedelta(value).isoformat()}
    if isinstance(value, pd.Period):
        return {"period": [value.start_time.isoformat(), value.freqstr]}
    if isinstance(value, pd.Interval):
        return {"interval": to_json([value.left, value.right, value.closed])}
    if isinstance(value, pd.Index | pd.Series):
        return to_json(value.tolist())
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
    import pandas as pd

    makers: dict[str, Any] = {
        "float": float,
        "tuple": tuple,
        "conjunction": Conjunction,
        "set": frozenset,
        "dict": dict,
        "time": pd.Timestamp,
        "duration": pd.Timedelta,
        "bytes": bytes.fromhex,
        "date": datetime.date.fromisoformat,
        "time_of_day": datetime.time.fromisoformat,
        "period": lambda parts: pd.Period(*parts),
        **{name: kind for kind, name in _WRITTEN_AS_TEXT.items()},
        "interval": lambda parts: pd.Interval(*parts),
    }
    [(kind, content)] = data.items()
    return makers[kind](from_json(content))
