"""The shape of the data: repeated records, a good order for them, the size of their tree."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.conjunctions.bitsets import MOST_VECTORS_BY_WORDS
from fsr_framework.engine.counting.lanes import Rows, merge_records
from fsr_framework.engine.counting.slices import BLOCK
from fsr_framework.engine.counting.tally import Labels
from fsr_framework.engine.counting.words import pack
from fsr_framework.engine.goals.goal import Goal, least_support

Masks = Callable[[int, IntArray], BoolArray]  # which of these records meet a condition
PROBES = 24
SAMPLE_RECORDS = 4096
SECONDS_A_NODE = 40e-9
SECONDS_A_WORD = 0.8e-9
SECONDS_A_LABEL_WORD = 0.25e-9
SECONDS_A_LINE = 1e-9


def identical_rows(codes: Sequence[IntArray], levels: Sequence[int]) -> Rows | None:
    """The records merged, if that leaves at most half as many rows."""
    if not codes:
        return None
    m = len(codes[0])
    if m > 2**17:
        # If half the records repeat, a sample of s holds about s² / 2m repeats or more.
        sample = np.random.default_rng(0).choice(m, 2**16, replace=False)
        if _kinds(codes, levels, sample, len(sample) * (1 - len(sample) / (8 * m))) is None:
            return None
    kinds = _kinds(codes, levels, slice(None), m / 2)
    return None if kinds is None else merge_records(kinds)


def _kinds(
    codes: Sequence[IntArray], levels: Sequence[int], records: IntArray | slice, most: float
) -> IntArray | None:
    """A number for each distinct record, or None as soon as there are more than `most`."""
    kinds: IntArray = np.zeros(len(codes[0][records]), dtype=np.int64)
    span = 1
    for column, count, following in zip(codes, levels, [*levels[1:], 2**62], strict=True):
        kinds *= count
        kinds += column[records]
        span *= count
        if span * following >= 2**62:
            kinds, distinct = pd.factorize(kinds)
            span = len(distinct)
            if span > most:
                return None
    return kinds


def sorted_record_order(codes: Sequence[IntArray]) -> IntArray:
    """Sorts the records, by the column of fewest levels first, so that covers form long runs."""
    sizes = [int(column.max()) + 1 for column in codes]
    key, span = np.zeros(len(codes[0]), dtype=np.int64), 1
    for number in np.argsort(sizes, kind="stable"):
        span *= sizes[number]
        if span >= 2**62:
            break
        key *= sizes[number]
        key += codes[number]
    return np.argsort(key)


def bitset_seconds(
    mask_of: Masks, ids: IntArray, groups: IntArray, labels: Labels, goal: Goal, max_length: int
) -> float:
    """The expected time of a bitset walk on one core, by random descents on sampled records.

    The product of the branching along a descent, over the k! orders of its conditions, estimates
    the number of patterns of length k (Knuth, 1975).
    """
    (n_vectors, m), rng = labels.vectors.shape, np.random.default_rng(0)
    n_sampled = min(m, SAMPLE_RECORDS)
    sample = np.random.default_rng(0).choice(m, n_sampled, replace=False)
    bits = np.array([pack(mask_of(condition, sample)) for condition in ids])
    best_rate = 1 if goal.listing else max(labels.vectors[0].mean(), 1e-9)
    least = max(1.0, least_support(goal, m) / best_rate / m * n_sampled)
    single_supports = np.bitwise_count(bits).sum(axis=1)
    seconds = 0.0
    for _ in range(PROBES):
        heirs, supports = np.arange(len(bits)), single_supports
        cover, patterns = ~np.zeros_like(bits[0]), float(len(bits))
        for length in range(2, max_length + 1):
            chosen = rng.integers(len(heirs))
            cover = cover & bits[heirs[chosen]]
            others = groups[heirs] != groups[heirs[chosen]]
            joint = np.bitwise_count(bits[heirs] & cover).sum(axis=1)
            counted = others & (joint >= least / 2)
            if not goal.listing:
                counted &= (joint != supports) & (joint != supports[chosen])
            words = m / 64 * min(1.0, 3 * supports[chosen] / n_sampled)
            testing = others.sum() * (SECONDS_A_NODE + words * SECONDS_A_WORD)
            label_words = m / 64 * np.minimum(1.0, 3 * joint[counted] / n_sampled).sum()
            counting = label_words * max(4, n_vectors) * SECONDS_A_LABEL_WORD
            if n_vectors > MOST_VECTORS_BY_WORDS:
                rows = np.minimum(joint, supports[chosen] - joint)[counted] * m / n_sampled
                counting = (rows + 100).sum() * (1 + -(-n_vectors // BLOCK)) * SECONDS_A_LINE
            seconds += patterns / length * (testing + counting)
            survives = counted & (joint >= least)
            heirs, supports = heirs[survives], joint[survives]
            patterns *= len(heirs) / length
            if not len(heirs):
                break
    return seconds / PROBES


def starts_of(keys: IntArray, n_keys: int) -> IntArray:
    """Where each key's run would begin if the keys were sorted, and then their count."""
    return np.append(0, np.cumsum(np.bincount(keys, minlength=n_keys))).astype(np.int32)
