"""The pattern of a `ConditionLanguage`. Pickled results name it by this path."""


class Conjunction(tuple[str, ...]):
    """The names of conditions that all hold."""

    def __repr__(self) -> str:
        return " and ".join(self)
