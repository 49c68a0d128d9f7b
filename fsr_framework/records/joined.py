"""A finding's pattern, where it has conditions on facts or columns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fsr_framework.records.facts import in_words


@dataclass(frozen=True, repr=False)
class JoinedPattern:
    """The records that meet the `conditions`, and hold the language's `pattern` if there is one.

    With `is_absent` they lack that pattern. The conditions are a pattern of the language for
    tables. Those of its columns that are named in `facts` come from the records themselves.
    """

    conditions: Any
    facts: tuple[str, ...] = ()
    pattern: Any = None
    is_absent: bool = False

    def __len__(self) -> int:
        return len(self.conditions) + (0 if self.pattern is None else len(self.pattern))

    @property
    def columns(self) -> tuple[Any, ...]:
        """The user's columns that it needs."""
        names = dict.fromkeys(each.column for each in self.conditions)
        return tuple(name for name in names if name not in self.facts)

    def __repr__(self) -> str:
        return self._text(str(self.pattern))

    def display_text(self) -> str:
        return self._text(getattr(self.pattern, "display_text", self.pattern.__str__)())

    def _text(self, own: str) -> str:
        parts = [in_words(e) if e.column in self.facts else str(e) for e in self.conditions]
        if self.pattern is not None:
            parts = [*parts, f"without {own}"] if self.is_absent else [own, *parts]
        return " and ".join(parts)

    @property
    def draw(self) -> Callable[[Any], None]:
        """The `draw` of its pattern. It has none if that has none."""
        return self.pattern.draw  # type: ignore[no-any-return]
