"""Draws samples from a language's simulator, and knows every pattern's true quality."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray, PatternLanguage
from fsr_framework.errors import PluginError
from fsr_framework.hooks.registry import language, registry


class Population:
    """Pairs of generated records, without and with the planted pattern.

    Where the planted pattern alone raises the positive rate, any pattern's true quality has the
    sign of its support among the second of the pairs less that among the first.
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
        self.records = self._simulation.records
        self.n_pairs = n_pairs
        self.planted = self._simulation.planted
        self.language = self.build(self.records)

    def build(self, records: Any) -> PatternLanguage[Any]:
        return language(self._name, records, **self._options)

    def fixed_labels(self, rate: float, effect: float, rng: np.random.Generator) -> BoolArray:
        """Labels for the population's own records, with a fixed number of positives."""
        m = 2 * self.n_pairs
        k = min(max(round(rate * m), 1), m - 1)
        if effect == 0:
            return rng.permutation(m) < k
        n_with = min(k, m // 2, max(k // 2 + 1, round(k / 2 + effect * m / 4)))
        labels = np.empty(m, dtype=bool)
        labels[::2], labels[1::2] = (rng.permutation(m // 2) < n for n in (k - n_with, n_with))
        return labels

    def sample(self, rows: IntArray) -> PatternLanguage[Any]:
        """The language on these records. Those at odd positions hold the planted pattern."""
        from fsr_framework.records.frames import take

        return self.build(take(self.records, rows))


def paired_sign(cover: BoolArray) -> int:
    """The sign of a pattern's true quality when the effect is positive, from its cover of pairs."""
    return int(np.sign(np.count_nonzero(cover[1::2]) - np.count_nonzero(cover[::2])))
