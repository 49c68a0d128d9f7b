"""Turns users' labels into one boolean for each record."""

import itertools
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import IntArray
from fsr_framework.errors import InputError, list_some
from fsr_framework.records.frames import in_order_of
from fsr_framework.records.values import as_number, natural_key

YES = {"1", "true", "yes", "t", "y"}
NO = {"0", "-1", "false", "no", "f", "n"}
UNKNOWN = {"-9", "-99", "-999", "-9999", "99", "999", "9999", "unknown", "missing", "."}
FEW_CLASSES = 12


class SeveralLabels(str):
    """Labels with commas between them, where the format says that a record may have several."""


def label_key(value: Any) -> str:
    """What a label is matched by: case and spaces are forgiven, and 1 equals 1.0."""
    text = " ".join(str(value).split()).casefold()
    number = as_number(text)
    return str(int(number)) if number.is_integer() and abs(number) < 2**53 else text


def is_plain_label(value: Any) -> bool:
    """Whether the value is a number or a word for yes or no."""
    return label_key(value) in YES | NO or not math.isnan(as_number(str(value)))


def say_yes_or_no(keys: Iterable[str]) -> bool:
    """Whether labels with these keys are binary as they stand."""
    held = set(keys)
    return held <= YES | NO and not {"0", "-1"} <= held


def as_series(labels: Any) -> "pd.Series[Any]":
    return pd.Series(labels, dtype=object if isinstance(labels, list) else None)


def factorized(column: "pd.Series[Any]") -> tuple[IntArray, list[Any]]:
    """Each value's number or -1, and the distinct values. In single precision too, 0.7 is 0.7."""
    codes, distinct = pd.factorize(column)
    if column.dtype.kind == "f" and (size := getattr(column.dtype, "itemsize", 8)) < 8:
        return codes, [float(str(value)) for value in np.asarray(distinct, dtype=f"f{size}")]
    return codes, distinct.tolist()


def choose_positive(distinct: list[Any], positive: Any, positive_min: float | None) -> list[bool]:
    """For each distinct label, whether it is positive."""
    if not distinct:
        raise InputError("No record has a label. Check that the labels are where the options say.")
    if positive is None:
        positive = []
    wanted = list(positive) if pd.api.types.is_list_like(positive) else [positive]
    if wanted and positive_min is not None:
        raise InputError("Give either --positive or --positive-min, not both.")
    keys = [label_key(value) for value in distinct]
    if positive_min is not None:
        numbers = {key: as_number(re.sub(r",(?=\d\d?$)", ".", key)) for key in keys}
        if words := [key for key in keys if math.isnan(numbers[key])]:
            raise InputError(
                f"--positive-min needs numbers, but the labels hold {list_some(words)}."
            )
        return [numbers[key] >= positive_min for key in keys]
    if wanted:
        held = _held_keys(distinct)
        if absent := [each for each in wanted if not any(label_key(each) in k for k in held)]:
            raise InputError(
                f"The positive label {list_some(absent)} never occurs. The labels are "
                f"{_listed(distinct)}."
            )
        return [not each.isdisjoint(map(label_key, wanted)) for each in held]
    if say_yes_or_no(keys):
        return [key in YES for key in keys]
    raise InputError(
        f"The labels are {_listed(distinct)}, so say which are positive: with --positive VALUE or "
        "--positive-min NUMBER, or in Python by passing `labels == value`."
    )


def _held_keys(distinct: list[Any]) -> list[set[str]]:
    """The keys that each label answers to. "a,b" is two labels where a and b also come alone."""
    keys = [label_key(value) for value in distinct]
    parts = [
        {label_key(part.strip("'\" ")) for part in re.split("[,;|]", key.strip("[]{}"))}
        for key in keys
    ]
    alone = {part for each in parts if len(each) == 1 for part in each}
    declared = any(isinstance(value, SeveralLabels) for value in distinct)
    if declared or any(len(each) > 1 and each <= alone for each in parts):
        return [{key, *each} for key, each in zip(keys, parts, strict=True)]
    return [{key} for key in keys]


def _listed(labels: Iterable[Any], most: int = 12) -> str:
    return list_some(sorted(labels, key=natural_key), most) or "none"


def describe_classes(distinct: list[Any], chosen: list[bool]) -> str:
    positive = itertools.compress(distinct, chosen)
    negative = itertools.compress(distinct, [not each for each in chosen])
    return f"{_listed(positive, 4)} against {_listed(negative, 4)}"


def label_doubts(distinct: list[Any], chosen: list[bool], codes: IntArray) -> list[str]:
    """Notices on labels that may be no class: a heading, a total or a code for unknown."""
    if len(distinct) <= 2:
        return []
    lone = [distinct[c] for c in codes[[0, -1]] if c >= 0 and np.count_nonzero(codes == c) == 1]
    strays = [
        f"Only the first or last record has the label {label!r}. If that is a heading or a total, "
        "delete it: it counts as a record."
        for label in lone
        if not is_plain_label(label)
    ]
    unknowns = [
        f"The label {str(label)!r} counts as {'positive' if is_positive else 'negative'}. If it "
        f"means unknown, drop those records with --missing {label_key(label)}."
        for label, is_positive in zip(distinct, chosen, strict=True)
        if label_key(label) in UNKNOWN and len(distinct) <= FEW_CLASSES
    ]
    return strays[:1] + unknowns


def aligned_values(labels: Any, n_records: int, index: "pd.Index[Any] | None") -> Any:
    """One value for each record. A Series is matched to the records' index, if they have one."""
    if isinstance(labels, pd.DataFrame) and labels.shape[1] == 1:
        labels = labels.iloc[:, 0]
    values = (
        labels if isinstance(labels, pd.Series | pd.Categorical | np.ndarray) else _as_array(labels)
    )
    if values.ndim != 1:
        raise InputError(
            f"The labels must be one value for each record, not a {type(labels).__name__} of "
            f"shape {values.shape}. Pass a list, an array or a column."
        )
    if len(values) != n_records:
        raise InputError(
            f"There are {n_records:,} records but {len(values):,} labels. Give one for each record."
        )
    return in_order_of(index, values, "labels") if isinstance(values, pd.Series) else values


def _as_array(labels: Any) -> Any:
    if str(getattr(labels, "dtype", "")).endswith("Int128"):  # Polars has it, and NumPy does not
        labels = labels.to_list()
    return np.asarray(labels) if hasattr(labels, "__array__") else np.array(labels, dtype=object)
