import itertools
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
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
]


def every_pattern(records, **options):
    return fsr.language("subgraphs", records, **options).search([1] * len(records), 0, 0, None)


@pytest.mark.parametrize("ignore_edge_labels", [False, True])
def test_smarts_match_exactly_the_cover(ignore_edge_labels):
    molecules = [Chem.MolFromSmiles(each) for each in AWKWARD]
    language = fsr.language(
        "subgraphs", molecules, max_length=7, ignore_edge_labels=ignore_edge_labels
    )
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
        (["C"], {"directed": True}, "undirected"),
        (["C"], {"vertex_label": "charge"}, "labelled by element"),
    ],
)
def test_refuses(records, options, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.language("subgraphs", records, **options)
