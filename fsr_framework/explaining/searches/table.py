"""Candidates from a table's columns: a beam search, and an exact one where that is cheap."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fsr_framework.core.language import BoolArray
from fsr_framework.engine.running.threads import thread_map
from fsr_framework.explaining.candidates import Candidate
from fsr_framework.explaining.criterion import COST_RATE
from fsr_framework.explaining.model import Model, Response
from fsr_framework.explaining.searches.base import PROPOSED, RIVALS, Limits, Search
from fsr_framework.explaining.searches.trends import Trends
from fsr_framework.tables.conditions import Conditions, Part, Slope
from fsr_framework.tables.scans.columns import Child, ColumnScan
from fsr_framework.tables.scans.cubes import CubeScan, count_steps

Parts = tuple[Part, ...]
WIDTH = 12
CHILDREN = 6  # of each pattern in the beam
EXACT_STEPS = 1e9  # about a second on one core; ten times as many before "no findings" is said
CACHED_BYTES = 2**27
LEAST_CELLS_FOR_THREADS = 10**6


def exact_length(conditions: Conditions, n_records: int, longest: int, steps: float) -> int:
    """The length up to which all the grid's patterns can be tried in so many steps."""
    work = np.cumsum([count_steps(conditions.choices, n_records, n) for n in range(2, longest + 1)])
    return 1 + int(np.count_nonzero(work <= steps))


