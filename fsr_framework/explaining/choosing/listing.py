"""From the model to the list that a person reads: its wording, its order and its remarks."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fsr_framework.core.capabilities import HasAdjacentParts
from fsr_framework.core.language import FloatArray
from fsr_framework.explaining.choosing.constants import LEAST_BAND, NEARLY_ALL, WIDER_SPREAD
from fsr_framework.explaining.choosing.descent import Descent
from fsr_framework.explaining.choosing.model import Model
from fsr_framework.explaining.choosing.terms import Term
from fsr_framework.explaining.guarantee import Claim
from fsr_framework.tables.conditions import PATTERN, Parts

MOST_OVERLAPPING = 3
SURE_GAIN = 25  # beyond a rule's cost: a remark has no guarantee, so it must be far beyond chance


class Chosen(NamedTuple):
    """A finding, with what its term adds at each level, and the pattern of each band.

    `explained` is the share of the loss that this finding and those before it save, and `goodness`
    is the outcome's own measure of their fit. Both are those of the records that were searched.
    """

    claim: Claim
    term: Term
    effects: FloatArray
    bands: Sequence[Parts]
    twins: Sequence[Parts]
    explained: float
    goodness: float


class Listing:
    """What a descent comes to, on `n_searched` records. `note` is that of its loss."""

    def __init__(self, descent: Descent) -> None:
        self._proposals, self._claims = descent.proposals, descent.claims
        self._terms, self._baseline = self._proposals.terms, self._proposals.objective.baseline
        model = self._reworded(descent.run())
        self.findings, self.is_truncated = list(self._chosen(model)), descent.is_truncated
        self.overlapping = self._overlapping(model)
        self.wider_spread = list(self._wider_spread(model))
        self.exact_lengths, self.n_searched = self._proposals.exact_lengths, self._terms.n_records
        self.note = model.observed.loss.note if model.terms else ""

    def _reworded(self, model: Model) -> Model:
        """A model that fits about as well and reads better, if its terms pass the test too."""
        for _ in range(len(model.terms)):
            others = self._rewordings(model)
            passing = (e for e in others if all(self._claims.of(e, term) for term in e.terms))
            if (better := next(passing, None)) is None:
                break
            model = better
        return model

    def _rewordings(self, model: Model) -> Iterator[Model]:
        yield from self._merged(model)
        for term in model.terms:
            others = self._other_cells(model, term), self._whole_motifs(term), self._own(term)
            for other in itertools.chain(*others):
                yield model.changed([term], [] if other in model.terms else [other])

    def _merged(self, model: Model) -> Iterator[Model]:
        """The two strongest rules as one, if that fits as well, as when each is necessary."""
        rules = [each for each in model.terms if each.parts]
        rules = sorted(rules, key=lambda each: -abs(model.coefficients[each][0]))[:2]
        parts = tuple(sorted((e for rule in rules for e in rule.parts), key=lambda e: e.column))
        if len(rules) == 2 and len({e.column for e in parts}) == len(parts):
            merged = model.changed(rules, [self._terms.rule(parts)])
            if self._terms.allows(parts) and merged.loss <= model.loss:
                yield merged

    def _own(self, term: Term) -> list[Term]:
        """The language's own patterns that cover the same records as these conditions."""
        twins = self._twins(term) if self._terms.tree and term.columns else []
        return [rule for rule in map(self._terms.rule, twins) if not rule.columns]

    def _other_cells(self, model: Model, parent: Term) -> Iterator[Term]:
        """If a rule reverses the parent's effect in some records, the rule for the others."""
        for rule in model.terms if parent.parts else ():
            is_inside = parent in self._terms.simpler(rule)
            if is_inside and model.coefficients[rule][0] / model.coefficients[parent][0] < -1:
                cell = self._terms.cover(parent.parts) & ~self._terms.cover(rule.parts)
                found = self._proposals.best_for(model, cell.astype(np.float32), parent.parts)
                yield from (e for e in found if np.array_equal(self._terms.cover(e.parts), cell))

    def _whole_motifs(self, term: Term) -> Iterator[Term]:
        """Where parts are adjacent, what nearly always stands beside a match belongs to it."""
        tree = self._terms.tree
        if not tree or [part.column for part in term.parts] != [PATTERN]:
            return
        if not (isinstance(tree.language, HasAdjacentParts) and tree.language.has_adjacent_parts):
            return
        [part] = term.parts
        is_near = (tree.supports >= NEARLY_ALL * term.counts[1]) & (tree.supports <= term.counts[1])
        numbers = np.flatnonzero(is_near & (tree.lengths == len(part.key.pattern) + 1))
        longer = [tree.part(int(each)) for each in numbers]
        rules = [
            self._terms.rule([e]) for e in longer if part.key.pattern in e.key.pattern.shorter()
        ]
        for rule in sorted(rules, key=lambda each: (-each.counts[1], str(each.parts)))[:1]:
            self._claims.whole_motifs.add(rule)
            yield from (*self._whole_motifs(rule), rule)

    def _chosen(self, model: Model) -> Iterator[Chosen]:
        """Each in turn is the one that adds the most, for its length, to those before it."""
        left, before, observed = list(model.terms), self._baseline, model.observed
        while left:
            lengths = [sum(part.size for part in each.parts) or 1 for each in left]
            term = left.pop(int((before.score(left).gains() / np.sqrt(lengths)).argmax()))
            before = before.changed([], [term]) if left else model
            claim = self._claims.of(model, term)
            assert claim
            effects, bands = model.coefficients[term] @ term.design, self._terms.shown(term)
            expected = observed.loss.expected(before.predictions)
            goodness = self._claims.test.question.goodness(expected, observed.strata)
            explained = 1 - before.loss / self._baseline.loss
            yield Chosen(claim, term, effects, bands, self._twins(term), explained, goodness)

    def _twins(self, term: Term) -> list[Parts]:
        """Others that the search met, with no more parts, which cover exactly the same records."""
        if not term.parts:
            return []
        cover, tree = self._terms.cover(term.parts), self._terms.tree
        met = [each for each in self._terms.rules if each.columns != term.columns]
        if tree and not term.columns:
            lengths = [n for n in tree.least_supports if n - tree.shortest < term.parts[0].size]
            met += [self._terms.rule([e]) for n in lengths for e in tree.containing(cover, n, 0)]
        alike = (e for e in dict.fromkeys(met) if e.counts[1] == term.counts[1] and e is not term)
        short = (each.parts for each in alike if _length(each) <= _length(term))
        return [e for e in short if self._terms.allows(e) and (self._terms.cover(e) == cover).all()]

    def _overlapping(self, model: Model) -> list[Parts]:
        """The best conditions on other columns that pass the test, but add little to the model."""
        told = {column for each in model.terms for column in each.columns}
        told |= {part.column for each in self.findings for twin in each.twins for part in twin}
        best: dict[int, Term] = {}
        for each in self._proposals.best_for(self._baseline) if model.terms else ():
            best.setdefault(each.parts[0].column, each)
        rules = [rule for column, rule in best.items() if column not in told]
        alone, beside = (each.score(rules) for each in (self._baseline, model))
        is_spent = beside.gains() * np.sign(beside.sums * alone.sums) < alone.gains() / 2
        pairs = itertools.compress(zip(rules, alone.sums, strict=True), is_spent)
        passing = (
            e.parts for e, sign in pairs if self._claims.find(e, np.array([sign]), self._baseline)
        )
        return list(itertools.islice(passing, MOST_OVERLAPPING))

    def _wider_spread(self, model: Model) -> Iterator[tuple[Parts, float]]:
        """A condition on another column within which a number varies more, and how much more."""
        residuals, weights, _ = model.moments
        if not model.observed.loss.has_free_scale or np.ptp(weights):
            return
        told = {column for each in model.terms for column in each.columns}
        distances = np.abs(residuals - np.median(residuals))
        rules = self._proposals.best_for(model, distances)
        for rule in [each for each in rules if each.counts.min() >= LEAST_BAND * len(weights)][:2]:
            (others, own), (n_others, n) = rule.sums(distances)[0] / rule.counts, rule.counts
            gain = (own - others) ** 2 / (distances.var() * (1 / n + 1 / n_others) + 1e-12)
            is_sure = gain > rule.cost + SURE_GAIN and not rule.columns & told
            if is_sure and math.inf > own / (others or math.nan) > WIDER_SPREAD:
                yield rule.parts, float(own / others)
                return


def _length(rule: Term) -> float:
    return sum(part.size for part in rule.parts)
