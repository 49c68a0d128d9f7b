"""Draws a molecular pattern with RDKit, on Matplotlib axes."""

import io
from collections.abc import Sequence
from typing import Any

from fsr_framework.errors import import_extra
from fsr_subgraphs.chemistry.smiles import BONDS, atom_of
from fsr_subgraphs.codes import Edge

PIXELS = 600


def draw_fragment(atoms: Sequence[str], bonds: Sequence[Edge], axes: Any) -> None:
    """Aromatic atoms outside a whole ring are in lower case, and other bonds are dotted."""
    from matplotlib.image import imread

    drawing = import_extra("rdkit.Chem.Draw.rdMolDraw2D", "chem", "Drawing molecules")
    canvas = drawing.MolDraw2DCairo(PIXELS, PIXELS)
    style = canvas.drawOptions()
    style.prepareMolsBeforeDrawing = False  # which would complete a fragment, or refuse it
    style.fixedBondLength, style.bondLineWidth, style.maxFontSize = PIXELS / 4.5, 5, PIXELS // 8
    style.useAvalonAtomPalette()  # the default sulphur and fluorine fade on white
    style.flagCloseContactsDist = -1
    canvas.DrawMolecule(_molecule(atoms, bonds))
    canvas.FinishDrawing()
    axes.imshow(imread(io.BytesIO(canvas.GetDrawingText()), format="png"))
    axes.set_axis_off()


def _molecule(atoms: Sequence[str], bonds: Sequence[Edge]) -> Any:
    chem = import_extra("rdkit.Chem.AllChem", "chem", "Drawing molecules")
    molecule = chem.RWMol()
    for symbol, hydrogens, charge in map(atom_of, atoms):
        atom = chem.Atom(0 if symbol == "*" else symbol.capitalize())
        atom.SetNoImplicit(True)  # only the hydrogens that the pattern names
        atom.SetNumExplicitHs(hydrogens or 0)
        atom.SetFormalCharge(charge)
        molecule.AddAtom(atom)
    for one, other, kind in bonds:
        name = str(kind).upper() if kind in BONDS else "ZERO"
        molecule.AddBond(one, other, getattr(chem.BondType, name))
    molecule.UpdatePropertyCache(strict=False)
    chem.GetSymmSSSR(molecule)
    for atom, label in zip(molecule.GetAtoms(), atoms, strict=True):
        name, hydrogens, _ = atom_of(label)
        orders = [bond.GetBondTypeAsDouble() for bond in atom.GetBonds()]
        straight = len(orders) == 2 and sum(orders) == 4  # not by valence, as hydrogens are unknown
        atom.SetHybridization(chem.HybridizationType.SP if straight else chem.HybridizationType.SP2)
        in_ring = any(bond.GetIsAromatic() and bond.IsInRing() for bond in atom.GetBonds())
        if hydrogens is not None or (not in_ring and (name.islower() or len(atoms) < 3)):
            atom.SetProp("atomLabel", label.strip("[]"))
        if name.islower() and 1.5 not in orders:  # nothing else tells a lone o from an O
            atom.SetProp("atomNote", "aromatic")
    chem.Compute2DCoords(molecule)
    return molecule
