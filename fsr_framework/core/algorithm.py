"""Algorithm 1: bound the positive rate, resample labels, turn their suprema into a threshold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsr_framework.core.bounds import Interval
from fsr_framework.core.language import BoolArray, FloatArray, IntArray, PatternLanguage
from fsr_framework.errors import InputError, PluginError, check_binary
from fsr_framework.runtime import share_of_stage

BATCH_LABELS = 2**27  # labels held at once, a byte each
MOST_BATCH = 2048
LEAST_BATCH = 15  # on tall data a walk costs about the same for one vector as for this many


@dataclass(frozen=True)
class Threshold:
    """A method's simplest answer: report the patterns whose quality at `center` reaches `value`.

    `adjust(support, positives)` gives adjusted p-values, for methods that have them.
    """

    value: float
    center: float
    deviations: FloatArray
    adjust: Callable[[IntArray, IntArray], FloatArray] | None = None


def in_batches(
    m: int,
    draw: Callable[[], BoolArray],
    count: int,
    use: Callable[[BoolArray, int], None],
    most_labels: int | None = None,
) -> None:
    """Draw `count` label vectors in bounded memory. `use` gets each batch and its first number."""
    size = min(max(LEAST_BATCH, (most_labels or BATCH_LABELS) // m), MOST_BATCH)
    for start in range(0, count, size):
        batch = np.empty((min(size, count - start), m), dtype=bool)
        with share_of_stage(start / count, (start + len(batch)) / count):
            for vector in batch:
                drawn = check_binary(draw())
                if drawn.shape != (m,):
                    raise InputError(
                        f"A draw must give one label for each of the {m:,} records, but gave the "
                        f"shape {drawn.shape}."
                    )
                vector[:] = drawn
            use(batch, start)


def null_suprema(
    language: PatternLanguage[Any], draw: Callable[[], BoolArray], count: int, center: float
) -> FloatArray:
    """The suprema of `count` label vectors, each from `draw()`, in batches of bounded memory.

    >>> import fsr_framework as fsr
    >>> language = fsr.language("itemsets", [["a"], ["a"], ["b"], ["b"]])
    >>> null_suprema(language, lambda: np.array([True, True, False, False]), 2, 0.5).tolist()
    [0.25, 0.25]
    """
    suprema = np.zeros(count)

    def search(batch: BoolArray, start: int) -> None:
        suprema[start : start + len(batch)] = checked_suprema(language, batch, center)

    in_batches(language.n_records, draw, count, search)
    return suprema


def checked_suprema(language: PatternLanguage[Any], batch: BoolArray, center: float) -> FloatArray:
    found = np.asarray(language.sup_quality(batch, center), dtype=float)
    if found.shape != (len(batch),) or not (np.isfinite(found) & (found >= 0)).all():
        raise PluginError(
            f"sup_quality must give one value of at least 0 for each of the {len(batch)} label "
            f"vectors, but gave {found!r}. Check the language with fsr_framework.testing."
        )
    return found


@dataclass(frozen=True)
class Observed:
    """What a bounding procedure may use: m records, k positives and the mean of c suprema."""

    language: PatternLanguage[Any]
    m: int
    k: int
    c: int
    delta: float
    deviation: float


@dataclass(frozen=True)
class Algorithm:
    """Algorithm 1 with one choice of bounding procedures.

    `bound_rate(m, k, delta)` encloses the true positive rate. If `shifted`, labels are drawn at
    the top of that interval and centred at its bottom; otherwise both happen at k / m.
    """

    bound_rate: Callable[[int, int, float], Interval]
    bound_statistic: Callable[[Observed], float]
    shifted: bool = False
    p_values: Callable[[Observed, IntArray, IntArray], FloatArray] | None = None

    def __call__(
        self,
        language: PatternLanguage[Any],
        labels: BoolArray,
        delta: float,
        resamples: int,
        rng: np.random.Generator,
    ) -> Threshold:
        m, k = len(labels), int(np.count_nonzero(labels))
        low, high = self.bound_rate(m, k, delta)
        center, rate = (low, high) if self.shifted else (k / m, k / m)
        deviations = null_suprema(language, lambda: rng.random(m) < rate, resamples, center)
        mean = float(deviations.mean()) if resamples else 0.0
        observed = Observed(language, m, k, resamples, delta, mean)
        p_values = self.p_values
        adjust = None if p_values is None else lambda *counts: p_values(observed, *counts)
        return Threshold(self.bound_statistic(observed), high, deviations, adjust)
