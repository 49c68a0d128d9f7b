"""Checks the Fisher and stratified tests against exhaustive sums with SciPy and fractions.

It calls `mine`, and sees the permutations that were drawn. It shares no code with the searches.
"""

import itertools
import math
from contextlib import contextmanager
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from scipy.stats import hypergeom

import fsr_framework as fsr

SIDES = {"greater": ["higher"], "less": ["lower"], "two-sided": ["higher", "lower"]}
TIE = 1e-9


class FiveMembers:
    """Hides all of a language but what every language has."""

    def __init__(self, language):
        for name in ("n_records", "cover", "max_frequency", "sup_quality", "search"):
            setattr(self, name, getattr(language, name))


@contextmanager
def seeing_draws():
    drawn, real = [], fsr.core.algorithm.in_batches

    def in_batches(m, draw, count, use, most=None):
        real(
            m,
            draw,
            count,
            lambda batch, start: (drawn.extend(batch.copy()), use(batch, start)),
            most,
        )

    with mock.patch.object(fsr.core.algorithm, "in_batches", in_batches):
        yield drawn


class Exhaustive:
    """`covers` maps key(pattern) to its cover, for every pattern of the language."""

    def __init__(self, language, covers, key=str):
        self.language, self.key, self.m = language, key, language.n_records
        self.names = sorted((name for name, cover in covers.items() if np.any(cover)), key=repr)
        rows = [covers[name] for name in self.names]
        self.matrix = np.array(rows, dtype=np.int64).reshape(len(rows), self.m)
        self.support = self.matrix.sum(axis=1)

    def fisher(self, labels):
        """Minus the logarithm of each pattern's p-value, for labels of shape (c, m)."""
        counts = labels @ self.matrix.T * (self.m + 1) + self.support
        distinct, places = np.unique(counts, return_inverse=True)
        positives, support = np.divmod(distinct, self.m + 1)
        p = hypergeom.sf(positives - 1, self.m, labels[0].sum(), support)
        return -np.log(p)[places].reshape(counts.shape)

    def tarone_level(self, labels, delta):
        k, delta = int(labels.sum()), Fraction(delta).limit_denominator(1000)
        supports, counts = np.unique(np.minimum(self.support, k), return_counts=True)
        least = [Fraction(math.comb(k, t), math.comb(self.m, t)) for t in supports.tolist()]
        correction = 1
        while counts[[each <= delta / correction for each in least]].sum() > correction:
            correction += 1
        return float(delta / correction)

    def assert_found(self, result, labels, values, bars, strict):
        """`values` and `bars` hold, for each direction, the patterns' scores and the level's."""
        expected = {}
        for direction, bar in bars.items():
            passing = values[direction] > bar + (TIE if strict else -TIE)
            for i in np.flatnonzero(passing):
                counts = self.support[i], self.matrix[i] @ labels
                expected[self.names[i]] = (direction, *counts), values[direction][i]
        found = [(self.key(each.pattern), each) for each in result]
        assert len(found) == len(expected)
        for name, each in found:
            assert (result.direction(each.pattern), *each[1:3]) == expected[name][0]
        ranked = [expected[name][1] for name, _ in found]
        assert all(one >= other - TIE for one, other in itertools.pairwise(ranked))
        if result.closest and result.level is not None:
            i, direction = (
                self.names.index(self.key(result.closest.pattern)),
                result.direction(result.closest.pattern),
            )
            assert values[direction][i] == pytest.approx(max(map(max, values.values())))
        return np.array(ranked)

    def check_tarone(self, labels, alternative, delta):
        result = fsr.mine(
            self.language, labels, method="tarone", alternative=alternative, delta=delta, top_k=None
        )
        sides = {each: labels if each == "higher" else ~labels for each in SIDES[alternative]}
        levels = {each: self.tarone_level(y, delta / len(sides)) for each, y in sides.items()}
        assert {bar.direction: bar.level for bar in result.sides} == pytest.approx(levels)
        values = {each: self.fisher(y[np.newaxis])[0] for each, y in sides.items()}
        bars = {each: -np.log(level) for each, level in levels.items()}
        p = np.exp(-self.assert_found(result, labels, values, bars, strict=False))
        frame = result.to_frame()
        np.testing.assert_allclose(frame["p_value"], p, rtol=1e-8)
        adjusted = p * delta / frame["direction"].map(levels).to_numpy(dtype=float)
        np.testing.assert_allclose(frame["p_adjusted"], adjusted, rtol=1e-8)
        return result

    def check_permutations(self, labels, method, alternative, resamples, strata=None, delta=0.2):
        settings = {"method": method, "alternative": alternative, "resamples": resamples}
        with seeing_draws() as drawn:
            result = fsr.mine(
                self.language, labels, strata=strata, delta=delta, top_k=None, rng=1, **settings
            )
        vectors = np.array([labels, *(~np.array(drawn) if alternative == "less" else drawn)])
        assert len(vectors) == resamples + 1
        groups = np.zeros(self.m, dtype=int) if strata is None else strata
        assert all(len(set(vectors[:, groups == h].sum(axis=1))) == 1 for h in set(groups))
        if method == "wy" or strata is not None:
            score = lambda y: self.adjusted(y, groups, method)  # noqa: E731
        else:
            score = self.fisher
        values = {
            each: score(vectors if each == "higher" else ~vectors) for each in SIDES[alternative]
        }
        best = np.max([each[1:].max(axis=1, initial=0) for each in values.values()], axis=0)
        bar = np.sort(best)[-math.floor(delta * (resamples + 1) + TIE)]
        own = {each: all_values[0] for each, all_values in values.items()}
        ranked = self.assert_found(result, labels, own, dict.fromkeys(own, bar), strict=True)
        as_high = (best >= ranked[:, np.newaxis] - TIE).sum(axis=1)
        frame = result.to_frame()
        np.testing.assert_allclose(frame["p_adjusted"], (1 + as_high) / (resamples + 1))
        if method == "wy":
            np.testing.assert_allclose(result.deviations, best / self.m, atol=1e-10)
        elif strata is None:
            assert result.level == pytest.approx(np.exp(-bar))
            np.testing.assert_allclose(frame["p_value"], np.exp(-ranked), rtol=1e-8)
        else:
            assert result.level == pytest.approx(math.erfc(math.sqrt(bar)) / 2)
        for row in frame.head(0 if strata is None else 12).itertuples():
            cover = self.matrix[self.names.index(self.key(row.pattern))] > 0
            expected = mantel_haenszel(cover, labels, strata)
            assert (row.expected, row.odds_ratio) == pytest.approx(expected, nan_ok=True)
        return result

    def adjusted(self, labels, strata, method):
        """Each pattern's score from its counts in each stratum, as the method's page defines it."""
        members = strata[:, np.newaxis] == np.unique(strata)
        sizes, within = members.sum(axis=0), self.matrix @ members
        rates = labels[0] @ members.astype(int) / sizes
        positives = labels @ self.matrix.T
        excess = positives - within @ rates
        if method == "wy":
            return excess
        weights = rates * (1 - rates) * sizes / np.maximum(sizes - 1, 1)
        rooms = np.array([-math.log(rate) if rate else 0 for rate in rates])
        with np.errstate(all="ignore"):
            mass = within @ weights
            variance = mass * (1 - mass / (sizes @ weights))
            skew = np.maximum(within @ (weights * (1 - 2 * rates)) / mass, 0)
            u = (skew * excess / variance).astype(np.longdouble)
            bennett = variance / skew**2 * ((1 + u) * np.log1p(u) - u)
            value = np.where(u > 1e-7, bennett, excess**2 / (2 * variance)).astype(float)
        cap = np.minimum(
            positives * rooms.max(), within @ rooms - (self.support - positives) * rooms.min()
        )
        return np.where(excess > 1e-6, np.minimum(value, cap), 0)


def mantel_haenszel(cover, labels, strata):
    """The expected positives, and the odds ratio."""
    expected = above = below = np.float64(0)
    for stratum in set(strata):
        x, y = cover[strata == stratum], labels[strata == stratum]
        expected += x.sum() * y.mean()
        above += (x & y).sum() * (~x & ~y).sum() / len(x)
        below += (x & ~y).sum() * (~x & y).sum() / len(x)
    with np.errstate(all="ignore"):
        return expected, above / below
