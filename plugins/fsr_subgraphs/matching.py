"""Tests which graphs hold a given pattern, by backtracking to the first embedding."""

import numpy as np

from fsr_framework.engine.toolkit import inlined, kernel, thread_map
from fsr_framework.interface import BoolArray, IntArray
from fsr_subgraphs.graphs import Adjacency

GRAPHS_A_JOB = 1024


def graphs_holding(data: Adjacency, labels: IntArray, edges: IntArray) -> BoolArray:
    """`edges` has a row (source, target, label) for each edge, in depth-first order."""
    found = np.zeros(len(data.vertex_starts) - 1, dtype=bool)

    def test(first: int) -> None:
        image, arcs = (
            np.zeros(len(labels), dtype=np.int32),
            np.zeros(len(edges) + 1, dtype=np.int32),
        )
        _match(data, labels, edges, first, image, arcs, found[first : first + GRAPHS_A_JOB])

    thread_map(test, range(0, len(found), GRAPHS_A_JOB))
    return found


@inlined
def _fits(data: Adjacency, labels: IntArray, edge: IntArray, image: IntArray, arc: int) -> bool:
    source, target, other = edge[0], edge[1], data.targets[arc]
    if data.arc_labels[arc] != edge[2] or data.vertex_labels[other] != labels[target]:
        return False
    if target < source:
        return bool(image[target] == other)
    fresh = True
    for i in range(target):
        fresh &= image[i] != other
    return fresh


@inlined
def _embeds(
    data: Adjacency, labels: IntArray, edges: IntArray, image: IntArray, arcs: IntArray
) -> bool:
    step = 0
    arcs[0] = -1
    while 0 <= step < len(edges):
        source = image[edges[step, 0]]
        arc, stop = max(arcs[step] + 1, data.arc_starts[source]), data.arc_starts[source + 1]
        while arc < stop and not _fits(data, labels, edges[step], image, arc):
            arc += 1
        if arc == stop:
            step -= 1
        else:
            image[edges[step, 1]], arcs[step] = data.targets[arc], arc
            step += 1
            arcs[step] = -1
    return step >= 0


@kernel
def _match(
    data: Adjacency,
    labels: IntArray,
    edges: IntArray,
    first: int,
    image: IntArray,
    arcs: IntArray,
    found: BoolArray,
) -> None:
    for i in range(len(found)):
        for vertex in range(data.vertex_starts[first + i], data.vertex_starts[first + i + 1]):
            image[0] = vertex
            if data.vertex_labels[vertex] == labels[0] and _embeds(
                data, labels, edges, image, arcs
            ):
                found[i] = True
                break
