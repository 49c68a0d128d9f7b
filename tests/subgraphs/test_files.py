import gzip
import sys
import zipfile

import pandas as pd
import pytest
from rdkit import Chem

import fsr_framework as fsr

SMILES = ["CCO", "C1CC", "Oc1ccccc1", "CN.Cl"]  # the second does not parse
NAMES, LABELS, SITES = ["a", "b", "c", "d"], [1, 1, 0, 1], ["x", "y", "z", "x"]
ROWS = list(zip(SMILES, NAMES, LABELS, SITES, strict=True))


def lines(template, header=""):
    return header + "".join(template.format(*row) + "\n" for row in ROWS)


def sdf(**settings):
    text = ""
    for smiles, name, label, site in ROWS:
        molecule = Chem.MolFromSmiles("CN(C)(C)C", sanitize=False)
        if smiles != "C1CC":
            molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
        block = Chem.MolToMolBlock(molecule, **settings)
        text += f"{name}{block}>  <y>  (1)\n{label}\n\n> <site>\n{site}\n\n$$$$\n"
    return text


def smiles_of(data):
    return [Chem.MolToSmiles(each) for each in data.records]


@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("a.csv", lines("{1},{2},{3},{0}", "id,y,site,SMILES\n"), 3),
        ("a.csv", lines('N;{2};{3};"{0}"', "flag;y;site;mol\n"), 3),
        ("a.txt", lines("{0}\t{2}\t{3}", "structure\ty\tsite\n"), 3),
        ("a.smi", lines("{0} acid {1} {2} {3}", "mol name y site\n"), 3),
        ("a.smi", lines("{0} |&1:0|\tan {1}\t{2}\t{3}\r", "# made\n\nSMILES\tname\ty\tsite\n"), 5),
        ("a.sdf", sdf(), 30),
        ("a.txt", sdf().removesuffix("\n$$$$\n").replace("\n", "\r\n"), 30),
        ("a.sd", sdf(forceV3000=True), 37),
    ],
    ids=range(8),
)
def test_molecules_keep_their_labels_and_strata(write, name, text, line):
    data = fsr.read("subgraphs", write(text, name), target="y", strata="site")
    assert smiles_of(data) == ["CCO", "Oc1ccccc1", "CN.Cl"]
    assert (data.labels.tolist(), data.rows.tolist()) == ([True, False, True], [0, 2, 3])
    assert data.strata["site"].tolist() == ["x", "z", "x"]
    assert any("do not parse" in note and f"line {line}." in note for note in data.notes)
    assert any(note.startswith("1 molecules are salts") for note in data.notes)


def test_molecules_in_containers(tmp_path):
    frame = pd.DataFrame({"smiles": SMILES, "y": LABELS})
    frame.to_parquet(tmp_path / "a.parquet")
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    (tmp_path / "a.sdf.gz").write_bytes(gzip.compress(sdf().encode()))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.sdf", sdf())
    for path in tmp_path.iterdir():
        assert smiles_of(fsr.read("subgraphs", path, target="y")) == ["CCO", "Oc1ccccc1", "CN.Cl"]


@pytest.mark.parametrize(
    ("name", "text", "labels"),
    [
        ("a.smi", lines("{0}"), "1\n1\n0\n1\n"),
        ("a.smi", lines("{0} {1}"), "name,y\nc,0\nd,1\nb,1\na,1\n"),
        ("a.sdf", sdf(), "title,active\nc,0\nd,1\nb,1\na,1\n"),
    ],
    ids=range(3),
)
def test_a_file_of_labels_stays_in_step_past_a_bad_molecule(write, name, text, labels):
    data = fsr.read("subgraphs", write(text, name), labels=write(labels, "labels.csv"))
    paired = dict(zip(smiles_of(data), data.labels.tolist(), strict=True))
    assert paired == {"CCO": True, "Oc1ccccc1": False, "CN.Cl": True}


def test_a_name_may_hold_spaces(write):
    data = fsr.read("subgraphs", write("C a 1\nCCO ethyl alcohol 0\nN b 1\n", "a.smi"), target=2)
    assert (smiles_of(data), data.labels.tolist()) == (["C", "CCO", "N"], [True, False, True])


def test_without_rdkit_the_extra_is_named(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "rdkit.Chem", None)
    with pytest.raises(fsr.FSRError, match='"chem" extra'):
        fsr.read("subgraphs", write(lines("{0}"), "a.smi"))


KEYS = (
    '<key id="l" attr.name="label" attr.type="string" {}><default>C</default></key>'
    '<key id="y" for="graph" attr.type="boolean"><default>\n false\n</default></key>'
    '<key id="site" for="graph" attr.type="int"><default/></key>'
)
PAIR = '<node id="a"/><node id="b"><data key="l">O</data></node><edge source="a" target="b"/>'


def graphml(*bodies, scope='for="all"'):
    graphs = "".join(f'<graph edgedefault="undirected">{body}</graph>' for body in bodies)
    return f"<graphml>{KEYS.format(scope)}{graphs}</graphml>"


def labels_in(graph):
    return [x for _, x in graph.nodes(data="label")], [x for *_, x in graph.edges(data="label")]


