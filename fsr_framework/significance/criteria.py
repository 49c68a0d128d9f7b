"""Runs a method on the sides that were asked for, and judges single patterns by its answer."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.algorithm import Algorithm
from fsr_framework.core.capabilities import CountsInPasses, offers
from fsr_framework.core.language import BoolArray, PatternLanguage
from fsr_framework.errors import (
    InputError,
    LimitError,
    PluginError,
    check_count,
    list_some,
)
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import MethodSpec
from fsr_framework.records.strata import Strata
from fsr_framework.significance.pattern_search import PatternSearch
from fsr_framework.significance.shared_walk import SharedWalk, SharesWalk
from fsr_framework.significance.sides import HIGHER, LOWER, Side, Verdict
from fsr_framework.significance.thresholds import as_score_threshold

Key = tuple[str, int | None]  # a direction, and a length or None for any
MOST_RESAMPLES = 10**9
DIRECTIONS = {"greater": (HIGHER,), "less": (LOWER,), "two-sided": (HIGHER, LOWER)}


@dataclass(frozen=True)
class Criterion:
    """What a pattern must reach."""

    language: PatternLanguage[Any]
    sides: Mapping[Key, Side]
    strata: Strata | None

    @property
    def directions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(direction for direction, _ in self.sides))

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        for (direction, length), side in self.sides.items():
            for note in side.threshold.notes:
                sided = length is None and len(self.directions) > 1
                notes.append(f"{direction.capitalize()} rates. {note}" if sided else note)
        return tuple(dict.fromkeys([*notes, *self.cautions]))

    @property
    def cautions(self) -> tuple[str, ...]:
        return tuple(each for side in self.sides.values() for each in side.threshold.cautions)

    @functools.cached_property
    def lengths(self) -> tuple[int, ...]:
        """The lengths that a pattern which passes may have."""
        from fsr_framework.engine.adapters import walkable

        if shared_among := sorted({length for _, length in self.sides if length is not None}):
            return tuple(shared_among)
        least = min(side.least_support for side in self.sides.values())
        return tuple(walkable(self.language).lengths_from(least))

    def _side(self, direction: str, length: int) -> Side | None:
        return self.sides.get((direction, length)) or self.sides.get((direction, None))

    def least_support(self, direction: str, length: int) -> int:
        """No rarer pattern of this length passes."""
        side = self._side(direction, length)
        return self.language.n_records + 1 if side is None else side.least_support

    def log_level(self, direction: str, length: int) -> float | None:
        """The natural logarithm of the level for a pattern's own p-value, if the method has one."""
        side = self._side(direction, length)
        return -math.inf if side is None else side.log_level

    def judge(self, cover: BoolArray, length: int) -> Verdict:
        """Test the pattern with this cover. A two-sided test gives the side to which it leans."""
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


def check_holds_for_subsets(spec: MethodSpec) -> None:
    """For `explain`, which reports a few of the patterns that pass."""
    if not (rate := spec.error_rate()).holds_for_subsets:
        raise InputError(
            f"The method {spec.name} bounds the {rate.name} of a whole list, and a few patterns "
            f"chosen from it do not keep that bound. Use it with `fsr mine`, or leave out --method."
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
    shares: int = 1,
) -> Criterion:
    """Have the method set its thresholds. With `by_length`, the lengths share delta if it allows.

    A method that permutes takes the more extreme side on each permutation. Any other is run on
    each side, with the classes swapped for the lower one, at half of delta. `will_list` is the
    length of the list that will be asked for, which may then come from the same walk.
    `shares` is the number of labels among which delta is divided, of which this is one.
    """
    directions = DIRECTIONS[check_alternative(alternative)]
    draws = count_draws(spec, resamples)
    if by_length:
        check_holds_for_subsets(spec)
    if strata is not None:
        check_adjusts(spec)
        strata.check_informative(positive)
        strata = strata if strata.count > 1 else None
    if isinstance(language, CountsInPasses):
        language.expect_labels(positive)
    run = _MethodRun(
        language, positive, spec, delta, draws, _own_stream(seed), strata, will_list, shares
    )
    if len(directions) == 2 and "two_sided" in spec.takes:
        return run.on_both_sides()
    if by_length and "lengths" in spec.takes:
        from fsr_framework.engine.adapters import walkable

        # Which lengths are worth a share depends on the supports, and not on who is positive.
        lengths = walkable(language).known_lengths or run.in_shares(directions, [None]).lengths
        return run.in_shares(directions, lengths or [None])
    return run.in_shares(directions, [None])


@dataclass(frozen=True)
class _MethodRun:
    """A method with the arguments of its run."""

    language: PatternLanguage[Any]
    positive: BoolArray
    spec: MethodSpec
    delta: float
    draws: int
    rng: np.random.Generator
    strata: Strata | None
    will_list: int | None
    shares: int

    def on_both_sides(self) -> Criterion:
        answers = self._run(self.language, self.positive, self.delta / self.shares, two_sided=True)
        if not isinstance(answers, tuple | list) or len(answers) != 2:
            raise PluginError(
                f"With two_sided=True, the method {self.spec.name!r} must give a pair: the "
                f"thresholds for higher and for lower rates. It gave a {type(answers).__name__}."
            )
        sides: dict[Key, Side] = {}
        for direction, answer in zip((HIGHER, LOWER), answers, strict=True):
            labels = self.positive if direction == HIGHER else ~self.positive
            threshold = as_score_threshold(answer, labels, self.spec.name)
            sides[direction, None] = Side(direction, labels, threshold, self.shares, self.strata)
        return Criterion(self.language, sides, self.strata)

    def in_shares(self, directions: Sequence[str], lengths: Sequence[int | None]) -> Criterion:
        # The longest goes first: it outweighs the others, and a hopeless one is refused at once.
        keys, sides = list(itertools.product(directions, lengths[::-1])), {}
        for number, (direction, length) in enumerate(keys):
            share = number / len(keys), (number + 1) / len(keys)
            with runtime.share_of_stage(*share, alike=len(directions)):
                sides[direction, length] = self._side(direction, length, self.shares * len(keys))
        return Criterion(self.language, sides, self.strata)

    def _side(self, direction: str, length: int | None, shares: int) -> Side:
        labels = self.positive if direction == HIGHER else ~self.positive
        window = {} if length is None else {"lengths": (length, length)}
        shared_walk = self._shared_walk(labels)
        answer = self._run(shared_walk or self.language, labels, self.delta / shares, **window)
        threshold = as_score_threshold(answer, labels, self.spec.name)
        if shared_walk:
            threshold = replace(threshold, search=PatternSearch(shared_walk))
        return Side(direction, labels, threshold, shares, self.strata)

    def _shared_walk(self, labels: BoolArray) -> Any:
        """Only `fsr-c` is known to search the real labels at the center of its resamples."""
        suits = isinstance(self.spec.threshold, Algorithm) and self.spec.conditional
        if suits and self.will_list and offers(self.language, SharesWalk):
            return SharedWalk(self.language, labels, self.will_list)
        return None

    def _run(
        self, language: PatternLanguage[Any], labels: BoolArray, delta: float, **keywords: Any
    ) -> Any:
        if self.strata is not None:
            keywords["strata"] = self.strata.codes
        return self.spec.threshold(
            language, labels, delta, self.draws, self.rng, **self.spec.arguments, **keywords
        )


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
