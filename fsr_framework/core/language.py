"""What the methods know of a pattern language."""

from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from fsr_framework.errors import InputError

BoolArray = NDArray[np.bool_]
FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]

P = TypeVar("P")


class Match(NamedTuple, Generic[P]):
    """A pattern, the number of records that hold it, and how many of those are positive."""

    pattern: P
    support: int
    positives: int


@runtime_checkable
class PatternLanguage(Protocol[P]):
    """A set of patterns over fixed records. It never sees the labels until it is searched.

    A pattern is hashable and has a readable `str` and a `len`. The empty pattern belongs to no
    language. Its quality is `(positives - center * support) / n_records`.

    All else that a language may offer is optional: see `capabilities`.
    """

    @property
    def n_records(self) -> int:
        """The number of records, m."""

    def cover(self, pattern: P) -> BoolArray:
        """Which records hold the pattern, shape (m,). It may have been found on other records."""

    def max_frequency(self) -> float:
        """The largest share of the records that any pattern covers."""

    def sup_quality(self, labels: BoolArray, center: float) -> FloatArray:
        """For labels of shape (c, m), the c exact suprema of quality, floored at 0."""

    def search(
        self, labels: BoolArray, center: float, threshold: float, top_k: int | None
    ) -> Sequence[tuple[P, int, int]]:
        """The occurring patterns with quality >= threshold on labels of shape (m,).

        Each comes as (pattern, support, positives), best first, at most `top_k` (None: all).
        """


def check_members(language: object) -> None:
    members = "n_records", "cover", "max_frequency", "sup_quality", "search"
    if lacking := [each for each in members if not hasattr(language, each)]:
        raise InputError(
            f"A {type(language).__name__} is not a pattern language: it lacks "
            f"{', '.join(lacking)}. Build one with fsr.language(name, records)."
        )


def quality(support: Any, positives: Any, center: float, n_records: int) -> Any:
    """The quality of a pattern from its two counts, which may be arrays."""
    return (positives - center * support) / n_records
