"""Writes a molecular pattern as SMILES or SMARTS. Saved patterns print without RDKit."""

import itertools
from collections.abc import Callable, Sequence

from fsr_subgraphs.codes import Edge

OTHER_BOND = "other"  # dative, or of no definite order
BONDS = {"single": "-", "double": "=", "triple": "#", "quadruple": "$", "aromatic": ":"}
_BARE = frozenset(["B", "C", "N", "O", "P", "S", "F", "Cl", "Br", "I", *"bcnops*"])
_BY_NUMBER = {"*": 0, "Nh": 113, "Mc": 115, "Ts": 117, "Og": 118}  # SMARTS misreads these symbols


def as_smiles(atoms: Sequence[str], bonds: Sequence[Edge]) -> str:
    def bond(one: int, other: int, kind: object) -> str:
        implied = "aromatic" if atoms[one].islower() and atoms[other].islower() else "single"
        return "" if kind == implied else BONDS.get(str(kind), "~")

    return _line([each if each in _BARE else f"[{each}]" for each in atoms], bonds, bond)


def as_smarts(atoms: Sequence[str], bonds: Sequence[Edge]) -> str:
    other = "".join(f"!{sign}" for sign in BONDS.values())
    signs: dict[object, str] = {None: "~", OTHER_BOND: other, **dict[object, str](BONDS.items())}
    return _line([*map(_query, atoms)], bonds, lambda _one, _other, kind: signs[kind])


def _query(atom: str) -> str:
    if atom in _BY_NUMBER:
        return f"[#{_BY_NUMBER[atom]}]"
    return atom if atom in _BARE else f"[{atom.capitalize()};{'a' if atom.islower() else 'A'}]"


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
        return -len(signs[atom]), _reach(signs, atom), texts[atom] in ("C", "c"), plain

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
