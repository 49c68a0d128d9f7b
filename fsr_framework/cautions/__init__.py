"""Looks for what in the records undermines an answer. This module imports cheaply."""

from collections.abc import Iterable
from typing import Self

REPEATS, TIME, OUTLIER, SIZE, LEAK = "repeats", "time", "outlier", "size", "leak"
# A check that rests on a test cautions from this standard score, which chance gives once in 1000.
SURE_Z = 3.3
MOST_COUNTED = 300_000  # among more records than this, a sample settles a check
_VOIDING = {REPEATS: "records repeat", TIME: "neighbours in time are alike"}


class Caution(str):
    """A sentence that names a cause and its remedy. docs/cautions.md lists each `kind`."""

    kind: str

    def __new__(cls, text: str, kind: str = "") -> Self:
        caution = super().__new__(cls, text)
        caution.kind = kind
        return caution


def qualified(guarantee: str, cautions: Iterable[Caution]) -> str:
    """The guarantee's sentence, which says so if a caution voids it."""
    reasons = " and ".join(_VOIDING[each.kind] for each in cautions if each.kind in _VOIDING)
    if not reasons:
        return guarantee
    return (
        f"The guarantee does not hold here, because {reasons}. For independent records: "
        f"{guarantee[:1].lower()}{guarantee[1:]}"
    )
