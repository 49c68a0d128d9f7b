"""Finds records that are not independent: an identifier that repeats, or whole rows that do."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.cautions import MOST_COUNTED, REPEATS, SURE_Z, Caution
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.records.identifiers import (
    MANY_ENTITIES,
    has_id_word,
    is_id_name,
    may_be_units,
    names_entity,
)
from fsr_framework.records.strata import stratum_rates
from fsr_framework.records.units import (
    COUNTED,
    DISTINCT,
    codes_of,
    content_columns,
    crossed,
    is_text,
)

# The mean number of other records in a record's unit. It bounds the share by which the repeats
# inflate the variance of a test, so fewer than this do no harm.
LEAST_REPEATS = 0.05
STRONG_AGREEMENT = 0.5  # the correlation of the labels of two records
GLIMPSED = 200  # rows that show a column of text to be a few categories
LEAST_COPIED = 15  # distinct rows, since a few common ones such as all zeros are no copies
PARTS = 4  # into which the columns are split, to look for rows that differ in just one
LEAST_DIFFERING = 0.4  # the chance that two rows differ in a part, for it to tell anything


def repeated_records(
    table: pd.DataFrame | None, index: Any, labels: BoolArray, strata: IntArray | None, m: int
) -> Caution | None:
    """Looks at the named levels of the records' index, and at their columns if they have any."""
    if table is not None and table.attrs.get(COUNTED):
        return None
    named = [name for name in getattr(index, "names", ()) if name is not None]
    levels = pd.DataFrame({name: index.get_level_values(name) for name in dict.fromkeys(named)})
    found = repeated_identifier(levels, labels, strata)
    if found or table is None:
        return found
    return repeated_identifier(table, labels, strata, m=m) or repeated_rows(table, labels, strata)


def repeated_identifier(
    columns: pd.DataFrame,
    labels: BoolArray,
    strata: IntArray | None = None,
    declared: Collection[Any] = (),
    m: int | None = None,
) -> Caution | None:
    """A caution on the first of the columns that names a unit with several records.

    Being `declared` is enough, and so are many values under a name such as `patient_id`. If the
    rows are a sample of `m` records, a few pairs among them stand for many.
    """
    m, rows = m or len(columns), _screening_rows(len(columns), m)
    counted = rows if len(columns) > MOST_COUNTED else slice(None)
    labels, strata = labels[counted], None if strata is None else strata[counted]
    for name, dtype in columns.dtypes.items():
        if not (name in declared or names_entity(name) or is_text(dtype) or has_id_word(name)):
            continue
        column = columns[name]
        if not _may_name_units(column, rows, m, name in declared):
            continue
        units = codes_of(column.iloc[counted])
        sizes = np.bincount(units[units >= 0])
        repeats = _repeats(sizes, len(units), m)
        if repeats < LEAST_REPEATS or _are_held_fixed(units, strata):
            continue
        is_certain = name in declared or (names_entity(name) and len(sizes) >= MANY_ENTITIES)
        if is_certain or _act_as_units(name, units, labels, strata):
            extent = f"{sizes.sum():,} records come from {len(sizes):,} units"
            if len(units) < m:
                extent = f"a record's unit has about {1 + repeats:,.1f} records"
            return Caution(
                f"{str(name)!r} repeats: {extent}, and chance alone can give findings among "
                "records that are not independent. "
                f"--unit {_as_argument(name)} draws one record from each.",
                REPEATS,
            )
    return None


