"""What a language may offer besides its five members. It inherits from nothing to do so.

Each capability is a protocol, so `isinstance` tells whether a language has it. Every one has a
slow, exact fallback or a clear refusal.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeGuard, TypeVar, runtime_checkable

from fsr_framework.core.language import BoolArray, FloatArray, IntArray, Match, P

if TYPE_CHECKING:
    import pandas as pd

Shortcut = TypeVar("Shortcut")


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
class Describes(Protocol):
    def describe(self) -> list[str]:
        """Sentences on what the language holds, and on each of its limits."""


@runtime_checkable
class Advises(Protocol):
    def advice(self) -> list[str]:
        """Options to try first when nothing is significant."""


@runtime_checkable
class BoundsCovers(Protocol):
    def log_cover_count(self) -> float:
        """The logarithm of a bound on the number of distinct covers."""


@runtime_checkable
class HasIndex(Protocol):
    @property
    def record_index(self) -> "pd.Index[Any] | None":
        """The index by which labels that are given as a Series are aligned."""


@runtime_checkable
class HasTable(Protocol):
    def record_table(self) -> "pd.DataFrame":
        """The records as columns, which are checked for repeats and leaks."""


@runtime_checkable
class HasItems(Protocol):
    def record_items(self) -> RecordItems:
        """The records as items, which are checked for sizes and leaks, and give `strata="size"`."""


@runtime_checkable
class HasFacts(Protocol):
    def facts(self) -> Any:
        """A table or a dict of columns with a row for each record, such as its length.

        `explain` searches conditions on them beside the patterns. No label may decide them.
        """


@runtime_checkable
class ComputesFacts(Protocol):
    def fact(self, name: str) -> Any:
        """One column that `facts()` gave for other records, though it may not list it for these.

        It raises KeyError if these records cannot have it.
        """


@runtime_checkable
class HasAdjacentParts(Protocol):
    @property
    def has_adjacent_parts(self) -> bool:
        """Whether a pattern is one unbroken run, as a motif is."""


@runtime_checkable
class VisitsCovers(Protocol):
    def visit_covers(
        self, visit: Callable[[Any, IntArray], bool], least_support: Callable[[], int]
    ) -> None:
        """Call `visit(pattern, rows)` once for each occurring pattern, with its records' positions.

        It may leave out the patterns whose support is below `least_support()`, which only rises,
        and the refinements of one for which `visit` gave False.
        """


@runtime_checkable
class CountsInPasses(Protocol):
    def expect_labels(self, labels: BoolArray) -> None:
        """These labels will be searched, so count them in the next pass over the records."""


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


def notes_of(language: object) -> tuple[str, ...]:
    return tuple(language.describe()) if isinstance(language, Describes) else ()


def advice_of(language: object) -> list[str]:
    return list(language.advice()) if isinstance(language, Advises) else []


def record_index_of(language: object) -> "pd.Index[Any] | None":
    return language.record_index if isinstance(language, HasIndex) else None


def offers(language: object, shortcut: type[Shortcut]) -> TypeGuard[Shortcut]:
    """Whether the language has this faster way to search, and may be searched by it.

    `shortcut` is a protocol. It may not if a subclass has redefined `search` or `sup_quality` since
    the shortcut was defined, because the shortcut would go round what that subclass changed.
    """
    members = {name for name in vars(shortcut) if not name.startswith("_")}
    for kind in type(language).__mro__:
        members -= vars(kind).keys()
        if not members:
            return True
        if {"search", "sup_quality"} & vars(kind).keys():
            return False
    return False
