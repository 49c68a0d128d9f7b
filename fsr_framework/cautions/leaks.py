"""Finds one column, item or event that all but gives the label away."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsr_framework.cautions import LEAK, MOST_COUNTED, Caution
from fsr_framework.core.capabilities import RecordItems
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.errors import list_some
from fsr_framework.outcomes.exact_tail import fisher_log_p
from fsr_framework.records.identifiers import may_be_units, numbers_records
from fsr_framework.records.units import codes_of

LEAST_CORRELATION = 0.9  # of the label with a guess from one column
BY_CHANCE = 0.001  # the most that the chance of so good a guess from noise may be
# The first look takes so many records of each class. A leak parts their shares by at least
# LEAST_CORRELATION squared, and LEAST_PARTED leaves room for the sampling error.
SAMPLED, LEAST_PARTED = 200, 0.65
FEW_VALUES = 20  # so few numbers may be codes, whose order means nothing
COLUMNS_AT_ONCE = 200  # each takes some 40 KB of scratch space
LEAST_OF_A_CLASS = 1000  # in the sample that settles a leak in a tall table


class Guess(NamedTuple):
    """A guess of the label from one column or item. It was the best of e^`log_tries`."""

    name: Any
    positive: BoolArray
    log_tries: float


def leaking_column(table: pd.DataFrame, labels: BoolArray, meaning: str) -> Caution | None:
    suspects, m = list(_suspect_columns(table, labels)), len(labels)
    rarer = int(min(labels.sum(), m - labels.sum()))
    n = max(MOST_COUNTED, m * LEAST_OF_A_CLASS // rarer)
    if suspects and n < m:
        rows = np.sort(np.random.default_rng(0).choice(m, n, replace=False))
        table, labels = table.iloc[rows], labels[rows]
    guesses = (each for name in suspects for each in _guesses(table, name, labels))
    remedy = "leave it out with --ignore"
    return _caution(guesses, labels, meaning, table.shape[1], remedy, len(labels) < m)


def leaking_item(items: RecordItems, labels: BoolArray, meaning: str) -> Caution | None:
    """An item is a column that counts how often each record holds it."""
    rows = _sample(labels)
    sizes = items.starts[rows + 1] - items.starts[rows]
    owners = np.repeat(np.arange(len(rows)), sizes)
    held = items.ids[np.arange(len(owners)) + (items.starts[rows + 1] - np.cumsum(sizes))[owners]]
    least = LEAST_PARTED * min(np.count_nonzero(labels[rows]), np.count_nonzero(~labels[rows]))
    common = np.flatnonzero(np.bincount(held) >= least)
    counts = np.array([np.bincount(owners[held == i], minlength=len(rows)) for i in common])
    suspects = common[_parted_by_cuts(counts, labels[rows]) >= LEAST_PARTED] if len(common) else ()

    def guess(item: int) -> Guess:
        holders = np.searchsorted(items.starts, np.flatnonzero(items.ids == item), "right") - 1
        return _by_threshold(items.names[item], np.bincount(holders, minlength=len(labels)), labels)

    return _caution(map(guess, suspects), labels, meaning, len(items.names), items.remedy)


def leaking_pattern(
    pattern: Any, cover: BoolArray, labels: BoolArray, meaning: str
) -> Caution | None:
    """For a language that shows neither columns nor items."""
    guess = _by_threshold(pattern, cover, labels)
    return _caution([guess], labels, meaning, 1, "take it out of the records")


def _caution(
    guesses: Iterable[Guess],
    labels: BoolArray,
    meaning: str,
    n_columns: int,
    remedy: str,
    is_sample: bool = False,
) -> Caution | None:
    errors: dict[Any, int] = {}
    for each in guesses:
        if _gives_away(each, labels, n_columns):
            wrong = int(np.count_nonzero(each.positive != labels))
            errors[each.name] = min(wrong, errors.get(each.name, wrong))
    if not errors:
        return None
    best, *others = sorted(errors, key=errors.__getitem__)
    m = len(labels)
    right = f"{m - errors[best]:,} of {m:,}" if errors[best] else f"all {m:,}"
    right += " sampled" * is_sample
    also = f" So {'does' if len(others) == 1 else 'do'} {list_some(others, 5)}." if others else ""
    told = f"gives the label away: it alone tells the class of {right} records"
    if meaning:
        told = f"tells which records have {meaning}: it alone is right for {right}"
    return Caution(
        f"{str(best)!r} all but {told}.{also} If it was derived from the "
        f"{'outcome' if meaning else 'label'} or recorded after it, {remedy}.",
        LEAK,
    )


def _gives_away(guess: Guess, labels: BoolArray, n_columns: int) -> bool:
    m, k = len(labels), int(np.count_nonzero(labels))
    s, a = (int(np.count_nonzero(each)) for each in (guess.positive, guess.positive & labels))
    if not 0 < s < m or m * a - s * k < LEAST_CORRELATION * math.sqrt(s * (m - s) * k * (m - k)):
        return False
    log_p = fisher_log_p(guess.positive, labels, None)
    return log_p + guess.log_tries + math.log(n_columns) <= math.log(BY_CHANCE)


def _sample(labels: BoolArray) -> IntArray:
    rng, classes = np.random.default_rng(0), (np.flatnonzero(labels), np.flatnonzero(~labels))
    return np.concatenate([rng.choice(each, min(SAMPLED, len(each)), False) for each in classes])


def _suspect_columns(table: pd.DataFrame, labels: BoolArray) -> Iterator[Any]:
    """The columns that part the classes well in a sample."""
    rows = _sample(labels)
    sampled = labels[rows]
    is_number = np.array([dtype.kind in "iufb" for dtype in table.dtypes], dtype=bool)
    numbers, shares = np.flatnonzero(is_number), _shares(sampled)
    for start in range(0, len(numbers), COLUMNS_AT_ONCE):
        block = table.iloc[:, numbers[start : start + COLUMNS_AT_ONCE]].iloc[rows]
        parted = _parted_by_cuts(block.to_numpy(dtype=float, na_value=np.nan).T, sampled)
        yield from block.columns[parted >= LEAST_PARTED]
    for name in table.columns[~is_number]:
        sample = table[name].iloc[rows]
        if (times := _as_numbers(sample)) is not None:
            parted = _parted_by_cuts(times[np.newaxis], sampled)[0]
        else:
            codes = codes_of(sample) + 2
            codes[np.bincount(codes)[codes] == 1] = 0  # a value that comes once tells nothing
            parted = np.abs(np.bincount(codes, shares)).sum() / 2
        if parted >= LEAST_PARTED:
            yield name


def _shares(labels: BoolArray) -> NDArray[np.float64]:
    """Weights whose sum over some records is their share of positives less that of negatives."""
    return np.where(labels, 1 / np.count_nonzero(labels), -1 / np.count_nonzero(~labels))


def _parted_by_cuts(columns: NDArray[Any], labels: BoolArray) -> NDArray[np.float64]:
    """For each column, a bound on how far a threshold, or a set of few values, parts the classes.

    `columns` is [column, record]. Missing values are NaN, and may go to either side.
    """
    order = np.argsort(columns, axis=1)
    values, shares = np.take_along_axis(columns, order, axis=1), _shares(labels)[order]
    below = np.cumsum(shares, axis=1)
    is_last = np.ones(columns.shape, dtype=bool)  # of a run of equal values
    is_last[:, :-1] = (values[:, 1:] != values[:, :-1]) & (values[:, :-1] == values[:, :-1])
    at_cuts, missing = below * is_last, (shares * (values != values)).sum(axis=1)
    parted = at_cuts.max(axis=1) - at_cuts.min(axis=1) + np.abs(missing)
    # Each column's sums end on 0, so the differences may run on from one column into the next.
    by_value = np.bincount(np.nonzero(is_last)[0], np.abs(np.diff(below[is_last], prepend=0))) / 2
    return np.where(is_last.sum(axis=1) <= FEW_VALUES, by_value, parted)


def _as_numbers(column: "pd.Series[Any]") -> NDArray[np.float64] | None:
    """Numbers, times and durations as floats with NaN for what is missing; None for the rest."""
    if column.dtype.kind in "iufb":
        return column.to_numpy(dtype=float, na_value=np.nan)
    if column.dtype.kind in "Mm":
        return np.asarray(column.rank(method="dense"), dtype=np.float64)
    return None


def _guesses(table: pd.DataFrame, name: Any, labels: BoolArray) -> Iterator[Guess]:
    column = table[name]
    missing = column.isna().to_numpy()
    yield from (Guess(name, each, math.log(2)) for each in (missing, ~missing))
    if numbers_records(column, table.columns):  # it is in no other pattern
        return
    numbers = _as_numbers(column)
    if numbers is None or len(pd.unique(numbers)) <= FEW_VALUES:
        codes = codes_of(column)
        if not may_be_units(name, int(codes.max()) + 1, len(codes)):
            yield _by_category(name, codes + 1, labels)
    if numbers is not None:
        for end in (np.inf, -np.inf) if missing.any() else (np.inf,):
            yield _by_threshold(name, np.where(np.isnan(numbers), end, numbers), labels)


def _by_category(name: Any, codes: IntArray, labels: BoolArray) -> Guess:
    """Each record is guessed from the others of its category, so that rare ones prove nothing."""
    others = np.bincount(codes)[codes] - 1
    positives = np.bincount(codes, labels)[codes] - labels
    n_categories = int(np.count_nonzero(np.bincount(codes) > 1))
    return Guess(name, positives + labels.mean() > (others + 1) / 2, n_categories * math.log(2))


def _by_threshold(name: Any, values: NDArray[Any], labels: BoolArray) -> Guess:
    """The threshold, with the positives above or below it, that is right most often."""
    cuts = np.unique(values[labels])
    positives, negatives = np.sort(values[labels]), np.sort(values[~labels])
    up_to = np.searchsorted(positives, cuts, "right") - np.searchsorted(negatives, cuts, "right")
    below = np.searchsorted(positives, cuts) - np.searchsorted(negatives, cuts)
    from_cut = len(positives) - len(negatives) - below
    if up_to.max() > from_cut.max():
        return Guess(name, values <= cuts[up_to.argmax()], math.log(2 * len(cuts)))
    return Guess(name, values >= cuts[from_cut.argmax()], math.log(2 * len(cuts)))
