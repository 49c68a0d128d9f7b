"""A local search for the list of findings with the least value of the criterion.

Findings are added, dropped, replaced, split and merged for as long as that lowers it. A score test
ranks the candidates for each move, and only the first few are fitted.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.language import FloatArray
from fsr_framework.explaining.admission import Admission
from fsr_framework.explaining.candidates import Candidate
from fsr_framework.explaining.criterion import LEAST_SHARE, NEARLY_ALL, VISIBLE
from fsr_framework.explaining.fits import Fit, Fitter
from fsr_framework.explaining.searches.base import Search

# These bound the effort. They do not say what is sought.
FITS = 3  # for one move
SEARCHES = 4  # in a row that bring only what cannot be a finding
PIECES = 12  # into which a finding may be split
NEAR_MISSES = 48
NEARLY_PAYS = 0.9  # of its charge, by the score test's estimate
HUGE = 2.3  # of log odds: beside such an effect, a search cannot see that two belong together
RELATED = 0.1  # a change can matter to a finding whose cover is this correlated with it

Option = Sequence[Candidate]


class Selection:
    """`passes` is the test. There is room for `most` findings."""

    def __init__(self, search: Search, passes: Callable[[Candidate], bool], most: int) -> None:
        self._search, self._most = search, most
        self._fitter, self._admission = Fitter(search.charges), Admission(search, passes)
        self._fit = Fit((), search.baseline, search.baseline.deviance)
        self._unsettled: dict[Candidate, None] = {}  # these three keep their order
        self._near_misses: dict[Candidate, None] = {}
        self._merits_alone: dict[Candidate, float] = {}
        self._tried_merges: set[frozenset[Candidate]] = set()
        # A merger may raise the criterion. Made twice, it could send the search round in a circle.
        self._made_merges: set[frozenset[Candidate]] = set()
        self.is_truncated = False

    def choose(self) -> list[Candidate]:
        """The findings, in no order."""
        search = self._search
        search.scale_importance()
        if len(search.lengths) > 1:  # or a conjunction would blend several single effects
            search.longest = search.lengths[0]
            self._grow()
            search.longest = search.lengths[-1]
        while True:
            self._grow()
            if self._polish() or self._detour():
                continue
            added = self._add(search.search_thoroughly(self._fit.model, self._fit.findings))
            if search.has_new_rivals:
                self._unsettled, self._tried_merges = dict.fromkeys(self._fit.findings), set()
            if not (self._polish() or added or search.may_have_missed):
                break
        # Where nothing pays its charge, a significant pattern is still better than none.
        ranked = sorted(self._merits_alone, key=self._merits_alone.__getitem__, reverse=True)
        findings = self._fit.findings or self._admission.plainest_that_passes(ranked)
        return self._admission.lengthened(findings)

    def settle(self, findings: Sequence[Candidate]) -> list[Candidate]:
        """Findings that were chosen on a sample, with their thresholds set on all the records."""
        self._fit = self._fitter.plus(self._fit, findings)
        places = {each: number for number, each in enumerate(findings)}
        for finding in findings:
            if finding in self._fit.findings and self._sharpen(finding):
                places.setdefault(self._fit.findings[-1], places[finding])
        return sorted(self._fit.findings, key=places.__getitem__)

    def _attempt(
        self,
        rest: Fit,
        options: Iterable[Option],
        is_wanted: Callable[[Fit, Fit], bool] = Fit.is_better_than,
    ) -> Option | None:
        """Take the first option that improves the list when it joins the rest, and give it."""
        admitted = (new for new in options if self._admission.admits(rest, new))
        for new in itertools.islice(admitted, FITS):
            fit = self._fitter.pruned(self._fitter.plus(rest, new), new[-1])
            if fit.is_better_than(self._fit) and len(fit.findings) > self._most:
                self.is_truncated, fit = True, self._fitter.without_the_weakest(fit)
            if is_wanted(fit, self._fit):
                self._accept(fit)
                return new
        return None

    def _accept(self, fit: Fit) -> None:
        changed = {*fit.findings} ^ {*self._fit.findings}
        # A finding that has only been reworded changes nothing for the others.
        is_reworded = len(changed) == 2 and Candidate.correlation(*changed) > NEARLY_ALL
        related = dict.fromkeys(
            e for e in fit.findings if e in changed or (not is_reworded and _is_related(e, changed))
        )
        self._unsettled |= related
        self._tried_merges = {pair for pair in self._tried_merges if pair.isdisjoint(related)}
        has_lost_some = not changed <= {*fit.findings}
        self._fit = fit._replace(model=fit.model.merged()) if has_lost_some else fit

    def _grow(self) -> None:
        """Add findings until a search brings none."""
        fruitless = 0
        while fruitless < SEARCHES:
            runtime.current().progress(len(self._fit.findings) / (self._most + 1))
            proposed = self._search.propose(self._fit.model)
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
            gains, charges = self._fit.gains(pool), self._fitter.charges(self._fit, pool)
            merits = dict(zip(pool, (gains - charges).tolist(), strict=True))
            self._near_misses |= dict.fromkeys(itertools.compress(pool, gains > charges / 2))
            if not self._fit.findings:
                self._merits_alone |= merits
            is_hopeful = (gains > NEARLY_PAYS * charges) & (gains - charges > least)
            pool = list(_best_first(pool, gains - charges, is_hopeful))
            if (new := self._attempt(self._fit, ([each] for each in pool))) is None:
                break
            least, pool = max(least, merits[new[0]] / 2), pool[pool.index(new[0]) + 1 :]
        return self._fit is not before

    def _polish(self) -> bool:
        """Put each finding in its best form, given the others. Says whether any changed."""
        before = self._fit
        while self._unsettled:
            finding = next(iter(self._unsettled))
            del self._unsettled[finding]
            if finding in self._fit.findings and not self._sharpen(finding):
                self._replace(finding)
        return self._fit is not before

    def _sharpen(self, finding: Candidate) -> bool:
        number = self._fit.findings.index(finding)
        sharper = self._search.sharpened(self._fit.model, number, finding)
        if sharper is finding or not self._admission.admits_alone(sharper):
            return False
        return bool(self._attempt(self._fitter.without(self._fit, finding), [[sharper]]))

    def _replace(self, finding: Candidate) -> bool:
        """Try nothing in its place, then a rival, then two simpler findings, then a merger."""
        rest = self._fitter.without(self._fit, finding)
        if rest.is_better_than(self._fit):
            self._accept(self._fitter.pruned(rest))
            return True
        pieces = self._pieces(finding)
        rivals = list(dict.fromkeys([finding, *self._search.rivals(rest.model, finding), *pieces]))
        related = [each for each in rivals if _is_related(each, [finding])]
        if not self._admission.adds_enough(rest, finding, related):
            finding.is_refused = True  # for good, since this step raises the criterion
            self._accept(self._fitter.pruned(rest))
            self._add(rivals)
            return True
        gains, charges = rest.gains(rivals), self._fitter.charges(rest, rivals)
        # The estimates may be off as the finding's own is. A plainer rival gets more leeway.
        error = abs(gains[0] - (rest.model.deviance - self._fit.model.deviance))
        leeway = np.maximum(error, (charges < charges[0] - 1) * LEAST_SHARE * gains[0]) / 2
        merits = gains - charges
        hopeful = _best_first(rivals, merits, merits + leeway > merits[0])
        return bool(
            self._attempt(rest, ([each] for each in hopeful if each is not finding))
            or (pieces and self._attempt(rest, _splits(rest, rivals, charges), _is_good_split))
            or self._merge(finding, rest, list(itertools.compress(rivals, gains > gains[0] / 2)))
        )

    def _pieces(self, finding: Candidate) -> list[Candidate]:
        """Its simpler forms, theirs, and so on."""
        found = [finding]
        for each in itertools.islice(found, PIECES):
            found += [simpler for simpler in self._search.simpler(each) if simpler not in found]
        return found[1 : PIECES + 1]

    def _merge(self, finding: Candidate, rest: Fit, rivals: Sequence[Candidate]) -> bool:
        """Try one finding in place of two that share their columns, or may be parts of one rule."""
        effects = zip(self._fit.findings, np.abs(self._fit.model.coefficients), strict=True)
        huge = {each for each, effect in effects if effect > HUGE and each.size == 1}
        longer = (each for each in rivals if each.length > finding.length)
        parts = [part for each in longer for part in self._search.simpler(each)]
        for other in rest.findings:
            pair = frozenset([finding, other])
            is_a_part = pair <= huge or _is_related(other, parts, NEARLY_ALL)
            has_same_columns = finding.columns and finding.columns == other.columns
            is_new = pair not in self._tried_merges and pair not in self._made_merges
            if is_new and (is_a_part or has_same_columns):
                self._tried_merges.add(pair)
                rest = self._fitter.without(rest, other)
                pool = list(dict.fromkeys([*self._search.rivals(rest.model, finding), *rivals]))
                merits = rest.gains(pool) - self._fitter.charges(rest, pool)
                hopeful = _best_first(pool, merits, merits > (rest.value - self._fit.value) / 2)
                if self._attempt(rest, ([e] for e in hopeful if e not in pair), _is_good_merge):
                    self._made_merges.add(pair)
                return pair in self._made_merges
        return False

    def _detour(self) -> bool:
        """Add what does not pay by itself, in case the finding beside it then improves."""
        before = self._fit
        if len(before.findings) >= self._most:
            return False
        for extra in dict.fromkeys([*self._best_near_misses(), *self._unexplained_forms()]):
            self._fit = self._fitter.plus(before, [extra])
            nearest, *others = sorted(before.findings, key=extra.correlation, reverse=True)
            alike = [each for each in others if {*each.columns} & {*extra.columns}][:1]
            if self._replace_each([nearest, *alike]):
                self._replace_each([extra, *alike])
                if self._fit.value < before.value - self._admission.least_gain(before, extra):
                    self._unsettled |= dict.fromkeys({*self._fit.findings} & {extra})
                    return True
            self._fit, self._unsettled = before, {}
        return False

    def _replace_each(self, findings: Sequence[Candidate]) -> bool:
        changed = [self._replace(each) for each in findings if each in self._fit.findings]
        return any(changed)

    def _best_near_misses(self) -> Iterator[Candidate]:
        fit, pool = self._fit, list(self._near_misses)[-NEAR_MISSES:]
        self._near_misses.clear()
        pool = [each for each in pool if _is_related(each, fit.findings, 2 * RELATED)]
        worth = fit.gains(pool) / self._fitter.charges(fit, pool) if pool else np.zeros(0)
        forms = itertools.chain.from_iterable(
            [each] if self._admission.admits_alone(each) else self._search.simpler(each)
            for each in _best_first(pool, worth, worth > 1 / 2)
        )
        return self._first_new(forms)

    def _unexplained_forms(self) -> Iterator[Candidate]:
        """Simpler forms that still show beside their finding, whose set may blend two rules."""
        blends = (each for each in self._fit.findings if each.size > each.length)
        forms = [form for each in blends for form in self._search.simpler(each)]
        gains = self._fit.gains(forms) if forms else np.zeros(0)
        return self._first_new(_best_first(forms, gains, gains > VISIBLE))

    def _first_new(self, forms: Iterable[Candidate]) -> Iterator[Candidate]:
        new = (e for e in dict.fromkeys(forms) if e not in self._fit.findings and not e.slope)
        return itertools.islice(filter(self._admission.admits_alone, new), FITS)


def _is_good_split(split: Fit, whole: Fit) -> bool:
    """Two large effects can mimic a rule that needs both, and cost less. They must fit better."""
    return split.is_better_than(whole) and split.model.deviance < whole.model.deviance


def _is_good_merge(whole: Fit, split: Fit) -> bool:
    return whole.is_better_than(split) or whole.model.deviance < split.model.deviance


def _is_related(one: Candidate, others: Iterable[Candidate], least: float = RELATED) -> bool:
    return any(one.correlation(other) > least for other in others)


def _best_first(
    pool: Sequence[Candidate], merits: FloatArray, wanted: np.ndarray
) -> Iterator[Candidate]:
    return (pool[i] for i in np.argsort(-merits, kind="stable").tolist() if wanted[i])


def _splits(rest: Fit, rivals: Sequence[Candidate], charges: FloatArray) -> Iterator[Option]:
    """The pairs that look better than the first of the rivals, the best first."""
    terms = [each.term for each in rivals]
    gains = rest.model.score(terms).pair_gains(rest.model.overlaps(terms))
    merits = (gains - np.add.outer(charges, charges))[1:, 1:]
    firsts, seconds = np.nonzero(np.triu(merits > gains[0, 0] - charges[0], 1))
    order = np.argsort(-merits[firsts, seconds], kind="stable")
    return ([rivals[firsts[i] + 1], rivals[seconds[i] + 1]] for i in order.tolist())
