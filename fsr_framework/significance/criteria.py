"""Runs a method on the sides that were asked for, and judges single patterns by its answer."""

import functools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsr_framework import runtime
from fsr_framework.algorithm import Algorithm
from fsr_framework.errors import (
    InputError,
    LimitError,
    PluginError,
    check_count,
    list_some,
)
from fsr_framework.interface import BoolArray, PatternLanguage, offers
from fsr_framework.records.strata import Strata
from fsr_framework.registry import registry
from fsr_framework.significance.bars import ScoreBar
from fsr_framework.significance.searching import Passenger
from fsr_framework.significance.sides import HIGHER, LOWER, Side, Verdict
from fsr_framework.specs import MethodSpec, Threshold

MOST_RESAMPLES = 10**9
DIRECTIONS = {"greater": (HIGHER,), "less": (LOWER,), "two-sided": (HIGHER, LOWER)}


@dataclass(frozen=True)
class Criterion:
    """What a pattern must reach. `sides` is keyed by direction and length, or None for any."""

    language: PatternLanguage[Any]
    sides: Mapping[tuple[str, int | None], Side]
    strata: Strata | None

    @property
    def directions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(direction for direction, _ in self.sides))

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        for (direction, length), side in self.sides.items():
            for note in side.bar.notes if isinstance(side.bar, ScoreBar) else ():
                sided = length is None and len(self.directions) > 1
                notes.append(f"{direction.capitalize()} rates. {note}" if sided else note)
        return tuple(dict.fromkeys(notes))

    @functools.cached_property
    def lengths(self) -> tuple[int, ...]:
        """The lengths that a pattern which passes may have."""
        from fsr_framework.engine.adapters import walkable

        if shared_among := sorted({length for _, length in self.sides if length is not None}):
            return tuple(shared_among)
        least = min(side.least_support() for side in self.sides.values())
        return tuple(walkable(self.language).lengths_from(least))

    def _side(self, direction: str, length: int) -> Side | None:
        return self.sides.get((direction, length)) or self.sides.get((direction, None))

    def least_support(self, direction: str, length: int) -> int:
        """No rarer pattern of this length passes."""
        side = self._side(direction, length)
        return self.language.n_records + 1 if side is None else side.least_support()

    def log_level(self, direction: str, length: int) -> float | None:
        """The natural logarithm of the level for a pattern's own p-value, if the method has one."""
        side = self._side(direction, length)
        return -math.inf if side is None else side.log_level

    def judge(self, cover: BoolArray, length: int) -> Verdict:
        """Test the pattern with this cover, on the side to which it leans if both were asked."""
        verdicts = []
        for direction in self.directions:
            side = self._side(direction, length)
            nearest = side or next(
                each for each in self.sides.values() if each.direction == direction
            )
            verdict = nearest.judge(np.asarray(cover, dtype=bool))
            verdicts.append(verdict if side else verdict._replace(passes=False))
        return max(
            verdicts,
            key=lambda each: (each.passes, (each.quality > 0) == (each.direction == HIGHER)),
        )


def check_alternative(alternative: object) -> str:
    if not isinstance(alternative, str) or alternative not in DIRECTIONS:
        raise InputError(
            f"alternative cannot be {alternative!r}. Choose from {list_some(DIRECTIONS)}."
        )
    return alternative


def check_adjusts(spec: MethodSpec) -> None:
    if "strata" not in spec.takes:
        able = [each.name for each in registry().methods.values() if "strata" in each.takes]
        raise InputError(
            f"The method {spec.name} cannot adjust for strata. Use "
            f"{' or '.join(f'--method {name}' for name in able) or 'one that permutes labels'}."
        )


def set_criterion(
    language: PatternLanguage[Any],
    positive: BoolArray,
    spec: MethodSpec,
    *,
    delta: float,
    resamples: int | None = None,
    seed: int,
    alternative: str = "greater",
    strata: Strata | None = None,
    by_length: bool = False,
    will_list: int | None = None,
) -> Criterion:
    """Have the method set its bar. With `by_length`, one that can shares delta among the lengths.

    A method that permutes takes the more extreme side on each permutation. Any other is run on
    each side, with the classes swapped for the lower one, at half of delta. `will_list` is the
    length of the list that will be asked for, which may then come from the same walk.
    """
    directions = DIRECTIONS[check_alternative(alternative)]
    draws = count_draws(spec, resamples)
    rng, extras = _own_stream(seed), {}
    if strata is not None:
        check_adjusts(spec)
        strata.check_informative(positive)
        strata = strata if strata.count > 1 else None
        extras = {} if strata is None else {"strata": strata.codes}
    labels = {HIGHER: positive, LOWER: ~positive}
    run: Any = spec.threshold

    def side(direction: str, bar: Any, shares: int, passenger: Passenger | None = None) -> Side:
        if not isinstance(bar, Threshold | ScoreBar):
            raise PluginError(f"The method {spec.name!r} must give a Threshold, not {bar!r}.")
        return Side(direction, labels[direction], bar, shares, strata, passenger)

    def shared(lengths: Iterable[int | None]) -> Criterion:
        keys = [(direction, length) for direction in directions for length in lengths]
        sides = {}
        for number, (direction, length) in enumerate(keys):
            window = {} if length is None else {"lengths": (length, length)}
            passenger = None
            if (
                will_list
                and _searches_at_one_center(spec)
                and offers(language, "sup_quality_and_search")
            ):
                passenger = Passenger(language, labels[direction], will_list)
            with runtime.share_of_stage(number / len(keys), (number + 1) / len(keys)):
                bar = run(
                    passenger or language,
                    labels[direction],
                    delta / len(keys),
                    draws,
                    rng,
                    **extras,
                    **window,
                )
            sides[direction, length] = side(direction, bar, len(keys), passenger)
        return Criterion(language, sides, strata)

    if len(directions) == 2 and "two_sided" in spec.takes:
        bars = zip(
            directions,
            run(language, positive, delta, draws, rng, two_sided=True, **extras),
            strict=True,
        )
        return Criterion(language, {(each, None): side(each, bar, 1) for each, bar in bars}, strata)
    if by_length and "lengths" in spec.takes:
        from fsr_framework.engine.adapters import walkable

        # Which lengths are worth a share depends on the supports alone, and not on the labels.
        lengths = walkable(language).known_lengths or shared([None]).lengths
        return shared(lengths or [None])
    return shared([None])


def _searches_at_one_center(spec: MethodSpec) -> bool:
    return isinstance(spec.threshold, Algorithm) and spec.conditional


def count_draws(spec: MethodSpec, resamples: object) -> int:
    """How many label vectors the method will draw."""
    draws = spec.resamples if resamples is None else check_count("resamples", resamples)
    if spec.resamples and draws > MOST_RESAMPLES:
        raise LimitError(
            f"At most {MOST_RESAMPLES:,} resamples can be drawn. Use fewer (--resamples)."
        )
    return draws if spec.resamples else 0


def _own_stream(seed: int) -> np.random.Generator:
    """Not `default_rng(seed)`: data made with the same seed would be echoed in the resamples."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(b"fsr")))