class TableSearch(Search):
    def __init__(self, conditions: Conditions, response: Response, limits: Limits) -> None:
        super().__init__(response, limits)
        self._conditions, self._m = conditions, len(response.values)
        self._mask = functools.lru_cache(CACHED_BYTES // self._m + 4)(conditions.mask)
        self._met: dict[tuple[Parts, int | None], Candidate] = {}
        self._column_cost = 2 * math.log(max(1, len(conditions.choices)))

    @functools.cached_property
    def _scan(self) -> ColumnScan:
        return ColumnScan(self._conditions)

    @functools.cached_property
    def _cubes(self) -> CubeScan:
        return CubeScan(self._conditions)

    @functools.cached_property
    def _trends(self) -> Trends:
        slopes = self._conditions.slopes() if 1 in self.lengths else []
        return Trends(self._conditions, slopes, self._plain, self._limits)

    def _cover(self, parts: Parts) -> BoolArray:
        masks = map(self._mask, parts)
        return functools.reduce(np.logical_and, masks) if parts else np.ones(self._m, dtype=bool)

    def candidate(self, parts: Iterable[Part], slope: Slope | None = None) -> Candidate:
        ordered = _ordered(parts)
        key = ordered, slope and id(slope)
        if key not in self._met:
            self._met[key] = self._new_candidate(ordered, slope)
        return self._met[key]

    def _new_candidate(self, parts: Parts, slope: Slope | None) -> Candidate:
        choices, is_binary = self._conditions.choices, self.baseline.response.is_binary
        own = [part.cost for part in parts]
        usual = [choices[part.column].usual_cost for part in parts]
        # A trend's threshold is only for the test, and does not cost what its precision would.
        costs = usual if slope else own
        return Candidate(
            pattern=self._conditions.pattern(parts),
            length=len(parts),
            cost=len(parts) * self._column_cost + sum(costs),
            first_cost=self._column_cost + max(map(min, usual, costs)),
            size=sum(part.size for part in parts),
            plain=self._plain,
            moments=self._moments,
            is_binary=self.baseline.response.is_binary,
            find_cover=functools.partial(self._cover, parts),
            parts=parts,
            log_weight=-sum(own) / 2 - math.log(math.comb(len(choices), len(parts))),
            slope=slope,
            slope_term=slope
            and Trends.term(self._conditions, slope, self._cover(parts), is_binary),
        )

    def _children(self, parents: Sequence[Parts]) -> list[list[Child]]:
        scan = self._scan

        def best(parent: Parts) -> list[Child]:
            rows, screen = np.flatnonzero(self._cover(parent)), self._screen(len(parent) + 1)
            found = scan.children(screen, self._lines, rows, parent)
            return list(itertools.islice(found, CHILDREN if parent else PROPOSED))

        is_large = self._m * len(self._conditions.choices) > LEAST_CELLS_FOR_THREADS
        return thread_map(best, parents) if is_large else list(map(best, parents))

    def _extend(self, parents: dict[Parts, float]) -> dict[Parts, Child]:
        """The best ways to add a condition to each parent, of those that raise its signed gain."""
        found: dict[Parts, Child] = {}
        for parent, children in zip(parents, self._children(list(parents)), strict=True):
            spent = COST_RATE * sum(part.cost + self._column_cost for part in parent)
            for child in children:
                if child.gain * parents[parent] <= 0 or abs(child.gain) > abs(parents[parent]):
                    merit = child.merit - spent - COST_RATE * self._column_cost
                    found[_ordered([*parent, child.part])] = child._replace(merit=merit)
        return found

    def _best(self, found: dict[Parts, Child], count: int) -> list[Candidate]:
        hopeful = (parts for parts, child in found.items() if child.could_pass)
        ranked = map(self.candidate, sorted(hopeful, key=lambda parts: -found[parts].merit))
        return list(itertools.islice((each for each in ranked if not each.is_refused), count))

    def _best_trends(self, count: int, columns: Sequence[int] = ()) -> list[Candidate]:
        """The best slope of the best few columns, and the best two of these `columns`."""
        if self._trends.columns.isdisjoint(self._trends.columns if count else columns):
            return []
        histograms = self._scan.histograms(self._lines, np.arange(self._m))
        found: list[Candidate] = []
        for column, slopes in self._trends.ranked(histograms).items():
            trends = (self.candidate(self._trends.thresholds(each)[:1], each) for each in slopes)
            wanted = 2 if column in columns else int(len(found) < count)
            found += itertools.islice((each for each in trends if not each.is_refused), wanted)
        return found

    def propose(self, model: Model) -> list[Candidate]:
        if not self._conditions.choices:
            return []
        self._look_at(model)
        beam: dict[Parts, float] = {(): 0.0}
        proposed = self._best_trends(PROPOSED // 4)
        for length in range(1, self.longest + 1):
            found = self._extend(beam)
            proposed += self._best(found, PROPOSED // (2 if length == 1 else 4))
            beam = _narrowed(found)
        return proposed

    def best_conditions(self) -> list[Candidate]:
        """The best condition of each of the columns that matter most alone."""
        self._look_at(self.baseline)
        best: dict[int, Candidate] = {}
        for each in self._best(self._extend({(): 0.0}), PROPOSED):
            best.setdefault(each.columns[0], each)
        return list(best.values())

    def search_thoroughly(self, model: Model, findings: Sequence[Candidate]) -> list[Candidate]:
        if not self._conditions.choices:
            return []
        self._look_at(model)
        # What a finding explains leaves no trace for the beam, though a part of it may differ.
        parents = [each.parts for each in findings if each.length < self.longest]
        proposed = self._best(self._extend(dict.fromkeys(parents, 0.0)), PROPOSED // 2)
        steps = EXACT_STEPS * (1 if findings else 10)
        longest = exact_length(self._conditions, self._m, self.longest, steps)
        self.exact_length = None if longest >= self.longest else longest
        for length in range(2, longest + 1):
            # Any pattern that passes is better than none.
            least_gain = length * self._column_cost if findings else 0.0
            screen = self._screen(length)
            least_gain = max(least_gain, screen.least_plain)
            found = self._cubes.best_conjunctions(
                screen, self._lines, length, least_gain, PROPOSED // 2
            )
            proposed += map(self.candidate, found)
        return proposed

    def rivals(self, rest: Model, finding: Candidate) -> list[Candidate]:
        self._look_at(rest)
        parts = finding.parts
        parents = [
            *itertools.combinations(parts, len(parts) - 1),
            *[parts] * (len(parts) < self.longest),
        ]
        found = self._extend(dict.fromkeys([(), *parents], 0.0))
        # The best of these may in turn be the start of a longer form.
        others = {each: found[each] for each in found if each != parts and len(each) <= len(parts)}
        starts = itertools.islice(_narrowed(others).items(), 2 * (len(parts) < self.longest))
        singles: dict[Parts, Child] = {
            each: child for each, child in found.items() if len(each) == 1
        }
        rivals = self._best(self._extend(dict(starts)) | found, RIVALS) + self._best(singles, 2)
        return rivals + self._best_trends(0, finding.columns)

    def _find_simpler(self, candidate: Candidate) -> list[Candidate]:
        parts, forms = candidate.parts, []
        for number, part in enumerate(parts):
            others = parts[:number] + parts[number + 1 :]
            forms += [others, *((*others, wider) for wider in self._conditions.wider(part))]
        return [self.candidate(each) for each in forms if len(each) in self.lengths]

    def twins(self, finding: Candidate) -> list[Candidate]:
        met = (each for each in self._met.values() if each.size <= finding.size and not each.slope)
        others = (each for each in met if each.columns != finding.columns)
        return [each for each in others if each.support == finding.support == each.shared(finding)]

    def sharpened(self, model: Model, number: int, finding: Candidate) -> Candidate:
        if finding.slope or not self._conditions.can_sharpen(finding.parts):
            return finding
        parts, benefits = list(finding.parts), model.benefits(number)
        for i, part in enumerate(parts):
            within = self._cover((*parts[:i], *parts[i + 1 :]))
            parts[i] = self._conditions.sharpened(part, within, benefits, COST_RATE)
        is_same = all(new.key == old.key for new, old in zip(parts, finding.parts, strict=True))
        return finding if is_same else self.candidate(parts)

    def other_thresholds(self, trend: Candidate) -> list[Candidate]:
        """The same trend under each pattern that could stand for it, the best first."""
        assert trend.slope is not None
        parts = self._trends.thresholds(trend.slope)
        return [self.candidate([part], trend.slope) for part in parts]

    def bands(self, slope: Slope) -> list[tuple[str, BoolArray]]:
        codes = self._conditions.codes(slope.column)
        return [(text, (codes >= low) & (codes < high)) for text, low, high in slope.bands]


def _ordered(parts: Iterable[Any]) -> Parts:
    return tuple(sorted(parts, key=lambda part: part.column))


def _narrowed(found: dict[Parts, Child]) -> dict[Parts, float]:
    """The best, with at most two on the same columns and half on any one column."""
    beam: dict[Parts, float] = {}
    taken: Counter[Any] = Counter()
    for parts in sorted(found, key=lambda parts: -found[parts].merit):
        columns = tuple(part.column for part in parts)
        if taken[columns] < 2 and all(taken[column] < WIDTH / 2 for column in columns):
            taken.update([columns, *columns])
            beam[parts] = found[parts].gain
        if len(beam) == WIDTH:
            break
    return beam
