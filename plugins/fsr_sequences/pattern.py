"""A sequential pattern."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, ClassVar

from fsr_framework.records.values import from_json, show, to_json
from fsr_sequences.strands import reverse_complement

Events = tuple[tuple[Hashable, ...], ...]


@dataclass(frozen=True, slots=True, repr=False, eq=False)
class SequentialPattern:
    """Sets of items, each within one event that comes after the one before. `len` counts items.

    A subclass shows the pattern as its language matches it. It has the same `str`, and is equal.
    """

    events: Events
    adjacent: ClassVar[bool] = False

    def __len__(self) -> int:
        return sum(map(len, self.events))

    def __iter__(self) -> Iterator[tuple[Hashable, ...]]:
        return iter(self.events)

    def __eq__(self, other: object) -> bool:
        return (
            self.events == other.events if isinstance(other, SequentialPattern) else NotImplemented
        )

    def __hash__(self) -> int:
        return hash((self.events,))

    def __repr__(self) -> str:
        return " -> ".join(map(_shown_event, self.events))

    def display_text(self) -> str:
        """For readers. The arrow means "some time later", so adjacent steps stand side by side."""
        if not self.adjacent:
            return repr(self)
        steps = [*map(_shown_event, self.events)]
        if all(len(step) == 1 and step.isalpha() for step in steps):
            return "".join(steps)
        is_loose = [" " in step and step[0] not in "{'\"" and len(steps) > 1 for step in steps]
        return " ".join(repr(s) if loose else s for s, loose in zip(steps, is_loose, strict=True))

    def with_options(self, options: Mapping[str, Any]) -> "SequentialPattern":
        """The pattern as a language with these options gives it."""
        return pattern_type(options.get("max_gap"), options.get("both_strands"))(self.events)

    def shorter(self) -> list["SequentialPattern"]:
        """The patterns with one item fewer. Under a limit on gaps, one need not cover more."""
        choices = (
            tuple(filter(None, (*self.events[:i], rest, *self.events[i + 1 :])))
            for i, event in enumerate(self.events)
            for rest in combinations(event, len(event) - 1)
        )
        return list(dict.fromkeys(self._like(events) for events in choices if events))

    def _like(self, events: Events) -> "SequentialPattern":
        return type(self)(events)

    def to_json(self) -> Any:
        return to_json([list(event) for event in self.events])


class AdjacentPattern(SequentialPattern):
    """One whose events follow each other at once."""

    __slots__ = ()
    adjacent = True


class Motif(SequentialPattern):
    """One that stands for its reverse complement too, and comes before that in the alphabet."""

    __slots__ = ()

    def display_text(self) -> str:
        strands = dict.fromkeys([self.events, _other_strand(self.events)])
        kind = AdjacentPattern if self.adjacent else SequentialPattern
        return " / ".join(kind(events).display_text() for events in strands)

    def _like(self, events: Events) -> SequentialPattern:
        return type(self)(min(events, _other_strand(events), key=str))


class AdjacentMotif(Motif):
    __slots__ = ()
    adjacent = True


def pattern_type(max_gap: int | None, both_strands: bool | None) -> type[SequentialPattern]:
    if both_strands:
        return AdjacentMotif if max_gap == 1 else Motif
    return AdjacentPattern if max_gap == 1 else SequentialPattern


def _other_strand(events: Events) -> Events:
    return tuple((base,) for base in reverse_complement([base for (base,) in events]))


def _shown_event(event: tuple[Hashable, ...]) -> str:
    text = ", ".join(map(show, event))
    return text if len(event) == 1 else f"{{{text}}}"


def load(data: Any) -> SequentialPattern:
    if not data or not all(isinstance(event, list) and event for event in data):
        raise ValueError(f"{data!r} is not a sequential pattern")
    return SequentialPattern(tuple(map(tuple, from_json(data))))
