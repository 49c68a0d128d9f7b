"""What `explain` gave, as plain data."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from fsr_framework.cautions import Caution
from fsr_framework.errors import FSRError
from fsr_framework.interface import BoolArray, IntArray, P, PatternLanguage

if TYPE_CHECKING:
    import pandas as pd

Z_95 = 1.959963984540054


@dataclass(frozen=True, kw_only=True)
class Finding(Generic[P]):
    """A significant pattern, whose records are positive at a `"higher"` or a `"lower"` rate.

    `other_rate` is the positive rate of all other records. `auc` says how well this finding and
    those before it separate the classes. The logarithms are None if the method gives no such
    p-value; `expected` positives and the Mantel–Haenszel `odds_ratio` are None without strata.
    `twins` are the texts of other patterns, no longer, that were seen to cover the same records.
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

    @property
    def positive_rate(self) -> float:
        return self.positives / self.support

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for the positive rate. It does not allow for selection."""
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
        """How well all the findings separate the classes on these records: 0.5 is chance."""
        return self.findings[-1].auc if self.findings else 0.5

    def to_frame(self) -> "pd.DataFrame":
        """One row for each finding. A p-value that the method does not give is NaN."""
        import pandas as pd

        def column(name: str, kind: Any = float) -> Any:
            return pd.Series([getattr(each, name) for each in self], dtype=kind)

        columns = {
            "pattern": column("pattern", object),
            "direction": column("direction", str),
            "support": column("support", np.int64),
            "positives": column("positives", np.int64),
            "positive_rate": column("positive_rate"),
            "rate_low": pd.Series([each.interval[0] for each in self], dtype=float),
            "rate_high": pd.Series([each.interval[1] for each in self], dtype=float),
            "other_rate": column("other_rate"),
            "lift": column("positive_rate") / self.positive_rate,
        }
        adjusted = ["expected", "odds_ratio"] if self.strata else []
        rest = [*adjusted, "p_adjusted", "log10_p_adjusted", "log10_p", "auc"]
        return pd.DataFrame(columns | {name: column(name) for name in rest})

    def cover(self, pattern: P) -> BoolArray:
        """Which of the records hold the pattern."""
        if self.language is None:
            raise FSRError(
                "These findings were loaded without their records, so they have no covers. "
                "Load them with fsr.load(path, records=...)."
            )
        return np.asarray(self.language.cover(pattern), dtype=bool)
