"""Depth-first search of sparse baskets, whose cost follows the number of items that they hold.

A node reads the rest of each of its baskets once, which counts all of its children, and then
copies those baskets without the items that can no longer gain (the scheme of LCM, Uno et al.).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fsr_framework.core.language import IntArray
from fsr_framework.engine.conjunctions.bitsets import sort_code
from fsr_framework.engine.counting.lanes import VECTORS, WEIGHT, aligned_zeros
from fsr_framework.engine.counting.tally import Tally, judge_rows, needs_rows
from fsr_framework.engine.driver import Walk
from fsr_framework.engine.goals.goal import Goal, first_child, halted, offer, too_rare, wants_each
from fsr_framework.engine.running.jit import inlined, kernel
from fsr_framework.engine.running.simd import LANES, counts_of, load, store

MOST_BRANCHES = 256
END = -1  # closes each basket in `items`


class _Stack(NamedTuple):
    """Level t holds what the node of t items left for its children. Level 0 is the data."""

    items: IntArray  # baskets, level after level
    places: IntArray  # for each child, where in `items` the rest of each of its baskets begins
    rows: IntArray
    children: IntArray  # [t, i]: (item, its first entry of `places`)
    n_children: IntArray
    cursor: IntArray
    free: IntArray  # [t]: where level t begins in `items` and in `places`
    sums: IntArray
    hits: IntArray
    touched: IntArray
    next_place: IntArray
    path: IntArray
    code: IntArray


def row_list_walk(matrix: Any, ids: IntArray, tally: Tally, max_length: int) -> Walk:
    """The itemsets of two or more columns of a CSC matrix, whose rarest item comes first."""
    n_items, starts, rows = len(ids), matrix.indptr, matrix.indices
    items, places, sizes = _lay_out(matrix)
    # A branch is a run of first items, since each call of a kernel has its price.
    shares = np.cumsum(sizes) * MOST_BRANCHES // sizes.sum()
    firsts = np.append(np.flatnonzero(np.diff(shares, prepend=-1)), n_items)
    costs = np.add.reduceat(sizes, firsts[:-1])
    runs = np.column_stack([firsts[:-1], firsts[1:]])[np.argsort(-costs, kind="stable")].tolist()
    room, ids = int(costs.max()) * max_length, ids.astype(np.int32)

    def start(goal: Goal) -> Callable[[int], None]:
        stack = _Stack(
            np.empty(len(items) + room, dtype=np.int32),  # only the pages that are used take memory
            np.empty(room, dtype=np.int64),
            np.empty(room, dtype=np.int32),
            np.empty((max_length, n_items + 1, 2), dtype=np.int64),
            np.zeros(max_length, dtype=np.int64),
            np.zeros(max_length, dtype=np.int64),
            np.zeros((max_length + 1, 2), dtype=np.int64),
            aligned_zeros((n_items, LANES), np.int32),
            np.zeros(n_items, dtype=np.int64),
            np.zeros(n_items + 1, dtype=np.int32),
            np.full(n_items, -1, dtype=np.int64),
            np.zeros(max_length, dtype=np.int32),
            np.zeros(max_length, dtype=np.int32),
        )
        stack.items[: len(items)], own = items, tally.for_thread()

        def walk(branch: int) -> None:
            first, stop = runs[branch]
            span, count = slice(starts[first], starts[stop]), starts[stop] - starts[first]
            stack.places[:count], stack.rows[:count] = places[span], rows[span]
            roots = stack.children[0, : stop - first + 1]
            roots[:, 0], roots[:, 1] = range(first, stop + 1), starts[first : stop + 1] - span.start
            stack.free[1], stack.n_children[0] = (len(items), count), stop - first
            _walk(goal, ids, own, stack)

        return walk

    return Walk(np.sort(costs)[::-1], start)


def _lay_out(matrix: Any) -> tuple[IntArray, IntArray, IntArray]:
    """The baskets, where each entry's rest of its basket begins, and each item's total of rests."""
    entries = np.arange(matrix.nnz, dtype=matrix.indptr.dtype)
    baskets = type(matrix)((entries, matrix.indices, matrix.indptr), matrix.shape).tocsr()
    places = np.empty(matrix.nnz, dtype=np.int64)
    places[baskets.data] = entries
    rests = baskets.indptr[1:][matrix.indices] - places
    sizes = np.add.reduceat(rests, matrix.indptr[:-1], dtype=np.int64)
    places += matrix.indices + 1  # an END follows each earlier basket
    return np.insert(baskets.indices, baskets.indptr[1:], END), places, sizes


@inlined
def _count_children(stack: _Stack, tally: Tally, start: int, stop: int) -> int:
    """With slices no baskets are merged, so the hits are the supports and no lanes are added.

    Here and below, unsigned places spare numba's test for negative ones.
    """
    n_touched, lanes, has_lanes = 0, tally.lanes[0], not len(tally.slices)
    for i in range(start, stop):
        counts, place = load(lanes, stack.rows[i] * has_lanes), stack.places[i]
        while stack.items[np.uint64(place)] != END:
            item = stack.items[np.uint64(place)]
            stack.touched[np.uint64(n_touched)] = item
            n_touched += stack.hits[np.uint64(item)] == 0
            stack.hits[np.uint64(item)] += 1
            if has_lanes:
                store(stack.sums, item, load(stack.sums, item) + counts)
            place += 1
    return n_touched


@inlined
def _copy_baskets(stack: _Stack, start: int, stop: int, free: int) -> int:
    for i in range(start, stop):
        place, row = stack.places[i], stack.rows[i]
        while stack.items[np.uint64(place)] != END:
            item = stack.items[np.uint64(place)]
            slot = stack.next_place[np.uint64(item)]
            if slot >= 0:
                stack.items[np.uint64(free)] = item
                free += 1
                stack.places[np.uint64(slot)], stack.rows[np.uint64(slot)] = free, row
                stack.next_place[np.uint64(item)] = slot + 1
            place += 1
        stack.items[free] = END
        free += 1
    return free


@inlined
def _write_code(goal: Goal, stack: _Stack, length: int, last: int) -> None:
    if wants_each(goal):
        stack.path[length - 1] = last
        sort_code(stack.path, length, stack.code)


@inlined
def _judge_children(
    goal: Goal, ids: IntArray, tally: Tally, stack: _Stack, level: int, n_children: int
) -> int:
    """Offer the children from their rows, and keep the items of those that can gain."""
    children, length, n_kept = stack.children[level + 1], level + 2, 0
    for i in range(n_children):
        item = children[i, 0]
        _write_code(goal, stack, length, ids[item])
        rows, code = stack.rows[children[i, 1] : children[i + 1, 1]], stack.code[:length]
        stack.next_place[item] = -1
        if halted(goal):
            continue
        if judge_rows(goal, tally, rows, length, code, 0) and length < len(stack.path):
            stack.touched[n_kept], stack.hits[item] = item, len(rows)
            n_kept += 1
    return n_kept


@inlined
def _make_room(stack: _Stack, level: int, n_children: int) -> None:
    """Make the first touched items the node's children, each with a place for each basket."""
    children, place = stack.children[level + 1], stack.free[level + 1, 1]
    for i in range(n_children):
        item = stack.touched[i]
        children[i, 0], children[i, 1] = item, place
        stack.next_place[item] = place
        place += stack.hits[item]
        stack.hits[item] = 0
    children[n_children, 1] = place


