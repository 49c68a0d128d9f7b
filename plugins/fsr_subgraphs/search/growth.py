"""Grows DFS codes edge by edge, with their embeddings, for all label vectors at once.

A *move* names an extension of a pattern: an arc's kind (edge label and target label) with the
pattern vertex that it leaves, or that it closes a ring on. Moves are numbered by that vertex and
then by kind, and those that close rings come last.

Each embedding is stored with its *extensions*, the data arcs by which it can grow. A child inherits
its parent's, so only the arcs of its one new vertex are read. The extensions that make one move
form a linked list, which gives the move's graphs and the child's embeddings.

Only the nodes on the path from the root keep their embeddings, one after another in an arena of
fixed size. An embedding there is the place at which it ends, its vertices and its extensions.
"""

from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import IntArray
from fsr_framework.engine.counting.tally import Tally, judge_rows
from fsr_framework.engine.goals.goal import Goal, first_child, halted, too_rare
from fsr_framework.engine.running.intrinsics import lowest_bit
from fsr_framework.engine.running.jit import inlined, kernel, subroutine
from fsr_framework.engine.running.simd import LANES, counts_of, equal_lanes, load_at, store_at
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

GRAPH, NEXT_TWIN, N_ARCS = range(3)  # a vertex's row of `Arcs.table`
NEIGHBOUR, KIND, TYPE = range(3)  # an arc's row
MOVE, VERTEX, PREVIOUS, EMBEDDING, IN_GRAPH, EXTENSION_SIZE = range(6)  # an extension
LAST_EXTENSION, LAST_GRAPH, SUPPORT, INHERITED = range(4)  # the columns of `Stack.moves`
END = 0  # of a linked list. The arena starts with zeros, which also read as an empty embedding


class Arcs(NamedTuple):
    """The arcs that can matter, in one array, since the walk mostly waits for them to be read.

    A vertex is known by its row of `table`, which the rows of its arcs follow. `NEXT_TWIN` is the
    leaf that takes its place once it is used, or -1; only the first of such twins has an arc to it.
    An edge's `TYPE` ranks (lesser label, edge label, other label).
    """

    table: IntArray
    rows: IntArray  # [vertex]
    kind_labels: IntArray  # [kind]: (edge label, target label)


class Stack(NamedTuple):
    """Level t belongs to the node of t edges."""

    arena: IntArray
    ends: IntArray  # [t]: where its embeddings end
    widths: IntArray  # [t]: its number of vertices
    moves: IntArray  # [t, move]
    touched: IntArray  # [t, i]: the moves that occur
    n_touched: IntArray
    children: IntArray  # [t, i]: (move, its number of extensions)
    n_children: IntArray
    cursor: IntArray
    closable: IntArray  # [pattern vertex + 1]: the `open_ways` to it from the last
    rows: IntArray
    code: IntArray


def new_stack(arcs: Arcs, n_graphs: int, max_length: int, arena_size: int) -> Stack:
    n_moves = 2 * max_length * len(arcs.kind_labels)

    def zeros(*shape: int) -> IntArray:
        return np.zeros(shape, dtype=np.int32)  # only the pages that are used take memory

    return Stack(
        arena=zeros(arena_size),
        ends=zeros(max_length),
        widths=zeros(max_length),
        moves=zeros(max_length, n_moves, 4),
        touched=zeros(max_length, n_moves + 1),
        n_touched=zeros(max_length),
        children=zeros(max_length, n_moves, 2),
        n_children=zeros(max_length),
        cursor=zeros(max_length),
        closable=zeros(max_length + 1),
        rows=zeros(n_graphs),
        code=zeros(max_length, FIELDS),
    )


@inlined
def _first_ring(arcs: Arcs, stack: Stack) -> int:
    return len(stack.code) * len(arcs.kind_labels)


@subroutine
def _write_edge(arcs: Arcs, stack: Stack, level: int, move: int) -> None:
    """Make the move from the node at this level the code's next edge."""
    code, width = stack.code, stack.widths[level]
    vertex, kind = divmod(move, len(arcs.kind_labels))
    ring = vertex >= len(code)
    edge = code[level]
    edge[SOURCE] = width - 1 if ring else vertex
    edge[TARGET] = vertex - len(code) if ring else width
    edge[EDGE_LABEL], edge[TARGET_LABEL] = arcs.kind_labels[kind, 0], arcs.kind_labels[kind, 1]
    edge[SOURCE_LABEL] = code[0, SOURCE_LABEL]
    for i in range(level):
        if code[i, TARGET] == edge[SOURCE]:
            edge[SOURCE_LABEL] = code[i, TARGET_LABEL]


