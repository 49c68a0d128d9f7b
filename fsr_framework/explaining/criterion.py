"""What `explain` minimises: the model's deviance, plus a charge for each finding.

    charge = COST_RATE * cost + IMPORTANCE * size * sqrt(share of the records) * null deviance

The first part pays for the search. A pattern's *cost* is -2 ln of its chance among the patterns
like it, and so it grows as the best gain of that many patterns does when none of them matters.
The second part pays for the reader's time. The constants below are the tuned ones.
"""

import functools
import math
from collections.abc import Callable, Sequence

from fsr_framework.explaining.candidates import Candidate

COST_RATE = 1.4  # above 1, so that a further part is seldom the luckiest of the many tried
# A finding has passed the test already, so its first part pays only this share of its cost.
# Without that, two unrelated effects are cheaper as one conjunction.
FIRST_SHARE = 0.35
IMPORTANCE = 0.002  # on large data nearly everything is significant, so a part must also matter
BEST_GAINS = 40  # where all effects are weak, so many times the best stands for the null deviance
VISIBLE = 6.63  # chi-squared at 1%: a difference in the plain rates that a reader can rely on
# Each part must add this share of what the finding would explain alone. A finding that adds less
# owes its plain rate to the others, and only patches their model.
LEAST_SHARE = 0.15
# A model's misfit grows with the square of the share that it explains. A part must add more than
# this much of that, unless it saves 1 of deviance for each of the finding's records.
MISFIT = 0.025

NEARLY_ALL = 1 - LEAST_SHARE
TIE = 0.5  # of two halves, the one with the higher rate is shown
ANY_FINDING = 3.84  # chi-squared at 5%: the cost of a pattern that had no rival


class Charges:
    """`simpler` gives a candidate's forms with one part fewer.

    A condition is shown by its smaller side, or with `marks` by the side with the higher rate.
    """

    def __init__(
        self, size_rate: float, simpler: Callable[[Candidate], Sequence[Candidate]], marks: bool
    ) -> None:
        self.size_rate, self._simpler, self._marks = size_rate, simpler, marks
        self.is_exception = functools.cache(self._is_exception)

    def alone(self, finding: Candidate) -> float:
        cost = finding.cost - finding.first_cost + FIRST_SHARE * (finding.first_cost + ANY_FINDING)
        support, lower = finding.support, TIE
        if finding.slope or (self._marks and finding.size == 1):  # these have no preferred size
            support = min(support, len(finding.plain) - support)
            lower = 0 if finding.slope else ANY_FINDING
        importance = self.size_rate * finding.size * math.sqrt(support)
        return COST_RATE * cost + importance + lower * (finding.sign < 0)

    def beside(self, finding: Candidate, others: Sequence[Candidate]) -> float:
        """An exception is charged twice, since the finding around it misleads about its records."""
        pairs = [(finding, other) for other in others] + [(other, finding) for other in others]
        exceptions = (inner for inner, outer in pairs if self.is_exception(inner, outer))
        return self.alone(finding) + sum(map(self.alone, exceptions))

    def _is_exception(self, inner: Candidate, outer: Candidate) -> bool:
        """Whether it goes against the other one within that one's records, or within the rest."""
        if inner.slope or outer.slope or inner.size == 1:
            return False
        inside = inner.shared(outer) / inner.support
        if inner.sign != outer.sign:
            return inside > NEARLY_ALL
        wider = self._simpler(inner) if inside < 1 - NEARLY_ALL else ()
        return any(each.correlation(outer) > NEARLY_ALL for each in wider)

    def total(self, findings: Sequence[Candidate]) -> float:
        return sum(self.beside(each, findings[:number]) for number, each in enumerate(findings))
