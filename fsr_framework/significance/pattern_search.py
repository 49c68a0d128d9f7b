"""The three things that a method may ask of any language."""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fsr_framework import runtime
from fsr_framework.core import algorithm
from fsr_framework.core.capabilities import offers
from fsr_framework.core.language import BoolArray, FloatArray, IntArray, PatternLanguage
from fsr_framework.engine.goals import questions
from fsr_framework.engine.goals.questions import Question, Statistic
from fsr_framework.errors import InputError, PluginError, check_binary, check_count
from fsr_framework.significance.scores import Score, both_sides

if TYPE_CHECKING:
    from fsr_framework.engine.walkable import Walkable

BATCH_LABELS_FOR_A_FUNCTION = 2**23  # each takes 16 bytes more than for a compiled score
MOST_SUPPORTS = 2**16  # that a remembered count tells apart


# By language and lengths: how many patterns reach each support, and from which support on that is
# exact and not a lower bound. The language is held, so that no other can take its id.
_counts: ContextVar[dict[Any, tuple[IntArray, int, object]]] = ContextVar("fsr_counts")


def _least_within(reaching: IntArray, caps: IntArray, start: int) -> tuple[int, int]:
    for support in range(start, len(caps)):
        if reaching[support] <= caps[support]:
            return support, int(reaching[support])
    return len(caps), 0


@contextmanager
def sharing_counts() -> Iterator[None]:
    """Let one count of a language's patterns serve every label that needs no rarer patterns."""
    token = _counts.set({})
    try:
        yield
    finally:
        _counts.reset(token)


class Scored(NamedTuple):
    """Patterns with their counts and scores, best first. The last two figures need strata."""

    patterns: Sequence[Any]
    support: IntArray
    positives: IntArray
    scores: FloatArray
    expected: FloatArray | None = None
    discordant: FloatArray | None = None  # the denominator of the Mantel-Haenszel odds ratio


