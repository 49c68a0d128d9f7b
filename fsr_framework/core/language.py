"""What the methods know of a pattern language."""

from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

BoolArray = NDArray[np.bool_]
FloatArray = NDArray[np.float64]
IntArray = NDArray[np.integer[Any]]

P = TypeVar("P")

AUTO, BINARY, NUMERIC, CLASSES = OUTCOMES = ("auto", "binary", "numeric", "classes")


class Match(NamedTuple, Generic[P]):
    """A pattern, the number of records that hold it, and how many of those are positive."""

    pattern: P
    support: int
    positives: int


class RecordItems(NamedTuple):
    """What the records are made of. Record r holds the items `ids[starts[r] : starts[r + 1]]`.

    Their number is its size. `names[i]` is item i, `plural` is what to call several, and `remedy`
    tells the user how to leave one out.
    """

    names: Sequence[Any]
    starts: IntArray
    ids: IntArray
    plural: str = "items"
    remedy: str = "leave it out with --ignore-item"


@runtime_checkable
class PatternLanguage(Protocol[P]):
    """A set of patterns over fixed records. It never sees the labels until it is searched.

    A pattern is hashable and has a readable `str` and a `len`. The empty pattern belongs to no
    language. Its quality is `(positives - center * support) / n_records`.

    A language may also offer these, and inherits from nothing to do so:

    - `describe() -> list[str]`: sentences on what it holds and on each of its limits.
    - `advice() -> list[str]`: options to try first when nothing is significant.
    - `log_cover_count() -> float`: the logarithm of a bound on its number of distinct covers.
    - `record_index`: a pandas index, by which labels given as a Series are aligned.
    - `record_table() -> DataFrame` or `record_items() -> RecordItems`: the records as columns or as
      items, which are checked for repeats, leaks and sizes. The items give `strata="size"`.
    - the two methods of `Splittable`.
    - `visit_covers(visit, least_support)`: a faster way for the methods that use Fisher's test. It
      calls `visit(pattern, rows)` once for each occurring pattern, with the positions of its
      records. It may leave out the patterns whose support is below `least_support()`, which only
      rises, and the refinements of one for which `visit` gave False.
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


@runtime_checkable
class Splittable(Protocol[P]):
    """A language whose pattern tree can be searched in disjoint parts, on several machines."""

    def sup_quality_part(
        self, labels: BoolArray, center: float, part: int, parts: int
    ) -> FloatArray:
        """Values whose maximum over all the parts is `sup_quality`."""

    def search_part(
        self,
        labels: BoolArray,
        center: float,
        threshold: float,
        top_k: int | None,
        part: int,
        parts: int,
    ) -> Sequence[tuple[Any, Match[P]]]:
        """One part's (key, match) pairs. Sorting all parts by key gives the order of `search`."""


def quality(support: Any, positives: Any, center: float, n_records: int) -> Any:
    """The quality of a pattern from its two counts, which may be arrays."""
    return (positives - center * support) / n_records


def notes_of(language: object) -> tuple[str, ...]:
    """What the language says of its records, if it has a `describe`."""
    return tuple(getattr(language, "describe", tuple)())


def offers(language: object, capability: str) -> bool:
    """Whether the language's class has the method, and no subclass has redefined its searches.

    A shortcut that was inherited from above such a subclass would go round what it changed.
    """
    for kind in type(language).__mro__:
        if capability in vars(kind):
            return True
        if {"search", "sup_quality"} & vars(kind).keys():
            return False
    return False
