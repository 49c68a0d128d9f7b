"""What a walk is after, written once, so that each kernel serves every question and statistic.

A kernel walks and counts. It calls `offer` on each pattern that it meets, and refines the pattern
only if `offer` says that this can gain.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fsr_framework.core.language import FloatArray, IntArray
from fsr_framework.engine.goals.questions import (
    CODE,
    EXPECTED,
    LENGTH,
    LEVERAGE,
    POSITIVES,
    SCORE,
    SUPPORT,
    TIE,
    Question,
    WalkResult,
)
from fsr_framework.engine.goals.shortlist import Shortlist, admit, new_shortlist
from fsr_framework.engine.goals.statistics import (
    SUMS,
    Scorer,
    best_possible,
    expected_positives,
    is_linear,
    least_positives,
    score,
    screen,
    upper_bound,
)
from fsr_framework.engine.running.intrinsics import load_shared, raise_shared
from fsr_framework.engine.running.jit import inlined, subroutine

STATE = np.dtype(
    [
        *SUMS,  # of the pattern's weights
        ("size", int),  # of the shortlist
        ("newest", int),  # the slot that was last filled
        ("tie_score", float),  # a pattern with this score is wanted only up to this length
        ("tie_length", int),
        ("least_counted", int),  # the count has `counted` patterns of this support or more
        ("counted", int),
        ("work", float),  # see `first_child`
        ("stands_for", float),
        ("chance", float),
        ("log_front", int),  # see cover_log.py
        ("log_back", int),
    ]
)
CAPS, COUNTS = range(2)


class Goal(NamedTuple):
    """One thread's view of a `Question`.

    All threads share `thresholds`, which has one for each label vector, `prune_threshold` and
    `halt`. No score below `prune_threshold[0]` matters. Unless `listing`, neither does a tie.
    """

    scorer: Scorer
    listing: bool
    adds_up: bool  # the score is leverage, so that of a cover is the sum of those of its parts
    n_vectors: int
    rank: int
    target: float
    shortest: int
    longest: int
    least_support: int
    budget: int
    thresholds: FloatArray
    prune_threshold: FloatArray
    halt: IntArray
    state: Any
    shortlist: Shortlist
    by_support: IntArray
    log: IntArray
    most_positives: FloatArray  # shared; empty except for the suprema of a FUNCTION


def new_goal(question: Question, scorer: Scorer, n_vectors: int, code_width: int) -> Goal:
    thresholds = np.array(question.thresholds, dtype=float)
    rank = min(question.rank, len(thresholds))
    caps = np.zeros(0, dtype=np.int64) if question.caps is None else question.caps
    state = np.zeros(1, STATE)[0]
    state["tie_score"], state["stands_for"], state["chance"] = np.nan, 1, -1
    state["log_back"] = question.log_room
    return Goal(
        scorer=scorer,
        listing=question.keep > 0 or question.caps is not None,
        adds_up=scorer.kind == LEVERAGE and question.caps is None,
        n_vectors=n_vectors,
        rank=int(rank),
        target=float(question.target),
        shortest=int(question.lengths[0]),
        longest=int(question.lengths[1]),
        least_support=int(question.least_support),
        budget=int(question.budget),
        thresholds=thresholds,
        prune_threshold=np.sort(thresholds)[[-rank]],
        halt=np.zeros(1, dtype=np.int64),
        state=state,
        shortlist=new_shortlist(question.keep, code_width),
        by_support=np.array([caps, np.zeros_like(caps)], dtype=np.int64),
        log=np.empty(question.log_room, dtype=np.int32),  # only pages that are used take memory
        most_positives=np.zeros((0, 0)),
    )


def is_probe(goal: Goal) -> bool:
    """Whether the goal only serves to estimate the time of a walk."""
    return bool(goal.state["chance"] >= 0)


def answer_of(goal: Goal) -> WalkResult:
    heap, figures, entries = goal.shortlist
    slots = heap[: goal.state["size"]]
    prune_threshold, counts = float(goal.prune_threshold[0]), goal.by_support[COUNTS]
    return WalkResult(goal.thresholds, prune_threshold, counts, figures[slots], entries[slots])


@inlined
def halted(goal: Goal) -> bool:
    """Whether the walk must end. Ask every few milliseconds, and return if it must."""
    return bool(load_shared(goal.halt, 0))


@inlined
def counts_supports(goal: Goal) -> bool:
    """Whether only supports matter. The one label vector is then all ones."""
    return bool(goal.by_support.shape[1] > 0)


@inlined
def is_logging(goal: Goal) -> bool:
    return bool(goal.state.log_back > 0)


@inlined
def wants_each(goal: Goal) -> bool:
    """Whether every pattern must be offered. If not, one of a wanted length for each cover does."""
    return goal.listing or is_logging(goal)


@inlined
def _reaches(goal: Goal, value: float, threshold: float) -> bool:
    return (value > threshold) | (goal.listing & (value == threshold))


@inlined
def too_rare(goal: Goal, support: int) -> bool:
    """Whether neither a pattern of this support nor any refinement of it can matter."""
    best = best_possible(goal.scorer, support)
    return support < goal.least_support or not _reaches(goal, best, goal.prune_threshold[0])


@inlined
def can_matter(goal: Goal, support: int, most: int, fewest: int) -> bool:
    """Whether the pattern itself can matter, with from `fewest` to `most` positives."""
    best = screen(goal.scorer, goal.state, support, most)
    if goal.scorer.two_sided:
        best = max(best, screen(goal.scorer, goal.state, support, fewest))
    return _reaches(goal, best, goal.prune_threshold[0])


@inlined
def can_gain(goal: Goal, support: int, most: int, fewest: int, length: int) -> bool:
    """Whether a refinement of the pattern can matter."""
    best = upper_bound(goal.scorer, goal.state, support, most, fewest)
    if length >= goal.longest or support < goal.least_support:
        return False
    if best == goal.state.tie_score and length >= goal.state.tie_length and goal.n_vectors == 1:
        return False
    return _reaches(goal, best, goal.prune_threshold[0])


@inlined
def offer(
    goal: Goal, support: int, positives: IntArray, length: int, code: IntArray, first: int
) -> bool:
    """Put forward an occurring pattern, and say whether a refinement of it can gain.

    `positives[j]` belongs to label vector `first + j`; entries past the last vector are ignored.
    `code` names the pattern, and the smaller code wins a tie.
    """
    if counts_supports(goal):
        if goal.shortest <= length <= goal.longest and support >= goal.prune_threshold[0]:
            _count(goal, support)
        return length < goal.longest and bool(support >= goal.prune_threshold[0])
    positives = positives[: goal.n_vectors - first]
    most, fewest = 0, support
    for j in range(len(positives)):
        most = max(most, positives[j])
    for j in range(len(positives) if goal.scorer.two_sided else 0):
        fewest = min(fewest, positives[j])
    if can_matter(goal, support, most, fewest):
        _score_vectors(goal, support, positives, length, code, first)
    if not can_gain(goal, support, most, fewest, length):
        return False
    if goal.scorer.kind != LEVERAGE or goal.listing:
        return True
    for j in range(len(positives)):  # most thresholds lie above the pruning threshold
        if positives[j] - goal.scorer.center * positives[j] > goal.thresholds[first + j]:
            return True
    return False


@inlined
def _count(goal: Goal, support: int) -> None:
    state, by_support = goal.state, goal.by_support
    last = by_support.shape[1] - 1  # it stands for all higher supports
    by_support[COUNTS, min(support, last)] += 1
    state.counted += 1
    while state.counted > by_support[CAPS, state.least_counted]:
        state.counted -= by_support[COUNTS, state.least_counted]
        state.least_counted += 1
        raise_shared(goal.prune_threshold, 0, float(state.least_counted))
    if state.counted > goal.budget or state.least_counted == last:
        goal.halt[0] = 1


@subroutine
def _score_vectors(
    goal: Goal, support: int, positives: IntArray, length: int, code: IntArray, first: int
) -> None:
    """Score the pattern on each label vector, and raise the thresholds that it beats."""
    if not goal.shortest <= length <= goal.longest or support < goal.least_support:
        return
    scorer, thresholds = goal.scorer, goal.thresholds[first:]
    if is_linear(scorer):
        expected, reached = expected_positives(scorer, goal.state, support), False
        for j in range(len(positives)):  # free of branches, so that it is vectorised
            reached |= positives[j] - expected >= thresholds[j]
        if not reached:
            return
    elif len(goal.most_positives):  # Python will score these counts
        most = goal.most_positives[support, first:]
        for j in range(len(positives)):
            if positives[j] >= scorer.table[support] and positives[j] > most[j]:
                raise_shared(most, j, float(positives[j]))
        return
    raised, prune_threshold = False, goal.prune_threshold[0]
    for j in range(len(positives)):
        least = max(prune_threshold, thresholds[j])
        if not _reaches(goal, screen(scorer, goal.state, support, positives[j]), least):
            continue
        value = score(scorer, goal.state, support, positives[j])
        if _reaches(goal, value, least):
            if goal.listing and j == len(thresholds) - 1:
                value = _keep(goal, value, support, positives[j], length, code)
            raised |= value > thresholds[j]
            raise_shared(thresholds, j, value)
    if raised:
        _raise_prune_threshold(goal)


@inlined
def _raise_prune_threshold(goal: Goal) -> None:
    """Raise the pruning threshold to the `rank`-th highest of the label vectors' thresholds."""
    while True:
        prune_threshold, n_above, next_up = goal.prune_threshold[0], 0, np.inf
        for each in goal.thresholds:
            if each > prune_threshold:
                n_above, next_up = n_above + 1, min(next_up, each)
        if n_above < goal.rank:
            return
        raise_shared(goal.prune_threshold, 0, next_up)


