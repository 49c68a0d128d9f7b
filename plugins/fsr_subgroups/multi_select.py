"""Conditions on a column whose cells each hold several options: `has` and `lacks` for each."""

import itertools
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.records.items import is_list
from fsr_framework.records.values import natural_key
from fsr_framework.tables.multi_select import SEPARATORS, find_separator, options_in, sample_texts
from fsr_subgroups.features import Feature
from fsr_subgroups.pattern import Condition

AUTO = "auto"
MOST_OPTIONS = 200  # the rarer ones are mostly answers that were written in


@dataclass(frozen=True)
class OptionFeature(Feature):
    """One option of a column. Level 0 lacks it, as an empty cell does, and level 1 has it."""

    option: Any
    separator: str | None

    def condition(self, low: int, high: int) -> Condition:
        values = (self.option,) if self.separator is None else (self.option, self.separator)
        return Condition(self.name, "has" if self.values[low] else "lacks", values)


def _holds_lists(column: "pd.Series[Any]") -> bool:
    """Whether the cells are lists, which cannot be categories. Those of floats are no options."""
    is_text = isinstance(column.dtype, pd.StringDtype | pd.CategoricalDtype)
    if is_text or column.dtype.kind != "O":
        return False
    cells = itertools.islice((e for e in column.array if pd.isna(e) is not True), 100)
    lists = [cell for cell in cells if isinstance(cell, list | set | np.ndarray)]
    members = (member for cell in lists for member in options_in(cell, None))
    return bool(lists) and all(isinstance(member, str | int) for member in members)


def looks_ticked(column: "pd.Series[Any]") -> bool:
    texts = sample_texts(column)
    return not getattr(column.dtype, "ordered", False) and bool(
        _holds_lists(column) or _are_printed_lists(texts) or find_separator(texts)
    )


def option_features(column: "pd.Series[Any]") -> list[OptionFeature]:
    """A feature for each of the column's most frequent options."""
    separator = _separator(sample_texts(column))
    codes, answers = _answers(column, separator)
    counts: Counter[Any] = Counter()
    for answer, count in zip(answers, np.bincount(codes).tolist(), strict=False):
        counts.update(dict.fromkeys(answer, count))
    frequent = sorted(counts, key=lambda option: (-counts[option], natural_key(option)))
    features = []
    for option in sorted(frequent[:MOST_OPTIONS], key=natural_key):
        held = np.array([option in answer for answer in answers], dtype=np.uint8)[codes]
        features.append(
            OptionFeature(column.name, held, (False, True), None, False, option, separator)
        )
    return features


def meets_option(column: "pd.Series[Any]", condition: Condition) -> BoolArray:
    """Which rows meet `has` or `lacks`. An option mined as 3 is found in a file as "3"."""
    option, separator = (*condition.values, None)[:2]
    codes, answers = _answers(column, separator)
    held = np.array([str(option) in map(str, answer) for answer in answers])[codes]
    return np.asarray(held if condition.operator == "has" else ~held)


def _are_printed_lists(texts: list[str]) -> bool:
    """Whether they are lists as pandas writes them to CSV. Bands such as [0, 10) are not."""
    distinct = set(texts)
    are_lists = all(text[:1] + text[-1:] in ("[]", "{}") and is_list(text) for text in distinct)
    return are_lists and len({len(options_in(text, None)) for text in distinct}) > 1


def _separator(texts: list[str]) -> str | None:
    if not texts or _are_printed_lists(texts):
        return None
    present = (mark for mark in (*SEPARATORS, " ") if any(mark in text for text in texts))
    return find_separator(texts) or next(present, SEPARATORS[0])


def _answers(column: "pd.Series[Any]", separator: str | None) -> tuple[IntArray, list[set[Any]]]:
    """Each row's answer by number, and the options of each distinct answer."""
    try:
        codes, cells = pd.factorize(column, use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # lists cannot be hashed
        return np.arange(len(column)), [set(options_in(cell, separator)) for cell in column]
    return codes, [set(options_in(cell, separator)) for cell in cells.tolist()]
