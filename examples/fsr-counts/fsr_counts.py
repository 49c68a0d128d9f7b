"""Counts of events over an exposure, such as claims over years insured."""

from dataclasses import dataclass

import numpy as np

import fsr_framework as fsr
from fsr_framework.outcomes import Evidence, Outcome, PoissonLoss, Wording


class CountWording(Wording):
    estimate = "incidence"

    def cells(self, figures):
        return {"events": f"{figures['events']:,}"}


@dataclass(frozen=True)
class Counts(Outcome):
    kind, wording, test_name = "counts", CountWording, "binomial"
    subject, assumes = "the incidence", "the events come independently"
    exposure: np.ndarray

    @classmethod
    def read(cls, column, exposure):
        counts, spans = column.numbers(), exposure.numbers()
        if (counts < 0).any() or (counts % 1 > 0).any() or (spans <= 0).any():
            raise fsr.InputError("Give whole counts from 0 up, and exposures above 0.")
        return cls(counts, column.known, spans)

    def describe(self):
        return f"{self.values.sum():,.0f} events in an exposure of {self.exposure.sum():,.0f}"

    def expected(self, cover, strata):
        strata = np.zeros(len(cover), int) if strata is None else strata
        rates = np.bincount(strata, self.values) / np.bincount(strata, self.exposure).clip(1e-300)
        return rates[strata[cover]] @ self.exposure[cover]

    def test(self, cover, sign, strata):
        from scipy.stats import binom

        side = cover if sign > 0 else ~cover
        count, total, mean = self.values[side].sum(), self.values.sum(), self.expected(side, strata)
        p = binom.sf(count - 1, total, mean / total) if count >= mean + 1 else 1
        return Evidence(np.log(max(p, 1e-300)))

    def losses(self, strata):
        return [PoissonLoss(self.values, self.exposure)]

    def figures(self, cover, strata):
        events, exposure = self.values[cover].sum(), self.exposure[cover].sum()
        figures = {
            "incidence": events / exposure,
            "standard_error": max(events, 1) ** 0.5 / exposure,
            "other_incidence": self.values[~cover].sum() / self.exposure[~cover].sum(),
            "events": int(events),
        }
        if strata is not None:
            figures["expected_incidence"] = self.expected(cover, strata) / exposure
        return figures

    def overall(self, strata):
        return {"incidence": self.values.sum() / self.exposure.sum()}


@fsr.hookimpl
def fsr_outcomes():
    exposure = fsr.Option("exposure", str, "The column that says how long each record was watched.")
    return [fsr.OutcomeSpec("counts", "Events over an exposure.", Counts, columns=[exposure])]
