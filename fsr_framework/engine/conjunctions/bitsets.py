"""Depth-first branch and bound over conjunctions, on bitsets. It suits deep searches.

A cover is kept as its nonzero words only. A node passes on to its children just the conditions
that survived beside them, and rare conditions come first, so that covers shrink early.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.counting.slices import Bits, n_planes
from fsr_framework.engine.counting.tally import (
    PARENT,
    Labels,
    Tally,
    count_slices,
    judge_rows,
    new_tally,
    reordered,
)
from fsr_framework.engine.counting.words import LabelWords, judge_words, label_words, pack
from fsr_framework.engine.driver import Walk
from fsr_framework.engine.goals.goal import (
    Goal,
    can_matter,
    first_child,
    halted,
    too_rare,
)
from fsr_framework.engine.goals.statistics import EXPECTED
from fsr_framework.engine.running.intrinsics import lowest_bit, popcount
from fsr_framework.engine.running.jit import inlined, kernel
from fsr_framework.engine.running.simd import WORDS
from fsr_framework.engine.running.threads import thread_map

MOST_VECTORS_BY_WORDS = 100  # more are counted faster row by row, in slices
UNCOUNTED = -1


class _Bitsets(NamedTuple):
    """Conditions, rarest first. Two of one group never combine; `ids` go into the codes."""

    bits: Bits
    ids: IntArray
    groups: IntArray
    is_alone: BoolArray  # in its group


class _Stack(NamedTuple):
    """At depth t the pattern has t conditions."""

    places: IntArray  # [t, i]: where the cover's i-th nonzero word stands
    words: Bits
    n_words: IntArray
    heirs: IntArray  # [t, i]: the conditions that may follow, and their supports under the node
    heir_supports: IntArray
    n_heirs: IntArray
    cursor: IntArray
    path: IntArray
    code: IntArray
    positives: IntArray
    rows: IntArray


def bitset_walk(
    mask_of: Callable[[int], BoolArray],
    ids: IntArray,
    groups: IntArray,
    order: IntArray,
    labels: Labels,
    tally: Tally | None,
    max_length: int,
    seconds: float | None = None,
) -> Walk:
    """The conjunctions of two or more of the conditions `ids`, whose covers `mask_of` gives.

    Records are laid out in `order`. If it puts like beside like, covers fill few words. Positives
    are counted by the bits that two words share, or row by row if the label vectors are many.
    """
    kinds = labels.weights[:, EXPECTED] if labels.strata is None else labels.strata
    if len(kinds):  # records with the same weights then fill words together
        order = order[np.argsort(kinds[order], kind="stable")]
    bits = np.array(thread_map(lambda i: pack(mask_of(i)[order]), ids.tolist()))
    supports = np.bitwise_count(bits).sum(axis=1, dtype=np.int64)
    rank = np.argsort(supports, kind="stable")
    groups = groups[rank].astype(np.int64)
    is_alone = np.bincount(groups)[groups] == 1
    conditions = _Bitsets(bits[rank], ids[rank].astype(np.int32), groups, is_alone)
    costs = (np.arange(len(ids))[::-1] * (supports[rank] / len(order))) ** min(max_length - 1, 8)
    roots = np.argsort(-costs, kind="stable")
    by_slices = len(labels.vectors) > MOST_VECTORS_BY_WORDS
    words = label_words(labels.vectors[:0] if by_slices else labels.vectors, order, kinds)
    sliced = None
    if by_slices or labels.adjusted:
        sliced = tally if tally and len(tally.slices) else new_tally(labels, sliced=True)
        sliced = reordered(sliced, order)

    def start(goal: Goal) -> Callable[[int], None]:
        stack = _new_stack(supports[rank], bits.shape[1], len(labels.vectors), max_length)
        own = sliced.for_thread() if sliced else None
        return lambda branch: _walk(goal, conditions, words, own, stack, int(roots[branch]))

    return Walk(costs[roots], start, seconds)


def _new_stack(supports: IntArray, width: int, n_vectors: int, max_length: int) -> _Stack:
    depths, n = max_length + 1, len(supports)
    stack = _Stack(
        places=np.empty((depths, width), dtype=np.int64),
        words=np.empty((depths, width), dtype=np.uint64),
        n_words=np.zeros(depths, dtype=np.int64),
        heirs=np.empty((depths, n), dtype=np.int64),
        heir_supports=np.empty((depths, n), dtype=np.int64),
        n_heirs=np.zeros(depths, dtype=np.int64),
        cursor=np.zeros(depths, dtype=np.int64),
        path=np.zeros(depths, dtype=np.int32),
        code=np.zeros(depths, dtype=np.int32),
        positives=np.zeros(n_vectors + WORDS, dtype=np.int32),
        rows=np.empty(64 * width + 4, dtype=np.int32),
    )
    stack.places[0], stack.words[0], stack.n_words[0] = np.arange(width), 2**64 - 1, width
    stack.heirs[0], stack.heir_supports[0], stack.n_heirs[0] = np.arange(n), supports, n
    return stack


@inlined
def _intersect(stack: _Stack, depth: int, condition: Bits, flip: np.uint64) -> int:
    """Write the node's cover under one more condition at the next depth; give its support.

    If `flip` is all ones, it is the rest of the node's cover that is written.
    """
    places, words = stack.places[depth], stack.words[depth]
    new_places, new_words = stack.places[depth + 1], stack.words[depth + 1]
    support, kept = 0, np.uint64(0)
    for i in range(stack.n_words[depth]):
        word = words[i] & (condition[np.uint64(places[i])] ^ flip)
        new_places[kept], new_words[kept] = places[i], word
        kept += np.uint64(word != 0)
        support += popcount(word)
    stack.n_words[depth + 1] = kept
    return support


@inlined
def _repeats_sibling(
    conditions: _Bitsets, stack: _Stack, depth: int, n_siblings: int, support: int
) -> bool:
    """Whether an earlier sibling has the cover at this depth, and so have its refinements."""
    places, words = stack.places[depth], stack.words[depth]
    for sibling in range(n_siblings):
        condition = stack.heirs[depth - 1, sibling]
        if stack.heir_supports[depth - 1, sibling] == support and conditions.is_alone[condition]:
            bits, i = conditions.bits[condition], 0
            while i < stack.n_words[depth] and not words[i] & ~bits[places[i]]:
                i += 1
            if i == stack.n_words[depth]:
                return True
    return False


@inlined
def _list_rows(stack: _Stack, depth: int) -> int:
    """Write out the rows of the cover at this depth, and count them."""
    places, words, rows, n = stack.places[depth], stack.words[depth], stack.rows, 0
    for i in range(stack.n_words[depth]):
        word, first, at = words[i], 64 * places[i], np.uint64(n)
        n += popcount(word)
        while word:  # four at a time, with a few to spare, which saves mispredicted branches
            for _ in range(4):
                rows[at] = first + lowest_bit(word)
                word &= word - np.uint64(1)
                at += np.uint64(1)
    return n


@inlined
def sort_code(path: IntArray, length: int, code: IntArray) -> None:
    """A conjunction's code: its conditions in ascending order, whatever the order of the walk."""
    for i in range(length):
        at = i
        while at > 0 and code[at - 1] > path[i]:
            code[at] = code[at - 1]
            at -= 1
        code[at] = path[i]


