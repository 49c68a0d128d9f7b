import itertools
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from oracle import assert_matches_oracle
from rdkit import Chem

import fsr_framework as fsr

AWKWARD = [
    "CC(=O)Oc1ccccc1C(=O)[O-].[Na+]",
    "c1ccccc1-c1ccncc1",
    "O=c1cc[nH]c2ccccc12",
    "C1=CC=CC=C1[N+](=O)[O-]",
    "c1cc[se]c1[Se]C#N",
    "Cl[Pt](Cl)(<-N)<-N",
    "N[Pt]I",
    "[2H]OC([2H])[13CH3].[H+]",
    "C12C3C1C23",
    "*c1c*cc1SC",
    "Br[Re]$[Re]Br.[Nh].[Og]",
    "[H][H]",
    "[Fe+3].[O-2].[NH4+].[Hg].[CH3].[HH].[Rh].[RhH2-]",
]


def every_pattern(records, **options):
    return fsr.language("subgraphs", records, **options).search([1] * len(records), 0, 0, None)


@pytest.mark.parametrize("options", [{}, {"ignore_edge_labels": True}, {"hydrogens": True}])
def test_smarts_match_exactly_the_cover(options):
    molecules = [Chem.MolFromSmiles(each) for each in AWKWARD]
    language = fsr.language("subgraphs", molecules, max_length=7, **options)
    found = language.search([1] * len(molecules), 0, 0, None)
    assert len({str(each.pattern) for each in found}) == len(found) > 300
    for pattern, support, _ in found:
        query = Chem.MolFromSmarts(pattern.to_smarts())
        matched = [molecule.HasSubstructMatch(query) for molecule in molecules]
        assert (language.cover(pattern).tolist(), support) == (matched, sum(matched))
        assert (query.GetNumAtoms(), query.GetNumBonds()) == (len(pattern.vertices), len(pattern))


def test_finds_every_fragment_that_rdkit_lists():
    molecules = [Chem.MolFromSmiles(each) for each in ("CC(=O)Oc1ccncc1", "C1CC1C#N", "ClC=CCO")]

    def canonical(smiles):
        return Chem.MolToSmiles(Chem.MolFromSmiles(smiles, sanitize=False))

    held = [
        {
            canonical(Chem.MolFragmentToSmiles(molecule, atoms, bonds))
            for bonds in itertools.chain(*Chem.FindAllSubgraphsOfLengthMToN(molecule, 1, 6))
            for chosen in [[molecule.GetBondWithIdx(bond) for bond in bonds]]
            for atoms in [{end for b in chosen for end in (b.GetBeginAtomIdx(), b.GetEndAtomIdx())}]
        }
        for molecule in molecules
    ]
    found = every_pattern(molecules, max_length=6)
    assert {canonical(str(pattern)): support for pattern, support, _ in found if len(pattern)} == {
        each: sum(each in fragments for fragments in held) for each in set().union(*held)
    }


def test_with_hydrogens_equals_the_fragments_that_rdkit_lists():
    smiles = ["Oc1ccncc1", "COc1cc[nH+]cc1", "CC(=O)[O-]", "[2H]OC(C)=O", "C[N+](=O)[O-]", "O"]

    def canonical(smiles):
        return Chem.MolToSmiles(Chem.MolFromSmiles(smiles, sanitize=False), allHsExplicit=True)

    covers = {}
    for row, each in enumerate(smiles):
        molecule = Chem.RemoveAllHs(Chem.MolFromSmiles(each))
        parts = [([atom.GetIdx()], []) for atom in molecule.GetAtoms()]
        for bonds in itertools.chain(*Chem.FindAllSubgraphsOfLengthMToN(molecule, 1, 6)):
            chosen = map(molecule.GetBondWithIdx, bonds)
            parts.append(
                ({e for b in chosen for e in (b.GetBeginAtomIdx(), b.GetEndAtomIdx())}, bonds)
            )
        for atoms, bonds in parts:
            text = Chem.MolFragmentToSmiles(molecule, atoms, bonds or None, allHsExplicit=True)
            covers.setdefault(canonical(text), np.zeros(len(smiles), bool))[row] = True
    language = fsr.language("subgraphs", smiles, max_length=6, hydrogens=True)
    assert_matches_oracle(language, covers, np.random.default_rng(0), lambda p: canonical(str(p)))
    phenol = next(p for p, _, _ in language.search([1] * 6, 0, 0, None) if str(p) == "[c][OH]")
    assert phenol.to_smarts() == "[O;H1;+0]-[c;H0;+0]"
    phenol.draw(Figure().subplots())
    with pytest.raises(fsr.InputError, match="hydrogens=True"):
        fsr.language("subgraphs", smiles).cover(phenol)