@inlined
def _choose_children(
    goal: Goal,
    ids: IntArray,
    tally: Tally,
    stack: _Stack,
    length: int,
    n_touched: int,
    n_baskets: int,
) -> int:
    """Move the items worth a further look to the front of `touched`, and count them."""
    skips_repeats, n_chosen = not wants_each(goal) and length > goal.shortest, 0
    for item in stack.touched[:n_touched]:
        support = stack.hits[item] if len(tally.slices) else stack.sums[item, WEIGHT]
        # An item in every basket of the node adds no cover that the node lacks.
        repeats = skips_repeats and stack.hits[item] == n_baskets
        chosen = not (repeats or too_rare(goal, support))
        if chosen and not needs_rows(tally):
            _write_code(goal, stack, length, ids[item])
            gains = offer(goal, support, stack.sums[item, :VECTORS], length, stack.code[:length], 0)
            chosen = gains and length < len(stack.path)
        if chosen:
            stack.touched[n_chosen] = item
            n_chosen += 1
        else:
            stack.hits[item] = 0
        if not len(tally.slices):
            store(stack.sums, item, counts_of(0))
    return n_chosen


@kernel
def _walk(goal: Goal, ids: IntArray, tally: Tally, stack: _Stack) -> None:
    level = 0
    stack.cursor[0] = first_child(goal, stack.n_children[0], 0)
    while level >= 0 and not halted(goal):
        chosen = stack.cursor[level]
        if chosen == stack.n_children[level]:
            level -= 1
            continue
        stack.cursor[level] += 1
        node = stack.children[level, chosen]
        start, stop = node[1], stack.children[level, chosen + 1, 1]
        stack.path[level] = ids[node[0]]
        n_touched = _count_children(stack, tally, start, stop)
        work = (stop - start) * min(n_touched, 20) + n_touched
        n_children = _choose_children(goal, ids, tally, stack, level + 2, n_touched, stop - start)
        n_copied, free = 0, stack.free[level + 1, 0]
        if needs_rows(tally) and n_children:
            _make_room(stack, level, n_children)
            n_copied, free = n_children, _copy_baskets(stack, start, stop, free)
            n_children = _judge_children(goal, ids, tally, stack, level, n_children)
        _make_room(stack, level, n_children)
        children = stack.children[level + 1]
        first = first_child(goal, n_children if n_children > 1 else 0, work)
        if n_children > 1:
            level += 1
            if n_children != n_copied:
                free = _copy_baskets(stack, start, stop, stack.free[level, 0])
            stack.free[level + 1, 0], stack.free[level + 1, 1] = free, children[n_children, 1]
            stack.cursor[level], stack.n_children[level] = first, n_children
        for i in range(n_children):
            stack.next_place[children[i, 0]] = -1
