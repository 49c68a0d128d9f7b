import numpy as np
import pytest
from substrings import Sound, texts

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
    ],
)
def test_each_fault_is_named_with_a_small_counterexample(faulty, rule):
    with pytest.raises(ConformanceError, match=f"Broken rule: {rule}") as caught:
        check_language(faulty, RECORDS)
    assert 1 <= str(caught.value).count("\n  ") <= 4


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
        ("subgroups", {"max_length": 2, "bins": 3}),
        ("subgroups", {"max_length": 1, "bins": "all", "intervals": False}),
        ("subgroups", {"max_length": 1, "engine": "pysubgroup"}),
        ("itemsets", {}),
        ("itemsets", {"max_length": 2, "engine": "mlxtend"}),
        ("sequences", {"max_gap": 2}),
        ("sequences", {"max_length": 2, "engine": "prefixspan"}),
        ("subgraphs", {}),
    ],
)
def test_sound_languages_pass(language, options):
    assert check_language(language, **options) is None
