"""Which kind an outcome is taken for, and the binary labels that it becomes."""

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework.cautions.amounts import far_value
from fsr_framework.outcomes.deciding import to_outcome
from fsr_framework.outcomes.numeric import cuts

RNG = np.random.default_rng(0)


def column(counts):
    return np.repeat(np.array(list(counts), dtype=object), list(counts.values()))


@pytest.mark.parametrize(
    ("counts", "kind"),
    [
        ({0: 50, 1: 50}, "binary"),
        ({"Yes": 50, "yes ": 3, "NO": 50, "n": 1}, "binary"),
        ({"e": 50, "p": 50}, "classes"),
        ({1: 50, 2: 50}, "classes"),
        ({"yes": 50, "no": 50, "maybe": 20}, "classes"),
        ({"a": 900, "b": 90, "c": 10}, "classes"),
        ({"a": 1, "b": 1, "c": 1}, "classes"),
        ({0: 50, 1: 50, 2: 50}, "numeric"),
        ({-1: 20, 0: 50, 1: 30}, "numeric"),
        ({"1": 5, "2.5": 50, "3": 50}, "numeric"),
        ({0: 740, 1: 220, 2: 35, 3: 5}, "numeric"),
        ({3: 30, 6: 40, 9: 30}, "numeric"),
        ({0.0: 980, 1.0: 1, **{n + 0.5: 1 for n in range(19)}}, "numeric"),
        ({str(n): 1 for n in range(999)}, "numeric"),
    ],
)
def test_the_kind(counts, kind):
    assert to_outcome(column(counts), "auto").kind == kind


@pytest.mark.parametrize(
    ("counts", "named"),
    [
        ({"yes": 50, "no": 50, "yse": 1}, "a few are 'yse'"),
        ({"yes": 5, "no": 990, "yse": 7}, "a few are 'yse'"),
        ({"yes": 4, "no": 4, "yse": 1}, "a few are 'yse'"),
        ({0: 50, 1: 50, 9: 1}, "are '0', '1', but a few are '9'"),
        ({0: 50, 1: 20, 9: 30}, "a few are '9'"),
        ({0.0: 500, 1.0: 500, 2.0: 2, 11.0: 1}, "a few are '2', '11'"),
        ({1: 50, 2: 50, 9: 1}, "a few are '9'"),
        ({"benign": 500, "malignant": 300, "malignent": 12}, "a few are 'malignent'"),
        ({"cat": 50, "dog": 50, "unknown": 30}, "a few are 'unknown'"),
        ({**{str(n): 1 for n in range(999)}, "call us": 2}, "also holds 'call us'"),
        ({1: 9, 2: 9, 3: 9, np.inf: 9}, "also holds 'inf'"),
        ({f"name {n}": 9 for n in range(21)}, "text with 21 values"),
    ],
)
def test_stray_values_stop_the_run_and_are_named(counts, named):
    with pytest.raises(fsr.InputError, match=named):
        to_outcome(column(counts), "auto")


def test_the_caller_may_decide_otherwise():
    values = column({0: 50, 1: 50, 9: 1})
    assert [each.value for each in to_outcome(values, "classes").targets()] == [0, 1, 9]
    assert [each.value for each in to_outcome(values, "numeric").targets()] == [1, 9]
    assert to_outcome(values, "auto", positive=[1, 9]).values.sum() == 51
    assert to_outcome(pd.Categorical([0, 1, 2] * 9), "auto").kind == "classes"
    with pytest.raises(fsr.InputError, match="Drop --outcome numeric"):
        to_outcome(values, "numeric", positive_min=1)
    with pytest.raises(fsr.InputError, match="cannot be 'number'"):
        to_outcome(values, "number")
    with pytest.raises(fsr.InputError, match="same outcome"):
        to_outcome([2.5] * 9, "numeric").targets()


def test_spellings_of_a_class_are_one_and_two_sides_need_one_of_two():
    outcome = to_outcome(["Cat", "dog", "cat ", None, "Cat"], "classes")
    assert [(value, labels.sum()) for value, labels in outcome.targets()] == [
        ("Cat", 3),
        ("dog", 1),
    ]
    assert outcome.known.tolist() == [True, True, True, False, True]
    assert [each.value for each in outcome.targets(two_sided=True)] == ["dog"]


def test_a_code_for_unknown_is_pointed_out():
    assert "--missing -999" in far_value(np.array([-999.0, *range(30)]))
    assert not far_value(np.arange(100.0))


@pytest.mark.parametrize("values", [RNG.normal(size=5000), 1e-9 * RNG.pareto(0.5, 5000)])
def test_cuts_are_round_and_near_the_quantiles(values):
    found = cuts(values)
    below = [(values < cut).mean() for cut in found]
    tails = np.minimum(below, 1 - np.array(below))
    assert tails == pytest.approx([0.02, 0.1, 0.3, 0.5, 0.3, 0.1, 0.02], rel=0.06)
    assert found == [float(f"{cut:.3g}") for cut in found] == cuts(values[::-1])


def test_ties_give_fewer_cuts():
    assert cuts(np.repeat([1.0, 2, 3, 4, 5], 20)) == [2, 3, 4, 5]
    assert cuts(np.append(np.zeros(950), np.arange(1.0, 51))) == [1, 30]
