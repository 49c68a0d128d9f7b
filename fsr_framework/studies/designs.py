"""The ways in which `calibrate` draws a data set, each with the truth about its patterns."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsr_framework.core.capabilities import HasItems
from fsr_framework.core.language import BoolArray, IntArray, PatternLanguage
from fsr_framework.errors import InputError
from fsr_framework.hooks.specs import LanguageSpec
from fsr_framework.records.strata import SIZE, stratum_rates
from fsr_framework.studies.population import Population, simulated

POPULATION_PAIRS = 2000
LEAST_CORRELATION = 0.9
RARE_SUPPORT = 30
HOLDERS_BY_SITE = 0.2, 0.8
N_COINS, COINS_RATE = 200, 0.1
MOST_VISITS = 3
LATER_EVENTS = [f"later {i}" for i in range(5)]


class Setting(NamedTuple):
    """What all the runs share. With `lowers`, the planted pattern lowers the positive rate.

    `language` has a simulator, or else is the population of the user's own records.
    """

    language: str | LanguageSpec | Population
    options: Mapping[str, Any]
    n_records: int
    positive_rate: float
    lowers: bool

    @property
    def favoured_rate(self) -> float:
        """The share of the class that the planted pattern favours."""
        return 1 - self.positive_rate if self.lowers else self.positive_rate


class Draw(NamedTuple):
    """A data set, with `strata` and `unit` as `mine` takes them.

    In a design that tests a remedy, `unmended` is the same data set without the remedy.
    """

    language: PatternLanguage[Any]
    labels: BoolArray
    strata: Any = None
    unit: Any = None
    unmended: "Draw | None" = None


class Design(ABC):
    """Draws data sets of one effect. Each `stream` has its own random numbers from a seed.

    A planted pattern that lowers the positive rate is said to favour the negatives.
    """

    name: str
    stream: int
    gives_strata = False
    alternative: str | None = None  # in place of the one that was asked for
    note = ""

    def __init__(self, setting: Setting, effect: float, rng: np.random.Generator) -> None:
        self.setting, self.effect, self.rng = setting, effect, rng
        if isinstance(setting.language, Population):
            self.population = setting.language
        else:
            self.population = simulated(setting.language, self._n_pairs(), setting.options, rng)
        self.planted, self._n_rows = self.population.planted, len(self.population.holds)
        self._association = functools.cache(self._association_of)

    @abstractmethod
    def draw(self) -> Draw: ...

    def _n_pairs(self) -> int:
        return max(POPULATION_PAIRS, self.setting.n_records)

    @staticmethod
    def _largest_effect(rate: float) -> float:
        return 2 * min(rate, 1 - rate)

    @classmethod
    def effects(cls, asked: Sequence[float], setting: Setting) -> list[float]:
        """The effects to run. One that cannot be drawn is refused."""
        most = cls._largest_effect(rate := setting.favoured_rate)
        if isinstance(setting.language, Population):
            share = setting.language.holds.mean()
            most = min((1 - rate) / (1 - share), rate / share)
        for effect in asked:
            if not 0 <= effect <= most + 1e-12:
                raise InputError(
                    f"At a positive rate of {setting.positive_rate:g}, an effect of the "
                    f"{cls.name} design lies from 0 to {most:g}, not {effect!r}."
                )
        return [float(effect) for effect in asked]

    def true_sign(self, pattern: Any) -> int:
        """1 if the pattern truly goes with more positives, -1 with fewer, and 0 if it is null."""
        sign = int(np.sign(self._association(pattern))) if self.effect else 0
        return -sign if self.setting.lowers else sign

    def is_planted(self, pattern: Any) -> bool:
        """Cuts move from sample to sample of the user's records, so a near copy counts there."""
        if isinstance(self.setting.language, Population):
            return self._association(pattern) >= LEAST_CORRELATION
        return str(pattern) == self.planted

    def _association_of(self, pattern: Any) -> float:
        """It has the sign of the pattern's true quality for the favoured class."""
        return self.population.correlation(self.population.language.cover(pattern))

    def _labels(self, chances: NDArray[np.floating[Any]]) -> BoolArray:
        """Independent labels, from each record's chance of being in the favoured class."""
        return (self.rng.random(len(chances)) < chances) ^ self.setting.lowers

    def _labels_of(self, rows: IntArray, shift: Any = 0) -> BoolArray:
        """Labels for these records of the population. `shift` is added to their chances."""
        raised = self.effect * (self.population.holds[rows] - self.population.holds.mean())
        return self._labels(self.setting.favoured_rate + shift + raised)

    def _records(self, holds: BoolArray) -> PatternLanguage[Any]:
        """Independent records, with the planted pattern or without it."""
        pairs = self.rng.integers(self._n_rows // 2, size=len(holds))
        return self.population.sample(2 * pairs + holds)


class Fixed(Design):
    name, stream = "fixed", 0

    def _n_pairs(self) -> int:
        return self.setting.n_records // 2

    def draw(self) -> Draw:
        favoured = self.population.fixed_labels(self.setting.favoured_rate, self.effect, self.rng)
        return Draw(self.population.language, favoured ^ self.setting.lowers)


class Fresh(Design):
    name, stream = "fresh", 1

    def draw(self) -> Draw:
        rows = self.rng.integers(self._n_rows, size=self.setting.n_records)
        return Draw(self.population.sample(rows), self._labels_of(rows))


class Rare(Design):
    name, stream = "rare", 2
    note = f"In the rare design, about {RARE_SUPPORT} records hold the planted pattern."

    @staticmethod
    def _largest_effect(rate: float) -> float:
        return 1 - rate

    def draw(self) -> Draw:
        m = self.setting.n_records
        holds = self.rng.random(m) < min(RARE_SUPPORT / m, 0.5)
        chances = self.setting.favoured_rate + self.effect * holds
        return Draw(self._records(holds), self._labels(chances))


class Confounded(Design):
    """Two sites take half of the largest effect. A pattern is judged within the sites."""

    name, stream = "confounded", 3
    note = (
        "In the confounded design, two sites differ in their positive rate and in the planted "
        "pattern. The methods are not told of them, and the truth is that within a site."
    )

    @staticmethod
    def _largest_effect(rate: float) -> float:
        return min(rate, 1 - rate)

    def draw(self) -> Draw:
        m, rate = self.setting.n_records, self.setting.favoured_rate
        site = self.rng.random(m) < 0.5
        holds = self.rng.random(m) < np.take(HOLDERS_BY_SITE, site)
        chances = rate + self._largest_effect(rate) * (site - 0.5) + self.effect * (holds - 0.5)
        return Draw(
            self._records(holds), self._labels(chances), site if self.gives_strata else None
        )


class Stratified(Confounded):
    name, gives_strata = "stratified", True
    note = "The stratified design draws the confounded one's data, and gives its sites as strata."


class Joint(Design):
    """Patterns that are null one by one but not together. It makes its own records."""

    name, stream = "joint", 4
    note = (
        f"The joint design has its own records, whatever the language, rate and effects: "
        f"{N_COINS} items are copies of one coin among the negatives, and independent coins among "
        f"the {COINS_RATE:.0%} that are positive. The patterns are single items, and all are null."
    )

    def __init__(self, setting: Setting, effect: float, rng: np.random.Generator) -> None:
        self.setting, self.effect, self.rng, self.planted = setting, 0, rng, ""

    @classmethod
    def effects(cls, asked: Sequence[float], setting: Setting) -> list[float]:
        return [0.0]

    def draw(self) -> Draw:
        from fsr_framework.search import ConditionLanguage  # numba is slow to import

        labels = self.rng.random(self.setting.n_records) < COINS_RATE
        shared, *own = self.rng.random((1 + N_COINS, len(labels))) < 0.5
        items = {f"coin {i}": np.where(labels, coin, shared) for i, coin in enumerate(own)}
        return Draw(ConditionLanguage(items, max_length=1), labels)


class Repeated(Design):
    name, stream = "repeated", 5
    note = (
        f"In the repeated design, each unit has one label and comes 1 to {MOST_VISITS} times. One "
        "record is drawn from each, and unmended, all are mined."
    )

    def draw(self) -> Draw:
        m = self.setting.n_records
        units = np.repeat(np.arange(m), self.rng.integers(1, MOST_VISITS + 1, m))[:m]
        rows = self.rng.integers(self._n_rows, size=units[-1] + 1)
        labels = self._labels_of(rows)
        unmended = Draw(self.population.sample(rows[units]), labels[units])
        return unmended._replace(unit=units, unmended=unmended)


class OutcomeEvent(Design):
    """The outcome is an event that ends the positive records, at a place drawn at random."""

    name, stream = "outcome", 6
    alternative = "two-sided"
    note = (
        "In the outcome design, the positive records end at a random place. The others are cut to "
        "the same lengths, as --label-item does, and unmended, they are left whole. The tests are "
        "two-sided, since that makes every event seem to lower the rate."
    )

    def __init__(self, setting: Setting, effect: float, rng: np.random.Generator) -> None:
        super().__init__(setting, effect, rng)
        records = self.population.records
        if not all(isinstance(each, list) for each in records):
            raise InputError(
                "The outcome design cuts lists of events, and this language has other records. "
                "Choose another design."
            )
        # Each pair goes on alike, so that the planted pattern often comes before the outcome.
        later = [rng.choice(LATER_EVENTS, len(each)).tolist() for each in records[::2]]
        self._whole = [[*each, *later[i // 2]] for i, each in enumerate(records)]
        self._lengths = np.array(list(map(len, self._whole)))
        places = np.repeat(rng.random(self._n_rows // 2), 2) * self._lengths
        self._cut_pairs = self._cut(np.arange(len(records)), places.astype(int))

    def _cut(self, rows: IntArray, lengths: IntArray) -> PatternLanguage[Any]:
        pairs = zip(rows.tolist(), lengths.tolist(), strict=True)
        assert self.population.build
        return self.population.build([self._whole[row][:length] for row, length in pairs])

    def draw(self) -> Draw:
        from fsr_framework.records.matching import DROPPED, matched_lengths

        rows = self.rng.integers(self._n_rows, size=self.setting.n_records)
        labels = self._labels_of(rows)
        lengths = np.where(labels, self.rng.integers(self._lengths[rows]), self._lengths[rows])
        unmended = Draw(self._cut(rows, lengths), labels)
        if labels.all() or lengths[labels].min(initial=0) >= lengths[~labels].max():
            return Draw(unmended.language, np.zeros_like(labels), unmended=unmended)
        matched = matched_lengths(lengths, labels)
        kept = matched != DROPPED
        return Draw(self._cut(rows[kept], matched[kept]), labels[kept], unmended=unmended)

    def _association_of(self, pattern: Any) -> float:
        return self.population.correlation(self._cut_pairs.cover(pattern))


class Size(Confounded):
    """Size is the confounder. A pattern is judged among records of one size."""

    name, stream = "size", 7
    gives_strata = True
    note = (
        "In the size design, larger records are more often positive. The size is held fixed, and "
        "unmended, it is not. The truth is that among the records of one size."
    )

    def __init__(self, setting: Setting, effect: float, rng: np.random.Generator) -> None:
        super().__init__(setting, effect, rng)
        language = self.population.language
        if not isinstance(language, HasItems):
            raise InputError(
                "The size design needs records that have a size, as baskets, sequences and graphs "
                "do. Choose another design."
            )
        self._sizes = np.unique(np.diff(language.record_items().starts), return_inverse=True)[1]
        counts = np.bincount(self._sizes)
        self._ranks = ((np.cumsum(counts) - counts / 2) / len(self._sizes))[self._sizes]

    def draw(self) -> Draw:
        rows = self.rng.integers(self._n_rows, size=self.setting.n_records)
        by_size = self._largest_effect(self.setting.favoured_rate) * (self._ranks[rows] - 0.5)
        unmended = Draw(self.population.sample(rows), self._labels_of(rows, by_size))
        return unmended._replace(strata=SIZE, unmended=unmended)

    def _association_of(self, pattern: Any) -> float:
        excess = self.population.holds - stratum_rates(self._sizes, self.population.holds)
        return float(round(excess[self.population.language.cover(pattern)].sum(), 6))


DESIGNS: dict[str, type[Design]] = {
    each.name: each
    for each in (Fixed, Fresh, Rare, Confounded, Stratified, Joint, Repeated, OutcomeEvent, Size)
}
