"""Searches for the list of findings with the least value of the criterion.

Findings are added, dropped, replaced and split for as long as that lowers it. All of this decides
only what is shown. The guarantee rests on one thing: nothing is taken unless it passes the test.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fsr_framework import runtime
from fsr_framework.explaining.candidates import Candidate
from fsr_framework.explaining.criterion import LEAST_SHARE, shows_against
from fsr_framework.explaining.model import TOLERANCE, Model
from fsr_framework.explaining.searches.base import Search
from fsr_framework.interface import FloatArray

# These bound the effort. They do not say what is sought.
FITS = 3  # of the candidates that look best, so many are fitted before a step is given up
SEARCHES = 4  # in a row that bring only what cannot be a finding
STAGES = 1
PIECES = 12  # into which a finding may be split
NEAR_MISSES = 48
OVERLAPPING = 0.2
RELATED = 0.1  # a finding is looked at again when one this correlated with it has changed


class Fit(NamedTuple):
    """Findings with their model, and the value of the criterion."""

    findings: tuple[Candidate, ...]
    model: Model
    value: float


class Selection:
    """`passes` is the test. There is room for `most` findings."""

    def __init__(self, search: Search, passes: Callable[[Candidate], bool], most: int) -> None:
        self._search, self._charges, self._most = search, search.charges, most
        self._passes, self._is_admissible = functools.cache(passes), functools.cache(self._admits)
        self._fit = self._valued((), search.baseline)
        self._unsettled: dict[Candidate, None] = {}
        self._first_proposals: dict[Candidate, float] = {}
        self._near_misses: dict[Candidate, None] = {}
        self._dropped: set[Candidate] = set()  # never taken again, so that the work ends
        self._merges: set[tuple[Candidate, Candidate]] = set()  # that were tried
        self._checked: dict[Candidate, tuple[float, float]] = {}  # Wald's statistic and the gain
        self.is_truncated = False

    def choose(self) -> list[Candidate]:
        """The findings, in no order."""
        search = self._search
        # Short patterns go first, or a conjunction would blend several of their effects.
        for longest in search.lengths[:-1][:STAGES]:
            self._grow(longest)
        while True:
            self._grow(math.inf)
            if self._polish():
                continue
            added = self._add(search.search_thoroughly(self._fit.model, self._fit.findings))
            if search.has_new_rivals:
                self._unsettled = dict.fromkeys(self._fit.findings)
            if not (self._polish() or added or search.may_have_missed or self._detour()):
                return list(self._fit.findings) or self._best_that_passes()

    def settle(self, findings: Sequence[Candidate]) -> list[Candidate]:
        """Findings that were chosen on a sample, with their thresholds set on all the records."""
        model = functools.reduce(Model.plus, (each.term for each in findings), self._fit.model)
        self._fit = self._valued(findings, model)
        places = {each: number for number, each in enumerate(findings)}
        for finding in findings:
            if finding in self._fit.findings and self._sharpen(finding):
                places.setdefault(self._fit.findings[-1], places[finding])
        return sorted(self._fit.findings, key=places.__getitem__)

    def lengthened(self, findings: Sequence[Candidate]) -> list[Candidate]:
        """Each in its longest form that passes, where the search prefers such forms."""
        longest = []
        for finding in findings:
            while longer := next(filter(self._passes, self._search.longer_forms(finding)), None):
                finding = longer
            longest.append(finding)
        return list(dict.fromkeys(longest))

    def _valued(self, findings: Sequence[Candidate], model: Model) -> Fit:
        return Fit(tuple(findings), model, model.deviance + self._charges.total(findings))

    def _admits(self, candidate: Candidate) -> bool:
        """Whether it passes the test, and each of its parts shows in the plain rates."""
        wider = self._search.simpler(candidate)
        shows = all(shows_against(candidate, each) for each in wider)
        candidate.is_refused = not (shows and self._passes(candidate))
        return not candidate.is_refused

    def _may_join(self, candidate: Candidate, others: Sequence[Candidate]) -> bool:
        columns = [each.slope.column for each in (candidate, *others) if each.slope]
        is_new = (
            candidate not in others
            and candidate not in self._dropped
            and len(set(columns)) == len(columns)
        )
        return is_new and self._is_admissible(candidate)

    def _adds_enough(self, candidate: Candidate, others: Sequence[Candidate], model: Model) -> bool:
        """Whether it, and each of its parts, adds a share of what it would explain alone."""

        def can_stand_in(wider: Candidate) -> bool:
            misleads = any(self._charges.is_exception(each, wider) for each in others)
            return wider.sign == candidate.sign and not misleads

        forms = [candidate, *filter(can_stand_in, self._search.simpler(candidate))]
        own, *without = self._gains(model, forms)
        return bool(own - max([0, *without]) >= LEAST_SHARE * candidate.plain_gain)

    def _gains(self, model: Model, candidates: Sequence[Candidate]) -> FloatArray:
        """About what each would save in the model, if its effect goes in its own direction."""
        gains = model.score([each.term for each in candidates]).gains()
        return np.asarray(gains * [each.sign for each in candidates]).clip(min=0)

    def _charges_beside(
        self, candidates: Iterable[Candidate], others: Sequence[Candidate]
    ) -> FloatArray:
        return np.array([self._charges.beside(each, others) for each in candidates])

    def _grow(self, longest: float) -> None:
        """Add findings until a search brings none."""
        fruitless = 0
        while fruitless < SEARCHES:
            runtime.current().progress(len(self._fit.findings) / (self._most + 1))
            proposed = self._search.propose(self._fit.model, longest)
            if self._add(proposed):
                fruitless = 0
            elif any(each.is_refused for each in proposed):
                fruitless += 1  # the next search leaves those out
            else:
                return

    def _add(self, pool: Sequence[Candidate]) -> bool:
        """Add the best of the pool, and more of it while they look half as good as the first."""
        before, least = self._fit, -math.inf
        pool = list(dict.fromkeys(pool))
        while pool:
            findings, model, _ = self._fit
            gains, charges = self._gains(model, pool), self._charges_beside(pool, findings)
            merits = dict(zip(pool, (gains - charges).tolist(), strict=True))
            self._near_misses |= dict.fromkeys(itertools.compress(pool, gains > charges / 2))
            if not findings:
                self._first_proposals |= merits
            # The score test is only an estimate, so one that nearly pays is fitted too.
            hopeful = itertools.compress(pool, (gains > 0.9 * charges) & (gains - charges > least))
            pool = sorted(hopeful, key=merits.__getitem__, reverse=True)
            admitted = itertools.islice(
                (
                    each
                    for each in pool
                    if self._may_join(each, findings) and self._adds_enough(each, findings, model)
                ),
                FITS,
            )
            added = next(
                (each for each in admitted if self._attempt(findings, model, [each])), None
            )
            if added is None:
                break
            least, pool = max(least, merits[added] / 2), pool[pool.index(added) + 1 :]
        return self._fit is not before

    def _attempt(self, kept: Sequence[Candidate], model: Model, new: Sequence[Candidate]) -> bool:
        """Take these findings, less those that they make needless, if they are an improvement."""
        model = functools.reduce(Model.plus, (each.term for each in new), model)
        fit = self._pruned(self._valued([*kept, *new], model), new)
        if fit.value >= self._fit.value - 5 * TOLERANCE:
            return False
        if len(fit.findings) > self._most:
            self.is_truncated = True
            gains = np.maximum(fit.model.wald(), [self._known_gain(each) for each in fit.findings])
            fit = self._without(fit, int((gains - self._own_charges(fit)).argmin()))
            if fit.value >= self._fit.value - 5 * TOLERANCE:
                return False
        if {*fit.findings} == {*self._fit.findings}:
            return False
        self._accept(fit)
        return True

    def _accept(self, fit: Fit) -> None:
        changed = {*fit.findings} ^ {*self._fit.findings}
        for each in fit.findings:
            if any(each.correlation(other) > RELATED for other in changed):
                self._unsettled[each] = None
        is_smaller = not changed <= {*fit.findings}
        self._fit = fit._replace(model=fit.model.merged()) if is_smaller else fit

    def _known_gain(self, finding: Candidate) -> float:
        return self._checked.get(finding, (0.0, 0.0))[1]

    def _without(self, fit: Fit, number: int) -> Fit:
        findings = fit.findings[:number] + fit.findings[number + 1 :]
        return self._valued(findings, fit.model.minus(number))

    def _own_charges(self, fit: Fit) -> FloatArray:
        others = ([*fit.findings[:i], *fit.findings[i + 1 :]] for i in range(len(fit.findings)))
        return np.array(list(map(self._charges.beside, fit.findings, others)))

    def _pruned(self, fit: Fit, new: Sequence[Candidate]) -> Fit:
        """Drop each finding that goes against its own direction, or no longer pays its charge."""
        signed = fit.model.coefficients * [each.sign for each in fit.findings]
        wald, charges = fit.model.wald(), self._own_charges(fit)
        if (signed <= 0).any():
            return self._pruned(self._without(fit, int(signed.argmin())), new)
        for number in np.argsort(wald - charges, kind="stable").tolist():
            finding = fit.findings[number]
            # Wald's statistic says which to look at. A pure cover always has a low one.
            is_unchanged = wald[number] > 0.9 * self._checked.get(finding, (math.inf, 0))[0]
            if wald[number] > charges[number] or is_unchanged or (finding in new and len(new) == 1):
                continue
            smaller = self._without(fit, number)
            if smaller.value < fit.value:
                return self._pruned(smaller, new)
            self._checked[finding] = wald[number], smaller.model.deviance - fit.model.deviance
        return fit

    def _polish(self) -> bool:
        """Put each finding in its best form, given the others. Says whether any changed."""
        before = self._fit
        while self._unsettled:
            finding = next(iter(self._unsettled))
            del self._unsettled[finding]
            if finding in self._fit.findings and not self._sharpen(finding):
                self._replace(finding)
        return self._fit is not before

    def _detour(self) -> bool:
        """Add a near miss though it does not pay, in case the findings around it then improve."""
        before, pool = self._fit, list(self._near_misses)[-NEAR_MISSES:]
        self._near_misses.clear()
        pool = [
            each
            for each in pool
            if any(each.correlation(one) > OVERLAPPING for one in before.findings)
        ]
        if not pool or len(before.findings) >= self._most:
            return False
        worth = self._gains(before.model, pool) / self._charges_beside(pool, before.findings)
        ranked = (pool[i] for i in np.argsort(-worth, kind="stable") if worth[i] > 1 / 2)
        forms = (
            form
            for each in ranked
            for form in ([each] if self._is_admissible(each) else self._search.simpler(each))
        )
        admitted = (each for each in dict.fromkeys(forms) if self._may_join(each, before.findings))
        for extra in itertools.islice(admitted, FITS):
            self._fit = self._valued([*before.findings, extra], before.model.plus(extra.term))
            nearest = max(before.findings, key=extra.correlation)
            if self._replace(nearest):
                self._polish()
                if self._fit.value < before.value - 5 * TOLERANCE:
                    return True
            self._fit, self._unsettled = before, {}
        return False

    def _sharpen(self, finding: Candidate) -> bool:
        number = self._fit.findings.index(finding)
        sharper = self._search.sharpened(self._fit.model, number, finding)
        if sharper is finding or not self._may_join(sharper, self._fit.findings):
            return False
        rest = self._without(self._fit, number)
        return self._attempt(rest.findings, rest.model, [sharper])

    def _replace(self, finding: Candidate) -> bool:
        """Try nothing in its place, then its rivals, and then two simpler findings."""
        fit = self._fit
        others, model, value = self._without(fit, fit.findings.index(finding))
        if value < fit.value and self._attempt(others, model, []):
            return True
        if not self._adds_enough(finding, others, model):
            self._dropped.add(finding)
            finding.is_refused = True
            self._accept(Fit(others, model, value))
            self._add([*self._search.simpler(finding), *self._search.rivals(model, finding)])
            return True
        pieces = self._pieces(finding)
        rivals = list(dict.fromkeys([finding, *self._search.rivals(model, finding), *pieces]))
        gains, charges = self._gains(model, rivals), self._charges_beside(rivals, others)
        # The estimates may be off as the finding's own is. A plainer rival gets more leeway.
        error = abs(gains[0] - (model.deviance - fit.model.deviance))
        merits = gains - charges
        error = np.where(charges < charges[0] - 1, max(error, LEAST_SHARE * gains[0]), error)
        order = [i for i in np.argsort(-merits, kind="stable").tolist() if i]
        hopeful = [[rivals[i]] for i in order if merits[i] > merits[0] - error[i] / 2]
        return (
            self._attempt_some(others, model, hopeful)
            or (
                bool(pieces)
                and self._attempt_some(others, model, self._splits(model, rivals, charges))
            )
            or self._merge(
                finding,
                Fit(others, model, value),
                list(itertools.compress(rivals, gains > gains[0] / 2)),
            )
        )

    def _merge(self, finding: Candidate, rest: Fit, rivals: Sequence[Candidate]) -> bool:
        """Try one finding in place of two that have the same columns, or that a rival lies in."""

        def is_partner(other: Candidate) -> bool:
            inside = (
                each.shared(other) == each.support
                for each in rivals[1:]
                if each.length > finding.length
            )
            has_same_columns = finding.columns and finding.columns == other.columns
            return (finding, other) not in self._merges and bool(has_same_columns or any(inside))

        partner = next(filter(is_partner, rest.findings), None)
        if partner is None:
            return False
        self._merges |= {(finding, partner), (partner, finding)}
        others, model, value = self._without(rest, rest.findings.index(partner))
        rivals = list(dict.fromkeys([*self._search.rivals(model, finding), *rivals]))
        merits = self._gains(model, rivals) - self._charges_beside(rivals, others)
        ranked = (
            rivals[i]
            for i in np.argsort(-merits, kind="stable")
            if merits[i] > (value - self._fit.value) / 2
        )
        options = ([each] for each in ranked if each not in (finding, partner))
        return self._attempt_some(others, model, itertools.islice(options, 2))

    def _attempt_some(
        self, kept: Sequence[Candidate], model: Model, options: Iterable[Sequence[Candidate]]
    ) -> bool:
        admitted = (
            new
            for new in options
            if all(self._may_join(each, [*kept, *new[:i]]) for i, each in enumerate(new))
            and (len(new) > 1 or self._adds_enough(new[0], kept, model))
        )
        return any(self._attempt(kept, model, new) for new in itertools.islice(admitted, FITS))

    def _pieces(self, finding: Candidate) -> list[Candidate]:
        """Its simpler forms, theirs, and so on."""
        found = [finding]
        for each in itertools.islice(found, PIECES):
            found += [simpler for simpler in self._search.simpler(each) if simpler not in found]
        return found[1 : PIECES + 1]

    def _splits(
        self, model: Model, rivals: Sequence[Candidate], charges: FloatArray
    ) -> Iterable[Sequence[Candidate]]:
        """The pairs that look better than the first of the rivals, the best first."""
        terms = [each.term for each in rivals]
        gains = model.score(terms).pair_gains(model.overlaps(terms))
        merits = gains - np.add.outer(charges, charges)
        firsts, seconds = np.nonzero(np.triu(merits > gains[0, 0] - charges[0], 1)[1:, 1:])
        order = np.argsort(-merits[firsts + 1, seconds + 1], kind="stable")
        return ([rivals[firsts[i] + 1], rivals[seconds[i] + 1]] for i in order.tolist())

    def _best_that_passes(self) -> list[Candidate]:
        """A significant pattern is shown even if it does not pay its charge, where nothing does."""
        ranked = sorted(self._first_proposals, key=self._first_proposals.__getitem__, reverse=True)
        best = next(filter(self._passes, ranked), None)
        while best is not None:
            needless = (
                each for each in self._search.simpler(best) if not shows_against(best, each)
            )
            if (simpler := next(filter(self._passes, needless), None)) is None:
                return [best]
            best = simpler
        return []
