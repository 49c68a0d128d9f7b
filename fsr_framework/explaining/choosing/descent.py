"""A local search for the list of terms with the least value of the objective.

It has two moves. One adds terms. The other takes out one term or two, and grows the list back. A
change is accepted only if the objective falls, and there are at most `MOST_CHANGES`, so it ends.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager

import numpy as np

from fsr_framework import runtime
from fsr_framework.explaining.choosing.claims import Claims
from fsr_framework.explaining.choosing.model import Model, Observations
from fsr_framework.explaining.choosing.objective import Objective
from fsr_framework.explaining.choosing.pool import Pool
from fsr_framework.explaining.choosing.proposals import Proposals
from fsr_framework.explaining.choosing.terms import Term
from fsr_framework.explaining.guarantee import Test
from fsr_framework.outcomes import Loss
from fsr_framework.tables.conditions import PATTERN

ROUGH_TERMS = 5
MOST_CHANGES = 100
MOST_REMOVALS = 40  # later ones seldom help
FITS = 3  # for one move
WALKS = 2  # over the lengths of a language's patterns that do not fit in memory
RELATED = 0.2  # a change can matter to a term whose effect is this correlated with it
JOINT = 0.75  # a rule costs less than two terms, so it need add only this share of the lesser

Removal = tuple[frozenset[Term], frozenset[object]]


class Descent:
    """There is room for `most` terms. `values` has the objective after each change."""

    def __init__(self, test: Test, most: int, prefers_higher: bool) -> None:
        self.proposals = proposals = Proposals(test)
        models = [rough_models(proposals, each) for each in test.question.losses(test.strata)]
        self._objective = proposals.objective = Objective(*min(models, key=_misfit), prefers_higher)
        self._terms, self._most = proposals.terms, most
        self.claims = Claims(self._terms, test, models[0][0])
        self.model = self._objective.baseline
        self.values = [self._objective(self.model)]
        self.is_truncated = False
        self._tried: set[Removal] = set()
        self._n_steps = 0

    def run(self) -> Model:
        """Single columns come first, or a conjunction would blend several of their effects."""
        proposals, tree = self.proposals, self._terms.tree
        self._grow(proposals.single)
        self._settle()
        for _ in range(WALKS if tree and tree.missing else 0):
            # A term may be a piece of a longer pattern, which it would hide from the walk.
            pieces = [each for each in self.model.terms if self._beyond_kept(each) == 0]
            with self._step():
                proposals.walk(self.model.changed(pieces))
            before = self.model
            self._tried = {each for each in self._tried if each[0].isdisjoint(pieces)}
            self._settle()
            if all(e in before.places or self._beyond_kept(e) <= 0 for e in self.model.terms):
                break
        return self.model

    def _settle(self) -> None:
        changed = True
        while changed:
            self._grow(self.proposals.any_length)
            changed = self._replace() or self._grow(self.proposals.exhaustive)

    def _beyond_kept(self, term: Term) -> float:
        """By how much its pattern is longer than the longest of the kept lengths."""
        tree = self._terms.tree
        assert tree
        sizes = [part.size for part in term.parts if part.column == PATTERN]
        return sizes[0] + tree.shortest - tree.missing[0] if sizes else -1

    def _step(self) -> AbstractContextManager[None]:
        """Each step takes a share of the progress that is left, since their number is unknown."""
        self._n_steps += 1
        start, stop = (1 - 30 / (30 + n) for n in (self._n_steps - 1, self._n_steps))
        return runtime.share_of_stage(start, stop, 1)

    def _grow(self, propose: Callable[[Model], list[Term]]) -> bool:
        """Add terms until the proposals bring none. Says whether any were added."""
        before = self.model
        while len(self.values) <= MOST_CHANGES:
            with self._step():
                pool = Pool(self.model, propose(self.model), self._objective, self.claims)
                if not self._try(self.model, pool.additions(self._most - len(self.model.terms))):
                    break
        return self.model is not before

    def _replace(self) -> bool:
        """Try to do better without each term, and without each pair that may be one rule."""
        before, listed, removals = self.model, None, iter(list[Removal]())
        while len(self.values) <= MOST_CHANGES and len(self._tried) < MOST_REMOVALS:
            if listed is not self.model:
                listed, removals = self.model, _removals(self.model, self._objective.baseline)
            if (removal := next((e for e in removals if e not in self._tried), None)) is None:
                break
            self._tried.add(removal)
            with self._step():
                removed = [each for each in self.model.terms if each in removal[0]]
                rest = self.model.changed(removed)
                proposed = self.proposals.in_place_of(rest, self.model)
                pool = Pool(rest, [*removed, *proposed], self._objective, self.claims)
                needed = self._objective(rest) - self.values[-1]
                self._try(rest, pool.replacements(len(removed), needed))
        return self.model is not before

    def _try(self, base: Model, options: Iterator[list[Term]]) -> bool:
        """Accept the first option that lowers the objective when it joins the base."""
        for new in itertools.islice(options, FITS):
            model = self._pruned(base.changed([], new), new)
            value = self._objective(model)
            if value < self.values[-1] - self._objective.least_fall(model):
                self.model = model
                self.values.append(value)
                return True
        return False

    def _pruned(self, model: Model, new: Sequence[Term]) -> Model:
        """Without the terms that cannot be findings, that do not pay, or that have no room."""
        while model.terms:
            terms, walds = model.terms, np.array([model.wald(each) for each in model.terms])
            merits = self._objective.merits(model, self._objective.prices(terms), walds)
            weakest = [terms[i] for i in np.argsort(merits, kind="stable")]
            doubtful = (e for e in weakest[: np.count_nonzero(merits < 0)] if e not in new)
            smaller = (model.changed([each]) for each in doubtful)
            value = self._objective(model)
            if better := next((e for e in smaller if self._objective(e) < value), None):
                model = better
            elif unproven := next((e for e in weakest if not self.claims.of(model, e)), None):
                model = model.changed([unproven])
            elif len(terms) > self._most:
                self.is_truncated |= value < self.values[-1]
                model = model.changed(weakest[:1])
            else:
                break
        return model


def rough_models(proposals: Proposals, loss: Loss) -> tuple[Model, Model]:
    """The model with no terms, and a quick one of a few terms that need not pass the test."""
    baseline = Model(Observations(loss, proposals.test.strata, proposals.terms.n_records), [], None)
    proposals.objective = Objective(baseline, None)
    pool = Pool(baseline, proposals.single(baseline), proposals.objective, None)
    return baseline, baseline.changed([], pool.forward(ROUGH_TERMS))


def _misfit(models: tuple[Model, Model]) -> float:
    """-2 ln of the rough model's likelihood, on the outcome's own scale."""
    rough, observed = models[1], models[1].observed
    if not observed.loss.has_free_scale:
        return rough.loss
    return observed.n_records * math.log(rough.loss + 1e-9) - 2 * observed.loss.log_jacobian


def _removals(model: Model, baseline: Model) -> Iterator[Removal]:
    """The terms to take out, each time with those whose change would make it worth trying again."""
    terms, covariances = model.terms, model.effect_covariances
    spreads = np.sqrt(np.diag(covariances).clip(1e-12))
    closeness = np.abs(covariances) / np.outer(spreads, spreads)
    closeness += [[bool(one.columns & other.columns) for one in terms] for other in terms]
    np.fill_diagonal(closeness, 0)
    # A neighbour that has only been reworded changes little, so it goes by its columns.
    names = [frozenset(each.columns) or each for each in terms]
    near = [frozenset(itertools.compress(names, row > RELATED)) for row in closeness]
    yield from ((frozenset([term]), own) for term, own in zip(terms, near, strict=True))
    for i, j in _conjoined(model, baseline):
        yield frozenset([terms[i], terms[j]]), frozenset()


def _conjoined(model: Model, baseline: Model) -> list[tuple[int, int]]:
    """The pairs whose high records in common, or their low ones, explain nearly as much as both."""
    if len(model.terms) < 2:
        return []
    residuals, variances, _ = baseline.moments
    effects = (term.values(each) for term, each in model.coefficients.items())
    high = np.array([each > each.mean() for each in effects], dtype=np.float32)
    pairs, total = [], variances.sum()
    for side in (high, 1 - high):
        sums, weights = (side * each @ side.T for each in (residuals, variances))
        gains = sums**2 / (np.abs(weights * (1 - weights / total)) + 1)
        own = np.diag(gains)
        is_joint = np.triu(
            gains > np.maximum.outer(own, own) + JOINT * np.minimum.outer(own, own), 1
        )
        pairs += [(i, j) for i, j in np.argwhere(is_joint).tolist()]
    return pairs
