"""The outcome of a run."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

import numpy as np

from fsr_framework.errors import FSRError, check_count
from fsr_framework.interface import BoolArray, FloatArray, P, PatternLanguage

if TYPE_CHECKING:
    import pandas as pd


class Discovery(NamedTuple, Generic[P]):
    """A pattern with its counts, its quality centred at the positive rate, and its p-value."""

    pattern: P
    support: int
    positives: int
    quality: float
    p_adjusted: float | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Generic[P]):
    """The significant patterns, best first, with all that is needed to judge and repeat the run.

    A pattern passed if its quality, centred at `center`, reached `threshold`. `deviations` are the
    suprema on the resampled labels. `truncated` says that more passed than `top_k`. If none
    passed, `closest` is the best that did not. Any subset of the patterns keeps the guarantee.
    """

    patterns: tuple[Discovery[P], ...]
    truncated: bool
    closest: Discovery[P] | None
    threshold: float
    center: float
    deviations: FloatArray
    n_records: int
    n_positives: int
    language_name: str
    options: Mapping[str, Any]
    method: str
    conditional: bool
    delta: float
    resamples: int
    top_k: int | None
    seed: int
    timings: Mapping[str, float]
    notes: tuple[str, ...]
    language: PatternLanguage[P] | None = field(default=None)

    def __len__(self) -> int:
        return len(self.patterns)

    def __iter__(self) -> Iterator[Discovery[P]]:
        return iter(self.patterns)

    def __repr__(self) -> str:
        count = f"{len(self)}{'+' if self.truncated else ''}"
        return (
            f"<Result: {count} significant patterns in {self.language_name}, {self.method}, "
            f"delta={self.delta:g}, threshold={self.threshold:.4g}>"
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row for each pattern. `p_adjusted` is NaN for a method that gives none."""
        import pandas as pd

        support = np.array([each.support for each in self], dtype=np.int64)
        positives = np.array([each.positives for each in self], dtype=np.int64)
        return pd.DataFrame(
            {
                "pattern": pd.Series([each.pattern for each in self], dtype=object),
                "length": np.array([_length(each) for each in self], dtype=np.int64),
                "support": support,
                "positives": positives,
                "frequency": support / self.n_records,
                "positive_rate": positives / support,
                "lift": positives / support / (self.n_positives / self.n_records),
                "quality": np.array([each.quality for each in self], dtype=float),
                "p_adjusted": np.array([each.p_adjusted for each in self], dtype=float),
            }
        )

    def cover(self, pattern: P) -> BoolArray:
        """Which of the mined records hold the pattern."""
        if self.language is None:
            raise FSRError(
                "This result was loaded without its records, so it has no covers. "
                "Load it with fsr.load(path, records=...)."
            )
        return np.asarray(self.language.cover(pattern), dtype=bool)

    def distinct(self) -> "Result[P]":
        """The result with only the shortest pattern of each cover."""
        shortest: dict[bytes, Discovery[P]] = {}
        for each in self:
            key = hashlib.sha256(np.packbits(self.cover(each.pattern)).tobytes()).digest()
            if key not in shortest or _length(each) < _length(shortest[key]):
                shortest[key] = each
        return replace(self, patterns=tuple(shortest.values()))

    def diverse(self, n: int = 10) -> "Result[P]":
        """The result with at most n patterns that overlap little."""
        from fsr_framework.diversity import pick_diverse

        return replace(self, patterns=pick_diverse(self, check_count("n", n)))


def _length(discovery: Discovery[Any]) -> int:
    return len(discovery.pattern)