@inlined
def _mark_inherited(goal: Goal, arcs: Arcs, stack: Stack, level: int, chosen: int) -> None:
    """Mark the node's moves that can follow the chosen one in a least DFS code, and can matter."""
    n_kinds, first_ring = len(arcs.kind_labels), _first_ring(arcs, stack)
    own = chosen - chosen % n_kinds  # the first move from the same vertex
    for move in stack.touched[level, : stack.n_touched[level]]:
        if chosen >= first_ring:
            follows = move < first_ring or move > chosen
        else:
            follows = move < own or chosen <= move < own + n_kinds
        row = stack.moves[level, move]
        row[INHERITED] = follows and not too_rare(goal, row[SUPPORT])


@inlined
def _mark_closable(stack: Stack, shape: Shape, level: int) -> None:
    for place in range(len(stack.closable)):
        stack.closable[place] = 0
    if level:
        last = read_code(stack.code, level, shape) - 1
        vertex = shape.parents[last]
        while vertex >= 0:
            stack.closable[vertex + 1] = open_ways(shape, last, vertex)
            vertex = shape.parents[vertex]


@inlined
def _place_of(arena: IntArray, start: int, width: int, vertex: int) -> int:
    """The data vertex's number in the embedding whose vertices begin at `start`, or -1."""
    first = 0
    while True:
        place = first + lowest_bit(equal_lanes(load_at(arena, start + first), counts_of(vertex)))
        if first + LANES >= width or place < first + LANES:
            return place if place < min(width, first + LANES) else -1
        first += LANES


@inlined
def _add(
    stack: Stack,
    level: int,
    free: int,
    move: int,
    vertex: int,
    embedding: int,
    graph: int,
    is_valid: bool,
    keeps_all: bool,
) -> int:
    """Add a valid extension, and give the next free place. Leaves keep one for each graph."""
    arena, row = stack.arena, stack.moves[np.uint64(level), np.uint64(move)]
    is_new = is_valid & (row[LAST_GRAPH] != graph + 1)
    if is_new | (is_valid & keeps_all):
        if row[SUPPORT] == 0:
            stack.touched[level, stack.n_touched[level]] = move
            stack.n_touched[level] += 1
        arena[np.uint64(free + MOVE)], arena[np.uint64(free + VERTEX)] = move, vertex
        arena[np.uint64(free + PREVIOUS)] = row[LAST_EXTENSION]
        arena[np.uint64(free + EMBEDDING)], arena[np.uint64(free + IN_GRAPH)] = embedding, graph
        row[LAST_EXTENSION], row[LAST_GRAPH] = free, graph + 1
        row[SUPPORT] += is_new
        free += EXTENSION_SIZE
    return free


@subroutine
def _embed(
    goal: Goal,
    arcs: Arcs,
    stack: Stack,
    level: int,
    link: int,
    free: int,
    least_type: int,
    directed: int,
) -> bool:
    """Make an embedding from each of the parent's linked extensions; false if they do not fit.

    Unsigned places spare numba's test for negative ones.
    """
    arena, table, inherited = stack.arena, arcs.table, stack.moves[level - 1]
    width, old_width = stack.widths[level], stack.widths[level - 1] if level else 0
    n_kinds, first_ring = len(arcs.kind_labels), _first_ring(arcs, stack)
    keeps_all = level + 1 < len(stack.code)
    # The arc back is no extension, unless it is another edge's or leads to a twin.
    source = stack.code[level - 1, SOURCE] if level > 1 and not directed else -1
    while link != END and not halted(goal):
        parent, vertex = arena[np.uint64(link + EMBEDDING)], arena[np.uint64(link + VERTEX)]
        link = arena[np.uint64(link + PREVIOUS)]
        graph, twin = table[np.uint64(vertex), GRAPH], table[np.uint64(vertex), NEXT_TWIN]
        parent_end, n_arcs = arena[np.uint64(parent)], table[np.uint64(vertex), N_ARCS]
        if width == old_width:  # a ring closes
            vertex, n_arcs = -1, 0
        needed = parent_end - parent + EXTENSION_SIZE * n_arcs + 2 * LANES
        if free + needed > len(arena):
            return False
        own = free
        if keeps_all:
            for i in range(1, 1 + old_width, LANES):
                store_at(arena, own + i, load_at(arena, parent + i))
            arena[np.uint64(own + 1 + old_width)] = vertex
            free += 1 + width
        for old in range(parent + 1 + old_width, parent_end, EXTENSION_SIZE):
            move, other = arena[np.uint64(old + MOVE)], arena[np.uint64(old + VERTEX)]
            other = twin if other == vertex else other
            is_valid = (other >= 0) & (inherited[np.uint64(move), INHERITED] != 0)
            free = _add(stack, level, free, move, other, own, graph, is_valid, keeps_all)
        came_from = arena[np.uint64(parent + 1 + source)] if source >= 0 else -1
        for arc in range(np.uint64(vertex + 1), np.uint64(vertex + 1 + n_arcs)):
            other, kind = table[arc, NEIGHBOUR], table[arc, KIND]
            if other == came_from:
                continue
            place = _place_of(arena, parent + 1, old_width, other)
            move, ways = old_width * n_kinds + kind, stack.closable[np.uint64(place + 1)]
            if ways and ways >> (arcs.kind_labels[kind, 0] & 1) & 1:
                move = first_ring + place * n_kinds + kind
            elif place >= 0:
                other = table[np.uint64(other), NEXT_TWIN]
            is_valid = (other >= 0) & (table[arc, TYPE] >= least_type)
            free = _add(stack, level, free, move, other, own, graph, is_valid, keeps_all)
        if keeps_all:
            arena[np.uint64(own)] = free
    stack.ends[level] = free
    return True


