"""Where findings come from: a table's conditions, a language's own patterns, or both.

A tall table, in memory or in parts, is searched on a sample and then counted on all its records.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray, PatternLanguage
from fsr_framework.outcomes import Outcome
from fsr_framework.records.joined import JoinedPattern
from fsr_framework.tables.conditions import PATTERN, Conditions, Part, Parts, conditions_of
from fsr_framework.tables.partitioned import PartitionedConjunctions

MOST_OF_A_CLASS = 2**17  # a table with more than twice as many records is searched on a sample


@dataclass(frozen=True)
class SearchSpace:
    """A table's `conditions` are its patterns. Any other `language` has a tree that is walked.

    The conditions are then on its `facts` and on the user's columns. `table` is the language of
    those columns, and `covering` is one that covers every finding.
    """

    language: PatternLanguage[Any]
    covering: PatternLanguage[Any]
    conditions: Conditions
    is_table: bool = False
    facts: Sequence[str] = ()
    table: PatternLanguage[Any] | None = None
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, language: PatternLanguage[Any], notes: Sequence[str]) -> "SearchSpace":
        """The language alone."""
        is_in_parts = isinstance(language, PartitionedConjunctions)
        sampled = language.sampled if isinstance(language, PartitionedConjunctions) else language
        own = conditions_of(sampled)
        whole = language if is_in_parts and sampled.n_records < language.n_records else sampled
        return cls(whole, language, own or Conditions(), own is not None, notes=notes)

    @property
    def parts(self) -> PartitionedConjunctions[Any] | None:
        """The language, if the records lie in parts."""
        is_whole, language = self.conditions.rows is None, self.language
        return language if is_whole and isinstance(language, PartitionedConjunctions) else None

    def sample(self, question: Outcome) -> "SearchSpace":
        """The same on the records that are to be searched."""
        if self.parts:
            return replace(self, conditions=self.parts.conditions_on(_sampled_rows(question)))
        if self.is_table and len(question.known) > 2 * MOST_OF_A_CLASS:
            return replace(self, conditions=self.conditions.on(_sampled_rows(question)))
        return self

    def pattern(self, parts: Parts) -> Any:
        own = parts[0].key if parts[0].column == PATTERN else ()
        if own and len(parts) == 1:
            return own.pattern
        conditions = self.conditions.pattern(parts[bool(own) :])
        if self.is_table:
            return conditions
        facts = tuple(each.column for each in conditions if each.column in self.facts)
        return JoinedPattern(conditions, facts, *own)

    def covers(self, rules: Sequence[Parts]) -> Iterator[BoolArray]:
        """For records in parts, one pass fetches them all, and they are kept for a later call."""
        if self.parts:
            self.parts.keep_covers(patterns := [self.pattern(each) for each in rules])
            return map(self.parts.cover, patterns)
        return (np.logical_and.reduce([self._mask(part) for part in each]) for each in rules)

    def _mask(self, part: Part) -> BoolArray:
        if part.column != PATTERN:
            return self.conditions.columns[part.column].mask(part.key)
        return np.asarray(self.language.cover(part.key.pattern) != part.key.is_absent)


def _sampled_rows(question: Outcome) -> IntArray:
    """Of a label, so many of each class: a logistic model's terms do not depend on their shares."""
    rng, targets = np.random.default_rng(0), question.targets()
    groups = [np.arange(len(question.known))]
    if len(targets) == 1:
        groups = [np.flatnonzero(targets[0].labels), np.flatnonzero(~targets[0].labels)]
    most = 2 * MOST_OF_A_CLASS - min([MOST_OF_A_CLASS, *map(len, groups)]) * (len(groups) > 1)
    drawn = [rng.choice(each, min(most, len(each)), replace=False) for each in groups]
    return np.sort(np.concatenate(drawn))
