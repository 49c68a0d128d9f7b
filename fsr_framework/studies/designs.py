"""The ways in which `calibrate` draws a data set, each with the truth about its patterns."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsr_framework.errors import InputError
from fsr_framework.interface import BoolArray, PatternLanguage
from fsr_framework.studies.population import Population

POPULATION_PAIRS = 2000
RARE_SUPPORT = 30
HOLDERS_BY_SITE = 0.2, 0.8
N_COINS, COINS_RATE = 200, 0.1


class Setting(NamedTuple):
    """What all the runs share. With `lowers`, the planted pattern lowers the positive rate."""

    language: str
    options: Mapping[str, Any]
    n_records: int
    positive_rate: float
    lowers: bool

    @property
    def favoured_rate(self) -> float:
        """The share of the class that the planted pattern favours."""
        return 1 - self.positive_rate if self.lowers else self.positive_rate


class Sample(NamedTuple):
    language: PatternLanguage[Any]
    labels: BoolArray
    strata: BoolArray | None = None

    @property
    def testable(self) -> bool:
        """Whether the classes meet in any stratum. If not, nothing is reported."""
        strata = np.zeros_like(self.labels) if self.strata is None else self.strata
        return bool(np.intersect1d(strata[self.labels], strata[~self.labels]).size)


class Design(ABC):
    """Draws data sets of one effect. Each `stream` has its own random numbers from a seed."""

    stream: int
    gives_strata = False
    note = ""
    planted = ""

    def __init__(self, setting: Setting, effect: float, rng: np.random.Generator) -> None:
        self.setting, self.effect, self.rng = setting, effect, rng

    @classmethod
    @abstractmethod
    def effects(cls, asked: Sequence[float], setting: Setting) -> list[float]:
        """The effects to run. One that cannot be drawn is refused."""

    @abstractmethod
    def draw(self) -> Sample: ...

    @abstractmethod
    def true_sign(self, pattern: Any) -> int:
        """1 if the pattern truly goes with more positives, -1 with fewer, and 0 if it is null."""


class _Planted(Design):
    """The language's own generated records. A pattern that lowers the rate favours negatives."""

    def __init__(self, setting: Setting, effect: float, rng: np.random.Generator) -> None:
        super().__init__(setting, effect, rng)
        self.population = Population(setting.language, self._n_pairs(), setting.options, rng)
        self.planted = self.population.planted

    def _n_pairs(self) -> int:
        return max(POPULATION_PAIRS, self.setting.n_records)

    @staticmethod
    def _largest_effect(rate: float) -> float:
        return 2 * min(rate, 1 - rate)

    @classmethod
    def effects(cls, asked: Sequence[float], setting: Setting) -> list[float]:
        most = cls._largest_effect(setting.favoured_rate)
        for effect in asked:
            if not 0 <= effect <= most + 1e-12:
                raise InputError(
                    f"At a positive rate of {setting.positive_rate:g}, an effect of the "
                    f"{cls.__name__.lower()} design lies from 0 to {most:g}, not {effect!r}."
                )
        return [float(effect) for effect in asked]

    def true_sign(self, pattern: Any) -> int:
        sign = self.population.true_sign(pattern) if self.effect else 0
        return -sign if self.setting.lowers else sign

    def _labels(self, chances: NDArray[np.floating[Any]]) -> BoolArray:
        """Independent labels, from each record's chance of being in the favoured class."""
        return (self.rng.random(len(chances)) < chances) ^ self.setting.lowers

    def _records(self, holds: BoolArray) -> PatternLanguage[Any]:
        """Independent records, with the planted pattern or without it."""
        pairs = self.rng.integers(self.population.n_pairs, size=len(holds))
        return self.population.sample(2 * pairs + holds)


class Fixed(_Planted):
    stream = 0

    def _n_pairs(self) -> int:
        return self.setting.n_records // 2

    def draw(self) -> Sample:
        favoured = self.population.fixed_labels(self.setting.favoured_rate, self.effect, self.rng)
        return Sample(self.population.language, favoured ^ self.setting.lowers)


class Fresh(_Planted):
    stream = 1

    def draw(self) -> Sample:
        rows = self.rng.integers(2 * self.population.n_pairs, size=self.setting.n_records)
        chances = self.setting.favoured_rate + self.effect * (rows % 2 - 0.5)
        return Sample(self.population.sample(rows), self._labels(chances))


class Rare(_Planted):
    stream = 2
    note = f"In the rare design, about {RARE_SUPPORT} records hold the planted pattern."

    @staticmethod
    def _largest_effect(rate: float) -> float:
        return 1 - rate

    def draw(self) -> Sample:
        m = self.setting.n_records
        holds = self.rng.random(m) < min(RARE_SUPPORT / m, 0.5)
        chances = self.setting.favoured_rate + self.effect * holds
        return Sample(self._records(holds), self._labels(chances))


class Confounded(_Planted):
    """Half of the room for an effect goes to the sites. The truth is that within a site."""

    stream = 3
    note = (
        "In the confounded design, two sites differ in their positive rate and in the planted "
        "pattern. The methods are not told of them, and the truth is that within a site."
    )

    @staticmethod
    def _largest_effect(rate: float) -> float:
        return min(rate, 1 - rate)

    def draw(self) -> Sample:
        m, rate = self.setting.n_records, self.setting.favoured_rate
        site = self.rng.random(m) < 0.5
        holds = self.rng.random(m) < np.take(HOLDERS_BY_SITE, site)
        chances = rate + self._largest_effect(rate) * (site - 0.5) + self.effect * (holds - 0.5)
        return Sample(
            self._records(holds), self._labels(chances), site if self.gives_strata else None
        )


class Stratified(Confounded):
    gives_strata = True
    note = "The stratified design draws the confounded one's data, and gives its sites as strata."


class Joint(Design):
    """No simulator can promise that all its patterns stay null here, so it makes its own."""

    stream = 4
    note = (
        f"The joint design has its own records, whatever the language, rate and effects: "
        f"{N_COINS} items are copies of one coin among the negatives, and independent coins among "
        f"the {COINS_RATE:.0%} that are positive. The patterns are single items, and all are null."
    )

    @classmethod
    def effects(cls, asked: Sequence[float], setting: Setting) -> list[float]:
        return [0.0]

    def draw(self) -> Sample:
        from fsr_framework.search import ConditionLanguage  # numba is slow to import

        labels = self.rng.random(self.setting.n_records) < COINS_RATE
        shared, *own = self.rng.random((1 + N_COINS, len(labels))) < 0.5
        items = {f"coin {i}": np.where(labels, coin, shared) for i, coin in enumerate(own)}
        return Sample(ConditionLanguage(items, max_length=1), labels)

    def true_sign(self, pattern: Any) -> int:
        return 0


DESIGNS: dict[str, type[Design]] = {
    each.__name__.lower(): each for each in (Fixed, Fresh, Rare, Confounded, Stratified, Joint)
}
