"""A conformance check for pattern languages. It runs with or without pytest."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from fsr_framework.core.language import check_members
from fsr_framework.errors import InputError, suggest
from fsr_framework.hooks import registry
from fsr_framework.hooks.specs import LanguageSpec
from fsr_framework.records.frames import count_records, take
from fsr_framework.studies.population import simulation
from fsr_framework.testing import capabilities, forms, members
from fsr_framework.testing.case import Case

__all__ = ["RULES", "ConformanceError", "check_language"]

MOST_RECORDS = 70  # past one 64-bit word
_CHECKS = members.CHECKS | capabilities.CHECKS | forms.CHECKS
_BASIC = tuple(members.CHECKS)
RULES = tuple(_CHECKS)


class ConformanceError(AssertionError):
    """A language broke the `rule`. The message shows the fewest records found that still do."""

    def __init__(self, rule: str, message: str) -> None:
        super().__init__(message)
        self.rule = rule


def check_language(
    language: str | LanguageSpec | Callable[..., Any],
    records: Any = None,
    *,
    patterns: Callable[[Any], Iterable[Any]] | None = None,
    rules: Iterable[str] = _BASIC,
    rng: int = 0,
    **options: Any,
) -> None:
    """Raise `ConformanceError` at the first rule that the language breaks.

    Args:
        language: a registered name, a `LanguageSpec`, or a callable that builds it from records.
        records: a few dozen; by default from the registered simulator. Every pattern is listed,
            so keep the `options` small. Only the first 70 are used.
        patterns: given records, lists the language's patterns by other means. Without it, or
            `roots` and `refine`, a pattern that every search overlooks cannot be noticed.
        rules: those of `RULES` to check. The first ten, which are the default, bring in the rest:
            the rules for optional capabilities and for the form of patterns.

    >>> check_language("itemsets", [["tea", "jam"], ["tea"], ["rice"]], max_length=2)
    """
    draws = np.random.default_rng(rng)
    if isinstance(language, str | LanguageSpec):
        spec = registry.registry().language(language)
        if records is None and spec.simulate:
            records = simulation(spec, 15, draws).records
        language = functools.partial(registry.language, language)
    if records is None:
        raise InputError("The check needs records, since this language offers no simulator.")
    m = min(count_records(records), MOST_RECORDS)
    rates = np.array([0.5, 0.3, 0.7, 0.5, 0.1, 0, 1])
    labels = draws.random((len(rates), m)) < rates[:, np.newaxis]
    case = Case(
        functools.partial(language, **options), take(records, np.arange(m)), labels, patterns
    )
    check_members(case.language)
    asked = [rules] if isinstance(rules, str) else list(rules)
    # The depth goes first: with a wrong len, the other rules might never finish.
    for rule in dict.fromkeys(
        [forms.DEPTH, *asked, *RULES] if set(asked) >= set(_BASIC) else asked
    ):
        if rule not in _CHECKS:
            raise InputError(f"There is no rule {rule!r}. {suggest(rule, RULES)}")
        if problem := next(_CHECKS[rule](case), None):
            small, problem = _shrink(case, rule, problem)
            raise ConformanceError(
                rule,
                f"Broken rule: {rule}.\nOn these records,\n{_shown(small.records)}\n{problem}.",
            )


def _shrink(case: Case, rule: str, problem: str) -> tuple[Case, str]:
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