def test_dropped_molecules_get_a_reason_and_their_class(write):
    rows = ["CN(C)(C)=C,1", "CCN(C)(C)C,1", "c1ccnc1,1", "C(C,1"] * 3 + ["CC,0", "CO,0"] * 9
    notes = " ".join(fsr.read("subgraphs", write("\n".join(["smiles,y", *rows])), target="y").notes)
    assert "for 3, as on line 3: Explicit valence for atom N, 4" in notes
    assert "for 3, as on line 4: Can't kekulize mol (" in notes
    assert "for 3, as on line 5: it is empty, or its syntax" in notes
    assert "12 are positive (100%, against 0% of the others). They lean to one class" in notes


@pytest.mark.parametrize("gap", [" ", "\t"])
def test_a_smi_file_keeps_dative_bonds(gap, write):
    data = fsr.read(
        "subgraphs", write(f"N[Pt] |C:0.0|{gap}m{gap}1\nCC{gap}n{gap}0\n", "a.smi"), target=2
    )
    assert data.records[0].GetBondWithIdx(0).GetBondType() == Chem.BondType.DATIVE
    assert (data.labels.tolist(), data.ids.tolist()) == ([True, False], ["m", "n"])


@pytest.mark.parametrize(
    ("smiles", "printed"),
    [
        ("O=N", "N=O"),
        ("OC(C)=O", "CC(=O)O"),
        ("C1=CC=CC=C1O", "Oc1ccccc1"),
        ("C[N+](=O)[O-]", "CN(=O)O"),
        ("c1ccccc1c1ccccc1", "c1ccc(cc1)-c1ccccc1"),
        ("N->[Pt]", "N~[Pt]"),
    ],
)
def test_patterns_print_as_smiles(smiles, printed):
    assert str(every_pattern([smiles], max_length=13)[-1].pattern) == printed


def test_the_spelling_of_a_molecule_does_not_matter():
    molecule = Chem.MolFromSmiles("Oc1ccncc1")
    kekule = Chem.Mol(molecule)
    Chem.Kekulize(kekule, clearAromaticFlags=True)
    forms = pd.Series(
        [molecule, kekule, Chem.AddHs(molecule), Chem.RWMol(molecule), "OC1=CC=NC=C1"]
    )
    assert {each.support for each in every_pattern(forms)} == {5}
    assert not kekule.GetAtomWithIdx(1).GetIsAromatic()


def test_saved_patterns_print_without_rdkit_and_apply_with_it(tmp_path, monkeypatch):
    result = fsr.mine(fsr.language("subgraphs", ["CON", "CN=O"] * 100), [0, 1] * 100, rng=0)
    result.save(tmp_path / "saved.json")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "rdkit.Chem", None)
        loaded = fsr.load(tmp_path / "saved.json")
        assert {each.pattern.to_smarts() for each in loaded} == {"C-N", "N=O", "C-N=O"}
        with pytest.raises(fsr.FSRError, match='"chem" extra'):
            fsr.apply(loaded, ["CN"])
    assert loaded.patterns == result.patterns
    assert sorted(fsr.apply(loaded, ["CN", "O=NO", "NCC"]).support) == [0, 1, 2]
    assert sorted(map(str, loaded.patterns[-1].pattern.shorter())) == ["CN", "N=O"]
    with pytest.raises(fsr.InputError, match="is molecular"):
        fsr.apply(loaded, [nx.path_graph(2)])


def test_each_pattern_has_its_own_picture():
    found = every_pattern(["Cc1ccccc1", "CC=O", "[Pt]<-N", "*[Na]"], max_length=1)
    pictures = set()
    for pattern, _, _ in found:
        axes = Figure().subplots()
        pattern.draw(axes)
        pictures.add(np.asarray(axes.images[0].get_array()).tobytes())
    assert len(pictures) == len(found)


@pytest.mark.parametrize(
    ("records", "options", "message"),
    [
        ([None, Chem.MolFromSmiles("C")], {}, "Record 0, None, .* Drop it with its label"),
        (["C", "C C"], {}, "Record 1"),
        (["C", nx.Graph()], {}, "Record 1"),
        ([Chem.MolFromSmiles("CN(C)(C)C", sanitize=False)], {}, "RDKit accepts"),
        ([nx.path_graph(2)], {"hydrogens": True}, "for molecules"),
        (["CN(C)(C)C"], {}, "valence for atom N, 4"),
        (["C"], {"directed": True}, "undirected"),
        (["C"], {"vertex_label": "charge"}, "labelled by element"),
    ],
)
def test_refuses(records, options, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.language("subgraphs", records, **options)
