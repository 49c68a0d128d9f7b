import numpy as np
import pytest
from substrings import Sound, texts

from fsr_framework.engine.goals.questions import FISHER
from fsr_framework.search import ConditionLanguage
from fsr_framework.testing import ConformanceError, check_language

RECORDS = texts(np.random.default_rng(0), 40)


class WrongSupremum(Sound):
    def sup_quality(self, labels, center):
        return Sound(self.records, 1).sup_quality(labels, center)


class GrowingCover(Sound):
    def holds(self, record, pattern):
        return pattern[-1] in record


class Missing(Sound):
    def search(self, *arguments):
        return [each for each in super().search(*arguments) if each.pattern != "ab"]


class Repeating(Sound):
    def refine(self, pattern):
        return [*super().refine(pattern), "a" + pattern]


class WrongFrequency(Sound):
    def max_frequency(self):
        return 1.0


class OrderBound(Sound):
    def holds(self, record, pattern):
        return pattern in record and record != self.records[0]


class WrongCounts(Sound):
    def search(self, *arguments):
        return [(pattern, support, 0) for pattern, support, _ in super().search(*arguments)]


class Unsorted(Sound):
    def search(self, *arguments):
        return super().search(*arguments)[::-1]


class FewCovers(Sound):
    def log_cover_count(self):
        return 0.0


class NumericCover(Sound):
    def cover(self, pattern):
        return super().cover(pattern) * 1


class VisitsTwice(Sound):
    def visit_covers(self, visit, least_support):
        self._walk(visit)
        self._walk(visit)


class VisitsWrongRows(Sound):
    def visit_covers(self, visit, least_support):
        self._walk(lambda pattern, rows: visit(pattern, rows[:2]))


class VisitsMasks(Sound):
    def visit_covers(self, visit, least_support):
        self._walk(lambda pattern, rows: visit(pattern, self.cover(pattern)))


class PrunesTheLeastSupport(Sound):
    def visit_covers(self, visit, least_support):
        least = least_support()
        self._walk(lambda pattern, rows: (least == 1 or len(rows) > least) and visit(pattern, rows))


class StopsAtARefusal(Sound):
    def visit_covers(self, visit, least_support):
        answers = [True]
        self._walk(lambda *each: answers[-1] and (answers.append(visit(*each)) or answers[-1]))


class LosesAFisherPattern(ConditionLanguage):
    def __init__(self, records):
        super().__init__({letter: [letter in each for each in records] for letter in "abc"})

    def ranked(self, statistic, *arguments, **keywords):
        found = super().ranked(statistic, *arguments, **keywords)
        return found.first(-1) if statistic.kind == FISHER else found


def with_shorter(shorter):
    word = type("Word", (str,), {"shorter": shorter})

    class Shortened(Sound):
        def refine(self, pattern):
            return map(word, super().refine(pattern))

    return Shortened


@pytest.mark.parametrize(
    ("faulty", "rule"),
    [
        (WrongSupremum, "exact supremum"),
        (GrowingCover, "covers shrink under refinement"),
        (Missing, "no missed pattern"),
        (Repeating, "no repeated pattern"),
        (WrongFrequency, "maximum frequency"),
        (OrderBound, "independent of record order"),
        (WrongCounts, "counts match covers"),
        (Unsorted, "best first"),
        (FewCovers, "bound on covers"),
        (NumericCover, "shapes"),
        (VisitsTwice, "visits match covers"),
        (VisitsWrongRows, "visits match covers"),
        (VisitsMasks, "visits match covers"),
        (PrunesTheLeastSupport, "visits match covers"),
        (StopsAtARefusal, "visits match covers"),
        (LosesAFisherPattern, "Fisher's test matches covers"),
        (with_shorter(lambda word: [word[::-1]]), "shorter patterns"),
    ],
)
def test_each_fault_is_named_with_a_small_counterexample(faulty, rule):
    with pytest.raises(ConformanceError, match=f"Broken rule: {rule}") as caught:
        check_language(faulty, RECORDS)
    assert 1 <= str(caught.value).count("\n  ") <= 4


@pytest.mark.parametrize("faulty", [VisitsTwice, VisitsWrongRows, PrunesTheLeastSupport])
def test_fishers_rule_alone_notices_bad_visits(faulty):
    with pytest.raises(ConformanceError, match="Fisher"):
        check_language(faulty, RECORDS, rules="Fisher's test matches covers")


def test_a_shorter_pattern_must_be_in_the_form_that_search_gives():
    class Unequal(str):
        __hash__, __eq__ = object.__hash__, object.__eq__

    with pytest.raises(ConformanceError, match="equals none"):
        check_language(with_shorter(lambda word: [Unequal(word[1:])]), RECORDS)


@pytest.mark.parametrize("at_zero", [lambda: [], lambda: 1 / 0])
def test_five_members_that_fail_only_fishers_test_pass_with_a_warning(at_zero):
    class Centred(Sound):
        def search(self, labels, center, *rest):
            return super().search(labels, center, *rest) if center else at_zero()

    with pytest.warns(UserWarning, match="Do not use Fisher's test"):
        check_language(Centred, RECORDS)


def test_an_enumeration_exposes_a_branch_that_is_never_reached():
    class Unreached(Sound):
        def roots(self):
            return "ab"

    with pytest.raises(ConformanceError, match="misses c"):
        check_language(Unreached, RECORDS, patterns=lambda records: "abc")


@pytest.mark.parametrize(
    ("language", "options"),
    [
        (Sound, {"records": RECORDS}),
        (with_shorter(lambda word: [word[1:], word[:-1]]), {"records": RECORDS}),
        ("subgroups", {"max_length": 2, "bins": 3}),
        ("subgroups", {"max_length": 1, "bins": "all", "intervals": False}),
        ("subgroups", {"max_length": 1, "engine": "pysubgroup"}),
        ("itemsets", {}),
        ("itemsets", {"min_length": 2}),
        ("itemsets", {"max_length": 2, "engine": "mlxtend"}),
        ("sequences", {"max_gap": 2}),
        ("sequences", {"max_length": 2, "engine": "prefixspan"}),
        ("subgraphs", {}),
    ],
)
@pytest.mark.filterwarnings("error:Do not use", "error:These may be one pattern")
def test_sound_languages_pass(language, options):
    assert check_language(language, **options) is None
