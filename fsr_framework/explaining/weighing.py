"""Weighs a candidate against the findings so far: does it add, and are its parts needed?

A *gain* is the deviance that a cover saves in the logistic model, on the scale of chi-squared.
"""

import math
from collections.abc import Sequence

from scipy.special import ndtri_exp

from fsr_framework.explaining.candidates import Candidate, Candidates
from fsr_framework.explaining.model import Model
from fsr_framework.significance.criteria import Criterion

PLAIN_EVIDENCE = 6.63  # chi-squared at 1%
JOINT_EVIDENCE = 10.83  # and at 0.1%
PART_WORTH = 1.15  # a part must raise a pattern's gain by this factor
MAJORITY_DISCOUNT = 0.8  # of two patterns that part the records alike, the smaller wins
LOWER_DISCOUNT = 0.999  # and of two halves, the one with the higher rate
NEARLY_ALL = 0.9
SAME_THING = 0.6  # covers this correlated say the same thing
# A finding inside another must change the odds this much; one as long must be this much smaller.
NESTED_ODDS, NESTED_STEP = 2.0, 5
MIMICKING_ODDS = 10.0


class Scales:
    """What all the weighings of a run share. `baseline` is the model with no findings."""

    def __init__(
        self, candidates: Candidates, baseline: Model, criterion: Criterion, prices: Criterion
    ) -> None:
        self.candidates, self.baseline = candidates, baseline
        self._hurdles: dict[tuple[str, int], float] = {}
        for direction in criterion.directions:
            for length in criterion.lengths:
                levels = [each.log_level(direction, length) for each in (criterion, prices)]
                known = [each for each in levels if each is not None and each > -math.inf]
                hurdle = float(ndtri_exp(max(known))) ** 2 if known else JOINT_EVIDENCE
                self._hurdles[direction, length] = hurdle
        # A further part is the best of about as many as there are patterns of one part.
        singles = [hurdle for (_, length), hurdle in self._hurdles.items() if length == 1]
        self.part_hurdle = max([JOINT_EVIDENCE, *singles])
        self._standing: dict[tuple[Candidate, Candidate], bool] = {}

    def hurdle(self, candidate: Candidate) -> float:
        """The gain that it needs to add to other findings: that of its level in the test."""
        return self._hurdles[candidate.verdict.direction, candidate.length]

    def stands_out(self, candidate: Candidate, wider: Candidate) -> bool:
        """Whether its plain rate differs, in its direction, from the rest of the wider cover."""
        if (candidate, wider) not in self._standing:
            within = Given(self, [wider], self.baseline.plus(self.candidates.cover(wider)))
            self._standing[candidate, wider] = (
                within.gain(candidate, candidate.sign) >= PLAIN_EVIDENCE
            )
        return self._standing[candidate, wider]

    def given(self, findings: Sequence[Candidate]) -> "Given":
        return Given(self, findings, self.baseline.plus_all(map(self.candidates.cover, findings)))


