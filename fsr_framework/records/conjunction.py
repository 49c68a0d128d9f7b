"""The pattern of a `ConditionLanguage`."""

from itertools import combinations


class Conjunction(tuple[str, ...]):
    """The names of conditions that all hold."""

    def __repr__(self) -> str:
        return " and ".join(self)

    def shorter(self) -> list["Conjunction"]:
        """The conjunctions with one condition fewer."""
        return [Conjunction(rest) for rest in combinations(self, len(self) - 1) if rest]
