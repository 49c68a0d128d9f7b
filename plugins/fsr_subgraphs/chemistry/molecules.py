"""RDKit molecules and SMILES as labelled graphs."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from fsr_framework import InputError
from fsr_framework.errors import import_extra
from fsr_subgraphs.chemistry.smiles import BONDS, OTHER_BOND, Atom
from fsr_subgraphs.search.graphs import Graphs, assemble, both_ways, numbered


def chemistry(purpose: str = "Mining molecules") -> Any:
    return import_extra("rdkit.Chem", "chem", purpose)


def quietly() -> Any:
    """A context in which RDKit prints no complaints."""
    return chemistry().rdBase.BlockLogs()


def are_molecules(records: Sequence[Any]) -> bool:
    first = next((each for each in records if each is not None), None)
    return isinstance(first, str) or any(
        kind.__module__.startswith("rdkit.") for kind in type(first).__mro__
    )


def from_smiles(text: str | None, sanitize: bool = True) -> Any:
    """The molecule, or None. Left to itself, RDKit would stop at a space and read `C C` as C."""
    chem = chemistry()
    settings = chem.SmilesParserParams()
    settings.parseName = False
    settings.sanitize = settings.removeHs = sanitize
    return chem.MolFromSmiles(text, settings) if text and text.isascii() else None


def why_refused(molecule: Any) -> str:
    """RDKit's reason, for a molecule that was parsed without its checks. No atom is numbered."""
    if molecule is None or not molecule.GetNumAtoms():
        return "it is empty, or its syntax is wrong"
    for problem in chemistry().DetectChemistryProblems(molecule):
        reason = re.sub(r"# \d+ |\s*Unkekulized atoms.*|(?<=atom) \d+", "", problem.Message())
        reason = reason.strip().rstrip(".")
        if problem.GetType() == "KekulizeException":
            return f"{reason} (an aromatic ring may need its hydrogen written, as in [nH])"
        is_nitrogen = problem.GetType() == "AtomValenceException" and " N, " in reason
        return reason + " (a nitro or ammonium group needs its charges, as in [N+])" * is_nitrogen
    return "RDKit names none"


def _atom_label(atom: Any, hydrogens: bool) -> str:
    symbol: str = atom.GetSymbol() if atom.GetAtomicNum() else "*"
    symbol = symbol.lower() if atom.GetIsAromatic() else symbol
    if not hydrogens:
        return symbol
    return str(Atom(symbol, atom.GetTotalNumHs(includeNeighbors=True), atom.GetFormalCharge()))


def flatten_molecules(records: Sequence[Any], ignore_bonds: bool, hydrogens: bool) -> Graphs:
    """No hydrogen is a vertex, so it does not matter whether a record spells them."""
    kinds = {getattr(chemistry().BondType, name.upper()): name for name in BONDS}
    atoms: list[Hashable] = []
    bonds: list[Hashable] = []
    sizes, ends = [], []
    with quietly():
        for number, record in enumerate(records):
            molecule, ids = _sanitized(record, number), {}
            for index in range(molecule.GetNumAtoms()):
                atom = molecule.GetAtomWithIdx(index)
                if atom.GetAtomicNum() != 1:
                    ids[index] = len(atoms)
                    atoms.append(_atom_label(atom, hydrogens))
            sizes.append(len(ids))
            for bond in map(molecule.GetBondWithIdx, range(molecule.GetNumBonds())):
                one, other = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
                if one in ids and other in ids:
                    ends.append((ids[one], ids[other]))
                    bonds.append(
                        None if ignore_bonds else kinds.get(bond.GetBondType(), OTHER_BOND)
                    )
    atom_labels, atom_ids = numbered(atoms, None, "vertex")
    bond_labels, bond_ids = numbered(bonds, None, "edge")
    tails, heads = np.array(ends, dtype=np.int32).reshape(-1, 2).T
    adjacency = assemble(sizes, atom_ids, both_ways(tails, heads, bond_ids, False), False)
    return Graphs(adjacency, atom_labels, bond_labels, 0)


def _sanitized(record: Any, number: int) -> Any:
    """A copy with RDKit's own aromaticity, so that a Kekulé form holds the same patterns."""
    chem = chemistry()
    if isinstance(record, chem.Mol):
        molecule = chem.Mol(record)
        if not chem.SanitizeMol(molecule, catchErrors=True):
            return molecule
    elif isinstance(record, str) and (molecule := from_smiles(record.strip())) is not None:
        return molecule
    shown = chem.MolToSmiles(record) if isinstance(record, chem.Mol) else record
    unchecked = from_smiles(record.strip(), sanitize=False) if isinstance(record, str) else record
    reason = f": {why_refused(unchecked)}" if isinstance(record, str | chem.Mol) else ""
    raise InputError(
        f"Record {number}, {shown!r:.80}, is not a networkx graph or a molecule that RDKit "
        f"accepts{reason}. Drop it with its label, as fsr.read does with such molecules in a file."
    )
