"""Grows DFS codes edge by edge, with their embeddings, for all label vectors at once.

An embedding is a row of data vertices. Only the nodes on the path from the root keep theirs, one
after another in an arena of fixed size. A move names an extension: an arc's kind (edge label and
target label) with the pattern vertex that it leaves, or that it closes a ring on.
"""

from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import IntArray
from fsr_framework.engine.toolkit import (
    Goal,
    Tally,
    first_child,
    halted,
    inlined,
    judge_rows,
    kernel,
    subroutine,
    too_rare,
)
from fsr_subgraphs.search.canonical import (
    EDGE_LABEL,
    FIELDS,
    SOURCE,
    SOURCE_LABEL,
    TARGET,
    TARGET_LABEL,
    Shape,
    is_least,
    open_ways,
    read_code,
)

FULL = -1  # the arena cannot hold what the walk needs
POLL = 1023


class Arcs(NamedTuple):
    """The arcs that can matter. An edge's type ranks (lesser label, edge label, other label)."""

    graph_of: IntArray
    starts: IntArray
    targets: IntArray
    kinds: IntArray
    types: IntArray
    kind_labels: IntArray  # [kind]: (edge label, target label)
    earlier_twins: IntArray  # [vertex]: a leaf just like it, which must be used first; or -1


class Stack(NamedTuple):
    """Level t belongs to the node of t + 1 edges."""

    arena: IntArray
    spans: IntArray  # [t]: where its embeddings begin and end, and their width
    children: IntArray  # [t, i]: moves
    n_children: IntArray
    cursor: IntArray
    places: IntArray  # [data vertex]: its number in the embedding at hand, or -1
    last_graph: IntArray  # [move]
    last_link: IntArray  # [move]: the head of its list of graphs, kept at the arena's end
    supports: IntArray  # [move]
    touched: IntArray
    path: IntArray  # the rightmost path, from its end
    closable: IntArray  # [pattern vertex + 1]: the `open_ways` to it from the last
    spent: IntArray  # [t, pattern vertex]: whether all edges to a new vertex from it are too rare
    rows: IntArray
    code: IntArray


def new_stack(arcs: Arcs, n_graphs: int, max_length: int, arena_size: int) -> Stack:
    n_moves = 2 * (max_length + 1) * len(arcs.kind_labels)

    def filled(value: int, *shape: int) -> IntArray:
        return np.full(shape, value, dtype=np.int32)

    return Stack(
        np.empty(arena_size, dtype=np.int32),  # only the pages that are used take memory
        np.zeros((max_length, 3), dtype=np.int64),
        np.empty((max_length, n_moves), dtype=np.int32),
        filled(0, max_length),
        filled(0, max_length),
        filled(-1, len(arcs.graph_of)),
        filled(-1, n_moves),
        np.zeros(n_moves, dtype=np.int64),
        filled(0, n_moves),
        filled(0, n_moves),
        filled(0, max_length + 1),
        filled(0, max_length + 2),
        filled(0, max_length + 1, max_length + 2),
        filled(0, n_graphs),
        filled(0, max_length, FIELDS),
    )


