"""Prefix growth for all label vectors at once.

A step is `2 * item` to open a new event, or `2 * item + 1` to add the item to the last one. A node
holds an entry for each sequence that it covers, with every event at which a match can end. Where
neither a gap nor a set of items can need a later one, only the first is read.
"""

from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import IntArray
from fsr_framework.engine.counting.lanes import VECTORS, WEIGHT, Lanes, aligned_zeros
from fsr_framework.engine.counting.tally import Tally, judge_rows, needs_rows
from fsr_framework.engine.goals.goal import Goal, first_child, halted, offer, too_rare
from fsr_framework.engine.running.jit import inlined, kernel, subroutine
from fsr_framework.engine.running.simd import LANES, counts_of, load, store
from fsr_sequences.search.index import Index

UNWANTED = -1  # a length at which no goal keeps or counts a pattern


class Stack(NamedTuple):
    """Level t belongs to the node of t + 1 items."""

    sequences: IntArray  # [t, entry]
    end_starts: IntArray  # [t, entry]: where its events begin in `ends[t]`
    ends: IntArray
    n_entries: IntArray
    children: IntArray  # [t, i]: (step, its first link, one past its last)
    n_children: IntArray
    cursor: IntArray
    link_entries: IntArray  # [t, link]: the node's entry that a child keeps,
    link_slots: IntArray  # and the slot of the child's item there
    sums: IntArray  # [step]
    seen_in: IntArray  # [step]: the entry that last met it
    next_link: IntArray  # [step]
    touched: IntArray
    rows: IntArray
    code: IntArray


def new_stack(index: Index, n_items: int, max_length: int) -> Stack:
    m, n_steps = len(index.event_stops), 2 * n_items
    n_links = len(index.slot_items) * (1 + index.has_sets)

    def levels(*shape: int) -> IntArray:
        return np.empty((max_length - 1, *shape), dtype=np.int32)

    return Stack(
        levels(m),
        levels(m + 1),
        levels(len(index.event_starts)),
        levels(),
        levels(n_steps, 3),
        levels(),
        levels(),
        levels(n_links),
        levels(n_links),
        aligned_zeros((n_steps, LANES), np.int32),
        np.full(n_steps, -1, dtype=np.int32),
        np.full(n_steps, -1, dtype=np.int32),
        np.zeros(n_steps + 1, dtype=np.int32),
        np.zeros(m, dtype=np.int32),
        np.zeros(max_length, dtype=np.int32),
    )


@inlined
def _meet(
    stack: Stack, lanes: Lanes, level: int, entry: int, step: int, slot: int, n: int, link: bool
) -> int:
    """Count a step for an entry, or link the entry to that child. `n` steps have been touched."""
    if link:
        at = stack.next_link[step]
        if at >= 0:
            stack.link_entries[level, at], stack.link_slots[level, at] = entry, slot
            stack.next_link[step] = at + 1
        return n
    stack.touched[np.uint64(n)] = step
    n += int(stack.sums[np.uint64(step), WEIGHT] == 0)
    store(stack.sums, step, load(stack.sums, step) + load(lanes, stack.sequences[level, entry]))
    return n


@inlined
def _scan(index: Index, stack: Stack, lanes: Lanes, level: int, link: bool) -> int:
    """Meet each step once for each entry that can take it; give the number of steps touched."""
    n = 0
    last_item = stack.code[level] >> 1
    for entry in range(stack.n_entries[level]):
        sequence = stack.sequences[level, entry]
        ends = stack.ends[level][
            stack.end_starts[level, entry] : stack.end_starts[level, entry + 1]
        ]
        if not index.has_gap:
            first_end = ends[0]
            for slot in range(index.slot_starts[sequence], index.slot_starts[sequence + 1]):
                if index.slot_lasts[np.uint64(slot)] <= first_end:
                    break
                step = 2 * index.slot_items[np.uint64(slot)]
                n = _meet(stack, lanes, level, entry, step, slot, n, link)
            if not index.has_sets:
                continue
        scanned = 0
        for end in ends:
            for joins in range(not index.has_gap, 1 + index.has_sets):
                if joins:
                    start, stop = end, end + 1
                else:
                    start = max(end + 1, scanned)
                    stop = scanned = index.reach[end]
                for token in range(index.event_starts[start], index.event_starts[stop]):
                    item = index.token_items[token]
                    step = 2 * item + joins
                    if stack.seen_in[step] != entry and (item > last_item or not joins):
                        stack.seen_in[step] = entry
                        n = _meet(
                            stack, lanes, level, entry, step, index.token_slots[token], n, link
                        )
    return n


@inlined
def _offered_length(index: Index, stack: Stack, length: int) -> int:
    """The child's length, or UNWANTED if its reverse complement, which has its cover, comes first.

    Such a child is judged only for what its refinements can gain.
    """
    for i in range(length if len(index.partners) else 0):
        own, other = stack.code[i] >> 1, index.partners[stack.code[length - 1 - i] >> 1]
        if own != other:
            return length if own < other else UNWANTED
    return length


