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
from fsr_framework.engine.goals.questions import Answers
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
    rng = _own_stream(seed)
    classes = {each: positive if each == HIGHER else ~positive for each in directions}
    fixed = {**spec.arguments, **({} if strata is None else {"strata": strata.codes})}

    def side(direction: str, length: int | None, shares: int) -> Side:
        labels, window = classes[direction], {} if length is None else {"lengths": (length, length)}
        searched: Any = language
        # Only `fsr-c` is known to search the real labels at the center of its resamples.
        is_fsr_c = isinstance(spec.threshold, Algorithm) and spec.conditional
        if is_fsr_c and will_list and offers(language, Answers):
            from fsr_framework.engine.conjunctions.shared_walk import sharing_walks

            searched = sharing_walks(language, labels, will_list)
        answer = spec.threshold(searched, labels, delta / shares, draws, rng, **fixed, **window)
        threshold = as_score_threshold(answer, labels, spec.name)
        if searched is not language:
            threshold = replace(threshold, search=PatternSearch(searched))
        return Side(direction, labels, threshold, shares, strata)

    def in_shares(lengths: Sequence[int | None]) -> Criterion:
        # The longest goes first: it outweighs the others, and a hopeless one is refused at once.
        keys, sides = list(itertools.product(directions, lengths[::-1])), {}
        # So does the rarer class, whose count serves the other, unless that would change the draws.
        turns = sorted(keys, key=lambda key: by_length and not draws and classes[key[0]].mean())
        for number, key in enumerate(turns):
            share = number / len(keys), (number + 1) / len(keys)
            with runtime.share_of_stage(*share, alike=len(directions)):
                sides[key] = side(*key, shares * len(keys))
        return Criterion(language, {key: sides[key] for key in keys}, strata)

    if len(directions) == 2 and "two_sided" in spec.takes:
        pair = spec.threshold(
            language, positive, delta / shares, draws, rng, **fixed, two_sided=True
        )
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise PluginError(
                f"With two_sided=True, the method {spec.name!r} must give a pair: the thresholds "
                f"for higher and for lower rates. It gave a {type(pair).__name__}."
            )
        sides: dict[Key, Side] = {}
        for (direction, labels), answer in zip(classes.items(), pair, strict=True):
            threshold = as_score_threshold(answer, labels, spec.name)
            sides[direction, None] = Side(direction, labels, threshold, shares, strata)
        return Criterion(language, sides, strata)
    if by_length and "lengths" in spec.takes:
        from fsr_framework.engine.adapters import walkable

        # Which lengths are worth a share depends on the supports, and not on who is positive.
        return in_shares(walkable(language).known_lengths or in_shares([None]).lengths or [None])
    return in_shares([None])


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
