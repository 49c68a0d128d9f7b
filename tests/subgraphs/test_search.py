import functools
import itertools

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms import isomorphism
from oracle import assert_matches_oracle

import fsr_framework as fsr


def labelled(graph, rng, n_vertex_labels, n_edge_labels):
    for node in graph:
        graph.nodes[node]["label"] = int(rng.integers(n_vertex_labels))
    for edge in graph.edges:
        graph.edges[edge]["label"] = int(rng.integers(n_edge_labels))
    return graph


def random_graphs(m, rng, n_vertex_labels, n_edge_labels):
    shapes = [nx.empty_graph(0), nx.empty_graph(2), nx.complete_graph(4), nx.cycle_graph(5)]
    shapes += [nx.star_graph(4), nx.disjoint_union(nx.cycle_graph(3), nx.path_graph(3))]
    shapes += [nx.gnp_random_graph(5, 0.55, seed=int(rng.integers(1e6))) for _ in range(m)]
    chosen = rng.choice(len(shapes), m, replace=False)
    return [labelled(shapes[i], rng, n_vertex_labels, n_edge_labels) for i in chosen]


@functools.cache
def least_form(labels, edges):
    """The least description over all renumberings of the vertices."""
    return min(
        (
            tuple(label for _, label in sorted(zip(new, labels, strict=True))),
            tuple(sorted((*sorted((new[a], new[b])), label) for a, b, label in edges)),
        )
        for new in itertools.permutations(range(len(labels)))
    )


def form(graph):
    ids = {node: i for i, node in enumerate(graph)}
    edges = tuple((ids[a], ids[b], label) for a, b, label in graph.edges(data="label"))
    return least_form(tuple(label for _, label in graph.nodes(data="label")), edges)


def all_covers(graphs, z):
    held = []
    for graph in graphs:
        parts = [graph.subgraph([node]) for node in graph]
        sets = (s for n in range(1, z + 1) for s in itertools.combinations(graph.edges, n))
        parts += [graph.edge_subgraph(s) for s in sets if nx.is_connected(nx.Graph(s))]
        held.append(set(map(form, parts)))
    return {pattern: [pattern in each for each in held] for pattern in set().union(*held)}


@pytest.mark.parametrize("labels", [(1, 1), (2, 1), (1, 2), (3, 2)])
@pytest.mark.parametrize(("m", "z"), [(1, 3), (12, 1), (16, 2), (65, 3), (12, 5), (10, 8)])
def test_equals_the_oracle(labels, m, z):
    rng = np.random.default_rng([m, z, *labels])
    graphs = random_graphs(m, rng, *labels)
    language = fsr.language("subgraphs", graphs, max_length=z)
    covers = all_covers(graphs, z)
    assert_matches_oracle(language, covers, rng, lambda each: form(each.to_networkx()), 17)


def test_a_clique_holds_every_small_connected_graph_once():
    found = fsr.language("subgraphs", [nx.complete_graph(6)], max_length=15).search([1], 0, 0, None)
    assert len(found) == 1 + 1 + 2 + 6 + 21 + 112  # the connected graphs on 1 to 6 vertices
    assert len({str(pattern) for pattern, _, _ in found}) == len(found)


def test_patterns_of_more_vertices_than_one_vector_holds():
    graphs = [nx.cycle_graph(35), nx.path_graph(20)]
    found = fsr.language("subgraphs", graphs, max_length=40).search([1, 1], 0, 0, None)
    paths = [(n, n + 1, 2 if n < 20 else 1) for n in range(35)]
    shapes = sorted((len(each), len(each.vertices), support) for each, support, _ in found)
    assert shapes == [*paths, (35, 35, 1)]


def test_covers_agree_with_networkx():
    rng = np.random.default_rng(0)
    graphs = [labelled(nx.gnp_random_graph(8, 0.35, seed=i), rng, 2, 2) for i in range(12)]
    language = fsr.language("subgraphs", graphs, max_length=6)
    same = {
        "node_match": isomorphism.categorical_node_match("label", None),
        "edge_match": isomorphism.categorical_edge_match("label", None),
    }
    for pattern, support, _ in language.search([1] * 12, 0, 0, None)[::60]:
        matchers = [isomorphism.GraphMatcher(g, pattern.to_networkx(), **same) for g in graphs]
        expected = [matcher.subgraph_is_monomorphic() for matcher in matchers]
        assert language.cover(pattern).tolist() == expected
        assert support == sum(expected)


def test_loops_are_left_out_with_a_notice():
    language = fsr.language("subgraphs", [nx.Graph([(0, 0, {"label": "x"}), (0, 1)])])
    assert [str(each.pattern) for each in language.search([1], 0, 0, None)] == ["*", "*-*"]
    assert "Left out 1 edges" in language.describe()[-1]


def test_only_empty_graphs():
    assert_matches_oracle(fsr.language("subgraphs", [nx.Graph()] * 2), {}, np.random.default_rng(0))


def test_names_rings_and_ignored_edge_labels():
    ring = nx.cycle_graph(3)
    nx.set_node_attributes(ring, {0: 0, 1: 0, 2: 1}, "atom")
    nx.set_edge_attributes(ring, 2, "label")

    def largest(**options):
        language = fsr.language("subgraphs", [ring], vertex_label="atom", **options)
        return str(language.search([1], 0, 0, None)[-1].pattern)

    assert largest(vertex_names=["C", "O"]) == "C@1-[2]-C-[2]-O-[2]-@1"
    assert largest(vertex_names={1: "O"}, ignore_edge_labels=True) == "0@1-0-O-@1"


def test_leaves_that_are_alike_are_embedded_in_one_order():
    language = fsr.language("subgraphs", [nx.star_graph(60)] * 2, max_length=7, memory_limit=8)
    found = language.search(np.ones(2, dtype=bool), 0.0, 0.5, None)
    assert sorted(len(each.pattern) for each in found) == list(range(8))


def test_a_hub_stops_at_the_memory_limit():
    language = fsr.language("subgraphs", [nx.wheel_graph(60)] * 2, max_length=7, memory_limit=8)
    with pytest.raises(fsr.LimitError, match=r"8 MB.*max_length"):
        language.search([1, 0], 0.5, 0, None)


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ([nx.DiGraph()], "to_undirected"),
        ([nx.MultiGraph()], "multigraph"),
        (nx.path_graph(2), "list of graphs"),
        ([[(0, 1)]], "not a networkx graph"),
    ],
)
def test_refuses(records, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.language("subgraphs", records)


@pytest.mark.parametrize(("shortest", "z"), [(1, 1), (1, 3), (2, 4), (4, 4), (11, 12)])
def test_min_length_equals_the_oracle(shortest, z):
    rng = np.random.default_rng([shortest, z])
    graphs = random_graphs(10, rng, 2, 1)
    covers = {key: cover for key, cover in all_covers(graphs, z).items() if len(key[1]) >= shortest}
    language = fsr.language("subgraphs", graphs, min_length=shortest, max_length=z)
    assert_matches_oracle(language, covers, rng, lambda each: form(each.to_networkx()), 17)
    whole = fsr.language("subgraphs", graphs, max_length=z)
    assert np.log(max(1, len(covers))) <= language.log_cover_count() < whole.log_cover_count()


def test_min_length_above_max_length_is_refused():
    with pytest.raises(fsr.InputError, match="no pattern is left"):
        fsr.language("subgraphs", [nx.path_graph(5)], min_length=4)
