"""A pattern's shorter and plainer forms."""

import pytest

from fsr_framework.records.conjunction import Conjunction
from fsr_itemsets.pattern import Itemset
from fsr_sequences.pattern import SequentialPattern
from fsr_subgroups import Condition, Subgroup

AGE, PLAN = Condition("age", "between", (30, 60)), Condition("plan", "==", ("basic",))


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (Itemset(("a", "b", "c")), {"{a, b}", "{a, c}", "{b, c}"}),
        (Conjunction("ab"), {"a", "b"}),
        (Subgroup((AGE, PLAN)), {"30 <= age < 60", "plan == 'basic'"}),
        (SequentialPattern((("a",), ("b", "c"))), {"{b, c}", "a -> b", "a -> c"}),
        (SequentialPattern((("a",), ("a",))), {"a"}),
        (Itemset(("a",)), set()),
        (Conjunction("a"), set()),
        (Subgroup((AGE,)), set()),
        (SequentialPattern((("a",),)), set()),
    ],
)
def test_shorter_patterns_lack_one_part(pattern, expected):
    assert sorted(map(str, pattern.shorter())) == sorted(expected)
    assert all(type(each) is type(pattern) for each in pattern.shorter())


def test_plainer_subgroups_lack_one_end_of_an_interval():
    assert list(map(str, Subgroup((AGE, PLAN)).plainer())) == [
        "age >= 30 and plan == 'basic'",
        "age < 60 and plan == 'basic'",
    ]
    assert Subgroup((PLAN,)).plainer() == []
