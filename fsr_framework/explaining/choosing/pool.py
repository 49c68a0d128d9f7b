"""Ranks proposed terms by the score test, so that only the best few need a fit."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from fsr_framework.core.language import FloatArray
from fsr_framework.explaining.choosing.claims import Claims
from fsr_framework.explaining.choosing.model import Model, Scores
from fsr_framework.explaining.choosing.objective import Objective
from fsr_framework.explaining.choosing.terms import Term

FIRSTS = 3  # the best terms, which are each tried with a second


class Pool:
    """Terms that might join one model. Without `claims` they need not pass the test."""

    def __init__(
        self, model: Model, proposed: Sequence[Term], objective: Objective, claims: Claims | None
    ) -> None:
        self._model, self._claims, self._objective = model, claims, objective
        self.terms = list(dict.fromkeys(proposed))
        self._scores = model.score(self.terms)
        self._prices = self._objective.prices(self.terms)

    def _merits(self, scores: Scores, chosen: Sequence[Term] = ()) -> FloatArray:
        taken = {_place(each) for each in (*self._model.terms, *chosen)}
        merits = self._objective.merits(self._model, self._prices, scores.gains())
        return np.where([_place(each) in taken for each in self.terms], -np.inf, merits)

    def _admits(self, scores: Scores, number: int) -> bool:
        term, coefficients = self.terms[number], scores.directions[number] * scores.sums[number]
        return not self._claims or bool(self._claims.find(term, coefficients, self._model))

    def _ranked(self, scores: Scores, merits: FloatArray, least: float) -> Iterator[int]:
        return (each for each in _above(merits, least) if self._admits(scores, each))

    def forward(self, most: int, least_share: float = 0.0) -> list[Term]:
        """Each is the best beside those before it, and adds `least_share` of the first's merit."""
        chosen, scores, least = list[Term](), self._scores, 0.0
        while len(chosen) < most:
            merits = self._merits(scores, chosen)
            if (number := next(self._ranked(scores, merits, least), None)) is None:
                break
            least = max(least, least_share * merits[number])
            chosen, scores = [*chosen, self.terms[number]], scores.beside(number)
        return chosen

    def additions(self, most: int) -> Iterator[list[Term]]:
        """Several terms at once, and then each alone, the best first."""
        if len(several := self.forward(most, 1 / 2)) > 1:
            yield several
        ranked = self._ranked(self._scores, self._merits(self._scores), 0)
        yield from ([self.terms[each]] for each in ranked)

    def replacements(self, n_removed: int, needed: float) -> Iterator[list[Term]]:
        """Up to two terms in place of the pool's first ones, whose merit was `needed`."""
        if needed < -(least_fall := self._objective.least_fall(self._model)):
            yield []
        merits, estimate, scores = self._merits(self._scores), 0.0, self._scores
        for number in range(n_removed):
            estimate, scores = estimate + self._merits(scores)[number], scores.beside(number)
        # The estimates may be off by as much as that of the removed terms is.
        least = min(estimate, needed) - abs(estimate - needed) / 2 + least_fall
        others = np.where(np.arange(len(merits)) < n_removed, -np.inf, merits)
        ranked = self._ranked(self._scores, others, least)
        yield from ([self.terms[each]] for each in itertools.islice(ranked, 2))
        for first in _above(merits, 0)[:FIRSTS]:
            scores = self._scores.beside(first)
            further = self._merits(scores, [self.terms[first]])
            second = next(self._ranked(scores, further, max(0, least - merits[first])), None)
            if second is None or max(first, second) < n_removed:
                continue
            if self._admits(self._scores, first):
                yield [self.terms[first], self.terms[second]]


def _place(term: Term) -> object:
    """A model has at most one term in each: a column, or a rule itself."""
    return term if term.column is None else term.column


def _above(merits: FloatArray, least: float) -> list[int]:
    """The best first."""
    return list(np.argsort(-merits, kind="stable")[: np.count_nonzero(merits > least)].tolist())
