"""Tells whether a DFS code is the least of its graph's, so that each pattern is visited once.

A code is a row (source, target, source label, edge label, target label) for each edge, with the
vertices numbered as a depth-first search meets them (Yan and Han's gSpan). Of two next edges, a
backward one is the lesser, then the one to the earlier vertex, or forward from the later vertex;
then the labels decide.
"""

from typing import NamedTuple

import numpy as np

from fsr_framework.engine.toolkit import Goal, halted, inlined, subroutine
from fsr_framework.interface import IntArray

SOURCE, TARGET, SOURCE_LABEL, EDGE_LABEL, TARGET_LABEL = range(5)
FIELDS = 5


class Shape(NamedTuple):
    """The pattern as a graph, and the state of a search that maps the code onto it another way."""

    labels: IntArray
    edges: IntArray  # [vertex, vertex]: the label, or -1
    parents: IntArray
    used: IntArray  # [vertex, vertex]
    image: IntArray  # [code vertex]: the pattern vertex
    preimage: IntArray
    tried: IntArray  # [edge of the code]: the vertex last tried for its target


def new_shape(max_length: int) -> Shape:
    n = max_length + 1
    sizes = [(n,), (n, n), (n,), (n, n), (n,), (n,), (n,)]
    return Shape(*(np.zeros(size, dtype=np.int32) for size in sizes))


@subroutine
def read_code(code: IntArray, length: int, shape: Shape) -> int:
    """Fill the shape's labels, edges and parents; give the number of vertices."""
    for one in range(length + 1):
        for other in range(length + 1):
            shape.edges[one, other] = -1
    shape.labels[0], shape.parents[0] = code[0, SOURCE_LABEL], -1
    n = 1
    for i in range(length):
        source, target = code[i, SOURCE], code[i, TARGET]
        shape.edges[source, target] = shape.edges[target, source] = code[i, EDGE_LABEL]
        if target > source:
            shape.labels[target], shape.parents[target] = code[i, TARGET_LABEL], source
            n += 1
    return n


@inlined
def _has_lesser_edge(edge: IntArray, shape: Shape, n: int, mapped: int) -> bool:
    """Whether the mapping of `mapped` vertices can go on with an edge less than this one."""
    last, backward = mapped - 1, edge[TARGET] < edge[SOURCE]
    end = shape.image[last]
    vertex = shape.parents[last]
    while vertex >= 0:
        label = shape.edges[end, shape.image[vertex]]
        unused = label >= 0 and not shape.used[end, shape.image[vertex]]
        if unused and (not backward or (vertex, label) < (edge[TARGET], edge[EDGE_LABEL])):
            return True
        vertex = shape.parents[vertex]
    vertex = -1 if backward else last
    while vertex >= edge[SOURCE]:
        for other in range(n):
            label = shape.edges[shape.image[vertex], other]
            lesser = (label, shape.labels[other]) < (edge[EDGE_LABEL], edge[TARGET_LABEL])
            if label >= 0 and shape.preimage[other] < 0 and (vertex > edge[SOURCE] or lesser):
                return True
        vertex = shape.parents[vertex]
    return False


@inlined
def _next_equal_edge(edge: IntArray, shape: Shape, n: int, after: int) -> int:
    source = shape.image[edge[SOURCE]]
    wanted = edge[TARGET] if edge[TARGET] < edge[SOURCE] else -1
    for other in range(after + 1, n):
        fits = shape.preimage[other] == wanted and shape.labels[other] == edge[TARGET_LABEL]
        if (
            fits
            and shape.edges[source, other] == edge[EDGE_LABEL]
            and not shape.used[source, other]
        ):
            return other
    return -1


@subroutine
def is_least(goal: Goal, code: IntArray, length: int, shape: Shape) -> bool:
    n = read_code(code, length, shape)
    for one in range(n):
        if shape.labels[one] < shape.labels[0]:
            return False
        shape.preimage[one] = -1
        for other in range(n):
            shape.used[one, other] = 0
    for start in range(n):
        if shape.labels[start] != shape.labels[0]:
            continue
        shape.image[0], shape.preimage[start] = start, 0
        step, mapped = 0, 1
        shape.tried[0] = -1
        while step >= 0:
            edge = code[step]
            source, forward = shape.image[edge[SOURCE]], edge[TARGET] > edge[SOURCE]
            target = shape.tried[step]
            if target >= 0:
                shape.used[source, target] = shape.used[target, source] = 0
                if forward:
                    shape.preimage[target] = -1
                    mapped -= 1
            elif halted(goal) or _has_lesser_edge(edge, shape, n, mapped):
                return False
            target = _next_equal_edge(edge, shape, n, target) if step + 1 < length else -1
            shape.tried[step] = target
            if target < 0:
                step -= 1
                continue
            shape.used[source, target] = shape.used[target, source] = 1
            if forward:
                shape.image[mapped], shape.preimage[target] = target, mapped
                mapped += 1
            step += 1
            shape.tried[step] = -1
        shape.preimage[start] = -1
    return True
