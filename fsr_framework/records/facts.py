"""The names of facts about records, the facts that follow from their items, and their words."""

import datetime
from typing import Any

import numpy as np

from fsr_framework.core.capabilities import RecordItems
from fsr_framework.core.language import IntArray
from fsr_framework.records.values import show

SIZE, LENGTH, FIRST, LAST, DURATION = "size", "length", "first item", "last item", "duration"
# An item follows each of these.
COUNT, WAIT_BEFORE, WAIT_AFTER, TIME_IN = "count of ", "wait before ", "wait after ", "time in "
OF_TIME = DURATION, WAIT_BEFORE, WAIT_AFTER, TIME_IN
SET_BY_A_CUT = SIZE, LENGTH, LAST, DURATION  # when the outcome is an item of the records

MOST_COMMON = 30
LEAST_COMMON = 0.05  # occurrences for each record

_FORMS = {
    "==": "{name} is {first}",
    "!=": "{name} is not {first}",
    "<": "{name} < {first}",
    ">=": "{name} >= {first}",
    "between": "{first} <= {name} < {last}",
    "in": "{name} in [{all}]",
    "not in": "{name} not in [{all}]",
    "missing": "no {name}",
}
_ENDS = {FIRST: "start", LAST: "end"}
_UNITS = "d", "h", "min", "s", "ms", "us", "ns"


def common_items(items: RecordItems) -> list[str]:
    """The items that get facts of their own, as text. No label decides which."""
    totals = np.bincount(items.ids, minlength=1)
    ranked = np.argsort(-totals, kind="stable")[: MOST_COMMON * (len(items.names) > 1)]
    is_common = totals >= LEAST_COMMON * (len(items.starts) - 1)
    return [str(items.names[each]) for each in np.sort(ranked[is_common[ranked]])]


def places_of(items: RecordItems, item: str) -> IntArray:
    """Where in `items.ids` the item stands. These records may lack it."""
    number = next((i for i, each in enumerate(items.names) if str(each) == item), -1)
    return np.flatnonzero(items.ids == number)


def item_fact(items: RecordItems, name: str) -> IntArray:
    """Each record's size, or its count of an item."""
    if name == SIZE:
        return np.diff(items.starts)
    if not name.startswith(COUNT):
        raise KeyError(name)
    owners = np.searchsorted(items.starts, places_of(items, name.removeprefix(COUNT)), "right") - 1
    return np.bincount(owners, minlength=len(items.starts) - 1).astype(np.int32)


def in_words(condition: Any) -> str:
    """A table's condition on a fact, such as "starts with ad" or "review 6 times or more"."""
    name, operator, values = condition
    shown = [_shown(each) for each in values] or [""]
    if name.startswith(COUNT) and operator in ("==", "<", ">=", "between"):
        return _count_in_words(show(name.removeprefix(COUNT)), operator, values)
    if name in _ENDS and operator in ("==", "in", "!=", "not in") and len(values) <= 3:
        verb = f"{_ENDS[name]}s" if operator in ("==", "in") else f"does not {_ENDS[name]}"
        return f"{verb} with {' or '.join(shown)}"
    if operator not in _FORMS:
        return str(condition)
    return _FORMS[operator].format(name=name, first=shown[0], last=shown[-1], all=", ".join(shown))


def _count_in_words(item: str, operator: str, values: tuple[Any, ...]) -> str:
    least = 0 if operator == "<" else values[0]
    most = values[-1] - (operator != "==")
    if operator == ">=":
        return f"with {item}" if least == 1 else f"{item} {least} times or more"
    if most == 0:
        return f"without {item}"
    span = "" if least == most else f"{least} to " if least else "at most "
    return f"{item} {span}{'once' if most == 1 else f'{most} times'}"


def _shown(value: Any) -> str:
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        import pandas as pd

        parts = zip(pd.Timedelta(value).components, _UNITS, strict=True)
        return " ".join(f"{count}{unit}" for count, unit in parts if count) or "0s"
    return repr(value).removesuffix(".0") if isinstance(value, float) else show(value)
