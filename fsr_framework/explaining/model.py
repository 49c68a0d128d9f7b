"""A logistic model of the label, with a term for each cover and an intercept for each stratum.

Records that agree on the stratum and on every cover form a cell. Fits work on the cells, which
are few however many records there are.
"""

import functools
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fsr_framework.interface import BoolArray, FloatArray, IntArray

RIDGE = 0.03  # keeps the term of a pure cover finite
TOLERANCE = 0.005  # of the deviance
LONGEST_STEP = 5.0
MOST_STEPS = 50


class Cells(NamedTuple):
    """Each cell's covers as a row of 0 and 1, its stratum (ascending) and its two counts."""

    design: FloatArray
    strata: IntArray
    sizes: FloatArray
    positives: FloatArray


class Model:
    """Fitted when it is made. `terms` are the covers' log odds ratios, each given the others."""

    def __init__(
        self,
        cells: Cells,
        find_keys: Callable[[], IntArray],
        intercepts: FloatArray,
        terms: FloatArray,
    ) -> None:
        self._cells, self._find_keys = cells, find_keys
        self._intercepts, self.terms, self._deviance = _fit(cells, intercepts, terms)

    @classmethod
    def of_strata(cls, labels: BoolArray, strata: IntArray | None) -> "Model":
        """The model with no covers."""
        codes = np.zeros(len(labels), dtype=np.intp)
        if strata is not None:
            codes = np.unique(strata, return_inverse=True)[1]
        sizes, positives = (np.bincount(codes, each).astype(float) for each in (None, labels))
        cells = Cells(np.zeros((len(sizes), 0)), np.arange(len(sizes)), sizes, positives)
        intercepts = np.log((positives + 1e-9) / (sizes - positives + 1e-9))
        return cls(cells, lambda: 2 * codes + labels, intercepts, np.zeros(0))

    @functools.cached_property
    def _keys(self) -> IntArray:
        """For each record, twice its cell plus its label. Most models never need them."""
        keys = self._find_keys()
        del self._find_keys  # which holds the model that this one came from
        return keys

    def plus(self, cover: BoolArray) -> "Model":
        """The model with one more term, the last."""
        old = self._cells
        inside = np.bincount(self._keys.compress(cover), minlength=2 * len(old.sizes))
        size, positives = inside[::2] + inside[1::2], inside[1::2]
        sizes = np.column_stack([old.sizes - size, size]).ravel()
        halves = np.flatnonzero(sizes)
        cells = Cells(
            np.column_stack([old.design[halves // 2], halves % 2]),
            old.strata[halves // 2],
            sizes[halves],
            np.column_stack([old.positives - positives, positives]).ravel()[halves],
        )

        def find_keys() -> IntArray:
            numbers = np.cumsum(sizes > 0) - 1
            return np.asarray(2 * numbers[(self._keys & ~1) + cover] + (self._keys & 1))

        return Model(cells, find_keys, self._intercepts, np.append(self.terms, 0.0))

    def plus_all(self, covers: Iterable[BoolArray]) -> "Model":
        return functools.reduce(Model.plus, covers, self)

    def minus(self, term: int) -> "Model":
        cells = self._cells._replace(design=np.delete(self._cells.design, term, axis=1))
        return Model(cells, lambda: self._keys, self._intercepts, np.delete(self.terms, term))

    def gain_over(self, smaller: "Model") -> float:
        """The deviance that is saved: chi-squared, if the further terms are nothing but chance."""
        # Each intercept fits some noise, which in matched pairs would double the statistic.
        n, n_strata = self._cells.sizes.sum(), len(self._intercepts)
        return max(0.0, smaller._deviance - self._deviance) * float(1 - n_strata / n)

    def fitted(self) -> FloatArray:
        """Each record's chance of being positive."""
        return _chances(_logits(self._cells, self._intercepts, self.terms)).take(self._keys >> 1)

    def auc(self) -> float:
        """How often the covers rank a positive above a negative of its stratum. A tie is half."""
        design, strata, sizes, positives = self._cells
        pairs = np.column_stack([strata, (design @ self.terms).round(9)])
        ranked, rank_of = np.unique(pairs, axis=0, return_inverse=True)
        ones, zeros = (np.bincount(rank_of.ravel(), n) for n in (positives, sizes - positives))
        stratum = ranked[:, 0].astype(np.intp)
        before = np.cumsum(zeros) - zeros
        before -= before[np.searchsorted(stratum, stratum)]
        n_pairs = np.bincount(stratum, ones) @ np.bincount(stratum, zeros)
        return float(ones @ (before + zeros / 2) / n_pairs) if n_pairs else 0.5


def _logits(cells: Cells, intercepts: FloatArray, terms: FloatArray) -> FloatArray:
    return np.asarray(intercepts[cells.strata] + cells.design @ terms)


def _chances(logits: FloatArray) -> FloatArray:
    return np.asarray(1 / (1 + np.exp(-logits.clip(-30, 30))))


def _deviance(cells: Cells, logits: FloatArray, terms: FloatArray) -> float:
    loss = cells.sizes @ np.logaddexp(0, logits) - cells.positives @ logits
    return float(2 * loss + RIDGE * terms @ terms)


def _fit(
    cells: Cells, intercepts: FloatArray, terms: FloatArray
) -> tuple[FloatArray, FloatArray, float]:
    """Newton's method. The intercepts are eliminated first, so that many strata cost little."""
    starts = np.searchsorted(cells.strata, np.arange(len(intercepts)))
    ridge = RIDGE * np.eye(len(terms))
    logits = _logits(cells, intercepts, terms)
    deviance = _deviance(cells, logits, terms)
    for _ in range(MOST_STEPS):
        chances = _chances(logits)
        excess = cells.positives - cells.sizes * chances
        weights = cells.sizes * chances * (1 - chances)
        weighted = cells.design * weights[:, np.newaxis]
        own_weight = np.add.reduceat(weights, starts) + 1e-6
        own_excess = np.add.reduceat(excess, starts)
        shared = np.add.reduceat(weighted, starts)
        means = shared / own_weight[:, np.newaxis]
        slope = excess @ cells.design - RIDGE * terms - own_excess @ means
        step = np.linalg.solve(weighted.T @ cells.design + ridge - means.T @ shared, slope)
        if slope @ step + own_excess @ (own_excess / own_weight) < TOLERANCE:
            break
        shift = own_excess / own_weight - means @ step
        scale = LONGEST_STEP / max(LONGEST_STEP, np.abs(step).max(initial=0), np.abs(shift).max())
        while True:
            trial = intercepts + scale * shift, terms + scale * step
            logits = _logits(cells, *trial)
            reached = _deviance(cells, logits, trial[1])
            if reached <= deviance or scale < 1e-9:
                break
            scale /= 2
        (intercepts, terms), deviance = trial, reached
    return intercepts, terms, deviance
