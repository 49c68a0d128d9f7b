"""Where findings come from: a table's conditions, a language's own patterns, or both.

A tall table, in memory or in parts, is searched on a sample and then counted on all its records.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray, PatternLanguage
from fsr_framework.explaining.joining import Beside
from fsr_framework.outcomes import Outcome
from fsr_framework.records.joined import JoinedPattern
from fsr_framework.tables.conditions import PATTERN, Conditions, Parts, conditions_of
from fsr_framework.tables.partitioned import PartitionedConjunctions

MOST_OF_A_CLASS = 2**17  # a table with more than twice as many records is searched on a sample


class Source:
    """`walked` is the language whose pattern tree is searched, and None for a table.

    With conditions `beside` it, any language is walked.
    """

    def __init__(self, language: PatternLanguage[Any], beside: Beside) -> None:
        if isinstance(language, PartitionedConjunctions) and language.is_sampled_whole:
            language = language.sampled
        self.language = language
        self.is_in_parts = isinstance(language, PartitionedConjunctions)
        own, self._facts = None if beside.conditions else conditions_of(language), beside.facts
        self.walked = language if own is None else None
        self.covering = beside.language or language  # covers every finding
        self.conditions = own or beside.conditions or Conditions()

    def sample(self, question: Outcome) -> Conditions:
        """The conditions on the records that are to be searched."""
        m = len(question.known)
        if self.walked is not None or not (self.is_in_parts or m > 2 * MOST_OF_A_CLASS):
            return self.conditions
        return conditions_of(self.language, _sampled_rows(question)) or self.conditions

    def pattern(self, parts: Any) -> Any:
        own = parts[0].key if parts[0].column == PATTERN else ()
        if own and len(parts) == 1:
            return own.pattern
        conditions = self.conditions.pattern(parts[bool(own) :])
        if self.walked is None:
            return conditions
        facts = tuple(each.column for each in conditions if each.column in self._facts)
        return JoinedPattern(conditions, facts, *own)

    def fetch(self, rules: Sequence[Parts]) -> None:
        """Say which covers will be asked for, so that one pass over the parts finds them all."""
        if isinstance(self.language, PartitionedConjunctions):
            self.language.keep_covers(map(self.pattern, rules))

    def covers(self, rules: Sequence[Parts]) -> Iterator[BoolArray]:
        """Among all the records."""
        if self.is_in_parts:
            self.fetch(rules)
        for parts in rules:
            if self.is_in_parts:
                yield np.asarray(self.language.cover(self.pattern(parts)), dtype=bool)
            else:
                yield np.logical_and.reduce([self._mask(each) for each in parts])

    def _mask(self, part: Any) -> BoolArray:
        if part.column != PATTERN:
            return self.conditions.mask(part)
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
