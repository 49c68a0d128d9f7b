"""What makes a pattern good: the scores, and the bounds on them that let a walk prune.

A higher score is better, and never falls as the positives rise. Each statistic gives three things:
the `score` itself, a cheap `screen` that is at least the score, and an `upper_bound` on the score
of any refinement. For the adjusted statistics, `sums` holds a pattern's sums of record weights.
A two-sided score also rises as the positives fall, so its bounds need the fewest of them as well.
"""

from math import exp, inf, log, log1p
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.goals.questions import (
    ADJUSTED_DEVIANCE,
    ADJUSTED_LEVERAGE,
    FISHER,
    FUNCTION,
    Statistic,
)
from fsr_framework.engine.running.jit import inlined, kernel, subroutine

EXPECTED, VARIANCE, SKEW, ROOM = range(4)  # the columns of a record's weights
SUMS = [(name, float) for name in ("expected", "variance", "skew", "room")]
BELOW_THE_MEAN = 0.7  # at or below the mean, Fisher's p is at least a half
_tables: WeakValueDictionary[int, FloatArray] = WeakValueDictionary()


class Scorer(NamedTuple):
    """A `Statistic` as the kernels read it. A record's *room* is the most it can add to a score."""

    kind: int
    center: float
    n_positives: int
    table: FloatArray  # for FISHER the logarithms of factorials, and for FUNCTION its boundary
    two_sided: bool
    unit: float = 0.0  # weights are whole multiples of it, so their sums are the same in any order
    least_room: float = 0.0
    most_room: float = 0.0
    total_variance: float = 0.0


def new_scorer(statistic: Statistic, labels: BoolArray) -> tuple[Scorer, IntArray]:
    """The scorer for one of the label vectors, and each record's weights if it uses any."""
    m, k = len(labels), int(np.count_nonzero(labels))
    plain = Scorer(statistic.kind, float(statistic.center), k, np.zeros(0), statistic.two_sided)
    if statistic.kind == FISHER:
        plain = plain._replace(center=k / m, table=_log_factorials(m))
    if statistic.rates is None:
        return plain, np.zeros((0, 4), dtype=np.int64)
    unit = 2.0 ** (m.bit_length() - 48)  # the least for which every sum is exact in a float
    weights = np.rint(_weights(statistic, statistic.rates) / unit).astype(np.int64)
    rooms, variance = weights[:, ROOM] * unit, weights[:, VARIANCE].sum() * unit
    scorer = plain._replace(
        unit=unit, least_room=rooms.min(), most_room=rooms.max(), total_variance=variance
    )
    return scorer, weights


def _log_factorials(m: int) -> FloatArray:
    """Scorers that live at the same time share one table, which takes 8 bytes a record."""
    from scipy.special import gammaln

    if (table := _tables.get(m)) is None:
        table = np.arange(1.0, m + 2)
        _tables[m] = gammaln(table, out=table)
    return table


def _weights(statistic: Statistic, rates: FloatArray) -> FloatArray:
    variances = rates * (1 - rates)
    if statistic.strata is not None:
        sizes = np.bincount(statistic.strata)[statistic.strata]
        variances *= sizes / np.maximum(sizes - 1, 1)
    open_rates = np.where(rates > 0, rates, 1)  # a record that cannot be positive has no room
    rooms = -np.log(open_rates) if statistic.kind == ADJUSTED_DEVIANCE else 1 - open_rates
    return np.column_stack([rates, variances, variances * (1 - 2 * rates), rooms])


@inlined
def _neg_log_probability(logs: FloatArray, k: int, support: int, positives: int) -> float:
    """Of exactly these counts, with k positives in all. Mirrored tables add up alike."""
    m = len(logs) - 1
    margins = (logs[support] + logs[m - support]) + (logs[k] + logs[m - k])
    agreeing = logs[positives] + logs[m - k - support + positives]
    differing = logs[support - positives] + logs[k - positives]
    return float(logs[m] + (agreeing + differing) - margins)


@inlined
def _tail_ratio(a: float, b: float, c: float, d: float) -> float:
    """The chance of the table [[a, b], [c, d]] or one with a larger a, over that of the table."""
    total = term = 1.0
    while term > 1e-17 * total:
        a, d = a + 1, d + 1
        term *= b * c / (a * d)
        b, c = b - 1, c - 1
        total += term
    return total


@inlined
def _fisher(logs: FloatArray, k: int, support: int, positives: int) -> float:
    """Minus the logarithm of Fisher's one-sided p-value."""
    m = len(logs) - 1
    a, b = float(positives), float(support - positives)
    c, d = float(k - positives), float(m - k - support + positives)
    if a == 0 or d == 0:
        return 0.0
    if a * d > b * c:
        return _neg_log_probability(logs, k, support, positives) - log(_tail_ratio(a, b, c, d))
    other_tail = _tail_ratio(b + 1, a - 1, d - 1, c + 1)  # the short way round
    return -log1p(-exp(-_neg_log_probability(logs, k, support, positives - 1)) * other_tail)


@inlined
def _best_fisher(logs: FloatArray, k: int, positives: int) -> float:
    """That of a pattern which covers so many positives and nothing else."""
    positives = min(positives, k)
    return max(0.0, _neg_log_probability(logs, k, positives, positives))


@inlined
def _n_negatives(scorer: Scorer) -> int:
    return len(scorer.table) - 1 - scorer.n_positives


@inlined
def _variance(scorer: Scorer, sums: Any) -> float:
    """An upper bound on the variance of the positives; exact if the strata are met evenly."""
    return float(sums.variance * (1 - sums.variance / scorer.total_variance))


