"""Tells whether a DFS code is the least of its graph's, so that each pattern is visited once.

A code is a row (source, target, source label, edge label, target label) for each edge, with the
vertices numbered as a depth-first search meets them (Yan and Han's gSpan). Of two next edges, a
backward one is the lesser, then the one to the earlier vertex, or forward from the later vertex;
then the labels decide. In a directed graph the edge label is an arc's, which tells its direction.
"""

from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import IntArray
from fsr_framework.engine.goals.goal import Goal, halted
from fsr_framework.engine.running.jit import inlined, subroutine

SOURCE, TARGET, SOURCE_LABEL, EDGE_LABEL, TARGET_LABEL = range(5)
FIELDS = 5


class Shape(NamedTuple):
    """The pattern as a graph, and the state of a search that maps the code onto it another way.

    A port is where an arc can arrive. An undirected vertex is its own port. A directed one has two:
    twice its number for an arc along an edge, and the next for an arc against one.
    """

    labels: IntArray
    edges: IntArray  # [vertex, port]: the label, or -1
    parents: IntArray
    used: IntArray  # [vertex, port]
    image: IntArray  # [code vertex]: the pattern vertex
    preimage: IntArray
    tried: IntArray  # [edge of the code]: the port last tried for its target
    directed: int


def new_shape(max_length: int, directed: int) -> Shape:
    n = max_length + 1
    sizes = [(n,), (n, n << directed), (n,), (n, n << directed), (n,), (n,), (n,)]
    return Shape._make([*(np.zeros(size, dtype=np.int32) for size in sizes), directed])


@inlined
def _port(shape: Shape, vertex: int, label: int) -> int:
    return vertex << shape.directed | label & shape.directed


@inlined
def open_ways(shape: Shape, source: int, target: int) -> int:
    """Bit 0 is set if an arc with an even label can yet join the two, and bit 1 for an odd one."""
    even, odd = _port(shape, target, 0), _port(shape, target, 1)
    return int(shape.edges[source, even] < 0) + 2 * int(shape.edges[source, odd] < 0)


@inlined
def _mark(shape: Shape, source: int, port: int, used: int) -> None:
    shape.used[source, port] = used
    shape.used[port >> shape.directed, _port(shape, source, port ^ 1)] = used


@subroutine
def read_code(code: IntArray, length: int, shape: Shape) -> int:
    """Fill the shape's labels, edges and parents; give the number of vertices."""
    for one in range(length + 1):
        for port in range((length + 1) << shape.directed):
            shape.edges[one, port] = -1
    shape.labels[0], shape.parents[0] = code[0, SOURCE_LABEL], -1
    n = 1
    for i in range(length):
        source, target, label = code[i, SOURCE], code[i, TARGET], code[i, EDGE_LABEL]
        shape.edges[source, _port(shape, target, label)] = label
        shape.edges[target, _port(shape, source, label ^ 1)] = label ^ shape.directed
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
        for way in range(1 + shape.directed):
            port = _port(shape, shape.image[vertex], way)
            label = shape.edges[end, port]
            unused = label >= 0 and not shape.used[end, port]
            if unused and (not backward or (vertex, label) < (edge[TARGET], edge[EDGE_LABEL])):
                return True
        vertex = shape.parents[vertex]
    vertex = -1 if backward else last
    while vertex >= edge[SOURCE]:
        for port in range(n << shape.directed):
            label, other = shape.edges[shape.image[vertex], port], port >> shape.directed
            lesser = (label, shape.labels[other]) < (edge[EDGE_LABEL], edge[TARGET_LABEL])
            if label >= 0 and shape.preimage[other] < 0 and (vertex > edge[SOURCE] or lesser):
                return True
        vertex = shape.parents[vertex]
    return False


@inlined
def _next_equal_edge(edge: IntArray, shape: Shape, n: int, after: int) -> int:
    source = shape.image[edge[SOURCE]]
    wanted = edge[TARGET] if edge[TARGET] < edge[SOURCE] else -1
    for port in range(after + 1, n << shape.directed):
        if shape.edges[source, port] == edge[EDGE_LABEL] and not shape.used[source, port]:
            other = port >> shape.directed
            if shape.preimage[other] == wanted and shape.labels[other] == edge[TARGET_LABEL]:
                return port
    return -1


@subroutine
def is_least(goal: Goal, code: IntArray, length: int, shape: Shape) -> bool:
    n = read_code(code, length, shape)
    for one in range(n):
        if shape.labels[one] < shape.labels[0]:
            return False
        shape.preimage[one] = -1
        for port in range(n << shape.directed):
            shape.used[one, port] = 0
    for start in range(n):
        if shape.labels[start] != shape.labels[0]:
            continue
        shape.image[0], shape.preimage[start] = start, 0
        step, mapped = 0, 1
        shape.tried[0] = -1
        while step >= 0:
            edge = code[step]
            source, forward = shape.image[edge[SOURCE]], edge[TARGET] > edge[SOURCE]
            port = shape.tried[step]
            if port >= 0:
                _mark(shape, source, port, 0)
                if forward:
                    shape.preimage[port >> shape.directed] = -1
                    mapped -= 1
            elif halted(goal) or _has_lesser_edge(edge, shape, n, mapped):
                return False
            port = _next_equal_edge(edge, shape, n, port) if step + 1 < length else -1
            shape.tried[step] = port
            if port < 0:
                step -= 1
                continue
            _mark(shape, source, port, 1)
            if forward:
                target = port >> shape.directed
                shape.image[mapped], shape.preimage[target] = target, mapped
                mapped += 1
            step += 1
            shape.tried[step] = -1
        shape.preimage[start] = -1
    return True
