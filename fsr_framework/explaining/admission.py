"""Which candidates may be findings at all, whatever they would do for the criterion.

The guarantee rests on one thing: no candidate is admitted unless it passes the test.
"""

import functools
from collections.abc import Callable, Iterable, Sequence

from fsr_framework.explaining.candidates import Candidate
from fsr_framework.explaining.criterion import LEAST_SHARE, MISFIT, VISIBLE
from fsr_framework.explaining.fits import Fit
from fsr_framework.explaining.searches.base import Search


def shows_against(candidate: Candidate, wider: Candidate) -> bool:
    """Whether the further part shows: the plain rate differs from the rest of the wider cover's."""
    s, n = candidate.support, wider.support
    # Half a record less, and the overall variance at least, so that a few records cannot decide.
    excess = candidate.sign * (candidate.excess - wider.excess * s / n) - 0.5
    variance = max(wider.squares / n - (wider.excess / n) ** 2, candidate.moments[0])
    return s < n and excess > 0 and excess**2 >= VISIBLE * variance * s * (1 - s / n)


def _cross(one: Candidate, other: Candidate) -> bool:
    """Whether two conditions on one column overlap in part, which is a puzzle for a reader."""
    if one.slope or other.slope or len(one.columns) != 1 or one.columns != other.columns:
        return False
    s, t = one.support, other.support
    return one.shared(other) not in (0, s, t, s + t - len(one.plain))


class Admission:
    """`passes` is the test."""

    def __init__(self, search: Search, passes: Callable[[Candidate], bool]) -> None:
        self._search, self.passes = search, functools.cache(passes)
        self._is_sound = functools.cache(self._check)

    def _check(self, candidate: Candidate) -> bool:
        shows = all(shows_against(candidate, each) for each in self._search.simpler(candidate))
        return shows and self.passes(candidate)

    def admits_alone(self, candidate: Candidate) -> bool:
        """Whether it passes the test, and each of its parts shows in the plain rates."""
        candidate.is_refused = candidate.is_refused or not self._is_sound(candidate)
        return not candidate.is_refused

    def _may_join(self, rest: Fit, new: Sequence[Candidate]) -> bool:
        together = [*rest.findings, *new]
        trends = [each.columns[0] for each in together if each.slope]
        are_distinct = len(set(together)) == len(together) and len(set(trends)) == len(trends)
        are_distinct &= not any(_cross(one, each) for one in new for each in together)
        return are_distinct and all(map(self.admits_alone, new))

    def admits(self, rest: Fit, new: Sequence[Candidate]) -> bool:
        """Whether these may join the other findings. Several are weighed once they have joined."""
        return self._may_join(rest, new) and (len(new) > 1 or self.adds_enough(rest, new[0]))

    def least_gain(self, rest: Fit, candidate: Candidate) -> float:
        """What it, and each of its parts, must add to the other findings."""
        explained = 1 - rest.model.loss / self._search.baseline.loss
        misfit = min(MISFIT * explained**2 * self._search.null_deviance, candidate.support)
        # A finding on new columns is no patch if it is simple, or owes nothing to the others.
        known = {column for each in rest.findings for column in each.columns}
        is_news = known.isdisjoint(candidate.columns) and (
            candidate.size == 1 or rest.gains([candidate])[0] >= candidate.plain_gain
        )
        return max(LEAST_SHARE * candidate.plain_gain, misfit) / (2 if is_news else 1)

    def adds_enough(
        self, rest: Fit, candidate: Candidate, rivals: Sequence[Candidate] = ()
    ) -> bool:
        """Whether it does that much better than nothing, and than any with a part fewer."""
        is_exception = self._search.charges.is_exception
        plainer = (e for e in rivals if e.size <= candidate.size - 1 and self._may_join(rest, [e]))
        could_stand_in = [
            other
            for other in dict.fromkeys([*self._search.simpler(candidate), *plainer])
            if not any(is_exception(each, other) for each in rest.findings)
        ]
        own, *without = rest.gains([candidate, *could_stand_in])
        added = own - max([0, *without])
        # Where a number varies more than elsewhere, chance gives larger gains.
        noise, charge = rest.model.noise(candidate.term), self._search.charges.alone
        paid_for = max(
            (charge(each) for each in could_stand_in if each.size < candidate.size), default=0
        )
        by_chance = (noise > 1) * noise * (charge(candidate) - paid_for)
        return bool(added >= max(self.least_gain(rest, candidate), by_chance))

    def plainest_that_passes(self, ranked: Iterable[Candidate]) -> list[Candidate]:
        """The first that passes, without the parts that it needs neither to show nor to pass."""
        best = next(filter(self.passes, ranked), None)
        while best is not None:
            needless = (e for e in self._search.simpler(best) if not shows_against(best, e))
            if (simpler := next(filter(self.passes, needless), None)) is None:
                return [best]
            best = simpler
        return []

    def lengthened(self, findings: Sequence[Candidate]) -> list[Candidate]:
        """Each in its longest form that passes, where the search prefers such forms."""
        longest = []
        for finding in findings:
            while longer := next(filter(self.passes, self._search.longer_forms(finding)), None):
                finding = longer
            longest.append(finding)
        return list(dict.fromkeys(longest))
