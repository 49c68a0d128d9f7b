"""Decides whether an outcome is binary, a number or classes."""

import contextlib
import difflib
import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import (
    AUTO,
    BINARY,
    CLASSES,
    NUMERIC,
    OUTCOMES,
    FloatArray,
)
from fsr_framework.errors import InputError, list_some
from fsr_framework.outcomes.binary import Binary
from fsr_framework.outcomes.classes import Classes
from fsr_framework.outcomes.contract import Outcome as Outcome
from fsr_framework.outcomes.numeric import Numeric
from fsr_framework.records import labels as binary
from fsr_framework.records.labels import as_series, factorized, label_key
from fsr_framework.records.values import natural_key, plain

MOST_GUESSED_CLASSES, MOST_CLASSES = 20, 200
MOST_STRAY_VALUES, MOST_STRAY_SHARE, FEW_RECORDS = 5, 0.05, 4
_CODES_FOR_UNKNOWN = binary.UNKNOWN | {"9", "na", "n/a", "?", "-"}


def to_outcome(
    values: Any, kind: str | None = None, positive: Any = None, positive_min: float | None = None
) -> Outcome:
    """`kind` is "binary", which None stands for, "numeric", "classes", or "auto" to decide."""
    if kind is not None and (not isinstance(kind, str) or kind not in OUTCOMES):
        raise InputError(f"outcome cannot be {kind!r}. Choose from {list_some(OUTCOMES)}.")
    column = as_series(values)
    name = None if column.name is None else str(column.name)
    chosen = positive_min is not None or (positive is not None and np.size(positive) > 0)
    if chosen and kind in (NUMERIC, CLASSES):
        raise InputError(f"--positive and --positive-min make it binary. Drop --outcome {kind}.")
    codes, distinct = factorized(column)
    codes = codes.astype(np.min_scalar_type(-len(distinct) - 1))  # there may be a hundred million
    if kind not in (NUMERIC, CLASSES) and distinct and not chosen:
        kind = _decide(column, distinct, np.bincount(codes[codes >= 0]).tolist(), kind)
    if kind == NUMERIC and distinct:
        numbers = _numbers(distinct)
        return Numeric(np.append(numbers, np.nan)[codes], codes >= 0, name, "", _doubts(numbers))
    if kind == CLASSES and distinct:
        return Classes(_classes(column, codes, distinct), codes >= 0, name)
    found = binary.choose_positive(codes, distinct, positive, positive_min)
    return Binary(found.positive, found.known, name, found.meaning, tuple(found.doubts))


def kind_of(labels: Any) -> str:
    """The kind of the labels that `fsr.read` gave."""
    if isinstance(labels, pd.Categorical):
        return CLASSES
    return BINARY if labels.dtype == bool else NUMERIC


def aligned_outcome(labels: Any, n_records: int, index: Any, kind: str | None) -> Outcome:
    """The outcome of each record. A Series is matched to the records' index, if they have one."""
    if isinstance(labels, Outcome):
        return labels
    values = binary.aligned_values(labels, n_records, index)
    if values.dtype == bool and kind in (None, AUTO, BINARY):
        name = getattr(values, "name", None)
        return Binary(np.asarray(values), np.ones(n_records, bool), name and str(name))
    outcome = to_outcome(values, kind)
    binary.check_none_missing(outcome.known)
    return outcome


def _decide(column: Any, distinct: list[Any], counts: list[int], asked: str | None) -> str:
    if asked == AUTO and len(distinct) > 10 * MOST_GUESSED_CLASSES:
        with contextlib.suppress(TypeError, ValueError):  # spares a look at each value
            np.array(distinct, dtype=float)
            return NUMERIC
    held: Counter[str] = Counter()
    for value, count in zip(distinct, counts, strict=True):
        held[label_key(value)] += count
    if binary.say_yes_or_no(held):
        return BINARY
    if strays := _strays(held):
        usual = sorted(held.keys() - strays, key=natural_key)
        raise InputError(
            f"The labels are {list_some(usual)}, but a few are {list_some(strays)}. Correct those, "
            "drop them with --missing, or say which are positive with --positive VALUE. If they "
            'are meant, pass --outcome classes or --outcome numeric (in Python, outcome="...").'
        )
    in_numbers = [count for key, count in held.items() if not math.isnan(binary.as_number(key))]
    numeric = len(in_numbers) > 2 and sum(in_numbers) > 0.8 * held.total()
    kind = NUMERIC if numeric and not isinstance(column.dtype, pd.CategoricalDtype) else CLASSES
    listed = list_some(sorted(distinct, key=natural_key))
    if asked != AUTO:
        raise InputError(
            f"The labels are {listed}, so say which are positive: with --positive VALUE or "
            "--positive-min NUMBER, or in Python by passing `labels == value`. To take them as "
            f'they are, `mine` and `explain` have --outcome {kind} (outcome="{kind}").'
        )
    if kind == CLASSES and len(held) > MOST_GUESSED_CLASSES:
        raise InputError(
            f"The outcome is text with {len(held):,} values: {listed}. Say which are positive with "
            "--positive VALUE, or pass --outcome classes to test every one."
        )
    return kind