@inlined
def _room(scorer: Scorer, sums: Any, support: int, positives: int) -> float:
    """At least the room of the pattern's positive records, and less for each refinement."""
    return float(
        min(positives * scorer.most_room, sums.room - (support - positives) * scorer.least_room)
    )


@inlined
def _deviance(scorer: Scorer, sums: Any, support: int, positives: int) -> float:
    """Half the square of the Cochran-Mantel-Haenszel z, less what a long upper tail explains.

    It is Bennett's exponent at the pattern's own skew. The cap keeps it from claiming more than
    the chance that all of those records are positive.
    """
    excess, variance = positives - sums.expected, _variance(scorer, sums)
    if excess <= 1e-6 or not variance > 0:
        return 0.0
    reach = max(0.0, sums.skew / sums.variance) * excess / variance
    if reach > 1e-4:
        share = 2 * ((1 + reach) * log1p(reach) - reach) / (reach * reach)
    else:
        share = 1 - reach / 3
    return float(
        min(share * excess * excess / (2 * variance), _room(scorer, sums, support, positives))
    )


@inlined
def is_linear(scorer: Scorer) -> bool:
    """Whether the score is just the positives less `expected_positives`."""
    return scorer.kind <= ADJUSTED_LEVERAGE


@inlined
def is_adjusted(scorer: Scorer) -> bool:
    return scorer.unit > 0


@inlined
def expected_positives(scorer: Scorer, sums: Any, support: int) -> float:
    return float(sums.expected if is_adjusted(scorer) else scorer.center * support)


@inlined
def _against_boundary(scorer: Scorer, support: int, positives: int) -> float:
    """All that a kernel knows of a FUNCTION: whether it reaches the threshold."""
    return inf if positives >= scorer.table[support] else -inf


@subroutine
def score(scorer: Scorer, sums: Any, support: int, positives: int) -> float:
    if scorer.kind == FUNCTION:
        return _against_boundary(scorer, support, positives)
    if scorer.kind == FISHER:
        upper = _fisher(scorer.table, scorer.n_positives, support, positives)
        if not scorer.two_sided:
            return upper
        return max(upper, _fisher(scorer.table, _n_negatives(scorer), support, support - positives))
    if scorer.kind == ADJUSTED_DEVIANCE:
        return _deviance(scorer, sums, support, positives)
    return positives - expected_positives(scorer, sums, support)


@inlined
def screen(scorer: Scorer, sums: Any, support: int, positives: int) -> float:
    excess = positives - expected_positives(scorer, sums, support)
    if is_linear(scorer):
        return excess
    if scorer.kind == FUNCTION:
        return _against_boundary(scorer, support, positives)
    if excess <= 0 and not scorer.two_sided:
        return BELOW_THE_MEAN
    if scorer.kind == FISHER:
        point = _neg_log_probability(scorer.table, scorer.n_positives, support, positives)
        return max(BELOW_THE_MEAN, point)
    return (excess * excess + 1e-6) / (2 * _variance(scorer, sums) + 1e-300)


@inlined
def best_possible(scorer: Scorer, positives: int) -> float:
    """The highest score of any pattern with at most this many positives; if two-sided, records."""
    if scorer.kind == FISHER:
        k = scorer.n_positives
        rarer = min(k, _n_negatives(scorer))
        return _best_fisher(scorer.table, rarer if scorer.two_sided else k, positives)
    if is_adjusted(scorer):
        return positives * scorer.most_room
    if scorer.kind == FUNCTION:
        return _against_boundary(scorer, 0, positives)
    return positives - scorer.center * positives


@inlined
def upper_bound(scorer: Scorer, sums: Any, support: int, most: int, fewest: int) -> float:
    if is_adjusted(scorer):
        return _room(scorer, sums, support, most)
    if scorer.two_sided:
        lower = _best_fisher(scorer.table, _n_negatives(scorer), support - fewest)
        return max(lower, _best_fisher(scorer.table, scorer.n_positives, most))
    return best_possible(scorer, most)


@kernel
def least_positives(scorer: Scorer, least_score: float, most: int) -> int:
    """No pattern with fewer positives reaches the score. Past `most`, none is tried."""
    low, high = 0, most + 1
    while low < high:
        middle = (low + high) >> 1
        if best_possible(scorer, middle) >= least_score:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def _score_each(scorer: Scorer, sums: Any, counts: IntArray, scores: FloatArray) -> None:
    for i in range(len(scores)):
        scores[i] = score(scorer, sums, counts[0, i], counts[1, i])


class Scoring:
    """These scores for Python, so that a check and a search cannot disagree."""

    def __init__(self, statistic: Statistic, labels: BoolArray) -> None:
        self._scorer, self._weights = new_scorer(statistic, labels)
        self._n_records = len(labels)

    def of_cover(self, cover: BoolArray, support: int, positives: int) -> tuple[float, float]:
        """The pattern's score, and the positives that its records' rates expect, or NaN."""
        sums = self._weights[cover[: len(self._weights)]].sum(axis=0) * self._scorer.unit
        expected = sums[EXPECTED] if len(self._weights) else np.nan
        return float(self.of_counts(support, positives, sums)), float(expected)

    def of_counts(self, support: Any, positives: Any, sums: Any = (0, 0, 0, 0)) -> FloatArray:
        counts = np.array([np.ravel(support), np.ravel(positives)], dtype=np.int64)
        scores = np.empty(np.shape(support))
        _score_each(self._scorer, np.array([tuple(sums)], SUMS)[0], counts, scores.reshape(-1))
        return scores

    def least_support(self, least_score: float) -> int:
        return least_positives(self._scorer, float(least_score), self._n_records)
