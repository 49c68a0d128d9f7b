"""A sequential pattern."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from fsr_framework.records.values import from_json, show, to_json


@dataclass(frozen=True, slots=True, repr=False)
class SequentialPattern:
    """Sets of items, each within one event that comes after the one before. `len` counts items."""

    events: tuple[tuple[Hashable, ...], ...]

    def __len__(self) -> int:
        return sum(map(len, self.events))

    def __iter__(self) -> Iterator[tuple[Hashable, ...]]:
        return iter(self.events)

    def __repr__(self) -> str:
        shown = (", ".join(map(show, event)) for event in self.events)
        pairs = zip(shown, self.events, strict=True)
        return " -> ".join(text if len(event) == 1 else f"{{{text}}}" for text, event in pairs)

    def shorter(self) -> list["SequentialPattern"]:
        """The patterns with one item fewer. Under a limit on gaps, one need not cover more."""
        choices = (
            tuple(filter(None, (*self.events[:i], rest, *self.events[i + 1 :])))
            for i, event in enumerate(self.events)
            for rest in combinations(event, len(event) - 1)
        )
        return [SequentialPattern(events) for events in dict.fromkeys(choices) if events]

    def to_json(self) -> Any:
        return to_json([list(event) for event in self.events])


def load(data: Any) -> SequentialPattern:
    if not data or not all(isinstance(event, list) and event for event in data):
        raise ValueError(f"{data!r} is not a sequential pattern")
    return SequentialPattern(tuple(map(tuple, from_json(data))))