@inlined
def _keep(
    goal: Goal, value: float, support: int, positives: int, length: int, code: IntArray
) -> float:
    """Put the pattern on the shortlist, and give the least score that is still wanted."""
    kept, state = goal.shortlist, goal.state
    slot = kept.heap[state.size]
    kept.figures[slot, SCORE] = value
    kept.figures[slot, EXPECTED] = expected_positives(goal.scorer, state, support)
    entry = kept.entries[slot]
    entry[SUPPORT], entry[POSITIVES], entry[LENGTH] = support, positives, length
    entry[TIE] = 0 if goal.scorer.kind == LEVERAGE else -support
    for i in range(len(entry) - CODE):
        entry[CODE + i] = code[i] if i < len(code) else -1
    if admit(kept, state.size):
        state.size, state.newest = min(state.size + 1, len(kept.heap) - 1), slot
    target = goal.target
    for j in range(len(goal.thresholds) - 1):
        target = min(target, goal.thresholds[j])
    least = min(value, target)
    if value < target:  # nothing has passed, and this is the closest so far
        if value != state.tie_score or length < state.tie_length:
            state.tie_score, state.tie_length = value, length
    elif state.size == len(kept.heap) - 1 and kept.figures[kept.heap[0], SCORE] >= target:
        least = state.tie_score = kept.figures[kept.heap[0], SCORE]
        state.tie_length = kept.entries[kept.heap[0], LENGTH]
    return float(least)


@inlined
def first_child(goal: Goal, n_children: int, work: int) -> int:
    """Which child of a node to enter first. `work` is about what listing the children cost.

    A walk enters the first. A probe takes one at random, which stands for them all, and ends at a
    leaf: its total of the work estimates that of the whole branch (Knuth, 1975).
    """
    state = goal.state
    state.work += state.stands_for * (work + 20)
    if state.chance < 0:
        return 0
    if n_children <= 0:
        goal.halt[0] = 1
        return 0
    state.stands_for *= n_children
    state.chance = state.chance * 7919.37 + 0.618
    state.chance -= int(state.chance)
    return int(state.chance * n_children)


def least_support(goal: Goal, n_records: int) -> int:
    """For plans: the least support that is not `too_rare`, or one more than the records."""
    threshold = float(goal.prune_threshold[0])
    least = threshold if goal.listing else math.nextafter(threshold, math.inf)
    return max(goal.least_support, least_positives(goal.scorer, least, n_records))
