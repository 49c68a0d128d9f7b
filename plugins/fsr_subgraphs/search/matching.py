"""Tests which graphs hold a given pattern, by backtracking to the first embedding."""

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.running.jit import inlined, kernel
from fsr_framework.engine.running.threads import thread_map
from fsr_subgraphs.search.graphs import Adjacency

GRAPHS_A_JOB = 4096

Arc = tuple[int, int, int]  # source, target, label


class Matcher:
    """Starts from a pattern's rarest vertex and goes to rare vertices first, to fail early."""

    def __init__(self, data: Adjacency) -> None:
        self._data = data
        self._vertex_counts = np.bincount(data.vertex_labels).tolist()

    def graphs_holding(self, labels: list[int], arcs: list[Arc]) -> BoolArray:
        """`arcs` has one arc of each edge. A negative label is one that the data lacks."""
        found = np.zeros(len(self._data.vertex_starts) - 1, dtype=bool)
        if min(labels + [label for _, _, label in arcs]) < 0:
            return found
        ordered = self._ordered(labels, arcs)

        def test(first: int) -> None:
            scratch = np.zeros(len(labels), np.int32), np.zeros(len(arcs) + 1, np.int32)
            _match(self._data, *ordered, first, *scratch, found[first : first + GRAPHS_A_JOB])

        thread_map(test, range(0, len(found), GRAPHS_A_JOB))
        return found

    def _ordered(self, labels: list[int], arcs: list[Arc]) -> tuple[IntArray, IntArray]:
        """Renumbered so that each arc leads to the next vertex, or back to an earlier one."""
        flip = self._data.directed
        left = [*arcs, *((far, near, label ^ flip) for near, far, label in arcs)]
        rarity = [self._vertex_counts[label] for label in labels]
        places, steps = {rarity.index(min(rarity)): 0}, []
        while left:
            usable = [a for a in left if a[0] in places and places.get(a[1], -1) < places[a[0]]]
            near, far, label = min(usable, key=lambda arc: (arc[1] not in places, rarity[arc[1]]))
            left.remove((near, far, label))
            left.remove((far, near, label ^ flip))
            steps.append((places[near], places.setdefault(far, len(places)), label))
        in_order = np.array([labels[vertex] for vertex in places], dtype=np.int32)
        return in_order, np.array(steps, dtype=np.int32).reshape(-1, 3)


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
