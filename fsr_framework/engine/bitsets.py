"""Depth-first branch and bound over conjunctions, on bitsets. It suits deep searches.

A cover is kept as its nonzero words only. A node passes on to its children just the conditions
that survived beside them, and rare conditions come first, so that covers shrink early.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsr_framework.engine.compiled import Walk
from fsr_framework.engine.goal import Goal, can_gain, halted, least_bar, offer
from fsr_framework.engine.intrinsics import popcount
from fsr_framework.engine.jit import inlined, kernel
from fsr_framework.engine.lanes import aligned_zeros
from fsr_framework.engine.simd import WORDS, common_bits, load, no_bits, store
from fsr_framework.engine.threads import thread_map
from fsr_framework.interface import BoolArray, IntArray

Bits = NDArray[np.uint64]


class Conditions(NamedTuple):
    """Conditions, rarest first. Two of one group never combine; `ids` go into the codes."""

    bits: Bits
    ids: IntArray
    groups: IntArray
    supports: IntArray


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


def pack(mask: BoolArray) -> Bits:
    """Booleans as 64-bit words along the last axis."""
    packed = np.zeros((*mask.shape[:-1], -(-mask.shape[-1] // 64) * 8), dtype=np.uint8)
    packed[..., : -(-mask.shape[-1] // 8)] = np.packbits(mask, axis=-1, bitorder="little")
    return packed.view(np.uint64)


def bitset_walk(
    mask_of: Callable[[int], BoolArray],
    ids: IntArray,
    groups: IntArray,
    order: IntArray,
    labels: BoolArray,
    max_length: int,
    seconds: float | None = None,
) -> Walk:
    """The conjunctions of two or more of the conditions `ids`, whose covers `mask_of` gives.

    Records are laid out in `order`. If it puts like beside like, covers fill few words.
    """
    bits = np.array(thread_map(lambda i: pack(mask_of(i)[order]), ids.tolist()))
    supports = np.bitwise_count(bits).sum(axis=1, dtype=np.int64)
    rank = np.argsort(supports, kind="stable")
    conditions = Conditions(
        bits[rank], ids[rank].astype(np.int32), groups[rank].astype(np.int64), supports[rank]
    )
    n, width = bits.shape
    chunks = -(-len(labels) // WORDS)
    label_bits = aligned_zeros((chunks, width, WORDS), np.uint64)

    def pack_chunk(chunk: int) -> None:
        packed = pack(labels[chunk * WORDS :][:WORDS].take(order, axis=1))
        label_bits[chunk, :, : len(packed)] = packed.T

    thread_map(pack_chunk, range(chunks))

    def start(goal: Goal) -> Callable[[int], None]:
        depths = max_length + 1
        stack = _Stack(
            np.empty((depths, width), dtype=np.int64),
            np.empty((depths, width), dtype=np.uint64),
            np.zeros(depths, dtype=np.int64),
            np.empty((depths, n), dtype=np.int64),
            np.empty((depths, n), dtype=np.int64),
            np.zeros(depths, dtype=np.int64),
            np.zeros(depths, dtype=np.int64),
            np.zeros(depths, dtype=np.int32),
            np.zeros(depths, dtype=np.int32),
            np.zeros(chunks * WORDS, dtype=np.int64),
        )
        stack.places[0], stack.words[0], stack.n_words[0] = np.arange(width), 2**64 - 1, width
        stack.heirs[0], stack.heir_supports[0], stack.n_heirs[0] = np.arange(n), supports[rank], n
        return lambda branch: _walk(goal, conditions, label_bits, stack, int(roots[branch]))

    later = np.arange(n)[::-1]
    costs = (later * (conditions.supports / len(order))) ** min(max_length - 1, 8)
    roots = np.argsort(-costs, kind="stable")
    return Walk(costs[roots], start, seconds)


@inlined
def _intersect(stack: _Stack, depth: int, condition: Bits) -> int:
    """Write the node's cover under one more condition at the next depth; give its support."""
    places, words = stack.places[depth], stack.words[depth]
    new_places, new_words = stack.places[depth + 1], stack.words[depth + 1]
    support, kept = 0, np.uint64(0)
    for i in range(stack.n_words[depth]):
        word = words[i] & condition[np.uint64(places[i])]
        new_places[kept], new_words[kept] = places[i], word
        kept += np.uint64(word != 0)
        support += popcount(word)
    stack.n_words[depth + 1] = kept
    return support


@inlined
def _count_positives(stack: _Stack, depth: int, label_bits: Bits) -> None:
    places, words = stack.places[depth], stack.words[depth]
    for chunk in range(len(label_bits)):
        labels = label_bits[chunk]
        total = no_bits()
        for i in range(stack.n_words[depth]):
            total = total + common_bits(load(labels, places[i]), words[i])
        store(stack.positives, chunk, total)


@inlined
def sort_code(path: IntArray, length: int, code: IntArray) -> None:
    """A conjunction's code: its conditions in ascending order, whatever the order of the walk."""
    for i in range(length):
        at = i
        while at > 0 and code[at - 1] > path[i]:
            code[at] = code[at - 1]
            at -= 1
        code[at] = path[i]


@kernel
def _walk(goal: Goal, conditions: Conditions, label_bits: Bits, stack: _Stack, root: int) -> None:
    max_length = len(stack.path) - 1
    depth = 0
    stack.cursor[0] = root
    while True:
        chosen = stack.cursor[depth]
        stack.cursor[depth] += 1
        condition = stack.heirs[depth, chosen]
        stack.path[depth] = conditions.ids[condition]
        node_support = _intersect(stack, depth, conditions.bits[condition])
        least = least_bar(goal)
        survivors = 0
        for i in range(chosen + 1, stack.n_heirs[depth]):
            heir = stack.heirs[depth, i]
            if conditions.groups[heir] == conditions.groups[condition]:
                continue
            if halted(goal):
                return
            support = _intersect(stack, depth + 1, conditions.bits[heir])
            if support == 0 or support - goal.center * support < least:
                continue
            # If a shorter pattern has this cover, the same goes for every refinement.
            if not goal.listing and support in (node_support, stack.heir_supports[depth, i]):
                continue
            _count_positives(stack, depth + 2, label_bits)
            stack.path[depth + 1] = conditions.ids[heir]
            length = depth + 2
            sort_code(stack.path, length, stack.code)
            offer(goal, support, stack.positives, length, stack.code[:length])
            if length < max_length and can_gain(goal, stack.positives, length + 1):
                stack.heirs[depth + 1, survivors] = heir
                stack.heir_supports[depth + 1, survivors] = support
                survivors += 1
        depth += 1
        stack.n_heirs[depth], stack.cursor[depth] = survivors, 0
        while depth > 0 and stack.cursor[depth] >= stack.n_heirs[depth] - 1:
            depth -= 1
        if depth == 0:
            return
