"""A pattern's hazard against that of the other records. Higher means that events come sooner."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import logsumexp, ndtri

import fsr_framework as fsr
from fsr_framework.outcomes import Column, Evidence, Loss, Outcome, PoissonLoss, Records, Wording

Array = NDArray[Any]
Figures = Mapping[str, Any]
LOG_RATIOS = np.geomspace(0.05, 4.5, 14)  # the alternatives, over which the test averages
CURVE_POINTS = 60


class SurvivalWording(Wording):
    estimate = "hazard_ratio"

    def _time(self, value: float) -> str:
        return self.duration(value) if self.overall["is_duration"] else f"{value:,.6g}"

    def _share(self, value: float) -> str:
        return "unknown" if math.isnan(value) else self.percent(value)

    def opening(self) -> str:
        own = self.overall
        return (
            f"Of all {own['support']:,} records, {own['events']:,} had the event. Survival at "
            f"{self._time(own['horizon'])} is {self._share(own['survival'])}. A higher hazard "
            "means earlier events."
        )

    def show(self, value: float) -> str:
        return f"{value:,.2f}" if value >= 0.1 else f"{value:.2g}"

    def cells(self, figures: Figures) -> dict[str, str]:
        shares = (figures[name] for name in ("survival", "other_survival"))
        both = " vs ".join("?" if math.isnan(each) else f"{each:.0%}" for each in shares)
        heading = f"survival at {self._time(self.overall['horizon'])}"
        return {"events": f"{figures['events']:,}", heading: both}

    def details(self, figures: Figures) -> str:
        return (
            f"{figures['events']:,} of them had the event. Their survival at "
            f"{self._time(self.overall['horizon'])} is {self._share(figures['survival'])}, against "
            f"{self._share(figures['other_survival'])} for the others."
        )

    def draw(self, figures: Figures, axes: Any) -> None:
        for name, label, colour in (
            ("curve", "these records", "C1"),
            ("other_curve", "the others", "0.5"),
        ):
            axes.step(*figures[name], where="post", color=colour, label=label)
        axes.xaxis.set_major_formatter(lambda time, _: self._time(time))
        axes.locator_params(axis="x", nbins=5)
        axes.set_xlabel(self.label or "time", size=9, parse_math=False)
        axes.set_ylabel("survival (Kaplan–Meier)", size=9)
        axes.set(xlim=(0, None), ylim=(0, 1.02))


class RiskSets(NamedTuple):
    """The records by stratum and then by time. Those at risk at the i-th event are a range."""

    order: Array
    events: Array  # their places in that order
    starts: Array
    ends: Array

    def totals(self, values: Array) -> Array:
        """For each event, the sum of the values over the records at risk."""
        sums = np.concatenate([[0], np.cumsum(values[self.order])])
        return np.asarray(sums[self.ends] - sums[self.starts])


@dataclass(frozen=True)
class Survival(Outcome):
    """The `values` are the times. `risks` are relative hazards, by which the baseline is judged."""

    kind, wording, test_name = "survival", SurvivalWording, "logrank"
    subject = "the hazard"
    assumes = "censoring says no more of a record's time than the pattern does"
    events: Array
    risks: Array
    is_duration: bool

    @classmethod
    def read(
        cls, column: Column, event: Column, event_value: Any = None, horizon: float | None = None
    ) -> Self:
        times = column.numbers()
        if (times < 0).any():
            raise fsr.InputError(
                f"A time cannot be negative, but {np.count_nonzero(times < 0):,} are, down to "
                f"{np.nanmin(times):g}. Correct those, or drop them with --missing."
            )
        if event_value is not None:
            events = event.equals(event_value)
        else:
            events = event.booleans("Say which marks an event with --event-value (event_value=).")
        if event.known.any() and not events.any() and event_value is not None:
            raise fsr.InputError(f"--event never holds {event_value!r}. Check --event-value.")
        if horizon is None:
            unit = 86_400 if column.is_duration and np.nanmedian(times) > 86_400 else 1
            horizon = unit * float(f"{np.nanmedian(times) / unit:.2g}")
        elif not isinstance(horizon, int | float) or not 0 <= horizon < math.inf:
            raise fsr.InputError(f"horizon must be a number of at least 0, not {horizon!r}.")
        risks, options = np.ones(len(times)), {"horizon": float(horizon)}
        return cls(times, column.known, events, risks, column.is_duration, options=options)

    def describe(self) -> str:
        n_events = np.count_nonzero(self.events)
        return f"{n_events:,} had the event, and {len(self.events) - n_events:,} are censored"

    def varies(self) -> bool:
        return bool(self.events.any())

    @functools.cached_property
    def _by_time(self) -> Array:
        return np.argsort(self.values, kind="stable")

    def _risk_sets(self, strata: Array | None) -> RiskSets:
        order, strata = (
            self._by_time,
            np.zeros(len(self.values), np.int8) if strata is None else strata,
        )
        order = order[np.argsort(strata[order], kind="stable")]
        is_new = (np.diff(self.values[order], prepend=-1) != 0) | (
            np.diff(strata[order], prepend=-1) != 0
        )
        events = np.flatnonzero(self.events[order])
        starts = np.flatnonzero(is_new)[np.cumsum(is_new)[events] - 1]
        return RiskSets(
            order, events, starts, np.cumsum(np.bincount(strata))[strata[order[events]]]
        )

    def test(self, cover: Array, sign: int, strata: Array | None) -> Evidence:
        """With equal hazards, each likelihood ratio is at most 1 on average. So is their mean."""
        sets = self._risk_sets(strata)
        shares, count = sets.totals(cover) / (sets.ends - sets.starts), np.sum(cover & self.events)
        logs = [e * count - np.log1p(shares * np.expm1(e)).sum() for e in sign * LOG_RATIOS]
        return Evidence(min(0.0, math.log(len(logs)) - float(logsumexp(logs))))

    def prepared(self, records: Records) -> Self:
        """Records of high risk leave first, so the plain hazard falls faster than the baseline."""
        outcome = self
        for _ in range(2):
            outcome = replace(self, risks=records.predict(outcome.losses(records.strata)[0]))
        return outcome

    def losses(self, strata: Array | None) -> list[Loss]:
        """Cox's model in Breslow's form: a record's exposure is the cumulative baseline hazard."""
        sets, m = self._risk_sets(strata), len(self.values)
        jumps, exposure = 1 / sets.totals(self.risks).clip(1e-9), np.empty(m)
        changes = np.bincount(sets.starts, jumps, m + 1) - np.bincount(sets.ends, jumps, m + 1)
        exposure[sets.order] = np.cumsum(changes)[:-1].clip(0)
        return [PoissonLoss(self.events, exposure)]

    def _log_hazard_ratio(self, cover: Array, strata: Array | None) -> tuple[float, float]:
        """Cox's estimate with Efron's rule for ties, and its standard error."""
        sets = self._risk_sets(strata)
        hits = cover[sets.order[sets.events]]
        _, firsts, tie, sizes = np.unique(sets.starts, True, True, True)
        gone = (np.arange(len(tie)) - firsts[tie]) / sizes[tie]  # of the tied events, before each
        inside = sets.totals(cover) - gone * np.bincount(tie, hits)[tie]
        outside = sets.totals(~cover) - gone * np.bincount(tie, ~hits)[tie]
        informs = (inside > 0) & (outside > 0)
        if not informs.any():
            return math.nan, math.nan
        odds = inside[informs] / outside[informs]
        count = np.clip(hits[informs].sum(), 0.5, len(odds) - 0.5)  # so that it stays finite
        log_ratio = brentq(lambda b: np.sum(odds / (odds + math.exp(-b))) - count, -50, 50)
        shares = odds / (odds + math.exp(-log_ratio))
        return log_ratio, float(shares @ (1 - shares)) ** -0.5

    def _survival(self, rows: Array) -> tuple[float, list[list[float]]]:
        """Kaplan and Meier's estimate at the horizon, and at some times from 0 to the last."""
        times, place, leaving = np.unique(self.values[rows], False, True, True)
        if not len(times):
            return math.nan, [[], []]
        at_risk = np.cumsum(leaving[::-1])[::-1]
        curve = np.cumprod([1.0, *(1 - np.bincount(place, self.events[rows]) / at_risk)])
        horizon, times = self.options["horizon"], np.append(0.0, times)
        is_known = horizon <= times[-1] or curve[-1] == 0
        value = curve[np.searchsorted(times, horizon, "right") - 1] if is_known else math.nan
        drops = np.unique([0, *(np.flatnonzero(np.diff(curve)) + 1), len(curve) - 1])
        shown = drops[np.unique(np.linspace(0, len(drops) - 1, CURVE_POINTS).round().astype(int))]
        return float(value), [times[shown].tolist(), curve[shown].tolist()]

    def figures(self, cover: Array, strata: Array | None) -> dict[str, Any]:
        log_ratio, error = self._log_hazard_ratio(cover, strata)
        (survival, curve), (other_survival, other_curve) = map(self._survival, (cover, ~cover))
        return {
            "hazard_ratio": math.exp(log_ratio),
            "log_standard_error": error,
            "events": int(np.sum(cover & self.events)),
            "survival": survival,
            "other_survival": other_survival,
            "curve": curve,
            "other_curve": other_curve,
        }

    def overall(self, strata: Array | None) -> dict[str, Any]:
        return {
            "hazard_ratio": 1.0,
            "events": int(self.events.sum()),
            "horizon": self.options["horizon"],
            "survival": self._survival(self.known)[0],
            "is_duration": self.is_duration,
        }

    def interval(self, figures: Figures, tail: float) -> tuple[float, float]:
        factor = math.exp(-ndtri(tail) * figures["log_standard_error"])
        return figures["hazard_ratio"] / factor, figures["hazard_ratio"] * factor
