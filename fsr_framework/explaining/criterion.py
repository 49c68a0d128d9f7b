"""What `explain` minimises: the model's deviance, plus a charge for each finding.

    charge = COST_RATE * cost + IMPORTANCE * size * sqrt(share of the records) * null deviance

The first part pays for the search. A pattern's *cost* is -2 ln of its chance among the patterns
like it, and so it grows as the best gain of that many patterns does when none of them matters.
The second part pays for the reader's time. The five constants below are all that is tuned.
"""

import math

# Above 1, so that a further condition is seldom the luckiest of the many that were tried.
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fsr_framework.explaining.candidates import Candidate

COST_RATE = 1.4
# A finding has passed the test already, so its first condition is charged only in part. Without
# this, two unrelated effects are cheaper as one conjunction.
FIRST_SHARE = 0.5
# On large data nearly everything is significant, so a condition must also explain a share.

IMPORTANCE = 0.002
# Chi-squared at 1%: a difference in the plain rates that a reader can rely on.
VISIBLE = 6.63

LEAST_SHARE = 0.1
NEARLY_ALL = 0.9
ANY_FINDING = 3.84  # chi-squared at 5%: the cost of a pattern that had no rival


def shows_against(candidate: Candidate, wider: Candidate) -> bool:
    """Whether the further part shows: the plain rate differs from the rest of the wider cover's."""
    s, n = candidate.support, wider.support
    # Half a record, and the overall variance at least, so that a few records cannot decide.
    excess = candidate.sign * (candidate.excess - wider.excess * s / n) - 0.5
    variance = max(wider.squares / n - (wider.excess / n) ** 2, candidate.moments[0])
    return s < n and excess > 0 and excess**2 >= VISIBLE * variance * s * (1 - s / n)


class Charges(NamedTuple):
    """`simpler` gives a candidate's forms with one part fewer."""

    size_rate: float
    simpler: Callable[[Candidate], Sequence[Candidate]]

    def alone(self, finding: Candidate) -> float:
        cost = finding.cost - finding.first_cost + FIRST_SHARE * (finding.first_cost + ANY_FINDING)
        # Of two halves that fit alike, the one with the higher rate is shown.
        tie = 1e-3 * (finding.sign < 0)
        return COST_RATE * cost + self.size_rate * finding.size * math.sqrt(finding.support) + tie

    def beside(self, finding: Candidate, others: Sequence[Candidate]) -> float:
        """An exception is charged twice, since the finding around it misleads about its records."""
        pairs = [(finding, other) for other in others] + [(other, finding) for other in others]
        exceptions = (inner for inner, outer in pairs if self.is_exception(inner, outer))
        return self.alone(finding) + sum(map(self.alone, exceptions))

    def is_exception(self, inner: Candidate, outer: Candidate) -> bool:
        """Whether it lies within the other and goes against it, or within its complement."""
        if inner.slope or outer.slope or inner.size == 1:
            return False
        inside = inner.shared(outer) / inner.support
        if inner.sign != outer.sign:
            return inside > NEARLY_ALL
        wider = self.simpler(inner) if inside < 1 - NEARLY_ALL else ()
        return any(each.correlation(outer) > NEARLY_ALL for each in wider)

    def total(self, findings: Sequence[Candidate]) -> float:
        return sum(self.beside(each, findings[:number]) for number, each in enumerate(findings))
