"""What a run gave, as plain data. Sentences, plots, pages and files are all made from it."""

from collections.abc import Iterator, Mapping, Sized
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, cast

import numpy as np
import pandas as pd

from fsr_framework.cautions import Caution
from fsr_framework.core.language import BoolArray, FloatArray, IntArray, P, PatternLanguage, quality
from fsr_framework.errors import FSRError
from fsr_framework.hooks.error_rates import FWER, ErrorRate
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import titled
from fsr_framework.outcomes import BINARY, Wording

PLAIN_FWER = FWER.without_loss()


class Discovery(NamedTuple, Generic[P]):
    """A pattern with its counts, its quality centred at the positive rate, and its p-value."""

    pattern: P
    support: int
    positives: int
    quality: float
    p_adjusted: float | None

    @property
    def length(self) -> int:
        return len(cast(Sized, self.pattern))


class Detail(NamedTuple):
    """What a `Discovery` has no field for.

    `expected` and `odds_ratio` need strata, and `score` a method with a score of its own.
    """

    direction: str = "higher"
    log10_p: float | None = None
    log10_p_adjusted: float | None = None
    expected: float | None = None
    odds_ratio: float | None = None
    score: float | None = None


class SideThreshold(NamedTuple):
    """What the patterns of one direction had to reach."""

    direction: str
    threshold: float
    center: float
    level: float | None
    deviations: FloatArray


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RunData(Generic[P]):
    """The fields that a `Result` and `Findings` share.

    Here and in subclasses, what an earlier release's pickle lacks falls back on a plain default.
    """

    truncated: bool
    n_records: int
    n_positives: int
    language_name: str
    options: Mapping[str, Any]
    method: str
    delta: float
    resamples: int
    seed: int
    notes: tuple[str, ...]
    language: PatternLanguage[P] | None = None
    alternative: str = "greater"
    strata: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()
    rows: IntArray | None = None
    outcome: str = BINARY
    label: str | None = None

    @property
    def _wording(self) -> type[Wording]:
        return registry().outcome(self.outcome).load().wording  # type: ignore[no-any-return]

    def cover(self, pattern: P) -> BoolArray:
        """Which of the records hold the pattern."""
        if self.language is None:
            raise FSRError(
                "This was loaded without its records, so it has no covers. "
                "Load it with fsr.load(path, records=...)."
            )
        return np.asarray(self.language.cover(pattern), dtype=bool)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResultData(RunData[P]):
    """The fields of a `Result`, which describes them."""

    patterns: tuple[Discovery[P], ...]
    closest: Discovery[P] | None
    threshold: float
    center: float
    deviations: FloatArray
    conditional: bool
    top_k: int | None
    timings: Mapping[str, float]
    assumes: str | None = None
    bars: tuple[SideThreshold, ...] = ()  # read `sides`; saved files and pickles use this name
    details: Mapping[P, Detail] | None = None
    method_options: Mapping[str, Any] | None = None
    error_rate: ErrorRate = PLAIN_FWER
    score_name: str | None = None
    thinned: bool = False
    target: Any = None

    @property
    def sides(self) -> tuple[SideThreshold, ...]:
        return self.bars or (
            SideThreshold("higher", self.threshold, self.center, None, self.deviations),
        )

    @property
    def level(self) -> float | None:
        """The level that a pattern's own p-value must reach; None for leverage.

        Where two sides have different levels it is the higher, and `sides` has both.
        """
        return max((each.level for each in self.sides if each.level is not None), default=None)

    @property
    def method_title(self) -> str:
        return titled(self.method, self.method_options or {})

    @property
    def target_title(self) -> str:
        """Which records are positive, in a result for one cut or class of an outcome."""
        return self._wording.target_title(self.label, self.target)

    def detail(self, pattern: P) -> Detail:
        return (self.details or {}).get(pattern, Detail())

    def direction(self, pattern: P) -> str:
        """Whether the positive rate of one of these patterns is "higher" or "lower"."""
        return self.detail(pattern).direction

    def __len__(self) -> int:
        return len(self.patterns)

    def __iter__(self) -> Iterator[Discovery[P]]:
        return iter(self.patterns)

    def side_of(self, pattern: P) -> SideThreshold:
        return next(each for each in self.sides if each.direction == self.direction(pattern))

    def to_frame(self) -> pd.DataFrame:
        """One row for each pattern. `p_adjusted` is NaN for a method that gives none."""
        support = np.array([each.support for each in self], dtype=np.int64)
        positives = np.array([each.positives for each in self], dtype=np.int64)
        frame = pd.DataFrame(
            {
                "pattern": pd.Series([each.pattern for each in self], dtype=object),
                "length": np.array([each.length for each in self], dtype=np.int64),
                "support": support,
                "positives": positives,
                "frequency": support / self.n_records,
                "positive_rate": positives / support,
                "lift": positives / support / (self.n_positives / self.n_records),
                "quality": np.array([each.quality for each in self], dtype=float),
                "p_adjusted": np.array([each.p_adjusted for each in self], dtype=float),
            }
        )
        details = [self.detail(each.pattern) for each in self]
        frame["direction"] = pd.Series([each.direction for each in details], dtype=object)
        if self.level is not None:
            log10_p = np.array([each.log10_p for each in details], dtype=float)
            frame["p_value"], frame["log10_p"] = 10**log10_p, log10_p
        if self.score_name:
            frame["score"] = np.array([each.score for each in details], dtype=float)
        if self.strata:
            frame["expected"] = np.array([each.expected for each in details], dtype=float)
            frame["odds_ratio"] = np.array([each.odds_ratio for each in details], dtype=float)
        return frame


def strength(result: ResultData[Any], found: Discovery[Any]) -> float:
    """What was compared with the threshold: a score, -log10 p, or the quality on its side."""
    detail = result.detail(found.pattern)
    if detail.score is not None:
        return detail.score
    if detail.log10_p is not None:
        return -detail.log10_p
    center = result.side_of(found.pattern).center
    value = (
        found.quality
        if result.strata
        else quality(found.support, found.positives, center, result.n_records)
    )
    return float(value if detail.direction == "higher" else -value)
