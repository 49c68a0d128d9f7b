"""Records with a planted pattern, among which every pattern's true quality is known."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray, PatternLanguage, check_members
from fsr_framework.errors import InputError, PluginError, list_some
from fsr_framework.hooks.registry import Source, registry, source_of, with_defaults
from fsr_framework.hooks.specs import LanguageSpec, Simulation
from fsr_framework.tables import is_partitioned

CANDIDATES = 50
LEAST_PLANTED_QUALITY = 1 / 16  # it is 1 / 4 if the first of a pair never holds the pattern
CONTRACT = (
    "simulate(n_pairs, rng) must give fsr.Simulation(records, planted): 2 * n_pairs records, each "
    "first without a pattern and then with it, and that pattern's str."
)


@dataclass(frozen=True)
class Population:
    """The `records` of a `language`, of which those marked in `holds` have the planted pattern.

    `build` makes the language on other records, where that can be done.
    """

    language: PatternLanguage[Any]
    holds: BoolArray
    planted: str
    records: Any = None
    build: Callable[[Any], PatternLanguage[Any]] | None = None

    def sample(self, rows: IntArray) -> PatternLanguage[Any]:
        """The language on the records at these positions."""
        from fsr_framework.records.frames import take

        assert self.build
        return self.build(take(self.records, rows))

    def fixed_labels(self, rate: float, effect: float, rng: np.random.Generator) -> BoolArray:
        """Labels for the population's own records, with a fixed number of positives."""
        m, s = len(self.holds), int(self.holds.sum())
        k = min(max(round(rate * m), 1), m - 1)
        if effect == 0:
            return rng.permutation(m) < k
        n_with = min(k, s, max(k * s // m + 1, round(k * s / m + effect * (s * (m - s) / m))))
        labels = np.empty(m, dtype=bool)
        labels[~self.holds] = rng.permutation(m - s) < k - n_with
        labels[self.holds] = rng.permutation(s) < n_with
        return labels

    def correlation(self, cover: BoolArray) -> float:
        """Of a cover with the planted pattern's. The cover's true quality has the same sign."""
        m, s, n = len(cover), int(self.holds.sum()), int(np.count_nonzero(cover))
        covariance = m * int(np.count_nonzero(cover & self.holds)) - n * s
        return covariance and covariance / float(np.sqrt(float(s * (m - s) * n * (m - n))))


def simulation(spec: LanguageSpec, n_pairs: int, rng: np.random.Generator) -> Simulation:
    """What the language's simulator gives, if that has the right form."""
    from fsr_framework.records.frames import count_records

    if spec.simulate is None:
        raise PluginError(
            f"The language {spec.name!r} offers no simulator. Give its LanguageSpec a `simulate`, "
            "or give `calibrate` your own records."
        )
    try:
        made = spec.simulate(n_pairs, rng)
        if not isinstance(made, Simulation):
            raise TypeError(f"it gave a {type(made).__name__}")
        if (count := count_records(made.records)) != 2 * n_pairs:
            raise ValueError(f"it gave {count:,} records for {n_pairs:,} pairs")
        if not isinstance(made.planted, str):
            raise TypeError(f"its planted pattern is a {type(made.planted).__name__}")
        with_defaults(spec.options, made.options, "The language")
    except Exception as error:
        raise _wrong_simulator(spec, f"{type(error).__name__}: {error}") from error
    return made


def _wrong_simulator(spec: LanguageSpec, fault: str) -> PluginError:
    return PluginError(f"The simulator of {spec.name!r} is wrong ({fault}). {CONTRACT}")


def simulated(
    name: str | LanguageSpec, n_pairs: int, options: Mapping[str, Any], rng: np.random.Generator
) -> Population:
    """Generated records in pairs. Those at odd positions hold the planted pattern."""
    spec = registry().language(name)
    made, holds = simulation(spec, n_pairs, rng), np.arange(2 * n_pairs) % 2 == 1
    usual, chosen = (
        with_defaults(spec.options, {**made.options, **each}, f"The language {spec.name!r}")
        for each in ({}, options)
    )
    build = Source(spec, None, chosen).build
    if chosen != usual:  # the user's options may be at fault, or rule the planted pattern out
        return Population(build(made.records), holds, made.planted, made.records, build)
    try:
        built = build(made.records)
        best = [str(match[0]) for match in built.search(holds, 0.5, LEAST_PLANTED_QUALITY, None)]
    except Exception as error:
        raise _wrong_simulator(spec, f"its records were refused with {error!r}") from error
    if made.planted not in best:
        fault = f"{made.planted!r} is no pattern that marks the second of each pair"
        raise _wrong_simulator(
            spec, f"{fault}; the best that do are {list_some(best, 3) or 'none'}"
        )
    return Population(built, holds, made.planted, made.records, build)


def given(own: PatternLanguage[Any]) -> Population:
    """The user's records. The planted pattern is one of theirs, which about half of them hold."""
    from fsr_framework.records.frames import as_frame, fixed_generator

    check_members(own)
    # On random labels, the patterns that score highest are those of a middling frequency.
    m, source = own.n_records, source_of(own)
    matches = own.search(fixed_generator().random(m) < 0.5, 0.5, -1.0, CANDIDATES)
    if not (middling := [match for match in matches if match[1] < m]):
        raise InputError("No pattern tells these records apart, so none can be planted.")
    pattern = min(middling, key=lambda match: abs(2 * match[1] - m))[0]
    known = own, np.asarray(own.cover(pattern)), str(pattern)
    if source is None or isinstance(source.records, Iterator) or is_partitioned(own):
        return Population(*known)
    records = as_frame(source.records) if isinstance(source.records, dict) else source.records
    return Population(*known, records, source.build)
