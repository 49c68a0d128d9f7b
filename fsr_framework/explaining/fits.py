"""Lists of findings with their models, and the value of the criterion for each."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import FloatArray
from fsr_framework.explaining.candidates import Candidate
from fsr_framework.explaining.criterion import Charges
from fsr_framework.explaining.model import TOLERANCE, Model

MUCH_THE_SAME = 0.9  # a Wald statistic that has fallen less than this needs no second look


class Fit(NamedTuple):
    findings: tuple[Candidate, ...]
    model: Model
    value: float

    def is_better_than(self, other: "Fit") -> bool:
        """By more than the fits can be off."""
        return self.value < other.value - 5 * TOLERANCE and {*self.findings} != {*other.findings}

    def gains(self, candidates: Sequence[Candidate]) -> FloatArray:
        """About what each would save in the model, if its effect goes in its own direction."""
        gains = self.model.score([each.term for each in candidates]).gains()
        return np.asarray(gains * [each.sign for each in candidates]).clip(min=0)


class Fitter:
    def __init__(self, charges: Charges) -> None:
        self._charges = charges
        self._checked: dict[Candidate, tuple[float, float]] = {}  # Wald's statistic and the gain

    def _valued(self, findings: Sequence[Candidate], model: Model) -> Fit:
        return Fit(tuple(findings), model, model.deviance + self._charges.total(findings))

    def plus(self, fit: Fit, new: Sequence[Candidate]) -> Fit:
        model = functools.reduce(Model.plus, (each.term for each in new), fit.model)
        return self._valued([*fit.findings, *new], model)

    def without(self, fit: Fit, finding: Candidate) -> Fit:
        others = [each for each in fit.findings if each is not finding]
        return self._valued(others, fit.model.minus(fit.findings.index(finding)))

    def charges(self, fit: Fit, candidates: Sequence[Candidate]) -> FloatArray:
        """What each is charged beside the fit's other findings."""
        others = ([one for one in fit.findings if one is not each] for each in candidates)
        return np.array(list(map(self._charges.beside, candidates, others)))

    def pruned(self, fit: Fit, spared: Candidate | None = None) -> Fit:
        """Less each finding that goes against its own direction, or does not pay its charge."""
        signed = fit.model.coefficients * [each.sign for each in fit.findings]
        if (signed <= 0).any():
            return self.pruned(self.without(fit, fit.findings[signed.argmin()]), spared)
        # Wald's statistic says which to refit without. A pure cover always has a low one.
        wald, charges = fit.model.wald(), self.charges(fit, fit.findings)
        for number in np.argsort(wald - charges, kind="stable").tolist():
            finding = fit.findings[number]
            last_wald, _ = self._checked.get(finding, (math.inf, 0))
            if finding is spared or wald[number] > min(charges[number], MUCH_THE_SAME * last_wald):
                continue
            smaller = self.without(fit, finding)
            if smaller.value < fit.value:
                return self.pruned(smaller, spared)
            self._checked[finding] = wald[number], smaller.model.deviance - fit.model.deviance
        return fit

    def without_the_weakest(self, fit: Fit) -> Fit:
        known = [self._checked.get(each, (0, 0))[1] for each in fit.findings]
        merits = np.maximum(fit.model.wald(), known) - self.charges(fit, fit.findings)
        return self.without(fit, fit.findings[merits.argmin()])
