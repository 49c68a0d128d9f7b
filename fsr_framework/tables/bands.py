"""Finds the order of categories that are bands, such as 55-64 and 75+, or points of a scale."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

LEAST_BANDS, MOST_BANDS = 3, 60
_AMOUNT = re.compile(
    r"((?<![\w.%])-(?=\d))?([1-9]\d{0,2}(?:[,. ]\d{3})+(?!\d)|\d+(?:[.,]\d+)?)(k\b|m\b)?"
)
_BELOW = re.compile(
    r"<|≤|\b(?:under|below|less|fewer|younger|lower|up to|at most|before|earlier)\b"
)
_ABOVE = re.compile(r">|≥|\+|\b(?:over|above|more|older|higher|plus|at least|after|later|up)\b")
_JOINING = re.compile(r"\b(?:to|and|or|than|from|between|but|x|old)\b")
_DAYS = {"min": 1 / 1440, "hour": 1 / 24, "day": 1, "week": 7, "month": 30, "year": 360}
_PERIOD = re.compile(rf"\b({'|'.join(_DAYS)})(?:ute)?s?\b")
_NO_ANSWER = re.compile(
    r"unknown|missing|refused|declined|unsure|other|(?:prefer|rather) not.*|no (?:answer|opinion)"
    r"|not (?:sure|stated|applicable|known)|(?:i )?(?:do not|don.t) know"
)
_MULTIPLES = {"": 1, "k": 1e3, "m": 1e6}
_TWO_SIDED = "strongly {0}|very {0}|{0}|somewhat {0}|slightly {0}|neither {1} nor {0}|neutral|" + (
    "slightly {1}|somewhat {1}|{1}|very {1}|strongly {1}"
)
_SCALES = [
    scale.split("|")
    for scale in (
        _TWO_SIDED.format("disagree", "agree"),
        _TWO_SIDED.format("dissatisfied", "satisfied"),
        _TWO_SIDED.format("unlikely", "likely"),
        "never|rarely|occasionally|sometimes|often|very often|usually|always",
        "very poor|poor|fair|average|good|very good|excellent",
        "none|very low|low|medium|moderate|high|very high",
        "none|mild|moderate|severe",
    )
]


class _Band(NamedTuple):
    low: float
    high: float
    unit: frozenset[str]  # the words beside the numbers


def with_order(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """A column of bands as an ordered Categorical. Any other column is given back."""
    if column.dtype.kind not in "OU" or getattr(column.dtype, "ordered", False):
        return column
    if not all(map(_has_place, column.head(20).dropna().tolist())):  # a quick first look
        return column
    try:
        order = find_order(column.dropna().unique().tolist())
    except TypeError:  # some cells are lists
        return column
    if order is None:
        return column
    return column.astype(object).astype(pd.CategoricalDtype(order, ordered=True))


def find_order(categories: Sequence[Any]) -> list[str] | None:
    """The categories from least to greatest, if every one has a place."""
    if not LEAST_BANDS <= len(categories) <= MOST_BANDS:
        return None
    if not all(isinstance(each, str) for each in categories):
        return None
    keys = {each: _key(each) for each in categories}
    for scale in _SCALES:
        if set(keys.values()) <= set(scale):
            return sorted(categories, key=lambda each: (scale.index(keys[each]), each))
    bands = {each: band for each, key in keys.items() if (band := _band(key))}
    if len(bands) < len(categories) or all(band.low == band.high for band in bands.values()):
        return None
    order = sorted(categories, key=lambda each: bands[each][:2])
    apart = all(bands[a].high <= bands[b].low for a, b in itertools.pairwise(order))
    units = {band.unit for band in bands.values()} - {frozenset()}
    return order if apart and len(units) <= 1 else None


def outside_order(categories: Sequence[Any]) -> list[Any]:
    """The answers such as "Unknown" without which the others would have an order."""
    if len(categories) > MOST_BANDS:
        return []
    others = [each for each in categories if _NO_ANSWER.fullmatch(_key(str(each)))]
    return others if others and find_order([c for c in categories if c not in others]) else []


def _key(category: str) -> str:
    return " ".join(category.casefold().replace("_", " ").split())


def _has_place(cell: Any) -> bool:
    key = _key(cell) if isinstance(cell, str) else ""
    return any(key in scale for scale in _SCALES) or _band(key) is not None


def _band(text: str) -> _Band | None:
    found = list(_AMOUNT.finditer(text))
    if len(found) not in (1, 2):
        return None
    amounts = [_amount(each, found[-1][3]) for each in found]
    if periods := _PERIOD.findall(text):  # "6 months to 1 year"
        amounts[0] *= _DAYS[periods[0]]
        amounts[1:] = [amount * _DAYS[periods[-1]] for amount in amounts[1:]]
    rest = text
    for known in (_AMOUNT, _BELOW, _ABOVE, _JOINING, _PERIOD):
        rest = known.sub(" ", rest)
    unit = frozenset(word.removesuffix("s") for word in re.findall(r"[^\W\d_]+", rest))
    if len(amounts) == 2:
        return _Band(amounts[0], amounts[1], unit) if amounts[0] < amounts[1] else None
    if _BELOW.search(text):
        return _Band(-math.inf, amounts[0], unit)
    return _Band(amounts[0], math.inf if _ABOVE.search(text) else amounts[0], unit)


def _amount(found: re.Match[str], last_multiple: str | None) -> float:
    """In 25-50k the k holds for both ends."""
    sign, digits, multiple = found.groups("")
    is_grouped = re.fullmatch(r"[1-9]\d{0,2}([,. ]\d{3})+", digits)
    number = float(re.sub(r"\D", "", digits) if is_grouped else re.sub(r"\D", ".", digits, count=1))
    scale = _MULTIPLES[multiple or ("" if is_grouped else last_multiple or "")]
    return number * scale * (-1 if sign else 1)
