"""Counts a cover that is held as 64-bit words, by the bits that it shares with the labels."""

from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.counting.lanes import aligned_zeros
from fsr_framework.engine.counting.slices import Bits
from fsr_framework.engine.counting.tally import POSITIVES, SIZE, Tally
from fsr_framework.engine.goals.goal import Goal, counts_supports, offer
from fsr_framework.engine.goals.questions import DISCORDANT
from fsr_framework.engine.goals.statistics import EXPECTED, ROOM, SKEW, VARIANCE
from fsr_framework.engine.running.intrinsics import lowest_bit, popcount
from fsr_framework.engine.running.jit import inlined
from fsr_framework.engine.running.simd import WORDS, common_bits, load, no_bits, store_narrow
from fsr_framework.engine.running.threads import thread_map


class LabelWords(NamedTuple):
    """`vectors[chunk, word, i]` is that word of label vector 4 * chunk + i.

    If the records have weights, `runs[row]` marks the rows of its word that share them.
    """

    vectors: Bits
    runs: Bits


def pack(mask: BoolArray) -> Bits:
    """Booleans as 64-bit words along the last axis."""
    packed = np.zeros((*mask.shape[:-1], -(-mask.shape[-1] // 64) * 8), dtype=np.uint8)
    packed[..., : -(-mask.shape[-1] // 8)] = np.packbits(mask, axis=-1, bitorder="little")
    return packed.view(np.uint64)


def label_words(vectors: BoolArray, order: IntArray, kinds: IntArray) -> LabelWords:
    """With the records in `order`, which puts those of each of the `kinds`, if any, together."""
    shape = -(-len(vectors) // WORDS), -(-len(order) // 64), WORDS
    words = aligned_zeros(shape, np.uint64)

    def pack_chunk(chunk: int) -> None:
        packed = pack(vectors[chunk * WORDS :][:WORDS].take(order, axis=1))
        words[chunk, :, : len(packed)] = packed.T

    thread_map(pack_chunk, range(len(words)))
    if not len(kinds):
        return LabelWords(words, np.zeros(0, dtype=np.uint64))
    rows = np.arange(len(order))
    opens = (rows % 64 == 0) | (np.diff(kinds[order], prepend=-1) != 0)
    masks = np.add.reduceat(np.uint64(1) << (rows % 64).astype(np.uint64), np.flatnonzero(opens))
    return LabelWords(words, masks[np.cumsum(opens) - 1])


@inlined
def _sum_weights(
    goal: Goal, labels: LabelWords, tally: Tally, places: IntArray, words: Bits
) -> None:
    expected = variance = skew = room = 0
    for i in range(len(words)):
        word = words[i]
        while word:
            row = np.uint64(64 * places[i] + lowest_bit(word))
            count, weights = popcount(word & labels.runs[row]), tally.weights[row]
            word &= ~labels.runs[row]
            expected, variance = (
                expected + count * weights[EXPECTED],
                variance + count * weights[VARIANCE],
            )
            skew, room = skew + count * weights[SKEW], room + count * weights[ROOM]
    state, unit = goal.state, goal.scorer.unit
    state.expected, state.variance = expected * unit, variance * unit
    state.skew, state.room = skew * unit, room * unit


@inlined
def _discordant(labels: LabelWords, tally: Tally, places: IntArray, words: Bits) -> float:
    """The denominator of the Mantel-Haenszel odds ratio, for the one label vector of a list."""
    total, stratum, negatives, positives = 0.0, 0, 0, 0
    for i in range(len(words)):
        word, positive = words[i], labels.vectors[0, places[i], 0]
        while word:
            row = np.uint64(64 * places[i] + lowest_bit(word))
            if tally.strata[row] != stratum:
                cell = tally.cells[stratum]
                total += negatives * (cell[POSITIVES] - positives) / cell[SIZE]
                stratum, negatives, positives = tally.strata[row], 0, 0
            positives += popcount(word & labels.runs[row] & positive)
            negatives += popcount(word & labels.runs[row] & ~positive)
            word &= ~labels.runs[row]
    cell = tally.cells[stratum]
    return float(total + negatives * (cell[POSITIVES] - positives) / cell[SIZE])


@inlined
def judge_words(
    goal: Goal,
    labels: LabelWords,
    tally: Tally | None,
    places: IntArray,
    words: Bits,
    support: int,
    code: IntArray,
    positives: IntArray,
) -> bool:
    """Offer the conjunction whose nonzero `words` stand at `places`; say whether it can gain."""
    for chunk in range(0 if counts_supports(goal) else len(labels.vectors)):
        vectors, total = labels.vectors[chunk], no_bits()
        for i in range(len(words)):
            total = total + common_bits(load(vectors, places[i]), words[i])
        store_narrow(positives, chunk, total)
    if tally is not None and len(labels.runs):
        _sum_weights(goal, labels, tally, places, words)
    goal.state.newest = -1
    gains = offer(goal, support, positives, len(code), code, 0)
    if tally is not None and goal.state.newest >= 0 and len(tally.strata):
        goal.shortlist.figures[goal.state.newest, DISCORDANT] = _discordant(
            labels, tally, places, words
        )
    return gains
