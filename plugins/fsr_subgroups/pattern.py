"""A subgroup and its conditions."""

import calendar
import datetime
import sys
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

from fsr_framework.records.values import from_json, to_json
from fsr_subgroups.filters import DATE_PARTS, as_query, as_sql

_VALUE_COUNTS: dict[str, Any] = {
    "==": [1],
    "<": [1],
    ">=": [1],
    "between": [2],
    "missing": [0],
    "has": [1, 2],
    "lacks": [1, 2],
    "!=": [1],
    "present": [0],
    **dict.fromkeys(["in", "not in", "from", "up to", "from to"], range(1, sys.maxsize)),
    **dict.fromkeys(DATE_PARTS, range(1, 24)),
}
_FORMS = {
    "missing": "{name} is missing",
    "present": "{name} is not missing",
    "between": "{first} <= {name} < {last}",
    "in": "{name} in [{all}]",
    "not in": "{name} not in [{all}]",
    "from": "{name} >= {first}",
    "up to": "{name} <= {last}",
    "from to": "{first} <= {name} <= {last}",
}


class Condition(NamedTuple):
    """A test of one column. `between` takes in its first value and leaves out its second.

    `has` and `lacks` take an option, and for a column of text the separator between options.
    `from`, `up to` and `from to` are ranges of ordered categories, and list all that they take in.
    `hour`, `weekday` (0 is Monday) and `month` list a run of those parts of a date.
    A missing value meets only `missing` and `lacks`.
    """

    column: Hashable
    operator: str
    values: tuple[Any, ...] = ()

    def __str__(self) -> str:
        name = str(self.column)
        name = name if name.isidentifier() else f"`{name}`"
        if self.operator in DATE_PARTS:
            return f"{name} {_run_in_words(self.operator, self.values)}"
        shown = [_literal(value) for value in self.values] or [""]
        form = _FORMS.get(self.operator, f"{{name}} {self.operator} {{first}}")
        return form.format(name=name, first=shown[0], last=shown[-1], all=", ".join(shown))


def _run_in_words(part: str, values: tuple[int, ...]) -> str:
    if part == "hour":
        return f"from {values[0]:02}:00 to {(values[-1] + 1) % 24:02}:00"
    word, names = ("on", calendar.day_name) if part == "weekday" else ("in", calendar.month_name)
    first, last = names[values[0]], names[values[-1]]
    if len(values) > 2:
        return f"from {first} to {last}"
    return f"{word} {first}" + f" or {last}" * (first != last)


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

    def renamed(self, names: Mapping[Any, Any]) -> "Subgroup":
        return Subgroup(
            tuple(each._replace(column=names.get(each.column, each.column)) for each in self)
        )

    def to_query(self) -> str:
        """A filter for pandas: `frame.query(pattern.to_query())` gives the subgroup's rows."""
        return " and ".join(as_query(*each) for each in self.conditions)

    def to_sql(self) -> str:
        """A condition in standard SQL, to follow WHERE."""
        return " AND ".join(as_sql(*each) for each in self.conditions)

    def to_json(self) -> Any:
        return [to_json([each.column, each.operator, *each.values]) for each in self.conditions]


def load(data: Any) -> Subgroup:
    conditions = [Condition(name, test, tuple(rest)) for name, test, *rest in from_json(data)]
    if not conditions or any(len(rest) not in _VALUE_COUNTS[test] for _, test, rest in conditions):
        raise ValueError(f"{data!r} is not a subgroup")
    return Subgroup(tuple(conditions))