def _may_name_units(column: "pd.Series[Any]", rows: IntArray, m: int, is_declared: bool) -> bool:
    """A quick look at a sample: whether the column has many values, and some of them repeat."""
    is_named = is_declared or is_id_name(column.name) or names_entity(column.name)
    glimpse = column.iloc[rows[:: 1 + len(rows) // GLIMPSED]]
    if not is_named and codes_of(glimpse).max(initial=0) < len(glimpse) / 10:
        return False
    sample = column.iloc[rows].dropna()
    if sample.dtype.kind in "Mm" or (sample.dtype.kind == "f" and (sample % 1 != 0).any()):
        return False
    sizes = np.bincount(codes_of(sample))
    is_varied = is_declared or may_be_units(column.name, len(sizes), len(sample))
    do_repeat = _repeats(sizes, len(rows), m) >= LEAST_REPEATS / 2
    return is_varied and do_repeat and not _are_rounded(sample)


def _are_rounded(ids: "pd.Series[Any]") -> bool:
    """Whether the ids that repeat are long numbers that a spreadsheet has cut to 6 or 15 digits."""
    repeated = pd.Series(ids[ids.duplicated()].unique()[:GLIMPSED]).astype(str)
    numbers = pd.to_numeric(repeated.str.replace(",", "."), errors="coerce").astype(float)
    rounded = [e >= 1e11 and float(f"{e:.{6 if e < 1e15 else 15}g}") == e for e in numbers]
    return sum(rounded) > 0.9 * len(rounded)


def _act_as_units(name: Any, units: IntArray, labels: BoolArray, strata: IntArray | None) -> bool:
    """Whether the records that share a value share the label, beyond a category's usual effect.

    For an id of persons, or of small groups such as households, any sure agreement will do.
    """
    agreement, z = _label_agreement(units, labels, strata)
    are_small = has_id_word(name) and units.max() >= len(units) / 10
    return z >= SURE_Z and bool(agreement >= STRONG_AGREEMENT or are_small or names_entity(name))


def _are_held_fixed(units: IntArray, strata: IntArray | None) -> bool:
    """Whether no stratum spans two units, so that the test stays within each unit."""
    return strata is not None and bool(crossed(strata, units).max() == crossed(strata).max())


def repeated_rows(
    table: pd.DataFrame, labels: BoolArray, strata: IntArray | None = None
) -> Caution | None:
    """A caution if rows are copies of one another, rather than alike by chance.

    Where rows are alike by chance, however their columns depend on each other, many more differ
    in just a few columns. Copies have no such near neighbours, and they share their label.
    """
    rows = _screening_rows(len(table))
    if not _has_equal_rows(table, rows) or len(names := list(content_columns(table))) < 2:
        return None
    sample = table.iloc[rows]
    chunks = np.array_split(np.arange(len(names)), min(PARTS, len(names)))
    parts = [crossed(*(codes_of(sample[names[i]]) for i in chunk)) for chunk in chunks]
    whole = crossed(*parts)
    sizes = np.bincount(whole)
    agreement, z = _label_agreement(whole, labels[rows], None if strata is None else strata[rows])
    if np.count_nonzero(sizes > 1) < LEAST_COPIED or agreement < STRONG_AGREEMENT or z < SURE_Z:
        return None
    if not _are_copies(parts, whole, labels[rows], agreement):
        return None
    among = f"of {len(rows):,}" + (" sampled" if len(rows) < len(table) else "")
    return Caution(
        f"{len(rows) - len(sizes):,} {among} records are copies of another, far more than their "
        "columns explain, and chance alone can give findings among copies. "
        f"--unit {DISTINCT} keeps one of each; or give --unit the column that names their source.",
        REPEATS,
    )


def _are_copies(
    parts: list[IntArray], whole: IntArray, labels: BoolArray, agreement: float
) -> bool:
    """Whether leaving out some columns merges far fewer of the distinct rows than chance would.

    By chance, it merges at least as many as repeat, times the chance that two rows differ there.
    Columns that follow from the others merge none, so half of the parts, and two, must agree.
    `agreement` is that of the labels of equal rows.
    """
    distinct, sizes = np.unique(whole, return_index=True, return_counts=True)[1:]
    too_few = []
    for i, part in enumerate(parts):
        differing = 1 - _pairs(np.bincount(part)) / len(part) ** 2
        if differing < LEAST_DIFFERING:
            continue
        merged = crossed(*parts[:i], *parts[i + 1 :])[distinct]
        too_few.append(len(sizes) - 1 - merged.max() < differing * np.sum(sizes > 1) / 2)
        near, z = _label_agreement(merged, labels[distinct], None)
        if not too_few[-1] and near >= 0.75 * agreement and z >= SURE_Z:
            return False  # the many near copies share their label too, so the columns decide it
    return bool(sum(too_few) >= max(2, len(too_few) / 2))


def _has_equal_rows(table: pd.DataFrame, rows: IntArray) -> bool:
    """Whether enough rows are equal to matter. Most tables are cleared by a few columns."""
    n_sampled = len(rows)
    groups: IntArray = np.zeros(n_sampled, dtype=np.int64)
    for name in content_columns(table):
        groups = crossed(groups, codes_of(table[name].iloc[rows]))
        sizes = np.bincount(groups)
        if _repeats(sizes, n_sampled, len(table)) < LEAST_REPEATS:
            return False
        shared = sizes[groups] > 1
        rows, groups = rows[shared], groups[shared]
    return True


def _screening_rows(m: int, of_all: int | None = None) -> IntArray:
    """Enough rows to hold some 60 pairs from one unit, if there are `LEAST_REPEATS`."""
    n = max(5000, int(50 * math.sqrt(of_all or m)))
    return np.arange(m) if m <= n else np.sort(np.random.default_rng(0).choice(m, n, replace=False))


def _pairs(sizes: IntArray) -> float:
    """The ordered pairs of records that share a group."""
    return float(sizes.astype(float) @ (sizes - 1))


def _repeats(sizes: IntArray, n_sampled: int, m: int) -> float:
    """The mean number of other records in a record's group, estimated from a sample's groups."""
    return _pairs(sizes) * m / max(1, n_sampled) ** 2


def _label_agreement(
    units: IntArray, labels: BoolArray, strata: IntArray | None
) -> tuple[float, float]:
    """The correlation of two labels from one unit, within the strata, and its standard score."""
    residuals = labels - (labels.mean() if strata is None else stratum_rates(strata, labels))
    units, residuals = units[units >= 0], residuals[units >= 0]
    sums, squares, fourths = (np.bincount(units, residuals**power) for power in (1, 2, 4))
    products = float((sums**2 - squares).sum())
    if products <= 0:
        return 0.0, 0.0
    variance = 2 * float((squares**2 - fourths).sum())
    return products / float(squares @ (np.bincount(units) - 1)), products / math.sqrt(variance)


def _as_argument(name: Any) -> str:
    return str(name) if str(name).isidentifier() else repr(str(name))