@inlined
def _judge_by_slices(
    goal: Goal, tally: Tally, stack: _Stack, condition: Bits, length: int, support: int, node: Any
) -> bool:
    """If a child keeps most of the node's rows, count the rows that it loses and subtract.

    `node` is the node's support and its most positives.
    """
    node_support, node_most = node
    is_bounded = not (len(tally.weights) or goal.scorer.two_sided)  # by the node's most positives
    is_leaf = length == len(stack.path) - 1
    if is_leaf and is_bounded and not can_matter(goal, support, min(support, node_most), 0):
        return False
    parent_support = 0
    if 2 * support > node_support:
        parent_support = node_support
        _intersect(stack, length - 1, condition, ~np.uint64(0))
    rows = stack.rows[: _list_rows(stack, length)]
    return judge_rows(goal, tally, rows, length, stack.code[:length], parent_support)


@kernel
def _walk(
    goal: Goal,
    conditions: _Bitsets,
    labels: LabelWords,
    tally: Tally | None,
    stack: _Stack,
    root: int,
) -> None:
    """Without a `tally`, numba leaves out the code for slices and weights, which is most of it."""
    max_length, keep = len(stack.path) - 1, np.uint64(0)
    depth = 0
    stack.cursor[0] = root
    while not halted(goal):
        chosen = stack.cursor[depth]
        stack.cursor[depth] += 1
        condition = stack.heirs[depth, chosen]
        stack.path[depth] = conditions.ids[condition]
        node_support = _intersect(stack, depth, conditions.bits[condition], keep)
        node_most = UNCOUNTED
        length, survivors = depth + 2, 0
        skips_repeats = not goal.listing and length > goal.shortest
        for i in range(chosen + 1, stack.n_heirs[depth]):
            heir = stack.heirs[depth, i]
            if conditions.groups[heir] == conditions.groups[condition]:
                continue
            if halted(goal):
                return
            bits = conditions.bits[heir]
            support = _intersect(stack, depth + 1, bits, keep)
            if support == 0 or too_rare(goal, support):
                continue
            # If a shorter pattern has this cover, the same goes for every refinement.
            if skips_repeats and support in (node_support, stack.heir_supports[depth, i]):
                continue
            if not goal.listing and _repeats_sibling(conditions, stack, length, survivors, support):
                continue
            stack.path[depth + 1] = conditions.ids[heir]
            sort_code(stack.path, length, stack.code)
            gains = False
            if len(labels.vectors):
                places, words = stack.places[length], stack.words[length][: stack.n_words[length]]
                code = stack.code[:length]
                gains = judge_words(
                    goal, labels, tally, places, words, support, code, stack.positives
                )
            elif tally is not None:
                if node_most == UNCOUNTED:
                    rows = stack.rows[: _list_rows(stack, depth + 1)]
                    node_most = count_slices(tally, rows, PARENT, n_planes(len(rows)))
                node = node_support, node_most
                gains = _judge_by_slices(goal, tally, stack, bits, length, support, node)
            if gains and length < max_length:
                stack.heirs[depth + 1, survivors] = heir
                stack.heir_supports[depth + 1, survivors] = support
                survivors += 1
        work = (stack.n_heirs[depth] - chosen) * (stack.n_words[depth + 1] + 10)
        depth += 1
        stack.n_heirs[depth] = survivors
        stack.cursor[depth] = first_child(goal, survivors - 1, work)
        while depth > 0 and stack.cursor[depth] >= stack.n_heirs[depth] - 1:
            depth -= 1
        if depth == 0:
            return
