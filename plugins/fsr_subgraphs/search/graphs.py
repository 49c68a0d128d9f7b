"""networkx graphs as one flat adjacency structure."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import chain, compress, count
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from fsr_framework import InputError
from fsr_framework.core.language import IntArray
from fsr_framework.engine.conjunctions.shape import starts_of
from fsr_framework.records.values import Vocabulary
from fsr_subgraphs.listed import ListedGraph

Names = Mapping[Any, str] | Sequence[str] | None
ArcList = tuple[IntArray, IntArray, IntArray]  # sources in order, targets and labels


class Adjacency(NamedTuple):
    """Vertices are numbered across graphs. Each edge is two arcs, sorted by source.

    In a directed graph an arc's label is twice its edge's, plus 1 if it runs against the edge. So
    in any graph the arc back has the label `label ^ directed`.
    """

    vertex_starts: IntArray  # [graph]
    graph_of: IntArray
    vertex_labels: IntArray
    arc_starts: IntArray  # [vertex]
    targets: IntArray
    arc_labels: IntArray
    directed: int


class Graphs(NamedTuple):
    adjacency: Adjacency
    vertex_labels: Vocabulary
    edge_labels: Vocabulary
    n_loops: int


def flatten(
    records: Sequence[Any],
    vertex_label: str,
    edge_label: str | None,
    vertex_names: Names,
    edge_names: Names,
    directed: bool,
) -> Graphs:
    """`edge_label` None gives all edges one label. Loops are counted and left out."""
    vertex_values: list[Hashable] = []
    arc_values: list[Hashable] = []
    sizes: list[int] = []
    degrees: list[int] = []
    targets: list[int] = []
    for number, record in enumerate(records):
        graph = record.as_listed() if directed and isinstance(record, ListedGraph) else record
        _check_graph(graph, number, directed)
        ids = dict(zip(graph, count(len(vertex_values))))
        sizes.append(len(ids))
        vertex_values += [label for _, label in graph.nodes(data=vertex_label)]
        around = list(map(dict(graph.adjacency()).__getitem__, ids))
        degrees += map(len, around)
        targets += map(ids.__getitem__, chain.from_iterable(around))
        arc_values += [edge.get(edge_label) for each in around for edge in each.values()]
    sources = np.repeat(np.arange(len(degrees), dtype=np.int32), np.array(degrees, dtype=np.int64))
    ends = np.array(targets, dtype=np.int32)
    kept = sources != ends
    n_loops = len(kept) - int(np.count_nonzero(kept))
    arc_values = list(compress(arc_values, kept)) if n_loops else arc_values
    vertex_labels, vertex_ids = numbered(vertex_values, vertex_names, "vertex")
    edge_labels, arc_ids = numbered(arc_values, edge_names, "edge")
    arcs = sources[kept], ends[kept], arc_ids
    adjacency = assemble(sizes, vertex_ids, both_ways(*arcs, True) if directed else arcs, directed)
    return Graphs(adjacency, vertex_labels, edge_labels, n_loops)


def both_ways(tails: IntArray, heads: IntArray, labels: IntArray, directed: bool) -> ArcList:
    """The two arcs of each edge."""
    sources, targets = np.append(tails, heads), np.append(heads, tails)
    labels = np.append(2 * labels, 2 * labels + 1) if directed else np.tile(labels, 2)
    order = np.argsort(sources, kind="stable")
    return sources[order], targets[order], labels[order]


def assemble(sizes: list[int], vertex_labels: IntArray, arcs: ArcList, directed: bool) -> Adjacency:
    sources, targets, arc_labels = arcs
    return Adjacency(
        np.cumsum([0, *sizes], dtype=np.int32),
        np.repeat(np.arange(len(sizes), dtype=np.int32), sizes),
        vertex_labels,
        starts_of(sources, len(vertex_labels)),
        targets,
        arc_labels,
        int(directed),
    )


def _check_graph(graph: Any, number: int, directed: bool) -> None:
    if not isinstance(graph, nx.Graph):
        raise InputError(f"Record {number} is a {type(graph).__name__}, not a networkx graph.")
    if graph.is_directed() and not directed:
        raise InputError(
            f"Graph {number} is directed. Mine it with directed=True (--directed), or if direction "
            "does not matter, convert it with graph.to_undirected()."
        )
    if directed and not graph.is_directed():
        raise InputError(
            f"Graph {number} is undirected. Leave out directed (--directed), or let each of its "
            "edges run both ways with graph.to_directed()."
        )
    if graph.is_multigraph():
        raise InputError(
            f"Graph {number} is a multigraph. Keep one edge from a vertex to another, with "
            f"networkx.{'Di' * directed}Graph(graph), and let its label say how many there were."
        )


def numbered(values: list[Hashable], names: Names, kind: str) -> tuple[Vocabulary, IntArray]:
    try:
        distinct = set(values)
    except TypeError as error:
        raise InputError(f"A {kind} label must be text, a number or a tuple ({error}).") from error
    if isinstance(names, str):
        raise InputError(f"{kind}_names must be a list or a dict, not one string.")
    pairs = names.items() if isinstance(names, Mapping) else enumerate(names or ())
    renames = {str(label): name for label, name in pairs}
    named = {
        each: None if pd.isna(each) is True else renames.get(str(each), each) for each in distinct
    }
    labels = Vocabulary(named.values())
    ids = {value: labels.ids[name] for value, name in named.items()}
    return labels, np.fromiter(map(ids.__getitem__, values), dtype=np.int32, count=len(values))
