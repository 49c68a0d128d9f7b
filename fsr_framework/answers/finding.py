"""What `explain` gave, as plain data."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Generic, Self

import numpy as np
import pandas as pd

from fsr_framework.core.language import P
from fsr_framework.outcomes import BINARY, Wording, intervals
from fsr_framework.output.data import RunData

TAIL = 0.025  # on each side of a 95% interval
_P_VALUES = "p_adjusted", "log10_p_adjusted", "log10_p"


@dataclass(frozen=True)
class Band:
    """Some values of a column. `mean` is the estimate there, such as a rate or a number's mean.

    With strata or given columns, `expected` is what they would make it. `pattern` selects the
    records, and `effect` is what the model adds for them, from 0 in its lowest band to 1.
    """

    text: str
    support: int
    mean: float
    expected: float | None = None
    pattern: Any = field(default=None, compare=False)
    effect: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Trend:
    """The outcome band by band, along a column. `scale` is the language's account of the slope."""

    column: str
    rises: bool
    bands: tuple[Band, ...]
    scale: tuple[Any, ...] = field(repr=False, hash=False)

    def __str__(self) -> str:
        return f"{'rises' if self.rises else 'falls'} with {self.column}"


@dataclass(frozen=True)
class Contrast:
    """A significant condition, with the positive rate or the mean inside it and outside."""

    text: str
    mean: float
    other_mean: float