def _strays(held: Counter[str]) -> list[str]:
    """The values beside the two classes of an outcome that is binary but for them."""
    yes, no = ([key for key in held if key in words] for words in (binary.YES, binary.NO))
    pair = [max(each, key=held.__getitem__) for each in (yes, no) if each]
    is_yes_no = len(pair) == 2 and sum(held[key] for key in pair) > held.total() / 2
    pair = pair if is_yes_no else [key for key, _ in held.most_common(2)]
    others = sorted(held.keys() - pair, key=natural_key)
    strays = [key for key in others if not (is_yes_no and binary.say_yes_or_no([*pair, key]))]
    if not strays or len(strays) > MOST_STRAY_VALUES:
        return []
    if set(strays) <= _CODES_FOR_UNKNOWN and (is_yes_no or set(strays) != {"9"}):
        return strays
    counts = [held[str(number)] for number in range(len(held))]
    if len(held) > 3 and counts == sorted(counts, reverse=True) and min(counts):
        return []  # 0, 1, 2, 3 and so on, ever rarer, are counts
    n_strays = sum(held[key] for key in strays)
    if n_strays > max(MOST_STRAY_SHARE * held.total(), min(FEW_RECORDS, held.total() / 6)):
        return []
    slips = (
        held[key] <= FEW_RECORDS or difflib.get_close_matches(key, pair, 1, 0.8) for key in strays
    )
    return strays if is_yes_no or (all(slips) and n_strays < held[pair[1]]) else []


def _numbers(distinct: list[Any]) -> FloatArray:
    numbers = np.array([binary.as_number(str(each)) for each in distinct])
    if not (finite := np.isfinite(numbers)).all():
        words = list_some(distinct[i] for i in np.flatnonzero(~finite))
        raise InputError(
            f"The outcome is a number, but it also holds {words}. Correct those, drop them with "
            "--missing, or pass --outcome classes."
        )
    return numbers


def _doubts(numbers: FloatArray) -> tuple[str, ...]:
    """Notices on an end of the range that may be a code for unknown."""
    ordered = np.unique(numbers)
    ends = [(ordered[0], ordered[1:]), (ordered[-1], ordered[:-1])] if len(ordered) > 2 else []
    return tuple(
        f"The outcome {end:g} lies far from the others. If it means unknown, drop those records "
        f"with --missing {end:g}."
        for end, rest in ends
        if label_key(end) in binary.UNKNOWN
        and (np.abs(rest - end).min() > np.ptp(rest) or end < 0 <= rest[0])
    )


def _classes(column: Any, codes: Any, distinct: list[Any]) -> "pd.Categorical[Any]":
    """Spellings that differ only in case or spaces are one class, named by the commonest."""
    counts = np.bincount(codes[codes >= 0])
    names: dict[str, Any] = {}
    for i in np.argsort(-counts, kind="stable").tolist():
        names.setdefault(label_key(distinct[i]), plain(distinct[i]))
    if len(names) > MOST_CLASSES:
        raise InputError(
            f"The outcome has {len(names):,} values, and at most {MOST_CLASSES} classes are "
            "tested. Merge the rare ones, or pass --outcome numeric if it is a number."
        )
    own_order = column.cat.categories.get_loc if getattr(column.dtype, "ordered", False) else None
    classes = sorted(names.values(), key=own_order or natural_key)
    numbers = [classes.index(names[label_key(each)]) for each in distinct]
    return pd.Categorical.from_codes(
        np.array([*numbers, -1])[codes], pd.Index(classes, dtype=object)
    )