@subroutine
def _embed(goal: Goal, arcs: Arcs, stack: Stack, level: int) -> bool:
    """Extend the parent's embeddings by the edge `code[level]`; false if they do not fit."""
    arena, edge = stack.arena, stack.code[level]
    start, stop, width = (
        stack.spans[level - 1, 0],
        stack.spans[level - 1, 1],
        stack.spans[level - 1, 2],
    )
    forward = edge[TARGET] > edge[SOURCE]
    source, target, kind = edge[SOURCE], edge[TARGET], 0
    while (arcs.kind_labels[kind, 0], arcs.kind_labels[kind, 1]) != (
        edge[EDGE_LABEL],
        edge[TARGET_LABEL],
    ):
        kind += 1
    free, one = stop, np.uint64(1)
    for number in range((stop - start) // width):
        if number & POLL == 0 and halted(goal):
            break
        row = start + number * width  # unsigned places spare numba's test for negative ones
        vertex = np.uint64(arena[np.uint64(row + source)])
        for arc in range(np.uint64(arcs.starts[vertex]), np.uint64(arcs.starts[vertex + one])):
            if arcs.kinds[arc] != kind:
                continue
            other = arcs.targets[arc]
            if free + width >= len(arena):
                return False
            twin = arcs.earlier_twins[np.uint64(other)]
            is_used, is_next = False, twin < 0
            for i in range(width):
                is_used |= arena[np.uint64(row + i)] == other
                is_next |= arena[np.uint64(row + i)] == twin
                arena[np.uint64(free + i)] = arena[np.uint64(row + i)]
            arena[np.uint64(free + width)] = other
            fits = is_next & (not is_used) if forward else arena[row + target] == other
            free += (width + forward) * fits
    stack.spans[level, 0], stack.spans[level, 1], stack.spans[level, 2] = (
        stop,
        free,
        width + forward,
    )
    return True


@inlined
def _closes(arcs: Arcs, arc: int, ways: int) -> bool:
    return ways != 0 and bool(ways >> (arcs.kind_labels[arcs.kinds[arc], 0] & 1) & 1)


@inlined
def _find_moves(
    goal: Goal, arcs: Arcs, stack: Stack, level: int, n_path: int, least_type: int
) -> int:
    """List the graphs of each move; give the number of moves, or FULL."""
    arena, places = stack.arena, stack.places
    start, stop, width = stack.spans[level, 0], stack.spans[level, 1], stack.spans[level, 2]
    n_kinds, ring_moves = len(arcs.kind_labels), len(stack.path)
    n_touched, link = 0, len(arena)
    for number in range((stop - start) // width):
        if number & POLL == 0 and halted(goal):
            break
        row = start + number * width
        graph = arcs.graph_of[np.uint64(arena[np.uint64(row)])]
        for i in range(width):
            places[np.uint64(arena[np.uint64(row + i)])] = i
        for step in range(n_path):
            source = stack.path[step]
            vertex = np.uint64(arena[np.uint64(row + source)])
            for arc in range(
                np.uint64(arcs.starts[vertex]), np.uint64(arcs.starts[vertex + np.uint64(1)])
            ):
                place = places[np.uint64(arcs.targets[arc])]
                move = np.uint64(source * n_kinds + arcs.kinds[arc])
                ways = stack.closable[np.uint64(place + 1)] * (step == 0)
                # Few arcs pass either test, so the processor seldom mispredicts these branches.
                if _closes(arcs, arc, ways):
                    move, place = np.uint64((ring_moves + place) * n_kinds + arcs.kinds[arc]), -1
                if (place + 1) | (stack.last_graph[move] == graph) | (arcs.types[arc] < least_type):
                    continue
                if stack.supports[move] == 0:
                    stack.touched[n_touched] = move
                    stack.last_link[move] = link
                    n_touched += 1
                link -= 2
                if link < stop:
                    return FULL
                arena[link], arena[link + 1] = graph, stack.last_link[move] - link
                stack.last_graph[move], stack.last_link[move] = graph, link
                stack.supports[move] += 1
        for i in range(width):
            places[np.uint64(arena[np.uint64(row + i)])] = -1
    return n_touched


@subroutine
def _write_move(arcs: Arcs, stack: Stack, level: int, move: int) -> None:
    """Make the move from the node at this level the code's next edge."""
    code, width = stack.code, stack.spans[level, 2]
    vertex, kind = divmod(move, len(arcs.kind_labels))
    ring = vertex >= len(stack.path)
    edge = code[level + 1]
    edge[SOURCE] = width - 1 if ring else vertex
    edge[TARGET] = vertex - len(stack.path) if ring else width
    edge[EDGE_LABEL], edge[TARGET_LABEL] = arcs.kind_labels[kind, 0], arcs.kind_labels[kind, 1]
    edge[SOURCE_LABEL] = code[0, SOURCE_LABEL]
    for i in range(level + 1):
        if code[i, TARGET] == edge[SOURCE]:
            edge[SOURCE_LABEL] = code[i, TARGET_LABEL]


@subroutine
def _choose_children(
    goal: Goal,
    arcs: Arcs,
    tally: Tally,
    stack: Stack,
    shape: Shape,
    flat_code: IntArray,
    level: int,
    least_type: int,
) -> bool:
    """Offer the node's children and keep those that can gain; false if the arena is full."""
    last = read_code(stack.code, level + 1, shape) - 1
    for vertex in range(last + 1):
        stack.closable[vertex + 1] = 0
        stack.spent[level + 1, vertex] = 1
    stack.spent[level + 1, last + 1] = 0
    vertex, n_path = last, 0
    while vertex >= 0:
        stack.path[n_path] = vertex
        stack.closable[vertex + 1] = open_ways(shape, last, vertex) if vertex != last else 0
        n_path += vertex == last or not stack.spent[level, vertex]
        vertex = shape.parents[vertex]
    n_touched = _find_moves(goal, arcs, stack, level, n_path, least_type)
    length, n_children = level + 2, 0
    for move in stack.touched[: max(0, n_touched)]:
        support = stack.supports[move]
        stack.supports[move], stack.last_graph[move] = 0, -1
        if too_rare(goal, support):
            continue
        if move < len(stack.path) * len(arcs.kind_labels):
            stack.spent[level + 1, move // len(arcs.kind_labels)] = 0
        _write_move(arcs, stack, level, move)
        if not is_least(goal, stack.code, length, shape):
            continue
        link = stack.last_link[move]
        for i in range(support):
            stack.rows[i] = stack.arena[link]
            link += stack.arena[link + 1]
        code = flat_code[: length * FIELDS]
        if judge_rows(goal, tally, stack.rows[:support], length, code, 0):
            stack.children[level, n_children] = move
            n_children += length < len(stack.code)
    work = stack.spans[level, 1] - stack.spans[level, 0]
    stack.n_children[level], stack.cursor[level] = n_children, first_child(goal, n_children, work)
    return n_touched != FULL


@kernel
def grow(
    goal: Goal,
    arcs: Arcs,
    tally: Tally,
    stack: Stack,
    shape: Shape,
    flat_code: IntArray,
    length: int,
    least_type: int,
    children: IntArray,
) -> int:
    """Walk below the code's first `length` edges, given the first edge's embeddings.

    If `children` has room, only they are offered; the last edges of those that can gain are
    written there and counted. Gives FULL if the arena is too small.
    """
    for level in range(1, length):
        if not _embed(goal, arcs, stack, level):
            return FULL
    top = level = length - 1
    for vertex in range(stack.spent.shape[1]):
        stack.spent[top, vertex] = 0
    while not halted(goal):
        if not _choose_children(goal, arcs, tally, stack, shape, flat_code, level, least_type):
            return FULL
        if len(children):
            for i in range(stack.n_children[top]):
                _write_move(arcs, stack, top, stack.children[top, i])
                for field in range(FIELDS):
                    children[i, field] = stack.code[length, field]
            return int(stack.n_children[top])
        while stack.cursor[level] == stack.n_children[level]:
            if level == top:
                return 0
            level -= 1
        _write_move(arcs, stack, level, stack.children[level, stack.cursor[level]])
        stack.cursor[level] += 1
        level += 1
        if not _embed(goal, arcs, stack, level):
            return FULL
    return 0
