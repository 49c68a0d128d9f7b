"""The two strands of DNA. A pattern on one is its reverse complement on the other."""

from collections.abc import Sequence
from typing import Any

from fsr_framework import InputError
from fsr_framework.errors import list_some

# Each base's partner, with IUPAC's codes for several bases and the marks of an alignment.
PARTNERS = dict(zip("ACGTRYKMBVDHSWN-.", "TGCAYRMKVBHDSWN-.", strict=True))


def reverse_complement(bases: Sequence[Any]) -> list[str]:
    return [PARTNERS[base] for base in reversed(bases)]


def with_both_strands(sequences: list[Any]) -> list[list[str]]:
    """Each sequence in capitals and with T for U, followed by its reverse complement."""
    from fsr_framework.records.items import flat  # pandas is slow to import

    forward = [[*map(_as_base, flat(sequence))] for sequence in sequences]
    if others := sorted(set().union(*forward) - PARTNERS.keys()):
        raise InputError(
            "both_strands needs DNA or RNA with a base an item, but the sequences hold "
            f"{list_some(others, 5)}. Leave it out, or write unknown bases as N."
        )
    if list(map(len, forward)) != list(map(len, sequences)):
        raise InputError("both_strands needs one base an event. Leave it out.")
    return [each + reverse_complement(each) for each in forward]


def are_bases(items: Sequence[Any]) -> bool:
    return {*"ACGT"} <= {*map(_as_base, items)} <= PARTNERS.keys()


def _as_base(item: Any) -> str:
    base = str(item).upper()
    return "T" if base == "U" else base
