"""What `explain` gave, as plain data."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, Self

import numpy as np

from fsr_framework.cautions import Caution
from fsr_framework.core.language import (
    BINARY,
    CLASSES,
    NUMERIC,
    BoolArray,
    IntArray,
    P,
    PatternLanguage,
)
from fsr_framework.errors import FSRError

if TYPE_CHECKING:
    import pandas as pd

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Band:
    """Some values of a column. `mean` is the positive rate there, or the number's mean.

    With strata, `expected` is what they would make that mean. `pattern` selects the records, and
    `effect` is what the model adds for them, from 0 in its lowest band to 1 in its highest.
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

    @property
    def positive_rate(self) -> float:
        return self.positives / self.support

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of the mean, or Wilson's of the rate. It ignores the selection."""
        if self.mean is not None and self.standard_error is not None:
            from scipy.special import stdtrit

            reach = float(stdtrit(max(1, self.support - 1), 0.975)) * self.standard_error
            return self.mean - reach, self.mean + reach
        n, a = self.support, self.positives
        middle = (a + Z_95**2 / 2) / (n + Z_95**2)
        reach = Z_95 * math.sqrt(a * (n - a) / n + Z_95**2 / 4) / (n + Z_95**2)
        return (middle - reach if a else 0.0), (middle + reach if a < n else 1.0)

    @property
    def p_adjusted(self) -> float | None:
        return None if self.log10_p_adjusted is None else 10**self.log10_p_adjusted


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FindingsData(Generic[P]):
    """The fields of `Findings`, which describes them."""

    findings: tuple[Finding[P], ...]
    truncated: bool
    n_records: int
    n_positives: int
    label: str | None
    language_name: str
    options: Mapping[str, Any]
    method: str
    guarantee: str
    alternative: str
    strata: tuple[str, ...]
    delta: float
    resamples: int
    max_findings: int
    seed: int
    notes: tuple[str, ...]
    language: PatternLanguage[P] | None = None
    cautions: tuple[Caution, ...] = ()
    rows: IntArray | None = None
    search: str = ""
    accounted_for: tuple[Contrast, ...] = ()
    outcome: str = BINARY
    classes: tuple[tuple[Any, int], ...] = ()
    mean: float | None = None
    median: float | None = None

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

        For several classes it is the mean over them, and for a number NaN.
        """
        if self.outcome == CLASSES:
            return float(np.mean([each.auc for each in self.by_class()]))
        return math.nan if self.outcome == NUMERIC else self.findings[-1].auc if self else 0.5

    @property
    def r2(self) -> float:
        """The share of a number's variance that all the findings explain on these records."""
        return math.nan if self.outcome != NUMERIC else (self and self.findings[-1].r2) or 0.0

    def by_class(self) -> list[Self]:
        """The findings of each class against the rest. Any other outcome gives one list."""
        return [
            replace(
                self,
                findings=tuple(each for each in self if each.target == value),
                n_positives=count,
                label=f"{self.label or 'label'} = {value}",
                outcome=BINARY,
                classes=(),
            )
            for value, count in self.classes
        ] or [self]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each finding. A p-value that the method does not give is NaN."""
        import pandas as pd

        def column(name: str, kind: Any = float) -> Any:
            return pd.Series([getattr(each, name) for each in self], dtype=kind)

        def columns(*names: str) -> dict[str, Any]:
            return {name: column(name) for name in names}

        low, high = (pd.Series([each.interval[i] for each in self], dtype=float) for i in (0, 1))
        found = {"target": column("target", object)} if self.outcome == CLASSES else {}
        found |= {
            "pattern": column("pattern", object),
            "direction": column("direction", str),
            "support": column("support", np.int64),
        }
        p_values = columns("p_adjusted", "log10_p_adjusted", "log10_p")
        if self.outcome == NUMERIC:
            found |= columns("mean") | {"mean_low": low, "mean_high": high}
            found |= columns("median", "other_mean", *["expected_mean"] * bool(self.strata))
            found |= {"in_tail": column("in_tail", bool)} | p_values | columns("r2")
        else:
            totals = [one.positive_rate for one in self.by_class() for _ in one]
            found |= {"positives": column("positives", np.int64)} | columns("positive_rate")
            found |= {"rate_low": low, "rate_high": high} | columns("other_rate")
            found["lift"] = found["positive_rate"] / totals
            found |= columns(*["expected", "odds_ratio"] * bool(self.strata))
            found |= p_values | columns("auc")
        if any(each.trend for each in self):
            found["trend"] = pd.Series([str(each.trend or "") for each in self], dtype=str)
        return pd.DataFrame(found)

    def cover(self, pattern: P) -> BoolArray:
        """Which of the records hold the pattern."""
        if self.language is None:
            raise FSRError(
                "These findings were loaded without their records, so they have no covers. "
                "Load them with fsr.load(path, records=...)."
            )
        return np.asarray(self.language.cover(pattern), dtype=bool)
