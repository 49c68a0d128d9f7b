"""A treatment's effect within a pattern against its effect outside, in the outcome's own units.

The test bets on each record in turn that the effects differ.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

import fsr_framework as fsr
from fsr_framework.outcomes import Column, Evidence, Loss, Outcome, Records, SquaredLoss, Wording

Array = NDArray[Any]
Figures = Mapping[str, Any]
STAKES = 0.9 / 2.0 ** np.arange(10)  # as shares of the largest that no record could lose whole
CONTROLS = ("control", "placebo", "none", "0", "false", "no")
MOST_ARMS, FIRST_BLOCK, MOST_BLOCKS = 20, 40, 5
SURE = 0.001


class EffectWording(Wording):
    estimate, lists = "effect", "where each treatment's effect on {name} differs"

    def _level(self, value: float) -> str:
        if self.overall["unit"] == "rate":
            return self.percent(value)
        return self.duration(value) if self.overall["unit"] == "seconds" else super().show(value)

    def show(self, value: float) -> str:
        if self.overall["unit"] != "rate":
            return ("+" if value > 0 else "") + self._level(value)
        return f"{100 * value:+.{2 if self.overall['standard_error'] < 0.001 else 1}f}pt"

    def _arms(self, figures: Figures, prefix: str = "") -> list[str]:
        return [self._level(figures[prefix + arm]) for arm in ("treated", "control")]

    def opening(self) -> str:
        own, (treated, control) = self.overall, self._arms(self.overall)
        low, high = map(self.show, own["interval"])
        return (
            f"Overall, the effect of {own['arm']!r} on {self.name} is {self.show(own['effect'])} "
            f"(95% interval {low} to {high}): {treated} against {control} with "
            f"{own['control_arm']!r}, adjusted for the columns that predict it."
        )

    def headline(self, count: str) -> str:
        return f"{self.opening()} Where it differs: {count.lower()}."

    def cells(self, figures: Figures) -> dict[str, str]:
        return dict(zip(("treated", "control"), self._arms(figures), strict=True))

    def details(self, figures: Figures) -> str:
        treated, control = self._arms(figures)
        return (
            f"That is {treated} for the {figures['n_treated']:,} treated, against {control} for "
            f"the {figures['n_control']:,} controls."
        )

    def remarks(self, figures: Figures, pattern: str) -> list[str]:
        treated, control = self._arms(figures, "other_")
        return [f"Outside {pattern}: treated {treated}, control {control}."]


@dataclass(frozen=True)
class Effect(Outcome):
    """`arms` gives each record's place in `names`. The control is 0, and the treated are `arm`.

    `shares` are the treated's share of each record's stratum, and 0 where a record plays no part.
    `residuals` are left by a model of earlier records alone, and `predictions` come from all.
    """

    kind, wording, test_name = "effect", EffectWording, "betting"
    subject, assumes = "the treatment's effect", "the arms were assigned at random"
    arms: Array
    names: tuple[str, ...]
    unit: str
    arm: int = 1
    shares: Any = None
    predictions: Any = None
    residuals: Any = None
    weights: Any = None

    @classmethod
    def read(cls, column: Column, treatment: Column, control: Any = None) -> Self:
        is_label = column.says_yes_or_no()
        remedy = "Correct those, or say which are positive with --positive."
        values = column.booleans().astype(float) if is_label else column.numbers(remedy)
        names = sorted(map(str, treatment.distinct))
        shown = ", ".join(map(repr, names[:MOST_ARMS]))
        if len(names) > MOST_ARMS:
            raise fsr.InputError(
                f"--treatment takes up to {MOST_ARMS} arms, not {len(names):,} values. Group them."
            )
        given = CONTROLS if control is None else [control]
        control = next((each for each in given if treatment.equals(each).any()), None)
        if control is None:
            raise fsr.InputError(
                f"The arms are {shown}. Name one of them with --control (control=)."
            )
        arms, own = np.full(len(values), -1, np.int8), list[str]()
        for name in [control, *names]:  # spellings that differ in case or spaces are one arm
            if (rows := treatment.equals(name) & (arms < 0)).any():
                arms[rows] = len(own)
                own.append(str(treatment.distinct[treatment.codes[rows.argmax()]]))
        unit = "rate" if is_label else "seconds" if column.is_duration else ""
        return cls(values, column.known, arms, tuple(own), unit, options={"control": own[0]})

    def describe(self) -> str:
        counts = zip(self.names, np.bincount(self.arms, minlength=len(self.names)), strict=True)
        return "the arms are " + ", ".join(f"{name!r} ({count:,})" for name, count in counts)

    def questions(self, *, two_sided: bool, strata: Any) -> list[Self]:
        counts, several = np.bincount(self.arms, minlength=2), len(self.names) > 2
        if len(self.names) < 2 or len(counts) < len(self.names) or counts.min() < 2:
            raise fsr.InputError(
                f"An effect needs a control and another arm, each with at least 2 records that "
                f"have an outcome, but {self.describe()}. Check --treatment, or drop such an arm."
            )
        own = (
            replace(self, arm=n, target=e if several else None) for n, e in enumerate(self.names)
        )
        return [each._within(None if strata is None else strata.codes) for each in list(own)[1:]]

    def _within(self, strata: Array | None) -> Self:
        is_treated, is_used = self.arms == self.arm, np.isin(self.arms, [0, self.arm])
        shares = _means(is_treated, is_used, strata) * is_used
        shares[shares == 1] = 0
        if not shares.any():
            raise fsr.InputError(
                f"No stratum holds both {self.names[self.arm]!r} and the control. Use fewer strata."
            )
        return replace(self, shares=shares, predictions=_means(self.values, shares > 0, strata))

    @property
    def _centred(self) -> Array:
        """1 for the treated and 0 for a control, less the chance of being treated."""
        return np.asarray(((self.arms == self.arm) - self.shares) * (self.shares > 0))

    def prepared(self, records: Records) -> Self:
        """Blocks of records that double in size are each predicted from those before them."""
        is_used = self.shares > 0
        rest = self.values - self._centred * self._arms(is_used)["effect"]
        fitted = replace(self, predictions=records.predict(SquaredLoss(rest, is_used * 1.0)))
        rest = self.values - self._centred * fitted._arms(is_used)["effect"]
        order = np.random.default_rng(0).permutation(np.flatnonzero(is_used))
        starts = [n for k in range(MOST_BLOCKS, 0, -1) if (n := len(order) >> k) >= FIRST_BLOCK]
        residuals, variances = rest - rest[is_used].mean(), np.zeros(len(rest))
        for start, block in zip([0, *starts], np.split(order, starts), strict=True):
            if start:
                loss = SquaredLoss(rest, np.bincount(order[:start], minlength=len(rest)) * 1.0)
                loss.has_free_scale = (
                    False  # a free scale would count the later records as evidence
                )
                residuals[block] = (rest - records.predict(loss))[block]
            variances[block] = last = np.mean(residuals[block] ** 2) or 1.0
        # A block that was predicted worse than the last one counts for less.
        weights = is_used * last / variances.clip(last)
        return replace(fitted, residuals=residuals, weights=weights)

    def test(self, cover: Array, sign: int, strata: Array | None) -> Evidence:
        """With equal effects no stake gains on average, so p is 1 over the mean wealth."""
        is_used = self.weights > 0
        sides = (sign * (cover - _means(cover, self.weights, strata)))[is_used]
        residuals, shares = (self.weights * self.residuals)[is_used], self.shares[is_used]
        # The worst loss is with the most extreme residual, in whichever arm the record might be.
        ends = residuals.min(), residuals.max()
        worst = -min((sides * (arm - shares) * end).min() for arm in (0, 1) for end in ends)
        if not worst > 0:
            return Evidence(0.0)
        gains = sides * self._centred[is_used] * residuals / worst
        logs = [np.log1p(stake * gains).sum() for stake in STAKES]
        return Evidence(min(0.0, math.log(len(logs)) - float(logsumexp(logs))))

    def losses(self, strata: Array | None) -> list[Loss]:
        """A score's mean is the record's own effect, less the overall one."""
        variances = self.shares * (1 - self.shares)
        scores = self._centred * self.residuals / variances.clip(1e-9)
        weights = self.weights * variances
        return [SquaredLoss(scores, weights / weights[weights > 0].mean())]

    def objections(self, records: Records, groups: Array) -> list[str]:
        for arm, name in list(enumerate(self.names))[1:]:
            if found := records.predictors(self.arms == arm, SURE / (len(self.names) - 1)):
                return [
                    f"{found[0]} predicts the arm {name!r}, so the arms are not random. If they "
                    "were drawn within its values, name that column in --strata. If it was "
                    "recorded after the treatment, leave it out with --ignore."
                ]
        return []

    def _arms(self, rows: Array) -> dict[str, Any]:
        """Each arm's mean is the mean prediction, plus its own mean residual."""
        rows, figures, variance = rows & (self.shares > 0), dict[str, Any](), 0.0
        for name, arm, chances in (
            ("treated", self.arm, self.shares),
            ("control", 0, 1 - self.shares),
        ):
            own = rows & (self.arms == arm)
            figures[name], figures[f"n_{name}"] = math.nan, int(own.sum())
            if own.any():
                weights = 1 / chances[own] / np.sum(1 / chances[own])
                residuals = (self.values - self.predictions)[own]
                figures[name] = float(self.predictions[rows].mean() + weights @ residuals)
                deviations = weights * (residuals - weights @ residuals)
                variance += deviations @ deviations * own.sum() / max(1, own.sum() - 1)
        effect = figures["treated"] - figures["control"]
        return {"effect": effect, "standard_error": math.sqrt(variance), **figures}

    def figures(self, cover: Array, strata: Array | None) -> dict[str, Any]:
        figures, others, is_used = self._arms(cover), self._arms(~cover), self.shares > 0
        figures |= {f"other_{name}": others[name] for name in ("effect", "treated", "control")}
        if strata is not None and (cover & is_used).any():
            variances = (self.shares * (1 - self.shares)).clip(1e-9)
            scores = self._centred * (self.values - self.predictions) / variances
            figures["expected_effect"] = _means(scores, is_used, strata)[cover & is_used].mean()
        return figures

    def overall(self, strata: Array | None) -> dict[str, Any]:
        figures, n = self._arms(self.known), np.count_nonzero(self.shares)
        if strata is not None:  # each stratum's mean has taken up some of the noise
            figures["standard_error"] *= math.sqrt(
                n / (n - len(np.unique(strata[self.shares > 0])))
            )
        interval = list(self.interval(figures | {"support": n}, 0.025))
        names = {"arm": self.names[self.arm], "control_arm": self.names[0], "unit": self.unit}
        return figures | names | {"interval": interval}


def _means(values: Array, weights: Array, strata: Array | None) -> Array:
    """For each record, the weighted mean of its stratum."""
    strata = np.zeros(len(values), int) if strata is None else strata
    totals = np.bincount(strata, weights).clip(1e-300)
    return np.asarray((np.bincount(strata, values * weights) / totals)[strata])
