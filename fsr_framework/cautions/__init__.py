"""Looks for what in the records undermines an answer. This module imports cheaply."""

from collections.abc import Iterable
from typing import Self

REPEATS, SIZE, LEAK = "repeats", "size", "leak"
# A check that rests on a test cautions from this standard score, which chance gives once in 1000.
SURE_Z = 3.3
MOST_COUNTED = 300_000  # among more records than this, a sample settles a check
_VOID = "The guarantee does not hold here, because records repeat. For independent records: "


class Caution(str):
    """A sentence that names a cause and its remedy. `kind` is "repeats", "size" or "leak"."""

    kind: str

    def __new__(cls, text: str, kind: str = "") -> Self:
        caution = super().__new__(cls, text)
        caution.kind = kind
        return caution


def qualified(guarantee: str, cautions: Iterable[Caution]) -> str:
    """The guarantee's sentence, which says so if a caution voids it."""
    if all(each.kind != REPEATS for each in cautions):
        return guarantee
    return f"{_VOID}{guarantee[:1].lower()}{guarantee[1:]}"


def shown(cautions: Iterable[Caution]) -> list[str]:
    return [f"Caution: {each}" for each in cautions]
