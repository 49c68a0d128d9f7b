"""An itemset."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from fsr_framework.records.values import from_json, show, to_json


@dataclass(frozen=True, slots=True, repr=False)
class Itemset:
    """The baskets that hold all of the items."""

    items: tuple[Hashable, ...]

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.items)

    def __repr__(self) -> str:
        return "{" + ", ".join(map(show, self.items)) + "}"

    def shorter(self) -> list["Itemset"]:
        """The itemsets with one item fewer."""
        return [Itemset(rest) for rest in combinations(self.items, len(self) - 1) if rest]

    def renamed(self, names: Mapping[Any, Hashable]) -> "Itemset":
        return Itemset(tuple(names.get(item, item) for item in self.items))

    def to_json(self) -> Any:
        return to_json(list(self.items))


def load(data: Any) -> Itemset:
    if not isinstance(data, list) or not data:
        raise ValueError(f"{data!r} is not an itemset")
    return Itemset(tuple(from_json(data)))
