import functools
import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from oracle import assert_matches_oracle

import fsr_framework as fsr


def random_digraphs(m, rng, n_vertex_labels, n_edge_labels):
    shapes = [nx.cycle_graph(n, nx.DiGraph) for n in (2, 3, 4)]
    shapes += [nx.complete_graph(3, nx.DiGraph), nx.empty_graph(1, nx.DiGraph)]
    shapes += [
        nx.gnp_random_graph(4 + i % 2, 0.35, int(rng.integers(1e6)), directed=True)
        for i in range(m - len(shapes))
    ]
    for graph in shapes:
        for parts, n in ((graph.nodes, n_vertex_labels), (graph.edges, n_edge_labels)):
            for part in parts:
                parts[part]["label"] = int(rng.integers(n))
    return shapes


@functools.cache
def least_form(labels, edges):
    """The least description over all renumberings of the vertices."""
    return min(
        (
            tuple(label for _, label in sorted(zip(new, labels, strict=True))),
            tuple(sorted((new[a], new[b], label) for a, b, label in edges)),
        )
        for new in itertools.permutations(range(len(labels)))
    )


def form(graph):
    ids = {node: i for i, node in enumerate(graph)}
    arcs = nx.DiGraph(graph).edges(data="label")  # an undirected edge runs both ways
    edges = tuple((ids[a], ids[b], label) for a, b, label in arcs)
    return least_form(tuple(label for _, label in graph.nodes(data="label")), edges)


def forms_in(graph, lengths):
    parts = [graph.subgraph([node]) for node in graph if 0 in lengths]
    sets = (s for n in lengths if n for s in itertools.combinations(graph.edges, n))
    parts += [graph.edge_subgraph(s) for s in sets if nx.is_connected(nx.Graph(s))]
    return set(map(form, parts))


def every_pattern(graphs, **options):
    language = fsr.language("subgraphs", graphs, **options)
    return [each.pattern for each in language.search([1] * len(graphs), 0, 0, None)]


@pytest.mark.parametrize("labels", [(1, 1), (2, 1), (1, 2), (3, 2)])
@pytest.mark.parametrize(("m", "z"), [(12, 1), (16, 3), (7, 6)])
def test_equals_the_oracle(labels, m, z):
    rng = np.random.default_rng([m, z, *labels])
    graphs = random_digraphs(m, rng, *labels)
    held = [forms_in(graph, range(z + 1)) for graph in graphs]
    covers = {pattern: [pattern in each for each in held] for pattern in set().union(*held)}
    language = fsr.language("subgraphs", graphs, max_length=z, directed=True)
    assert_matches_oracle(language, covers, rng, lambda each: form(each.to_networkx()), 17)
    assert language.log_cover_count() >= np.log(len(covers))


def test_a_clique_holds_every_small_weakly_connected_graph_once():
    found = every_pattern([nx.complete_graph(4, nx.DiGraph)], max_length=12, directed=True)
    assert len(found) == len(set(map(str, found))) == 1 + 2 + 13 + 199


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("labels", "z"), [((1, 1), 6), ((3, 2), 4)])
def test_shorter_gives_what_the_search_lists(directed, labels, z):
    graphs = random_digraphs(7, np.random.default_rng(labels), *labels)
    graphs = graphs if directed else [each.to_undirected() for each in graphs]
    found = every_pattern(graphs, max_length=z, directed=directed)
    by_form = {form(pattern.to_networkx()): pattern for pattern in found}
    for pattern in found:
        expected = (
            [by_form[each] for each in forms_in(pattern.to_networkx(), [len(pattern) - 1])]
            if len(pattern)
            else []
        )
        assert sorted(pattern.shorter(), key=str) == sorted(expected, key=str)


def test_patterns_print_and_draw_with_arrows():
    graph = nx.DiGraph([("a", "b", {"label": "x"}), ("b", "a"), ("c", "a")])
    nx.set_node_attributes(graph, {name: name for name in graph}, "label")
    found = every_pattern([graph], directed=True)
    assert [str(each) for each in found if len(each) in (1, 3)] == [
        "a<-b",
        "a<-c",
        "a-[x]->b",
        "a@1(<-b<-[x]-@1)<-c",
    ]
    axes = Figure().subplots()
    found[-1].draw(axes)
    axes.figure.draw_without_rendering()
    places = {text.get_text(): tuple(text.get_position()) for text in axes.texts}
    arrows = {(tuple(t.xyann), tuple(t.xy)) for t in axes.texts if hasattr(t, "arrow_patch")}
    assert arrows == {(places[tail], places[head]) for tail, head in graph.edges}


GSPAN = "t # 0 1\nv 0 A\nv 1 B\ne 0 1 x\nt # 1 0\nv 0 A\nv 1 B\ne 1 0 x\n"


def test_a_file_is_mined_saved_and_applied_with_its_directions(write, tmp_path):
    data = fsr.read("subgraphs", write(GSPAN * 100))
    result = fsr.mine(fsr.language("subgraphs", data.records, directed=True), data.labels, rng=0)
    result.save(tmp_path / "saved.json")
    loaded = fsr.load(tmp_path / "saved.json")
    assert [str(each.pattern) for each in loaded] == ["A-[x]->B"]
    assert loaded.patterns == result.patterns == pickle.loads(pickle.dumps(result.patterns))
    assert fsr.apply(loaded, data.records[:4]).rows[0].tolist() == [0, 2]
    with pytest.raises(fsr.InputError, match="is directed, but these graphs are undirected"):
        fsr.language("subgraphs", data.records).cover(loaded.patterns[0].pattern)


def test_two_labels_between_two_vertices_make_a_file_directed(write):
    data = fsr.read("subgraphs", write(GSPAN + "e 0 1 y\n"))
    assert "line 9" in data.notes[-1]
    assert str(every_pattern(data.records, directed=True)[-1]) == "A@1<-[x]-B<-[y]-@1"
    with pytest.raises(fsr.InputError, match="--directed"):
        fsr.language("subgraphs", data.records)
    with pytest.raises(fsr.InputError, match=r"line 9.*labels 'x' and 'y'"):
        fsr.read("subgraphs", write(GSPAN + "e 1 0 y\n"))


def test_tu_and_graphml_keep_directions(write, tmp_path):
    write("1\n1\n1\n", "tu/X_graph_indicator.txt")
    folder = write("1, 2\n3, 2\n", "tu/X_A.txt").parent
    nx.write_graphml(nx.DiGraph([(1, 2), (3, 2)]), tmp_path / "g.graphml")
    for path in (folder, tmp_path / "g.graphml"):
        found = every_pattern(fsr.read("subgraphs", path).records, directed=True)
        assert list(map(str, found)) == ["*", "*->*", "*->*<-*"]


def test_an_edge_without_a_direction_is_refused(write):
    changed = fsr.read("subgraphs", write(GSPAN)).records[0]
    changed.add_edge("0", "new")
    for graph in (changed, nx.path_graph(2)):
        with pytest.raises(fsr.InputError, match="to_directed"):
            fsr.language("subgraphs", [graph], directed=True)
