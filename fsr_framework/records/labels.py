"""Turns users' labels into one boolean for each record."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fsr_framework.errors import InputError, list_some
from fsr_framework.interface import BoolArray
from fsr_framework.records.values import natural_key

_YES = {"1", "true", "yes", "t", "y"}
_NO = {"0", "-1", "false", "no", "f", "n"}


class Binary(NamedTuple):
    """Which records are positive, which have a label at all, and the values of each class."""

    positive: BoolArray
    known: BoolArray
    meaning: str
    stray: Any  # a word that only the first or the last record has, or None


def label_key(value: Any) -> str:
    """What a label is matched by: case and spaces are forgiven, and 1 equals 1.0."""
    text = " ".join(str(value).split()).casefold()
    number = _number(text)
    return str(int(number)) if number.is_integer() and abs(number) < 2**53 else text


def is_plain_label(value: Any) -> bool:
    """Whether the value is a number or a word for yes or no."""
    return label_key(value) in _YES | _NO or not math.isnan(_number(str(value)))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def to_binary(values: Any, positive: Any = None, positive_min: float | None = None) -> Binary:
    """Positive are the labels among `positive`, or from `positive_min` up, or that say yes."""
    codes, found = pd.factorize(pd.Series(values))
    distinct = found.tolist()
    keys = [label_key(value) for value in distinct]
    listed = list_some(sorted(distinct, key=natural_key))
    wanted = (
        []
        if positive is None
        else list(positive)
        if pd.api.types.is_list_like(positive)
        else [positive]
    )
    if not keys:
        raise InputError("No record has a label. Check that the labels are where the options say.")
    if wanted and positive_min is not None:
        raise InputError("Give either --positive or --positive-min, not both.")
    if positive_min is not None:
        numbers = [_number(key) for key in keys]
        if words := [key for key, n in zip(keys, numbers, strict=True) if math.isnan(n)]:
            raise InputError(
                f"--positive-min needs numbers, but the labels hold {list_some(words)}."
            )
        chosen = [number >= positive_min for number in numbers]
    elif wanted:
        if absent := [value for value in wanted if label_key(value) not in keys]:
            raise InputError(
                f"The positive label {list_some(absent)} never occurs. The labels are {listed}."
            )
        chosen = [key in map(label_key, wanted) for key in keys]
    elif set(keys) <= _YES | _NO and len(set(keys) & {"0", "-1"}) < 2:
        chosen = [key in _YES for key in keys]
    else:
        raise InputError(
            f"The labels are {listed}, so say which are positive: with --positive VALUE or "
            "--positive-min NUMBER, or in Python by passing `labels == value`."
        )
    sides = [
        list_some(
            sorted(
                (v for v, c in zip(distinct, chosen, strict=True) if c == side), key=natural_key
            ),
            4,
        )
        for side in (True, False)
    ]
    meaning = f"{sides[0] or 'none'} against {sides[1] or 'none'}"
    lone = [distinct[c] for c in codes[[0, -1]] if c >= 0 and np.count_nonzero(codes == c) == 1]
    stray = next((each for each in lone if len(keys) > 2 and not is_plain_label(each)), None)
    return Binary(np.array([*chosen, False])[codes], codes >= 0, meaning, stray)


def aligned_labels(labels: Any, n_records: int, index: "pd.Index[Any] | None") -> BoolArray:
    """One boolean for each record. A Series is matched to the records' index, if they have one."""
    if isinstance(labels, pd.DataFrame) and labels.shape[1] == 1:
        labels = labels.iloc[:, 0]
    values = labels if isinstance(labels, pd.Series | np.ndarray) else _as_array(labels)
    if values.ndim != 1:
        raise InputError(
            f"The labels must be one value for each record, not a {type(labels).__name__} of "
            f"shape {values.shape}. Pass a list, an array or a column."
        )
    if len(values) != n_records:
        raise InputError(
            f"There are {n_records:,} records but {len(values):,} labels. Give one for each record."
        )
    if isinstance(values, pd.Series) and index is not None and not values.index.equals(index):
        if not (index.is_unique and values.index.is_unique and index.isin(values.index).all()):
            raise InputError(
                "The labels' index does not match the records', so they cannot be paired safely. "
                "Give both the same index, or pass labels.to_numpy() to pair them by position."
            )
        values = values.reindex(index)
    if values.dtype == bool:
        return np.asarray(values)
    binary = to_binary(values)
    if not binary.known.all():
        raise InputError(
            f"{np.count_nonzero(~binary.known):,} of the labels are missing, first at position "
            f"{binary.known.argmin()}. Drop those records before building the language."
        )
    return binary.positive


def _as_array(labels: Any) -> Any:
    return np.asarray(labels) if hasattr(labels, "__array__") else np.array(labels, dtype=object)


def as_labels(labels: Any, language: Any) -> BoolArray:
    """The labels of a language's records, which must hold both classes."""
    positive = aligned_labels(labels, language.n_records, getattr(language, "record_index", None))
    if positive.all() or not positive.any():
        raise InputError(
            f"All {len(positive):,} records are {'positive' if positive.any() else 'negative'}, "
            "and a test needs both classes. Check the labels and which of them count as positive."
        )
    return positive
