"""Chooses the few significant patterns that account for the label.

Every choice here is a matter of what to show. The guarantee rests on one thing alone: no candidate
is taken unless its verdict says that it passes.
"""

import math

from fsr_framework import runtime
from fsr_framework.explaining.candidates import Candidate
from fsr_framework.explaining.model import Model
from fsr_framework.explaining.weighing import Given, Scales

POOL = 100
STILL_GOOD = 0.7  # of the merit that the last search found
PATIENCE = 3  # searches in a row that bring only what cannot be shown
SET_ASIDE = 3  # after each search
RIVALS = 10
RIVALRY = 0.4  # a cover this correlated with a finding's may be a better form of it


class Selection:
    """Adds the best candidate, drops what is no longer needed, and searches what is left over."""

    def __init__(self, scales: Scales) -> None:
        self._scales, self._candidates = scales, scales.candidates
        self._given = scales.given([])
        self._dropped: set[Candidate] = set()  # never taken again, so that the work ends
        self._pool: dict[Candidate, float] = {}  # with the merit that each last had
        self._aside: list[Candidate] = []
        self._last_merit = math.inf
        self._may_have_missed = True

    def choose(self, most: int) -> tuple[list[Candidate], bool]:
        """At most so many findings, the weightiest first, and whether there was another."""
        while True:
            count = len(self._given.findings)
            with runtime.share_of_stage(count / (most + 1), (count + 1) / (most + 1)):
                best = self._next()
            if best is not None and count < most:
                self._take([*self._given.findings, best])
            elif not self._improve():
                return self._by_weight(), best is not None

    def _admits(self, candidate: Candidate, given: Given) -> bool:
        return candidate not in self._dropped and given.is_news(candidate)

    def _take(self, findings: list[Candidate]) -> None:
        """Make these the findings, less any that the others make needless."""
        given = self._scales.given(findings)
        while True:
            rests = {each: given.without(each) for each in given.findings}
            needless = [each for each, rest in rests.items() if not rest.adds(each)]
            if not needless:
                break
            given = rests[min(needless, key=lambda each: rests[each].gain(each, each.sign))]
        self._dropped |= {*self._given.findings, *findings} - {*given.findings}
        self._given = given

    def _next(self) -> Candidate | None:
        """The best addition. A search is dear, so earlier candidates serve while they are good."""
        best = self._best_in_pool()
        if best is not None and self._given.merit(best) >= STILL_GOOD * self._last_merit:
            return best
        for _ in range(PATIENCE):
            steering = self._given.model.plus_all(map(self._candidates.cover, self._aside))
            found = self._candidates.search(steering.fitted())
            best = self._best_in_pool(found)
            if not self._set_aside(found, steering, best) or best is not None:
                break
        if best is None and self._may_have_missed:
            best = self._best_in_pool(self._candidates.search_for_missed(steering.fitted()))
            self._may_have_missed = best is not None
        self._last_merit = math.inf if best is None else self._given.merit(best)
        return best

    def _best_in_pool(self, new: list[Candidate] | None = None) -> Candidate | None:
        given, best, merit = self._given, None, 0.0
        merits = self._pool | {each: given.merit(each) for each in new or ()}
        ranked = sorted(merits, key=merits.__getitem__, reverse=True)[:POOL]
        self._pool = {each: merits[each] for each in ranked}
        for each in ranked:
            if self._pool[each] <= merit:  # merits mostly fall as findings are added
                break
            self._pool[each] = given.merit(each)
            if self._pool[each] > merit and given.adds(each):
                simple = given.simplified(each)
                if self._admits(simple, given) and given.merit(simple) > merit:
                    best, merit = simple, given.merit(simple)
        return best

    def _set_aside(self, found: list[Candidate], steering: Model, best: Candidate | None) -> bool:
        """Steer later searches away from strong candidates that cannot be shown.

        Their variants would otherwise fill every search. Says whether there were any.
        """
        given, before = self._given, len(self._aside)
        bar = 0.0 if best is None else given.merit(best)
        for each in sorted(found, key=given.merit, reverse=True):
            if given.merit(each) <= bar or len(self._aside) == before + SET_ASIDE:
                break
            least = max(bar, self._scales.hurdle(each))
            if given.gain(each) > least and not self._admits(given.simplified(each), given):
                larger = steering.plus(self._candidates.cover(each))
                if larger.gain_over(steering) > least:
                    steering = larger
                    self._aside.append(each)
        return len(self._aside) > before

    def _improve(self) -> bool:
        """Put each finding in its best form, given the others. Says whether any changed."""
        before = self._given
        for finding in before.findings:
            if finding in self._given.findings:
                rest = self._given.without(finding)
                forms = self._best_form(finding, rest)
                if forms != [finding]:
                    self._take([*rest.findings, *forms])
        return self._given is not before

    def _best_form(self, finding: Candidate, rest: Given) -> list[Candidate]:
        """What should stand in the finding's place: itself, a variant of it, or nothing."""
        passing = (each for each in self._candidates.met.values() if each.verdict.passes)
        likeness = {each: abs(self._candidates.correlation(each, finding)) for each in passing}
        nearest = sorted(likeness, key=likeness.__getitem__, reverse=True)[: 4 * RIVALS]
        rivals = [each for each in nearest if likeness[each] > RIVALRY]
        best: list[Candidate] = []
        for each in [finding, *sorted(rivals, key=rest.merit, reverse=True)[:RIVALS]]:
            form = rest.simplified(each)
            allowed = form is finding or self._admits(form, rest)
            if allowed and (not best or rest.prefers(form, best[0])):
                best = [form]
        return best or ([] if rest.findings else [finding])

    def _by_weight(self) -> list[Candidate]:
        """Each in turn is the one that adds the most, for its size, to those before it."""
        left = list(self._given.findings)
        ordered: list[Candidate] = []
        while left:
            ordered.append(max(left, key=self._scales.given(ordered).merit))
            left.remove(ordered[-1])
        return ordered