@inlined
def _judge_children(
    goal: Goal, index: Index, tally: Tally, stack: Stack, level: int, n_children: int
) -> int:
    """Offer the linked children from their sequences, and keep those that can gain."""
    children, length, n_kept = stack.children[level], level + 2, 0
    for i in range(n_children):
        if halted(goal):
            break
        step, start, stop = children[i, 0], children[i, 1], children[i, 2]
        for link in range(start, stop):
            stack.rows[link - start] = stack.sequences[level, stack.link_entries[level, link]]
        stack.code[level + 1] = step
        rows, code = stack.rows[: stop - start], stack.code[:length]
        offered = _offered_length(index, stack, length)
        if judge_rows(goal, tally, rows, offered, code, 0) and length < len(stack.code):
            children[n_kept, 0], children[n_kept, 1], children[n_kept, 2] = step, start, stop
            n_kept += 1
    return n_kept


@inlined
def _choose_children(
    goal: Goal, index: Index, tally: Tally, stack: Stack, level: int, shard: int, shards: int
) -> None:
    """Offer the node's children, and link those that can gain to their entries."""
    length, lanes, children = level + 2, tally.lanes[0], stack.children[level]
    n_children = n_links = work = 0
    touched = stack.touched[: _scan(index, stack, lanes, level, False)]
    for step in touched:
        support, positives = stack.sums[step, WEIGHT], stack.sums[step, :VECTORS]
        work += support
        wanted = not too_rare(goal, support) and (shards == 1 or (step >> 1) % shards == shard)
        if wanted and not needs_rows(tally):
            stack.code[level + 1] = step
            offered = _offered_length(index, stack, length)
            gains = offer(goal, support, positives, offered, stack.code[:length], 0)
            wanted = gains and length < len(stack.code)
        if wanted:
            children[n_children, 0], children[n_children, 1] = step, n_links
            stack.next_link[step] = n_links
            n_links += support
            children[n_children, 2] = n_links
            n_children += 1
        store(stack.sums, step, counts_of(0))
        stack.seen_in[step] = -1
    if n_children:
        _scan(index, stack, lanes, level, True)
        for step in touched:
            stack.seen_in[step] = stack.next_link[step] = -1
    if needs_rows(tally):
        n_children = _judge_children(goal, index, tally, stack, level, n_children)
    stack.n_children[level], stack.cursor[level] = n_children, first_child(goal, n_children, work)


@subroutine
def _project(index: Index, stack: Stack, level: int, start: int, stop: int) -> None:
    """Make the entries of the child whose links are `start:stop`, at the next level."""
    joins = stack.code[level + 1] & 1
    new_ends, n = stack.ends[level + 1], 0
    for link in range(start, stop):
        entry, slot = stack.link_entries[level, link], stack.link_slots[level, link]
        ends = stack.ends[level][
            stack.end_starts[level, entry] : stack.end_starts[level, entry + 1]
        ]
        events = index.positions[index.position_starts[slot] : index.position_starts[slot + 1]]
        stack.sequences[level + 1, link - start] = stack.sequences[level, entry]
        stack.end_starts[level + 1, link - start] = n
        nearest = 0
        for event in events[np.searchsorted(events, ends[0] - joins, "right") :]:
            while nearest + 1 < len(ends) and ends[nearest + 1] < event + joins:
                nearest += 1
            end = ends[nearest]
            if event == end or (not joins and (not index.has_gap or event < index.reach[end])):
                new_ends[n] = event
                n += 1
                if not index.has_gap and not index.has_sets:
                    break
    stack.end_starts[level + 1, stop - start] = n
    stack.n_entries[level + 1] = stop - start


@kernel
def grow(
    goal: Goal, index: Index, tally: Tally, stack: Stack, slots: IntArray, shard: int, shards: int
) -> None:
    """Walk below the item with these slots, where the second item is `shard` modulo `shards`."""
    stack.code[0] = 2 * index.slot_items[slots[0]]
    n = 0
    for entry in range(len(slots)):
        slot = slots[entry]
        stack.sequences[0, entry], stack.end_starts[0, entry] = index.slot_sequences[slot], n
        for position in range(index.position_starts[slot], index.position_starts[slot + 1]):
            stack.ends[0, n] = index.positions[position]
            n += 1
    stack.end_starts[0, len(slots)], stack.n_entries[0] = n, len(slots)
    level = 0
    while not halted(goal):
        _choose_children(goal, index, tally, stack, level, shard, shards)
        shard, shards = 0, 1
        while stack.cursor[level] == stack.n_children[level]:
            if level == 0:
                return
            level -= 1
        child = stack.children[level, stack.cursor[level]]
        stack.cursor[level] += 1
        stack.code[level + 1] = child[0]
        _project(index, stack, level, child[1], child[2])
        level += 1
