"""Reads an outcome as the kind that was asked for, or decides on a label, a number or classes."""

import contextlib
import difflib
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import InputError, list_some
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import OutcomeSpec, as_flag
from fsr_framework.outcomes import AUTO, BINARY, CLASSES, NUMERIC, Column
from fsr_framework.outcomes.binary import Binary
from fsr_framework.outcomes.contract import Outcome as Outcome
from fsr_framework.records import labels as binary
from fsr_framework.records.labels import label_key
from fsr_framework.records.values import as_number, natural_key

Kind = str | OutcomeSpec | None
MOST_GUESSED_CLASSES = 20
MOST_STRAY_VALUES, MOST_STRAY_SHARE, FEW_RECORDS = 5, 0.05, 4
_CODES_FOR_UNKNOWN = binary.UNKNOWN | {"9", "na", "n/a", "?", "-"}


def spec_of(kind: Kind) -> OutcomeSpec | None:
    """None if the kind is left to the values: "auto", or binary unless they say otherwise."""
    if isinstance(kind, OutcomeSpec):
        return kind
    known = [AUTO, *registry().outcomes]
    if kind is not None and (not isinstance(kind, str) or kind not in known):
        raise InputError(f"outcome cannot be {kind!r}. Choose from {list_some(known)}.")
    return None if kind in (None, AUTO, BINARY) else registry().outcome(kind)


def columns_of(kind: Kind) -> dict[str, Any]:
    """What was given for each of the outcome's further columns: a name, or the values."""
    return spec.column_settings() if (spec := spec_of(kind)) else {}


def to_outcome(
    values: Any,
    kind: Kind = None,
    positive: Any = None,
    positive_min: float | None = None,
    columns: Mapping[str, Any] | None = None,
) -> Outcome:
    """`columns` has the values of each of the outcome's further columns."""
    spec, column = spec_of(kind), Column(values)
    chosen = positive_min is not None or (positive is not None and np.size(positive) > 0)
    if chosen and spec and not spec.columns:
        raise InputError(
            f"--positive and --positive-min make it binary. Drop --outcome {spec.name}."
        )
    if chosen or not column.distinct:
        label = replace(Binary.read(column, positive, positive_min), name=column.name)
        if spec is None:
            return label
        column = Column(pd.Series(label.values, name=label.name).where(label.known))
    spec = spec or registry().outcome(_decide(column, kind))
    further = {name: Column(each, as_flag(name)) for name, each in (columns or {}).items()}
    settings = {name: each for name, each in spec.arguments.items() if name not in further}
    outcome: Outcome = spec.load().read(column, **further, **settings)
    for each in further.values():
        outcome = replace(outcome, known=outcome.known & each.known)
    named = {name: each for name, each in spec.arguments.items() if np.isscalar(each)}
    return replace(outcome, name=column.name, options={**named, **outcome.options})


def as_read(labels: Any, name: str | None = None) -> Outcome:
    """The outcome of the labels that `fsr.read` gave."""
    if not isinstance(labels, Outcome):
        is_classes = isinstance(labels, pd.Categorical)
        kind = CLASSES if is_classes else BINARY if labels.dtype == bool else NUMERIC
        labels = aligned_outcome(labels, len(labels), None, kind)
    return replace(labels, name=name)  # type: ignore[no-any-return]


def aligned_outcome(
    labels: Any,
    n_records: int,
    index: Any,
    kind: Kind,
    columns: Mapping[str, Any] | None = None,
    rows: Any = None,
) -> Outcome:
    """The outcome of each record, or of those at `rows`. A Series is matched to their index."""
    rows = slice(None) if rows is None else rows
    if isinstance(labels, Outcome):
        binary.aligned_values(labels.known, n_records, None)
        return labels[rows]
    values = binary.aligned_values(labels, n_records, index)
    if values.dtype == bool and spec_of(kind) is None:
        # It takes no name, since `frame["age"] > 60` bears that of a column which it is not.
        return Binary(np.asarray(values), np.ones(n_records, bool))[rows]
    for role, each in (columns or {}).items():
        if n_missing := each.iloc[rows].isna().sum():
            raise InputError(f"{role} is missing for {n_missing:,} records. Drop those first.")
    outcome = to_outcome(values, kind, columns=columns)[rows]
    if not outcome.known.all():
        raise InputError(
            f"{np.count_nonzero(~outcome.known):,} of the labels are missing, first at position "
            f"{outcome.known.argmin()}. Drop those records before building the language."
        )
    return outcome


def _decide(column: Column, asked: Kind) -> str:
    distinct, is_categorical = column.distinct, isinstance(column.dtype, pd.CategoricalDtype)
    if asked == AUTO and len(distinct) > 2 and not is_categorical and column.is_duration:
        return NUMERIC
    if asked == AUTO and len(distinct) > 10 * MOST_GUESSED_CLASSES and not is_categorical:
        with contextlib.suppress(TypeError, ValueError):  # spares a look at each value
            np.array(distinct, dtype=float)
            return NUMERIC
    held: Counter[str] = Counter()
    counts = np.bincount(column.codes[column.known]).tolist()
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
    in_numbers = [count for key, count in held.items() if not math.isnan(as_number(key))]
    numeric = len(in_numbers) > 2 and sum(in_numbers) > 0.8 * held.total()
    kind = NUMERIC if numeric and not is_categorical else CLASSES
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
