"""Writes a molecular pattern as SMILES or SMARTS. Saved patterns print without RDKit."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fsr_subgraphs.codes import Edge

OTHER_BOND = "other"  # dative, or of no definite order
BONDS = {"single": "-", "double": "=", "triple": "#", "quadruple": "$", "aromatic": ":"}
_BARE = frozenset(["B", "C", "N", "O", "P", "S", "F", "Cl", "Br", "I", *"bcnops*"])
_BY_NUMBER = {"*": 0, "Nh": 113, "Mc": 115, "Ts": 117, "Og": 118}  # SMARTS misreads these symbols
_BRACKETED = re.compile(r"\[(\*|[A-Za-z][a-z]*)(H\d*)?([-+]\d*)?\]")


class Atom(NamedTuple):
    """A vertex label: a symbol alone, or as in `[NH3+]` with its hydrogens and its charge."""

    symbol: str
    hydrogens: int | None = None
    charge: int = 0

    def __str__(self) -> str:
        if self.hydrogens is None:
            return self.symbol
        sign = "+" if self.charge > 0 else "-"
        return f"[{self.symbol}{_times('H', self.hydrogens)}{_times(sign, abs(self.charge))}]"


def _times(mark: str, count: int) -> str:
    return mark * count if count < 2 else f"{mark}{count}"


def atom_of(label: str) -> Atom:
    if not (found := _BRACKETED.fullmatch(label)):
        return Atom(label)
    hydrogens, charge = (int(part[1:] or 1) if part else 0 for part in (found[2], found[3]))
    return Atom(found[1], hydrogens, -charge if "-" in label else charge)


def as_smiles(atoms: Sequence[str], bonds: Sequence[Edge]) -> str:
    texts = [each if each in _BARE or each[0] == "[" else f"[{each}]" for each in atoms]
    aromatic = [atom_of(each).symbol.islower() for each in atoms]

    def bond(one: int, other: int, kind: object) -> str:
        implied = "aromatic" if aromatic[one] and aromatic[other] else "single"
        return "" if kind == implied else BONDS.get(str(kind), "~")

    return _line(texts, bonds, bond)


def as_smarts(atoms: Sequence[str], bonds: Sequence[Edge]) -> str:
    other = "".join(f"!{sign}" for sign in BONDS.values())
    signs: dict[object, str] = {None: "~", OTHER_BOND: other, **dict[object, str](BONDS.items())}
    return _line([*map(_query, atoms)], bonds, lambda _one, _other, kind: signs[kind])


def _query(label: str) -> str:
    symbol, hydrogens, charge = atom_of(label)
    details = "" if hydrogens is None else f";H{hydrogens};{charge:+}"
    if symbol in _BY_NUMBER:
        return f"[#{_BY_NUMBER[symbol]}{details}]"
    if symbol in _BARE:
        return f"[{symbol}{details}]" if details else symbol
    return f"[{symbol.capitalize()};{'a' if symbol.islower() else 'A'}{details}]"


def _line(texts: list[str], bonds: Sequence[Edge], bond: Callable[[int, int, object], str]) -> str:
    """From the end of the longest chain, with the short branches in brackets."""
    signs: list[dict[int, str]] = [{} for _ in texts]
    for one, other, kind in bonds:
        signs[one][other] = signs[other][one] = bond(one, other, kind)
    children: dict[int, list[int]] = {}
    sizes = [1] * len(texts)

    def span(atom: int) -> None:
        children[atom] = []
        for other in signs[atom]:
            if other not in children:
                span(other)
                children[atom].append(other)
                sizes[atom] += sizes[other]
        children[atom].sort(key=lambda each: (sizes[each], signs[atom][each] in "-:"))

    rings: dict[frozenset[int], int] = {}

    def write(atom: int) -> str:
        text, busy = texts[atom], set(rings.values())
        for other, sign in signs[atom].items():
            if other not in children[atom] and atom not in children[other]:
                if (ends := frozenset((atom, other))) in rings:
                    text += sign + _ring_mark(rings.pop(ends))
                else:
                    rings[ends] = next(n for n in itertools.count(1) if n not in busy)
                    busy.add(rings[ends])
                    text += _ring_mark(rings[ends])
        branches = [signs[atom][each] + write(each) for each in children[atom]]
        return text + "".join(f"({each})" for each in branches[:-1]) + "".join(branches[-1:])

    def merit(atom: int) -> tuple[int, int, bool, bool]:
        plain = set(signs[atom].values()) <= {"", "-"}
        return (
            -len(signs[atom]),
            _reach(signs, atom),
            atom_of(texts[atom]).symbol in ("C", "c"),
            plain,
        )

    first = max(range(len(texts)), key=merit)
    span(first)
    return write(first)


def _ring_mark(number: int) -> str:
    return str(number) if number < 10 else f"%{number}"


def _reach(neighbours: list[dict[int, str]], atom: int) -> int:
    """The number of bonds to the farthest atom."""
    seen, steps = {atom}, 0
    while len(seen) < len(neighbours):
        seen, steps = seen.union(*(neighbours[each] for each in seen)), steps + 1
    return steps