class Given:
    """Candidates as additions to some findings, whose model is given."""

    def __init__(self, scales: Scales, findings: Sequence[Candidate], model: Model) -> None:
        self._scales, self._candidates = scales, scales.candidates
        self.findings, self.model = list(findings), model
        self._fits: dict[Candidate, tuple[float, float]] = {}
        self._simplest: dict[Candidate, Candidate] = {}

    def without(self, finding: Candidate) -> "Given":
        others = [each for each in self.findings if each is not finding]
        return Given(self._scales, others, self.model.minus(self.findings.index(finding)))

    def _fit(self, candidate: Candidate) -> tuple[float, float]:
        """Its gain and its log odds ratio."""
        if candidate not in self._fits:
            larger = self.model.plus(self._candidates.cover(candidate))
            self._fits[candidate] = larger.gain_over(self.model), float(larger.terms[-1])
        return self._fits[candidate]

    def gain(self, candidate: Candidate, sign: int = 0) -> float:
        """Its gain; with a sign, none if its effect goes the other way."""
        gain, effect = self._fit(candidate)
        return gain if sign * effect >= 0 else 0.0

    def merit(self, candidate: Candidate) -> float:
        """Short patterns go first. A longer one is taken where they leave something over."""
        discount = MAJORITY_DISCOUNT if self._candidates.is_majority(candidate) else 1
        discount *= LOWER_DISCOUNT if candidate.sign < 0 else 1
        return self.gain(candidate) * discount / math.sqrt(candidate.size)

    def adds(self, candidate: Candidate) -> bool:
        """Whether it is significant alone, and in the same direction given the findings."""
        least = self._scales.hurdle(candidate) if self.findings else 0.0
        return candidate.verdict.passes and self.gain(candidate, candidate.sign) >= least

    def is_news(self, candidate: Candidate) -> bool:
        """Whether it adds, and is more than a variant of a finding."""
        return self.adds(candidate) and not any(
            self._restates(candidate, each) for each in self.findings
        )

    def _restates(self, candidate: Candidate, finding: Candidate) -> bool:
        if abs(self._candidates.correlation(candidate, finding)) > SAME_THING:
            return True
        smaller, larger = sorted([candidate.support, finding.support])
        nested = self._candidates.shared(candidate, finding) >= NEARLY_ALL * smaller
        faint = abs(self._fit(candidate)[1]) < math.log(NESTED_ODDS)
        near = candidate.size == finding.size and NESTED_STEP * smaller > larger
        return nested and candidate.sign == finding.sign and (faint or near)

    def prefers(self, rival: Candidate, holder: Candidate) -> bool:
        """Of two ways to say one thing, whether the rival is better."""
        if rival.size == holder.size:
            return self.merit(rival) > self.merit(holder) + 0.1
        if rival.size > holder.size:
            return self._outdoes(rival, holder)
        return not self._outdoes(holder, rival)

    def _outdoes(self, longer: Candidate, shorter: Candidate) -> bool:
        """Whether the longer is so much better that its further parts are worth reading."""
        alike = NEARLY_ALL * max(shorter.support, longer.support)
        if self._candidates.shared(longer, shorter) > alike:
            return False  # they differ in a few records, which say nothing of the rest
        parts = longer.size - shorter.size
        evidence = self._scales.part_hurdle if shorter.verdict.passes else PLAIN_EVIDENCE
        turned = self._candidates.correlation(longer, shorter) < 0
        less = self.gain(shorter, -longer.sign if turned else longer.sign)
        needed = max(less * PART_WORTH**parts, less + evidence * parts)
        return self.gain(longer, longer.sign) >= needed

    def simplified(self, candidate: Candidate) -> Candidate:
        """The candidate without its needless parts, and by its smaller side."""
        if candidate not in self._simplest:
            if better := self._simpler_and_as_good(candidate):
                best = max(better, key=lambda each: (self.gain(each, candidate.sign), -each.size))
                self._simplest[candidate] = self.simplified(best)
            else:
                self._simplest[candidate] = self._candidates.smaller_side(candidate) or candidate
        return self._simplest[candidate]

    def _simpler_and_as_good(self, candidate: Candidate) -> list[Candidate]:
        simpler = self._candidates.simpler(candidate)
        if candidate.verdict.passes and not self.findings:  # it keeps what makes it significant
            simpler = [each for each in simpler if each.verdict.passes]
        for is_needed in (self._outdoes, self._scales.stands_out, self._does_more_than_avoid):
            if needless := [each for each in simpler if not is_needed(candidate, each)]:
                return needless
        able = [each for each in simpler if each.sign == candidate.sign and self.adds(each)]
        return able if able and self._comes_apart(candidate, simpler) else []

    def _does_more_than_avoid(self, candidate: Candidate, wider: Candidate) -> bool:
        """Whether the further part does more than leave out the records of another finding."""
        shared, cover = self._candidates.shared, self._candidates.cover
        overlaps = {each: shared(each, wider) for each in self.findings}
        avoided = [
            each for each, n in overlaps.items() if shared(each, candidate) < (1 - NEARLY_ALL) * n
        ]
        if not avoided:
            return True
        overlap = cover(wider) & cover(max(avoided, key=overlaps.__getitem__))
        base = self.model.plus_all([cover(wider), overlap])
        return base.plus(cover(candidate)).gain_over(base) >= PLAIN_EVIDENCE

    def _comes_apart(self, candidate: Candidate, simpler: list[Candidate]) -> bool:
        """Whether it only glues together effects that are better told one by one."""
        if self._candidates.can_be_turned(candidate):
            return True
        shorter = [each for each in simpler if each.length < candidate.length]
        if len(shorter) < 2:
            return False
        shorter.sort(key=lambda each: self.gain(each, candidate.sign))
        both = self.model.plus_all(map(self._candidates.cover, shorter[-2:]))
        whole = self.gain(candidate, candidate.sign)
        if whole - both.gain_over(self.model) >= min(JOINT_EVIDENCE, whole / 4):
            return False
        # Two huge terms can mimic a rule that needs both parts. Then neither adds to the rule.
        if min(candidate.sign * both.terms[-2:]) < math.log(MIMICKING_ODDS):
            return True
        rule = self.model.plus(self._candidates.cover(candidate))
        with_parts = rule.plus_all(map(self._candidates.cover, shorter[-2:]))
        return with_parts.gain_over(rule) >= PLAIN_EVIDENCE
