"""What a user should know about the columns that were left out, or that may be misread."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import list_some
from fsr_framework.records.identifiers import counts_rows, is_code_name, is_id_name, whole_numbers
from fsr_framework.records.items import near_twins
from fsr_framework.tables.bands import outside_order
from fsr_subgroups.columns import as_ordered
from fsr_subgroups.features import Feature
from fsr_subgroups.multi_select import MOST_OPTIONS, OptionFeature

SAMPLE_ROWS, MANY_VALUES = 1000, 8
# The numbers that often stand for a missing value.
_CODES = [-9, -100, -200, *(sign * (10**n - 1) for n in range(2, 10) for sign in (1, -1)), -999.9]
_WITH_UNITS = re.compile(r"([<>~]? ?-?[\d.,]+ ?[^\W\d_][^\d\s]{0,11} ?){1,3}")


def skipped(frame: pd.DataFrame, names: list[Any]) -> list[str]:
    numbers = [name for name in names if frame[name].dtype.kind in "iuf"]
    amounts = [name for name in names if name not in numbers and _holds_amounts(frame[name])]
    texts = [name for name in names if name not in numbers + amounts]
    notes = []
    if numbers:
        notes.append(
            f"Skipped as identifiers (row numbers or ids): {list_some(numbers)}. To keep one, name "
            "it in --keep."
        )
    if texts:
        notes.append(
            f"Skipped as identifiers (text that is mostly unique): {list_some(texts)}. "
            "To keep one, name it in --categorical."
        )
    return notes + [
        f"Skipped {name!r}, which holds amounts written as text, such as "
        f"{frame[name].dropna().iloc[0]!r}. To mine it, write them as numbers."
        for name in amounts
    ]


def ticked(options: dict[Any, list[OptionFeature]], unsplit: list[Any]) -> list[str]:
    """Notes on the columns of several options a cell: those that were split, and the others."""
    notes = [
        f"{name!r} holds several options a cell. Each "
        + ("" if len(features) < MOST_OPTIONS else f"of the {MOST_OPTIONS} most frequent ")
        + f"counts as a column: {list_some([each.option for each in features], 6)}."
        for name, features in options.items()
    ]
    if unsplit:
        notes.append(
            f"The cells of {list_some(unsplit)} look like lists of options. For a condition on "
            "each option, name the column in --multi-select."
        )
    return notes


def doubts(frame: pd.DataFrame, features: list[Feature], kept: set[Any]) -> list[str]:
    texts = [each for each in features if each.order is None]
    ordered = (each for each in features if each.order is not None and each.name not in kept)
    cut = [each.name for each in ordered if not _has_fractions(each.values)]
    whole = {name: values for name in cut if (values := whole_numbers(frame[name])) is not None}
    found = {
        "Skipped as constant: {}.": [e.name for e in features if not e.count_conditions(False)],
        "Taken as categories though nearly all their values are numbers: {}. To cut one, name it "
        "in --numbers, or use pandas.to_numeric.": [
            each.name for each in texts if _is_numeric_text(frame[each.name], each)
        ],
        "Cut as amounts though named like codes: {}. If they are codes, name them in "
        "--categorical.": [n for n in whole if is_code_name(n) and len(pd.unique(whole[n])) > 2],
        "Mined though they count the rows: {}. If they are no measurements, name them in "
        "--ignore.": [name for name in whole if counts_rows(whole[name])],
    }
    notes = [sentence.format(list_some(names)) for sentence, names in found.items() if names]
    notes += [
        f"The categories of {each.name!r} would have an order without {list_some(others)}. If that "
        "means a missing value, name it in --missing."
        for each in texts
        if not getattr(frame[each.name].dtype, "ordered", False)
        and (others := outside_order(each.values))
    ]
    twins = (near_twins(each.values, f"Categories of {each.name!r}") for each in texts)
    notes += [note for each in twins for note in each]
    return notes + _on_codes(frame, {each.name for each in features if each.order is not None})


def _on_codes(frame: pd.DataFrame, names: set[Any]) -> list[str]:
    """A notice for each number, such as -999, that stands far from the rest of its columns."""
    step, ends = len(frame) // SAMPLE_ROWS + 1, []
    for name, column in frame.items():  # on a wide frame, pandas' own min and max take seconds
        if name in names and column.dtype.kind in "iuf":
            sample = column.array[::step].to_numpy(float, na_value=np.nan)
            ends += [(name, float(end.reduce(sample))) for end in (np.fmin, np.fmax)]
    found: dict[float, list[Any]] = {}
    for name, code in (each for each in ends if each[1] in _CODES):
        values = frame[name].dropna()
        rest = values[values != code].astype(float)
        if len(values) - len(rest) > 1 and rest.nunique() >= MANY_VALUES:
            low, high = rest.min(), rest.max()
            if max(low - code, code - high) > high - low or code < 0 <= low:
                found.setdefault(code, []).append(name)
    return [
        f"In {list_some(columns, 5)}, {code:.10g} stands far from all other values. If it means a "
        f"missing value, pass --missing {code:.10g}."
        for code, columns in found.items()
    ]


def _has_fractions(cuts: Any) -> bool:
    return cuts.dtype.kind == "f" and not all(cut.is_integer() for cut in cuts.tolist())


def _holds_amounts(column: "pd.Series[Any]") -> bool:
    """Whether its texts are numbers with units, or numbers with a few others among them."""
    cells = column.dropna().head(SAMPLE_ROWS).map(str)
    has_units = all(" " in cell and _WITH_UNITS.fullmatch(cell) for cell in cells[:100])
    has_strays = 0 < pd.to_numeric(cells, errors="coerce").isna().mean() < 0.1
    return not is_id_name(column.name) and (has_units or has_strays)


def _is_numeric_text(column: "pd.Series[Any]", feature: Feature) -> bool:
    if len(feature.values) < 10 or as_ordered(column) is not None:
        return False
    numbers = pd.to_numeric(pd.Series(map(str, feature.values)), errors="coerce")
    return bool(numbers.isna().sum() <= max(1, len(numbers) / 5))
