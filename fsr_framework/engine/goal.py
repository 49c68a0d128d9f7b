"""What a compiled walk is after, so that one kernel serves `sup_quality` and `search` alike.

A kernel calls `offer` on each pattern that it meets, and `can_gain` before it refines one. A
score is `positives - center * support`, that is, quality times the number of records.
"""

from typing import NamedTuple

import numpy as np

from fsr_framework.engine.intrinsics import load_shared, raise_shared
from fsr_framework.engine.jit import inlined, subroutine
from fsr_framework.interface import FloatArray, IntArray

SUPPORT, POSITIVES, LENGTH, CODE = range(4)  # the columns of `Goal.entries`


class Goal(NamedTuple):
    """One thread's view of a search. All threads share `bar` and `halt`.

    When `listing`, there is one label vector, `bar[0]` is the least score still wanted, and the
    thread keeps its best patterns in a heap. Otherwise `bar[j]` is vector j's best score so far,
    and a kernel may skip any pattern whose cover it knows another to have.
    """

    center: float
    listing: bool
    bar: FloatArray
    halt: IntArray
    size: IntArray
    heap: IntArray  # slots of `scores` and `entries`, the worst pattern first
    scores: FloatArray
    entries: IntArray


def new_goal(center: float, bar: FloatArray, halt: IntArray, keep: int, width: int) -> Goal:
    """A goal that lists the best `keep` patterns, or finds suprema if `keep` is 0."""
    slots = keep + 1  # the spare one holds the pattern on offer
    return Goal(
        float(center),
        keep > 0,
        bar,
        halt,
        np.zeros(1, dtype=np.int64),
        np.arange(slots, dtype=np.int64),
        np.empty(slots),
        np.empty((slots, CODE + width), dtype=np.int32),
    )


@inlined
def halted(goal: Goal) -> bool:
    """Whether the search was interrupted. Ask every few milliseconds, and return if it was."""
    return bool(load_shared(goal.halt, 0))


@inlined
def can_gain(goal: Goal, positives: IntArray, length: int, first: int = 0) -> bool:
    """Whether a pattern of at least this length, within these positive records, can matter.

    `positives[j]` belongs to label vector `first + j`; entries past the last vector are ignored.
    """
    if goal.listing:
        ceiling = positives[0] - goal.center * positives[0]
        if ceiling < goal.bar[0]:
            return False
        if goal.size[0] < len(goal.heap) - 1:
            return True
        worst = goal.heap[0]  # a tie goes to the shorter pattern
        return bool(ceiling > goal.scores[worst] or length <= goal.entries[worst, LENGTH])
    for j in range(min(len(positives), len(goal.bar) - first)):
        if positives[j] - goal.center * positives[j] > goal.bar[first + j]:
            return True
    return False


@inlined
def least_bar(goal: Goal) -> float:
    """No pattern matters, nor any refinement of it, if `support * (1 - center)` is below this."""
    least = goal.bar[0]
    for j in range(1, len(goal.bar)):
        least = min(least, goal.bar[j])
    return float(least)


@inlined
def offer(
    goal: Goal, support: int, positives: IntArray, length: int, code: IntArray, first: int = 0
) -> None:
    """Put forward an occurring pattern. `code` names it; the smaller code wins a tie."""
    expected = goal.center * support
    if goal.listing:
        if positives[0] - expected >= goal.bar[0]:
            _keep(goal, positives[0] - expected, support, positives[0], length, code)
        return
    count = min(len(positives), len(goal.bar) - first)
    bar = goal.bar[first:]
    improved = False
    for j in range(count):  # free of branches, so that it is vectorised
        improved |= positives[j] - expected > bar[j]
    if improved:
        for j in range(count):
            if positives[j] - expected > bar[j]:
                raise_shared(bar, j, positives[j] - expected)


@subroutine
def _worse(goal: Goal, one: int, other: int) -> bool:
    if goal.scores[one] != goal.scores[other]:
        return bool(goal.scores[one] < goal.scores[other])
    for column in range(LENGTH, goal.entries.shape[1]):
        if goal.entries[one, column] != goal.entries[other, column]:
            return bool(goal.entries[one, column] > goal.entries[other, column])
    return False


@subroutine
def _keep(
    goal: Goal, score: float, support: int, positives: int, length: int, code: IntArray
) -> None:
    heap, size, capacity = goal.heap, goal.size[0], len(goal.heap) - 1
    slot = heap[size]
    goal.scores[slot] = score
    entry = goal.entries[slot]
    entry[SUPPORT], entry[POSITIVES], entry[LENGTH] = support, positives, length
    for i in range(len(entry) - CODE):
        entry[CODE + i] = code[i] if i < len(code) else -1
    if size < capacity:
        at = size
        while at > 0 and _worse(goal, slot, heap[(at - 1) // 2]):
            heap[at] = heap[(at - 1) // 2]
            at = (at - 1) // 2
        heap[at] = slot
        goal.size[0] = size + 1
    elif _worse(goal, heap[0], slot):
        heap[size] = heap[0]
        at = 0
        while 2 * at + 1 < size:
            child = 2 * at + 1
            if child + 1 < size and _worse(goal, heap[child + 1], heap[child]):
                child += 1
            if not _worse(goal, heap[child], slot):
                break
            heap[at] = heap[child]
            at = child
        heap[at] = slot
    if goal.size[0] == capacity:
        raise_shared(goal.bar, 0, goal.scores[heap[0]])
