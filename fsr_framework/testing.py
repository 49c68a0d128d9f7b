"""A conformance check for pattern languages. It runs with or without pytest."""

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from fsr_framework import registry
from fsr_framework.errors import InputError, suggest
from fsr_framework.interface import BoolArray, IntArray, quality
from fsr_framework.mining import check_language as check_members
from fsr_framework.records.frames import count_records, take

__all__ = ["RULES", "ConformanceError", "check_language"]

MOST_RECORDS = 70  # past one 64-bit word
CENTERS = (0.3, 0.5)


class ConformanceError(AssertionError):
    """A language broke the `rule`. The message shows the fewest records found that still do."""

    def __init__(self, rule: str, message: str) -> None:
        super().__init__(message)
        self.rule = rule


class _Case:
    """The language on some of the records, with what exhaustive means say of it."""

    def __init__(
        self, build: Callable[[Any], Any], records: Any, labels: BoolArray, patterns: Any
    ) -> None:
        self.build, self.records, self.labels, self._patterns = build, records, labels, patterns
        self.language = build(records)
        self.m = labels.shape[1]

    def within(self, rows: IntArray) -> "_Case":
        return _Case(self.build, take(self.records, rows), self.labels[:, rows], self._patterns)

    @functools.cached_property
    def listed(self) -> list[Any]:
        return [match[0] for match in self.language.search(self.labels[0], 0.5, -1.0, None)]

    @functools.cached_property
    def tree(self) -> list[tuple[Any, Any]]:
        """(parent, pattern) for each root and each refinement of an occurring pattern."""
        if not (hasattr(self.language, "roots") and hasattr(self.language, "refine")):
            return []
        limit = getattr(self.language, "max_length", np.inf)
        pairs = [(None, root) for root in self.language.roots() if len(root) <= limit]
        seen = set()
        for _, pattern in pairs:
            if pattern not in seen and self.cover(pattern).any():
                seen.add(pattern)
                pairs += [(pattern, c) for c in self.language.refine(pattern) if len(c) <= limit]
        return pairs

    @functools.cached_property
    def covers(self) -> dict[Any, BoolArray]:
        """Every occurring pattern that any source names."""
        given = self._patterns(self.records) if self._patterns else ()
        named = dict.fromkeys([*self.listed, *(pattern for _, pattern in self.tree), *given])
        return {each: cover for each in named if (cover := self.cover(each)).any()}

    def cover(self, pattern: Any) -> BoolArray:
        return np.asarray(self.language.cover(pattern))

    def qualities(self, labels: BoolArray, center: float) -> dict[Any, float]:
        return {
            pattern: float(quality(cover.sum(), labels[cover].sum(), center, self.m))
            for pattern, cover in self.covers.items()
        }

    def searches(self) -> Iterator[tuple[str, Any, dict[Any, float], float]]:
        """A description, the search given `top_k`, the true qualities and the threshold."""
        for labels, center in zip(self.labels, CENTERS * 2, strict=False):
            qualities = self.qualities(labels, center)
            values = sorted(set(qualities.values())) or [0.0]
            for threshold in (-1.0, values[len(values) // 2], values[-1]):
                call = f"search({labels.astype(int).tolist()}, {center}, {threshold}, ...)"
                search = functools.partial(self.language.search, labels, center, threshold)
                yield call, search, qualities, threshold


def _shapes(case: _Case) -> Iterator[str]:
    if case.language.n_records != case.m:
        yield f"n_records is {case.language.n_records} for {case.m} records"
    for pattern in case.listed:
        if not hasattr(pattern, "__len__") or type(pattern).__hash__ is None:
            yield f"the pattern {pattern} must be hashable and have a len"
        if (cover := case.cover(pattern)).shape != (case.m,) or cover.dtype != bool:
            yield f"cover({pattern}) must be {case.m} booleans, not {cover.dtype} {cover.shape}"


def _shrinking_covers(case: _Case) -> Iterator[str]:
    for parent, pattern in case.tree:
        if parent is not None and (gained := case.cover(pattern) & ~case.cover(parent)).any():
            yield f"record {gained.argmax()} holds {pattern} but not its parent {parent}"


def _no_repeats(case: _Case) -> Iterator[str]:
    for pattern, count in Counter(case.listed).items():
        if count > 1:
            yield f"search lists {pattern} {count} times"


def _counts(case: _Case) -> Iterator[str]:
    labels = case.labels[0]
    for pattern, support, positives in case.language.search(labels, 0.5, -1.0, None):
        cover = case.cover(pattern)
        if not support or (support, positives) != (cover.sum(), labels[cover].sum()):
            yield (
                f"search gives {pattern} support {support} and {positives} positives, and its "
                f"cover has {cover.sum()} and {labels[cover].sum()}; they must agree, support > 0"
            )


def _none_missed(case: _Case) -> Iterator[str]:
    for call, search, qualities, threshold in case.searches():
        found = {match[0] for match in search(None)}
        for pattern, value in qualities.items():
            if value >= threshold and pattern not in found:
                yield f"{call} misses {pattern}, whose quality is {value}"


def _ranking(case: _Case) -> Iterator[str]:
    for call, search, qualities, threshold in case.searches():
        expected = sorted((each for each in qualities.values() if each >= threshold), reverse=True)
        for top_k in (None, 1, 3):
            found = [qualities.get(match[0]) for match in search(top_k)]
            if found != expected[:top_k]:
                wanted = expected[:top_k][:9]
                yield f"{call} with top_k={top_k} has the qualities {found[:9]}, not {wanted}"


def _supremum(case: _Case) -> Iterator[str]:
    for center in CENTERS:
        found = np.asarray(case.language.sup_quality(case.labels, center))
        if found.shape != (len(case.labels),):
            yield f"sup_quality gives the shape {found.shape} for {len(case.labels)} label vectors"
        for labels, value in zip(case.labels, found, strict=True):
            qualities = {"the floor": 0.0, **case.qualities(labels, center)}
            best = max(qualities, key=qualities.__getitem__)
            if not abs(value - qualities[best]) <= 1e-12:
                yield (
                    f"for the labels {labels.astype(int).tolist()} and center {center}, "
                    f"sup_quality gives {value}, but the best listed is {best} at {qualities[best]}"
                )


def _max_frequency(case: _Case) -> Iterator[str]:
    expected = max((cover.mean() for cover in case.covers.values()), default=0.0)
    if not abs((found := case.language.max_frequency()) - expected) <= 1e-12:
        yield f"max_frequency gives {found}, but the largest cover has frequency {expected}"


def _record_order(case: _Case) -> Iterator[str]:
    for order in (np.arange(case.m)[::-1], np.roll(np.arange(case.m), 1)):
        moved = case.within(order).covers
        for pattern in {**case.covers, **moved}:
            before = case.covers.get(pattern, np.zeros(case.m, dtype=bool))
            if not np.array_equal(before[order], moved.get(pattern, [])):
                yield f"with the records in the order {order.tolist()}, {pattern} covers others"


def _cover_count(case: _Case) -> Iterator[str]:
    if hasattr(case.language, "log_cover_count"):
        count = len({cover.tobytes() for cover in case.covers.values()})
        if (bound := case.language.log_cover_count()) < np.log(max(1, count)) - 1e-9:
            yield f"log_cover_count gives {bound}, but there are {count} distinct covers"


_CHECKS = {
    "shapes": _shapes,
    "covers shrink under refinement": _shrinking_covers,
    "no repeated pattern": _no_repeats,
    "counts match covers": _counts,
    "no missed pattern": _none_missed,
    "best first": _ranking,
    "exact supremum": _supremum,
    "maximum frequency": _max_frequency,
    "independent of record order": _record_order,
    "bound on covers": _cover_count,
}
RULES = tuple(_CHECKS)


def check_language(
    language: str | Callable[..., Any],
    records: Any = None,
    *,
    patterns: Callable[[Any], Iterable[Any]] | None = None,
    rules: Iterable[str] = RULES,
    rng: int = 0,
    **options: Any,
) -> None:
    """Raise `ConformanceError` at the first rule that the language breaks.

    Args:
        language: a registered name, or a callable that builds the language from records.
        records: a few dozen; by default from the registered simulator. Every pattern is listed,
            so keep the `options` small. Only the first 70 are used.
        patterns: given records, lists the language's patterns by other means. Without it, or
            `roots` and `refine`, a pattern that every search overlooks cannot be noticed.
        rules: those of `RULES` to check.
    """
    draws = np.random.default_rng(rng)
    if isinstance(language, str):
        simulate = registry.registry().language(language).simulate
        records = simulate(15, draws).records if records is None and simulate else records
        language = functools.partial(registry.language, language)
    if records is None:
        raise InputError("The check needs records, since this language offers no simulator.")
    m = min(count_records(records), MOST_RECORDS)
    rates = np.array([0.5, 0.3, 0.7, 0.5, 0.1, 0, 1])
    labels = draws.random((len(rates), m)) < rates[:, np.newaxis]
    case = _Case(
        functools.partial(language, **options), take(records, np.arange(m)), labels, patterns
    )
    check_members(case.language)
    for rule in [rules] if isinstance(rules, str) else rules:
        if rule not in _CHECKS:
            raise InputError(f"There is no rule {rule!r}. {suggest(rule, RULES)}")
        if problem := next(_CHECKS[rule](case), None):
            small, problem = _shrink(case, rule, problem)
            raise ConformanceError(
                rule,
                f"Broken rule: {rule}.\nOn these records,\n{_shown(small.records)}\n{problem}.",
            )


def _shrink(case: _Case, rule: str, problem: str) -> tuple[_Case, str]:
    """Drop runs of records, ever shorter, while the rule stays broken."""
    step = case.m // 2
    while step:
        start = 0
        while start < case.m and step < case.m:
            try:
                smaller = case.within(np.delete(np.arange(case.m), slice(start, start + step)))
                found = next(_CHECKS[rule](smaller), None)
            except Exception:  # another fault, which must not hide the one at hand
                found = None
            if found:
                case, problem = smaller, found
            else:
                start += step
        step //= 2
    return case, problem


def _shown(records: Any) -> str:
    if not isinstance(records, list):
        return str(records)
    return "\n".join(f"  {number}: {record!r}" for number, record in enumerate(records))
