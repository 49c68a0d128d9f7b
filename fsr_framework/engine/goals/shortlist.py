"""One thread's best patterns, in a heap with the worst on top."""

from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.engine.goals.questions import CODE, LENGTH, SCORE
from fsr_framework.engine.running.jit import inlined


class Shortlist(NamedTuple):
    """`heap` holds slots, the rows of the other two arrays. The first free one is a candidate."""

    heap: IntArray
    figures: FloatArray
    entries: IntArray


def new_shortlist(keep: int, code_width: int) -> Shortlist:
    slots = keep + 1
    return Shortlist(
        np.arange(slots, dtype=np.int64),
        np.zeros((slots, 3)),
        np.empty((slots, CODE + code_width), dtype=np.int32),
    )


@inlined
def _worse(kept: Shortlist, one: int, other: int) -> bool:
    if kept.figures[one, SCORE] != kept.figures[other, SCORE]:
        return bool(kept.figures[one, SCORE] < kept.figures[other, SCORE])
    for column in range(LENGTH, kept.entries.shape[1]):
        if kept.entries[one, column] != kept.entries[other, column]:
            return bool(kept.entries[one, column] > kept.entries[other, column])
    return False


@inlined
def admit(kept: Shortlist, size: int) -> bool:
    """Keep the candidate if there is room or it beats the worst, and say whether it was kept."""
    heap, slot = kept.heap, kept.heap[size]
    if size < len(heap) - 1:
        at = size
        while at > 0 and _worse(kept, slot, heap[(at - 1) // 2]):
            heap[at] = heap[(at - 1) // 2]
            at = (at - 1) // 2
    elif _worse(kept, heap[0], slot):
        heap[size] = heap[0]
        at = 0
        while 2 * at + 1 < size:
            child = 2 * at + 1
            if child + 1 < size and _worse(kept, heap[child + 1], heap[child]):
                child += 1
            if not _worse(kept, heap[child], slot):
                break
            heap[at] = heap[child]
            at = child
    else:
        return False
    heap[at] = slot
    return True
