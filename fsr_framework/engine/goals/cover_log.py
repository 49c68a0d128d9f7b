"""Writes down the patterns that a walk meets, with their rows, so that others need not walk.

Rows fill a goal's log from the front. Each pattern's head fills it from the back: the span of its
rows, its length and its code. A log that is full is closed, and the walk goes on without it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fsr_framework.core.language import IntArray
from fsr_framework.engine.goals.goal import Goal, least_support
from fsr_framework.engine.goals.questions import CODE, CachedCovers, CoverBatch
from fsr_framework.engine.running.jit import inlined

START, STOP, LENGTH, HEAD = range(4)
BATCH_PATTERNS = 2048  # a page is one job for a thread


@inlined
def log_cover(goal: Goal, rows: IntArray, length: int, code: IntArray) -> None:
    state = goal.state
    start, stop = state.log_front, state.log_front + len(rows)
    back = state.log_back - (HEAD + goal.shortlist.entries.shape[1] - CODE)
    if stop > back:
        state.log_back = 0
        return
    head, space = goal.log[back : state.log_back], goal.log[start:stop]
    head[START], head[STOP], head[LENGTH] = start, stop, length
    for i in range(len(head) - HEAD):
        head[HEAD + i] = code[i] if i < len(code) else -1
    for i in range(len(rows)):
        space[i] = rows[i]
    state.log_front, state.log_back = stop, back


def is_open(goal: Goal) -> bool:
    return bool(goal.state["log_back"] > 0)


def close_log(goal: Goal) -> None:
    goal.state["log_back"] = 0


def cached_covers_of(goals: Sequence[Goal], n_records: int) -> CachedCovers | None:
    """What the threads of a finished walk wrote down, unless one of them ran out of room."""
    if not all(map(is_open, goals)):
        return None
    size = sum(each.state["log_front"] + len(each.log) - each.state["log_back"] for each in goals)
    least = least_support(goals[0], n_records)
    batches = [batch for goal in goals for batch in _batches(goal, least)]
    return CachedCovers(least, batches, int(size))


def _batches(goal: Goal, least: int) -> Iterator[CoverBatch]:
    rows = goal.log[: goal.state["log_front"]].copy()
    width = HEAD + goal.shortlist.entries.shape[1] - CODE
    heads = goal.log[goal.state["log_back"] :].reshape(-1, width)
    frequent = heads[:, STOP] - heads[:, START] >= least
    for length in np.unique(heads[frequent, LENGTH]).tolist():
        numbers = np.flatnonzero(frequent & (heads[:, LENGTH] == length))[::-1]
        for first in range(0, len(numbers), BATCH_PATTERNS):
            batch = heads[numbers[first : first + BATCH_PATTERNS]]
            yield CoverBatch(
                length, batch[:, HEAD:].copy(), batch[:, :LENGTH].astype(np.int64), rows
            )