@pytest.mark.parametrize(("scope", "edge"), [('for="all"', "C"), ("", "C"), ('for="node"', None)])
@pytest.mark.parametrize("name", ["g.graphml", "g.xml", "g", "folder/g.xml"])
def test_graphml_gives_every_graph_with_its_defaults(write, scope, edge, name):
    first = PAIR + '<data key="y">true</data><data key="site">7</data>'
    path = write(graphml(first, PAIR + '<data key="site">8</data>', scope=scope), name)
    data = fsr.read("subgraphs", path.parent if "/" in name else path, target="y", strata="site")
    assert list(map(labels_in, data.records)) == [(["C", "O"], [edge])] * 2
    assert (data.labels.tolist(), data.strata["site"].tolist()) == ([True, False], [7, 8])


def test_graphml_classes_keep_their_declared_type(write):
    path = write(graphml(*(PAIR + f'<data key="site">{site}</data>' for site in (7, 8, 9))))
    data = fsr.read("subgraphs", path, target="site", outcome="classes")
    assert data.labels.tolist() == [7, 8, 9]


def test_graphml_with_nested_graphs_and_mixed_edges(write):
    inner = '<node id="d"/><edge source="d" target="a" directed="true"/>'
    text = graphml(f'{PAIR}<edge source="b" target="a"/><node id="c"><graph>{inner}</graph></node>')
    [graph] = fsr.read("subgraphs", write(text)).records
    assert (list(graph), set(graph.edges)) == ([*"abcd"], {("a", "b"), ("b", "a"), ("d", "a")})


def test_graphml_files_join_their_labels_by_name(write):
    [folder] = {write(graphml(PAIR), f"g/{name}.graphml").parent for name in "abc"}
    data = fsr.read("subgraphs", folder, labels=write("file,active\nc,1\na,0\nb,0\n"))
    assert data.labels.tolist() == [False, False, True]


@pytest.mark.parametrize("place", ["X/raw", "X/X", "X/X/raw"])
def test_tu_files_are_found_below_the_folder(write, tmp_path, place):
    for part, text in {
        "A": "1, 2\n",
        "graph_indicator": "1\n1\n2\n",
        "graph_labels": "0\n1\n",
    }.items():
        write(text, f"{place}/X_{part}.txt")
    write("", "X/processed/data.pt")
    assert fsr.read("subgraphs", tmp_path / "X").labels.tolist() == [False, True]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a", '<?xml version="1.0"?>\n<gexf version="1.2"></gexf>', "is GEXF.*read_gexf"),
        ("a", 'Creator "x"\ngraph [\n node [ id 0 ]\n]', "is GML"),
        ("a", "// calls\ndigraph G {\n a -> b\n}", "is DOT"),
        ("a", "*Vertices 2\n", "Pajek"),
        ("a", '{"directed": false, "nodes": []}', "node_link_graph"),
        ("a", "@<TRIPOS>MOLECULE\n", "MOL2.*Open Babel"),
        ("a", "InChI=1S/CH4/h1H4\n", "InChI"),
        ("a.csv", "graph,source,target\n1,2,3\n1,3,4\n", "list of edges"),
        ("a.txt", "1 2\n2 3\n", "list of edges"),
        ("X_graph_labels.txt", "1\n", "Name its folder"),
        ("d/raw/edge.csv.gz", "0,1\n", "Open Graph Benchmark"),
        ("d/processed/data.pt", "x", "PyTorch"),
        ("d/a.mol", "x", r"such as .*a\.mol"),
        ("a.sdf", sdf()[:300], "line 1: .*whole"),
        ("a.sdf", sdf().replace("$$$$\n", "", 1), "line 1: .*not one molecule"),
        ("a", graphml(PAIR + "<hyperedge/>"), "hyperedges"),
        ("a", graphml(PAIR + PAIR), "stands twice"),
        (
            "a",
            graphml(PAIR + '<edge source="b" target="a"><data key="l">2</data></edge>'),
            "parallel",
        ),
    ],
    ids=range(18),
)
def test_what_is_not_read_is_named(write, tmp_path, name, text, message):
    write(text, name)
    with pytest.raises(fsr.InputError, match=message):
        fsr.read("subgraphs", tmp_path / name.partition("/")[0])


def test_bbbp_supports_equal_rdkit_matches(data):
    read = fsr.read("subgraphs", data / "graphs" / "BBBP.csv.gz", target="p_np")
    assert (len(read.records), read.labels.sum()) == (2039, 1560)
    language = fsr.language("subgraphs", read.records, max_length=5)
    found = fsr.mine(language, ~read.labels, rng=0, top_k=20)
    assert len(found) == 20
    for each in found:
        query = Chem.MolFromSmarts(each.pattern.to_smarts())
        assert each.support == sum(molecule.HasSubstructMatch(query) for molecule in read.records)


def test_undirected_graphs_among_directed_ones_run_both_ways(write):
    graph = '<graph edgedefault="{}"><edge source="a" target="b"/></graph>'.format
    path = write(f"<graphml>{graph('directed')}{graph('undirected')}</graphml>")
    edges = [list(each.edges) for each in fsr.read("subgraphs", path).records]
    assert edges == [[("a", "b")], [("a", "b"), ("b", "a")]]
