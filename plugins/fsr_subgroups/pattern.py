"""A subgroup and its conditions."""

import datetime
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

from fsr_framework.records.values import from_json, to_json

_VALUE_COUNTS = {
    "==": [1],
    "<": [1],
    ">=": [1],
    "between": [2],
    "missing": [0],
    "has": [1, 2],
    "lacks": [1, 2],
}


class Condition(NamedTuple):
    """A test of one column. `between` takes in its first value and leaves out its second.

    `has` and `lacks` take an option, and for a column of text the separator between options.
    """

    column: Hashable
    operator: str
    values: tuple[Any, ...] = ()

    def __str__(self) -> str:
        name = str(self.column)
        name = name if name.isidentifier() else f"`{name}`"
        shown = [_literal(value) for value in self.values]
        if self.operator == "missing":
            return f"{name} is missing"
        if self.operator == "between":
            return f"{shown[0]} <= {name} < {shown[1]}"
        return f"{name} {self.operator} {shown[0]}"


def _literal(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return repr(str(value).removesuffix(" 00:00:00"))
    return repr(value if isinstance(value, str | int) else str(value))


@dataclass(frozen=True, slots=True, repr=False)
class Subgroup:
    """The rows that meet all of the conditions."""

    conditions: tuple[Condition, ...]

    def __len__(self) -> int:
        return len(self.conditions)

    def __iter__(self) -> Iterator[Condition]:
        return iter(self.conditions)

    def __repr__(self) -> str:
        return " and ".join(map(str, self.conditions))

    def shorter(self) -> list["Subgroup"]:
        """The subgroups with one condition fewer."""
        return [Subgroup(rest) for rest in combinations(self.conditions, len(self) - 1) if rest]

    def plainer(self) -> list["Subgroup"]:
        """The subgroups in which one interval has lost one of its ends."""
        return [
            Subgroup(
                (*self.conditions[:i], Condition(column, test, (end,)), *self.conditions[i + 1 :])
            )
            for i, (column, operator, values) in enumerate(self.conditions)
            if operator == "between"
            for test, end in zip((">=", "<"), values, strict=True)
        ]

    def to_json(self) -> Any:
        return [to_json([each.column, each.operator, *each.values]) for each in self.conditions]


def load(data: Any) -> Subgroup:
    conditions = [Condition(name, test, tuple(rest)) for name, test, *rest in from_json(data)]
    if not conditions or any(len(rest) not in _VALUE_COUNTS[test] for _, test, rest in conditions):
        raise ValueError(f"{data!r} is not a subgroup")
    return Subgroup(tuple(conditions))