@subroutine
def _enter(
    goal: Goal, arcs: Arcs, stack: Stack, shape: Shape, level: int, move: int, least_type: int
) -> bool:
    """Make the node at this level, by a move from its parent. At level 0, `move` is a link."""
    for stale in stack.touched[level, : stack.n_touched[level]]:
        row = stack.moves[level, stale]
        row[LAST_EXTENSION] = row[LAST_GRAPH] = row[SUPPORT] = 0
    stack.n_touched[level], stack.widths[level] = 0, 1
    link, free = move, move + EXTENSION_SIZE
    if level:
        _write_edge(arcs, stack, level - 1, move)
        _mark_inherited(goal, arcs, stack, level - 1, move)
        stack.widths[level] = stack.widths[level - 1] + (move < _first_ring(arcs, stack))
        link, free = stack.moves[level - 1, move, LAST_EXTENSION], stack.ends[level - 1]
    _mark_closable(stack, shape, level)
    return _embed(goal, arcs, stack, level, link, free, least_type, shape.directed)


@inlined
def _list_graphs(stack: Stack, link: int) -> int:
    """Write the graphs of a list of extensions to `rows`, and give the length of the list."""
    n_graphs, n_extensions, last = 0, 0, -1
    while link != END:
        graph = stack.arena[np.uint64(link + IN_GRAPH)]
        n_graphs += graph != last
        stack.rows[np.uint64(n_graphs - 1)] = last = graph
        link = stack.arena[np.uint64(link + PREVIOUS)]
        n_extensions += 1
    return n_extensions


@subroutine
def _choose_children(
    goal: Goal, arcs: Arcs, tally: Tally, stack: Stack, shape: Shape, code: IntArray, level: int
) -> None:
    """Offer the node's children, and keep those that can gain."""
    length, n_children = level + 1, 0
    for move in stack.touched[level, : stack.n_touched[level]]:
        support = stack.moves[level, move, SUPPORT]
        if too_rare(goal, support):
            continue
        _write_edge(arcs, stack, level, move)
        if not is_least(goal, stack.code, length, shape):
            continue
        n_extensions = _list_graphs(stack, stack.moves[level, move, LAST_EXTENSION])
        if judge_rows(goal, tally, stack.rows[:support], length, code[: length * FIELDS], 0):
            child = stack.children[level, n_children]
            child[0], child[1] = move, n_extensions
            n_children += length < len(stack.code)
    work = stack.ends[level] - stack.ends[level - 1]
    stack.n_children[level], stack.cursor[level] = n_children, first_child(goal, n_children, work)


@kernel
def grow(
    goal: Goal,
    arcs: Arcs,
    tally: Tally,
    stack: Stack,
    shape: Shape,
    flat_code: IntArray,
    path: IntArray,
    n_kept: int,
    least_type: int,
    only_children: bool,
) -> bool:
    """Walk below the node that `path` leads to; false if the arena is too small.

    `path` is the link that `seed` gave, and then a move for each edge. The stack already holds the
    first `n_kept` nodes of it.
    """
    top, level = len(path) - 1, n_kept
    move = path[level]
    while not halted(goal):
        if not _enter(goal, arcs, stack, shape, level, move, least_type):
            return False
        if level < top:
            level, move = level + 1, path[level + 1]
            continue
        _choose_children(goal, arcs, tally, stack, shape, flat_code, level)
        while only_children or stack.cursor[level] == stack.n_children[level]:
            if level == top:
                return True
            level -= 1
        move = stack.children[level, stack.cursor[level], 0]
        stack.cursor[level] += 1
        level += 1
    return True


def seed(stack: Stack, vertices: IntArray) -> int:
    """Store the vertices as extensions of an empty embedding, and give the link to them."""
    links = EXTENSION_SIZE * np.arange(1, len(vertices) + 1)
    stack.arena[links + EMBEDDING] = 0
    stack.arena[links + VERTEX] = vertices
    stack.arena[links + PREVIOUS] = links - EXTENSION_SIZE
    return int(links[-1])
