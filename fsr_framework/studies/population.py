"""Draws labelled samples from a language's simulator, and knows every pattern's true quality."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fsr_framework.errors import InputError, PluginError
from fsr_framework.interface import BoolArray, PatternLanguage
from fsr_framework.registry import language, registry


class Population:
    """Pairs of generated records, without and with the planted pattern.

    The positive rate is `rate - effect / 2` without it and `rate + effect / 2` with it, so a
    pattern's true quality has the sign of its support among the second less that among the first.
    """

    def __init__(
        self, name: str, n_pairs: int, options: Mapping[str, Any], rng: np.random.Generator
    ) -> None:
        simulate = registry().language(name).simulate
        if simulate is None:
            raise PluginError(
                f"The language {name!r} offers no simulator. Give its LanguageSpec a `simulate`."
            )
        self._name, self._simulation = name, simulate(n_pairs, rng)
        self._options = {**self._simulation.options, **options}
        self._with_pattern = np.tile([False, True], n_pairs)
        self._associated: dict[Any, bool] = {}
        self.planted = self._simulation.planted
        self.language = language(name, self._simulation.records, **self._options)

    def is_associated(self, pattern: Any) -> bool:
        """Whether the pattern's true quality is positive when the effect is."""
        if pattern not in self._associated:
            cover = np.asarray(self.language.cover(pattern))
            self._associated[pattern] = bool(cover[1::2].sum() > cover[::2].sum())
        return self._associated[pattern]

    def fixed_labels(self, rate: float, effect: float, rng: np.random.Generator) -> BoolArray:
        """Labels for the population's own records, with a fixed number of positives."""
        m = len(self._with_pattern)
        k = min(max(round(rate * m), 1), m - 1)
        if effect == 0:
            return rng.permutation(m) < k
        n_with = min(k, m // 2, max(k // 2 + 1, round(k / 2 + effect * m / 4)))
        labels = np.empty(m, dtype=bool)
        labels[::2], labels[1::2] = (rng.permutation(m // 2) < n for n in (k - n_with, n_with))
        return labels

    def fresh_sample(
        self, m: int, rate: float, effect: float, rng: np.random.Generator
    ) -> tuple[PatternLanguage[Any], BoolArray]:
        """m independent draws of a record and its label."""
        from fsr_framework.records.frames import take

        rows = rng.integers(len(self._with_pattern), size=m)
        labels = rng.random(m) < rate + effect * (self._with_pattern[rows] - 0.5)
        return language(self._name, take(self._simulation.records, rows), **self._options), labels


def check_effect(effect: float, rate: float) -> float:
    most = 2 * min(rate, 1 - rate)
    if not 0 <= effect <= most:
        raise InputError(
            f"At a positive rate of {rate:g}, an effect lies from 0 to {most:g}, not {effect!r}."
        )
    return float(effect)
