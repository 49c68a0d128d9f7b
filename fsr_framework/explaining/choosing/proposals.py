"""Proposes terms for what a model leaves unexplained. The descent decides which are taken."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.language import BoolArray, FloatArray
from fsr_framework.explaining.choosing.bands import best_bands
from fsr_framework.explaining.choosing.constants import COST_RATE
from fsr_framework.explaining.choosing.model import Model
from fsr_framework.explaining.choosing.objective import Objective
from fsr_framework.explaining.choosing.terms import Term, Terms
from fsr_framework.explaining.guarantee import Test
from fsr_framework.explaining.tree import map_if_large
from fsr_framework.tables.conditions import PATTERN, Parts
from fsr_framework.tables.scans.moments import Screen, new_screen
from fsr_framework.tables.scans.table import Child, TableScan, exact_length

COLUMNS, OTHER_COLUMNS = 5, 2  # get a slope and bands in one step, and in a term's place
RULES = 8  # of each length, in one step
BEAM = 8
CHILDREN = 6  # of each rule in the beam
EXACT_STEPS = 1e8  # about a tenth of a second; thirty times as many before "no findings" is said

Found = dict[Parts, Child]


class Proposals:
    objective: Objective  # set anew for each loss

    def __init__(self, test: Test) -> None:
        self.test, self._conditions, self._tree = test, test.space.conditions, test.tree
        self.terms = Terms(self._conditions, self._tree, len(test.question.known))
        self._scan = TableScan(self._conditions.columns) if self._conditions.columns else None
        self._signs: FloatArray = np.zeros(0)  # of each pattern alone, or 0 if it cannot pass
        # Beyond these lengths, the last searches did not try every one of the language's patterns,
        # and every conjunction of conditions.
        self.exact_lengths = [math.inf, math.inf]

    def _look_at(self, model: Model, moments: Sequence[FloatArray] = ()) -> Screen:
        """Take the model's residuals, on the scale of the objective."""
        rate, m = self.objective.rate(model), self.terms.n_records
        self._moments = [each * np.float32(rate) for each in moments or model.moments]
        rates = COST_RATE, rate * self.objective.importance * math.sqrt(2 / m)
        self._screen = new_screen(self._moments, rates, self.test.min_support)
        return self._screen

    def single(self, model: Model) -> list[Term]:
        """The best terms of one column or one pattern."""
        return self._single(model)[0]

    def _single(self, model: Model, columns: set[int] | None = None) -> tuple[list[Term], Found]:
        """Also gives all that the scans found. Given `columns` take the place of most others."""
        n_columns, n_rules = (COLUMNS, RULES) if columns is None else (OTHER_COLUMNS, RULES // 2)
        patterns = self._patterns(model, 2 * n_rules)
        found = self._extend([()], 4 * RULES)
        taken = {term.column for term in model.terms}
        free = {parts: child for parts, child in found.items() if child.part.column not in taken}
        best = dict.fromkeys(child.part.column for child in free.values())
        wanted = dict.fromkeys([*itertools.islice(best, n_columns), *(columns or set()) - taken])
        proposed = [each for column in wanted for each in self._of_column(column)]
        proposed += self._best(free, n_rules) + self._best(patterns, len(patterns))
        return proposed, found | patterns

    def any_length(self, model: Model) -> list[Term]:
        """`single`, and the rules of a beam search."""
        proposed, found = self._single(model)
        # What a rule explains leaves no trace for the beam, though some of its records may differ.
        beam = _narrowed(found) + [each.parts for each in model.by_effect if each.parts]
        for _ in range(1, self._conditions.longest):
            proposed += self._best(found := self._longer(beam), RULES)
            beam = _narrowed(found)
        return proposed

    def in_place_of(self, rest: Model, model: Model) -> list[Term]:
        """What might replace the terms that the model has and the rest lacks."""
        removed = [term for term in model.terms if term not in rest.places]
        proposed, _ = self._single(rest, {column for each in removed for column in each.columns})
        rules = [each.parts for each in removed if each.parts]
        parents = [*rules, *(e for p in rules for e in itertools.combinations(p, len(p) - 1) if e)]
        columns = {column for each in removed if not each.parts for column in each.columns}
        parents += [each.parts for each in proposed if each.parts and each.column in columns]
        proposed += self._best(self._longer(parents), RULES)
        for term in removed:
            alike = (e for e in [term, *proposed] if e.parts and e.column == term.column)
            proposed += [
                self._sharpened(e, model, term)
                for e in itertools.islice(alike, 1 if term.parts else 2)
            ]
            proposed += self.terms.simpler(term)
        return [each for each in proposed if not each.parts or self.terms.allows(each.parts)]

    def exhaustive(self, model: Model) -> list[Term]:
        """What a beam can miss: every pattern on the grid is tried, as far as that is quick."""
        screen, proposed = self._look_at(model), list[Term]()
        # Facts say much that patterns say too, and those are all tried.
        steps = EXACT_STEPS * (30 if not model.terms else 0.1 if self._tree else 1)
        reached = exact_length(self._conditions, self.terms.n_records, steps)
        self.exact_lengths[1] = reached if reached < self._conditions.longest else math.inf
        for length in range(2, reached + 1):
            assert self._scan
            found = self._scan.conjunctions(screen, length, length * self.terms.column_cost, RULES)
            proposed += [self.terms.rule(each) for each in found if self.terms.allows(each)]
            if length == reached:  # a rare rule may show in two of its parts, and in no single one
                proposed += self._best(self._longer(found), RULES)
        return proposed

    def walk(self, model: Model) -> None:
        """Search the lengths of the language's patterns that do not fit in memory."""
        assert self._tree
        residuals = model.moments.residuals
        labels, rates = residuals > 0, np.where(residuals > 0, 1 - residuals, -residuals)
        if not np.allclose(model.moments.variances, rates * (1 - rates), atol=1e-4):
            # The walks count binary labels, so they see only the signs of other residuals.
            rates = np.full(len(labels), labels.mean().clip(1e-9, 1 - 1e-9))
            self.exact_lengths[0] = self._tree.missing[0] - 1
        jobs = list(itertools.product(self._tree.missing, self.test.signs))
        for number, (length, sign) in enumerate(jobs):
            span = number / len(jobs), (number + 1) / len(jobs)
            with runtime.share_of_stage(*span, len(self.test.signs)):
                own = (labels, rates) if sign > 0 else (~labels, 1 - rates)
                self._tree.walk(*own, length, self.test.least_gain(length))

    def best_for(
        self, model: Model, values: FloatArray | None = None, parent: Parts = ()
    ) -> list[Term]:
        """The parent with one further condition, best first, for these values or the residuals."""
        moments = []
        if values is not None:
            unit = 1 / self.objective.rate(model)
            scores = (values - values.mean()) / (values.std() or 1)
            moments = [scores * unit, np.full_like(scores, unit), np.zeros_like(scores)]
        self._look_at(model, moments)
        return self._best(self._extend([parent], 3 * RULES), 3 * RULES)

    def _best(self, found: Found, count: int) -> list[Term]:
        ranked = sorted(found, key=lambda parts: -found[parts].merit)
        sought = (e for e in ranked if math.copysign(1, found[e].gain) in self.test.signs)
        return [*map(self.terms.rule, itertools.islice(filter(self.terms.allows, sought), count))]

    def _extend(self, parents: Sequence[Parts], count: int = CHILDREN) -> Found:
        """The best ways to add one condition to each parent."""
        if (scan := self._scan) is None:
            return {}

        def children(job: tuple[Parts, BoolArray]) -> list[tuple[Parts, Child]]:
            found = scan.children(self._screen, np.flatnonzero(job[1]), job[0], count)
            return [self._joined(job[0], each) for each in found]

        jobs = [(each, self.terms.cover(each)) for each in parents]
        n_cells = self.terms.n_records * len(self._conditions.columns)
        return dict(itertools.chain(*map_if_large(n_cells, children, jobs)))

    def _joined(self, parent: Parts, child: Child) -> tuple[Parts, Child]:
        parts = tuple(sorted([*parent, child.part], key=lambda part: part.column))
        unpaid = sum(map(self.terms.cost_of, parts)) - child.part.cost
        return parts, child._replace(merit=child.merit - COST_RATE * unpaid)

    def _longer(self, parents: Sequence[Parts]) -> Found:
        parents = [each for each in dict.fromkeys(parents) if len(each) < self._conditions.longest]
        if not self._tree or not parents:
            return self._extend(parents)
        plain = [each for each in parents if each[0].column != PATTERN]
        absent = [
            (self._tree.absence(e[0]),) for e in parents if [p.column for p in e] == [PATTERN]
        ]
        found = self._extend([*parents, *absent[:2]])
        return found | dict(pair for each in plain[:2] for pair in self._patterns_within(each))

    def _patterns(self, model: Model, count: int) -> Found:
        """The language's best patterns. It leaves the model's residuals in view."""
        if not (tree := self._tree):
            self._look_at(model)
            return {}
        if len(self._signs) < len(tree.lengths):
            gains = tree.gains(self._look_at(self.objective.baseline), tree.lengths >= 0)
            for length in tree.least_supports:
                gains[(tree.lengths == length) & (abs(gains) < self.test.least_gain(length))] = 0
            self._signs = np.sign(gains)
        gains = tree.gains(self._look_at(model), self._signs != 0)
        gains[gains * self._signs < 0] = 0
        best = itertools.islice(tree.best(self._screen, gains), count)
        return {(part,): Child(merit, gain, part) for merit, gain, part in best}

    def _patterns_within(self, parent: Parts) -> Iterator[tuple[Parts, Child]]:
        """The parent with the patterns that best part its records, and with their absence.

        Only the shortest patterns and those already met are tried, since all would take too long.
        """
        assert self._tree
        cover, (*_, cost_rate, size_rate, least) = self.terms.cover(parent), self._screen
        residuals, variances, skews = (each * cover for each in self._moments)
        mean = residuals.sum() / (variances.sum() + 1e-9)
        moments = [residuals - mean * variances, variances, skews]
        screen = new_screen(moments, (cost_rate, size_rate), least)
        gains = self._tree.gains(screen, self._tree.is_familiar)
        for merit, gain, part in itertools.islice(self._tree.best(screen, gains), 2):
            own = abs(float(mean * residuals.sum()))
            yield self._joined(parent, Child(merit + own, gain, part))
            yield self._joined(parent, Child(merit + own, -gain, self._tree.absence(part)))

    def _of_column(self, column: int) -> list[Term]:
        """The column's best slope, and its best bands."""
        choices, counts = self._conditions.columns[column], self.terms.counts(column)
        if 1 not in self._conditions.lengths or choices.n_levels < 3:
            return []
        sums = np.array(
            [*(np.bincount(choices.codes, e, len(counts)) for e in self._moments[:2]), counts]
        )
        bands = best_bands(choices, sums, self._screen)
        best = [] if bands is None else [self.terms.banded(column, bands)]
        if slopes := self.terms.slopes(column):
            heights, weights = np.array([each.design[0] for each in slopes]), sums[1] + 1e-9
            heights -= (heights @ weights / weights.sum())[:, np.newaxis]
            best.append(slopes[int(((heights @ sums[0]) ** 2 / (heights**2 @ weights)).argmax())])
        return best

    def _sharpened(self, rule: Term, model: Model, term: Term) -> Term:
        """The rule with each cut at the best value nearby, if it stood for the model's term."""
        parts, columns = list(rule.parts), self._conditions.columns
        movable = [i for i, e in enumerate(parts) if e.column >= 0 and columns[e.column].is_ordered]
        if not movable:
            return rule
        effects, loss = term.values(model.coefficients[term]), model.observed.loss.of_each
        outside, inside = (rule.sums(effects)[0] / rule.counts.clip(1)).astype(np.float32)
        others = model.predictions - effects
        benefits = (loss(others + outside) - loss(others + inside)) * self.objective.rate(model)
        for i in movable:
            within = self.terms.cover((*parts[:i], *parts[i + 1 :]))
            parts[i] = columns[parts[i].column].sharpened(parts[i], within, benefits / COST_RATE)
        return self.terms.rule(parts)


def _narrowed(found: Found) -> list[Parts]:
    """The best, with at most two on the same columns and half on any one column."""
    beam: list[Parts] = []
    taken: Counter[object] = Counter()
    for parts in sorted(found, key=lambda parts: -found[parts].merit):
        columns = tuple(part.column for part in parts)
        has_room = taken[columns] < 2 or columns == (PATTERN,)
        if has_room and all(taken[column] < BEAM / 2 for column in columns):
            taken.update([columns, *columns])
            beam.append(parts)
    return beam[:BEAM]