@dataclass(frozen=True, kw_only=True)
class Finding(Generic[P]):
    """A significant pattern, whose records have a `"higher"` or a `"lower"` outcome.

    `other_rate` is the positive rate of all other records. `auc` says how well this finding and
    those before it separate the classes. The logarithms are None if the method gives no such
    p-value; `expected` positives and the Mantel–Haenszel `odds_ratio` are None without strata.
    `twins` are the texts of other patterns, of the same length or shorter, that cover the same
    records. If the outcome changes smoothly along the pattern's column, `trend` shows how.

    For classes, positive means of the class `target`. For a number it means at least `target`, the
    cut at which the pattern stands out most, and the fields from `mean` on are set. `r2` then takes
    the place of `auc`, and `in_tail` says that the middle of the values hardly differs.

    A finding on one `column` has its `bands`. `given` are the columns at whose equal values it was
    tested, which count as strata. `explained` is the share of the model's loss that this finding
    and those before it save. `figures` are the outcome's own, by name.

    `adjusted_interval` allows for the selection: its end nearer the other records is taken at the
    level at which the pattern was tested. It is None if the method has no such level.
    """

    pattern: P
    direction: str
    support: int
    positives: int
    other_rate: float
    auc: float
    log10_p: float | None
    log10_p_adjusted: float | None
    expected: float | None
    odds_ratio: float | None
    twins: tuple[str, ...] = ()
    trend: Trend | None = None
    target: Any = None
    mean: float | None = None
    standard_error: float | None = None
    median: float | None = None
    other_mean: float | None = None
    expected_mean: float | None = None
    r2: float | None = None
    in_tail: bool = False
    bands: tuple[Band, ...] = ()
    given: tuple[str, ...] = ()
    column: str | None = None
    explained: float | None = None
    figures: Mapping[str, Any] | None = field(default=None, hash=False)
    adjusted_interval: tuple[float, float] | None = None

    @property
    def positive_rate(self) -> float:
        return self.positives / self.support

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of the estimate, which for a rate is Wilson's. It ignores selection."""
        if self.figures and "interval" in self.figures:
            low, high = self.figures["interval"]
            return low, high
        if self.mean is not None and self.standard_error is not None:
            return intervals.mean_interval(self.mean, self.standard_error, self.support, TAIL)
        return intervals.rate_interval(self.positives, self.support, TAIL)

    def _all_figures(self) -> dict[str, Any]:
        """The fields and the figures by name, as a `Wording` takes them."""
        rates = dict.fromkeys(["rate", "positive_rate"], self.positive_rate)
        if self.expected is not None:
            rates["expected_rate"] = self.expected / self.support
        own = {each.name: getattr(self, each.name) for each in fields(self)}
        derived = {
            "p_adjusted": self.p_adjusted,
            "shown_interval": self.adjusted_interval or self.interval,
        }
        return rates | own | derived | dict(self.figures or {})

    @property
    def p_adjusted(self) -> float | None:
        return None if self.log10_p_adjusted is None else 10**self.log10_p_adjusted


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FindingsData(RunData[P]):
    """The fields of `Findings`, which describes them."""

    findings: tuple[Finding[P], ...]
    guarantee: str
    max_findings: int
    search: str = ""
    accounted_for: tuple[Contrast, ...] = ()
    classes: tuple[tuple[Any, int], ...] = ()
    mean: float | None = None
    median: float | None = None
    overall: tuple[Mapping[str, Any], ...] = ()
    outcome_options: Mapping[str, Any] | None = None
    remarks: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.findings)

    def __iter__(self) -> Iterator[Finding[P]]:
        return iter(self.findings)

    def __getitem__(self, position: int) -> Finding[P]:
        return self.findings[position]

    @property
    def positive_rate(self) -> float:
        return self.n_positives / self.n_records

    @property
    def auc(self) -> float:
        """How well all the findings separate the classes on these records: 0.5 is chance.

        For several classes it is the mean over them, and for any other outcome NaN.
        """
        return self._fit("auc")

    @property
    def r2(self) -> float:
        """The share of a number's variance that all the findings explain on these records."""
        return self._fit("r2")

    def _fit(self, name: str) -> float:
        if name != self._wording.fit:
            return math.nan
        last = [e[-1]._all_figures()[name] if e else self._wording.chance for e in self.by_class()]
        return float(np.mean(last))

    @property
    def _has_several_lists(self) -> bool:
        """Also if the one list is that of one of two classes."""
        return bool(self.classes) or len(self.overall) > 1

    def by_class(self) -> list[Self]:
        """The findings of each class against the rest, or of each arm. Most give one list."""

        def of(target: Any, **changes: Any) -> Any:
            return replace(self, findings=tuple(e for e in self if e.target == target), **changes)

        if self.classes:
            plain: dict[str, Any] = {"outcome": BINARY, "classes": (), "overall": ()}
            label = self.label or "label"
            return [of(e, n_positives=n, label=f"{label} = {e}", **plain) for e, n in self.classes]
        several = self.overall if self._has_several_lists else ()
        return [of(each["target"], overall=(each,)) for each in several] or [self]

    def _lists(self) -> list[tuple[Self, Wording]]:
        """Each list with the words for it."""
        lists = []
        for own in self.by_class():
            overall: dict[str, Any] = {"support": own.n_records, "n_positives": own.n_positives}
            overall |= {"rate": own.positive_rate, "mean": own.mean, "median": own.median}
            overall |= own.overall[0] if own.overall else {}
            lists.append((own, self._wording(own.label, overall, [e._all_figures() for e in own])))
        return lists

    def to_frame(self) -> pd.DataFrame:
        """One row for each finding. A p-value that the method does not give is NaN."""
        lists, rows = self._lists(), []
        for own, words in lists:
            for each, row in zip(own, words.findings, strict=True):
                names = [
                    f"{words.estimate}_low",
                    f"{words.estimate}_high",
                    "adjusted_low",
                    "adjusted_high",
                ]
                ends = *each.interval, *(each.adjusted_interval or (None, None))
                texts = {"trend": str(each.trend or ""), "given": ", ".join(each.given)}
                lift = each.positive_rate / (own.positive_rate or math.nan)
                rows.append(
                    dict(row) | dict(zip(names, ends, strict=True)) | texts | {"lift": lift}
                )
        words = max((words for _, words in lists), key=lambda each: len(each.findings))
        kinds: dict[str, Any] = {"target": object} if self._has_several_lists else {}
        kinds |= {"pattern": object, "direction": str, "support": int}
        kinds |= words.columns(bool(self.strata))
        kinds |= dict.fromkeys(filter(None, [*_P_VALUES, words.fit]), float)
        kinds |= {"trend": str} if any(each.trend for each in self) else {}
        kinds |= {"adjusted_low": float, "adjusted_high": float}
        if any(each.given for each in self):
            kinds |= {"given": str} | words.columns(True)
        return pd.DataFrame(
            {
                name: pd.Series([e.get(name) for e in rows], dtype=kind)
                for name, kind in kinds.items()
            }
        )