class PatternSearch:
    """Exact searches of a language by any score, in the fastest way that the language allows.

    >>> import fsr_framework as fsr
    >>> language = fsr.language("itemsets", [["a", "b"], ["a"], ["b"], []])
    >>> labels = np.array([True, True, False, False])
    >>> found = PatternSearch(language).best(fsr.LeverageScore(labels), labels, least=0.2)
    >>> found.patterns, found.scores.tolist()
    ([{a}], [0.25])
    """

    def __init__(self, language: PatternLanguage[Any]) -> None:
        self.language, self.n_records = language, language.n_records

    @functools.cached_property
    def _tree(self) -> "Walkable":
        from fsr_framework.engine.adapters import walkable  # numba is slow to import
        from fsr_framework.engine.caching import CachedWalk

        return CachedWalk(walkable(self.language))

    def count_testable(
        self, caps: Any, *, budget: int | None = None, lengths: tuple[int, int] | None = None
    ) -> tuple[int, int]:
        """The least support s that at most `caps[s]` patterns reach, and how many reach it.

        `caps` starts at a support of 0 and never falls. If no support meets its cap, the answer is
        `(len(caps), 0)`. The count ends early once it passes `budget`; both numbers may then be
        too low. `lengths` keeps to the patterns whose length lies from one number to the other.
        """
        caps = np.minimum(caps, questions.ENDLESS).astype(np.int64)
        if caps.ndim != 1 or not len(caps) or (np.diff(caps, prepend=0) < 0).any():
            raise InputError("caps must hold a count for each support from 0, and never fall.")
        budget, lengths = budget or questions.ENDLESS, lengths or questions.ANY_LENGTH
        remembered, key = _counts.get(None), (id(self.language), lengths)
        if remembered and key in remembered:
            reaching, exact_from, _ = remembered[key]
            support, count = _least_within(reaching, caps[: len(reaching)], 1)
            if support >= exact_from and len(caps) <= len(reaching):
                return support, count
        # Further entries take the higher supports, and end the kernel's search for a cap.
        n_supports = 0 if remembered is None else min(self.n_records, MOST_SUPPORTS)
        padded = np.append(caps, np.full(max(1, n_supports - len(caps)), questions.ENDLESS))
        question = Question(Statistic(questions.LEVERAGE), np.ones(1), 1, lengths=lengths)
        everyone = np.ones((1, self.n_records), dtype=bool)
        found = self._tree.answer(question._replace(caps=padded, budget=budget), everyone)
        reaching = np.cumsum(found.by_support[::-1])[::-1]
        support, count = _least_within(reaching, caps, int(found.prune_threshold))
        is_whole = reaching[1] <= budget  # or else the walk may have ended early
        if remembered is not None and support < len(caps) and is_whole:
            reaching[:support] = caps[support - 1] + 1
            remembered[key] = reaching, support, self.language
        return support, count

    def null_scores(
        self,
        score: Score,
        draw: Callable[[], BoolArray],
        count: int,
        *,
        exact: int | None = None,
        lower: Score | None = None,
    ) -> FloatArray:
        """The best score of any pattern, on each of `count` label vectors from `draw()`.

        With `exact`, only so many of the highest come out right, which is much faster; the others
        are left somewhere below those. With `lower`, each vector is also given that score with its
        classes swapped, and the higher of the two counts.
        """
        sides = [(False, _checked(score)), *([(True, _checked(lower))] if lower else [])]
        if both := both_sides(score, lower):
            sides = [(False, both)]
        rank = count if exact is None else min(count, check_count("exact", exact))
        best = np.full(count, score.lowest)
        highest = np.zeros(0)  # of the earlier batches

        def search(batch: BoolArray, start: int) -> None:
            nonlocal highest
            scores = best[start : start + len(batch)]
            # The rarer class goes first: it needs the lower supports, so its walk serves both.
            for turn, (swapped, each) in enumerate(sides[:: 1 if batch[0].mean() <= 0.5 else -1]):
                if swapped or turn:  # in place, since a copy of a batch is costly
                    np.logical_not(batch, out=batch)
                with runtime.share_of_stage(turn / len(sides), (turn + 1) / len(sides)):
                    scores[:] = self._best_scores(each, batch, np.append(scores, highest), rank)
            if rank < count:
                highest = np.sort(np.append(scores, highest))[-rank:]

        most = BATCH_LABELS_FOR_A_FUNCTION if score.statistic.function else None
        algorithm.in_batches(self.n_records, draw, count, search, most)
        return best

    def _best_scores(
        self, score: Score, batch: BoolArray, known: FloatArray, rank: int
    ) -> FloatArray:
        """`known` has a score for each vector to beat, and then those of earlier batches."""
        score.check(batch)
        if score.statistic.kind == questions.LEVERAGE:
            suprema = algorithm.checked_suprema(self.language, batch, score.statistic.center)
            return np.maximum(known[: len(batch)], suprema)
        question = Question(score.statistic, known * score.scale, rank)
        return self._tree.answer(question, batch).thresholds[: len(batch)] / score.scale

    def best(
        self,
        score: Score,
        labels: BoolArray,
        least: float,
        top_k: int | None = None,
        *,
        least_support: int = 1,
        or_closest: bool = False,
    ) -> Scored:
        """The best `top_k` patterns (None: all) that score `least` or more on these labels.

        With `or_closest`, where there are none it gives the best that scores less.
        """
        labels = np.ascontiguousarray(check_binary(labels))
        if labels.shape != (self.n_records,):
            raise InputError(f"labels must have the shape ({self.n_records},), not {labels.shape}.")
        _checked(score).check(labels[np.newaxis])
        is_plain = score.statistic.kind == questions.LEVERAGE and least_support <= 1
        if is_plain and not offers(self.language, questions.Answers):
            search, center = self.language.search, score.statistic.center
            matches = list(search(labels, center, least, top_k))
            if or_closest and not matches:
                matches = list(search(labels, center, score.worth_showing, 1))
            support, hits = (np.array([each[i] for each in matches], np.int64) for i in (1, 2))
            return Scored([each[0] for each in matches], support, hits, score(support, hits))
        found = self._tree.ranked(
            score.statistic,
            labels,
            questions.least_score(least, score.scale),
            top_k,
            closest_from=score.worth_showing * score.scale if or_closest else None,
            least_support=least_support,
        )
        support, hits = found.entries[:, [questions.SUPPORT, questions.POSITIVES]].astype(int).T
        scores = found.figures[:, questions.SCORE] / score.scale
        if score.statistic.strata is None:
            return Scored(found.patterns, support, hits, scores)
        expected, discordant = found.figures[:, [questions.EXPECTED, questions.DISCORDANT]].T
        return Scored(found.patterns, support, hits, scores, expected, discordant)


def _checked(score: Score) -> Score:
    if not isinstance(score, Score):
        raise PluginError(f"A search needs an fsr.Score, not {score!r}. Wrap a function in one.")
    return score
