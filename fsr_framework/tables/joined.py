"""A language together with a table about its records: their facts, and the user's columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.capabilities import (
    ComputesFacts,
    HasFacts,
    advice_of,
    record_index_of,
)
from fsr_framework.core.language import BoolArray, PatternLanguage
from fsr_framework.errors import InputError, PluginError
from fsr_framework.hooks.registry import language as build
from fsr_framework.hooks.registry import registry
from fsr_framework.records.frames import as_frame
from fsr_framework.records.joined import JoinedPattern
from fsr_framework.records.strata import aligned_table


def table_language(columns: Mapping[Any, Any]) -> Any:
    """The language for tables, as `explain` takes it."""
    spec = registry().language_for_tables()
    return build(spec.name, pd.DataFrame(columns, copy=False), **spec.explain_options({}))


def facts_of(language: PatternLanguage[Any]) -> dict[str, "pd.Series[Any]"]:
    if not isinstance(language, HasFacts):
        return {}
    frame = as_frame(language.facts()).reset_index(drop=True)
    if frame.shape[1] and len(frame) != language.n_records:
        raise PluginError(
            f"{type(language).__name__}.facts() gave {len(frame):,} rows for "
            f"{language.n_records:,} records. It must give one for each."
        )
    return {str(name): values for name, values in frame.items()}


class JoinedLanguage:
    """Covers joined patterns too. Its searches are those of `language` alone."""

    def __init__(self, language: PatternLanguage[Any], columns: pd.DataFrame) -> None:
        self.language, self.columns, self.n_records = language, columns, language.n_records
        self.record_index = record_index_of(language)
        self.max_frequency, self.sup_quality = language.max_frequency, language.sup_quality
        self.search = language.search

    def advice(self) -> list[str]:
        return advice_of(self.language)

    def cover(self, pattern: Any) -> BoolArray:
        if not isinstance(pattern, JoinedPattern):
            return np.asarray(self.language.cover(pattern), dtype=bool)
        met = np.asarray(self.table_of(pattern).cover(pattern.conditions), dtype=bool)
        if pattern.pattern is None:
            return met
        return np.asarray(met & (self.cover(pattern.pattern) != pattern.is_absent))

    def table_of(self, pattern: JoinedPattern) -> Any:
        """The language for tables, on the facts and columns that the pattern needs."""
        facts = {name: self._fact(name, pattern) for name in pattern.facts}
        return table_language(facts | {e: self._column(e, pattern) for e in pattern.columns})

    def _column(self, name: Any, pattern: JoinedPattern) -> Any:
        if name not in self.columns:
            raise InputError(
                f"Cannot test {pattern}: it needs the column {name!r}. Pass a table with that "
                "column as `columns` (--columns)."
            )
        return self.columns[name]

    def _fact(self, name: str, pattern: JoinedPattern) -> Any:
        try:
            if isinstance(self.language, ComputesFacts):
                return self.language.fact(name)
            return facts_of(self.language)[name]
        except KeyError:
            raise InputError(
                f"Cannot test {pattern}: these records have no {name!r}. Give records of the kind "
                "that it was found in, with their times if those had any."
            ) from None


def covering(language: PatternLanguage[Any], patterns: Sequence[Any], columns: Any) -> Any:
    """The language, or if some of the patterns are joined, one that can cover those."""
    if not any(isinstance(each, JoinedPattern) for each in patterns):
        return language
    if columns is None:
        return JoinedLanguage(language, pd.DataFrame())
    aligned = aligned_table(columns, language.n_records, record_index_of(language), "columns")
    return JoinedLanguage(language, aligned.reset_index(drop=True))
