import itertools
import math

import numpy as np
import pytest
from scipy import stats

from fsr_framework.core import bounds

LARGE, RARE = (8124, 3916), (95370, 4768)


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (bounds.rate_margin(*LARGE, 0.05), 0.018923047009),
        (bounds.conditional_threshold(0.007, *LARGE, 10, 0.05, 1), 0.028605053490),
        (bounds.unconditional_threshold(0.037, *LARGE, 10, 0.05), 0.068782429170),
        (bounds.union_threshold(12.5, *LARGE, 0.05), 0.057363036839),
        (bounds.sharp_threshold(0.007, *LARGE, 10, 0.05), 0.030946773490),
        (bounds.rate_margin(*RARE, 0.05), 0.002413161429),
        (bounds.conditional_threshold(0.0008, *RARE, 10, 0.05, 0.03), 0.003934053512),
        (bounds.unconditional_threshold(0.005, *RARE, 10, 0.05), 0.009739263996),
        (bounds.union_threshold(20, *RARE, 0.05), 0.014958709449),
        (bounds.sharp_threshold(0.0008, *RARE, 10, 0.05), 0.004750160786),
    ],
)
def test_reference_values(found, expected):
    assert found == pytest.approx(expected, abs=6e-13)


def test_a_p_value_is_the_least_delta_that_passes():
    qualities = np.array([0.02, 0.03, 0.05])
    p_values = bounds.conditional_p_values(qualities, 0.007, *LARGE, 10, 1)
    thresholds = [bounds.conditional_threshold(0.007, *LARGE, 10, p, 1) for p in p_values]
    assert thresholds == pytest.approx(qualities)
    assert bounds.conditional_p_values(np.array([-0.2, 0.007]), 0.007, *LARGE, 10, 1).tolist() == [
        1,
        1,
    ]


def test_the_exact_interval_leaves_an_eighth_of_delta_in_each_tail():
    low, high = bounds.exact_interval(50, 7, 0.08)
    assert (stats.binom.sf(6, 50, low), stats.binom.cdf(7, 50, high)) == pytest.approx((0.01, 0.01))


def test_the_convex_order_step_by_enumeration():
    m, rng = 8, np.random.default_rng(0)
    vectors = np.array(list(itertools.product([0, 1], repeat=m)))

    def expected_supremum(covers, rate):
        chances = np.where(vectors, rate, 1 - rate).prod(axis=1)
        return chances @ ((vectors - rate) @ covers.T).max(axis=1, initial=0)

    needs_the_factor = 0
    for _ in range(500):
        covers = rng.random((rng.integers(1, 12), m)) < rng.random()
        p = rng.uniform(0.02, 0.98)
        interval = p * rng.random(), p + (1 - p) * rng.random()
        at_p = expected_supremum(covers, p)
        for rate in (*interval, rng.uniform(*interval)):
            at_rate = expected_supremum(covers, rate)
            assert at_rate <= bounds.convex_order_factor(p, interval) * at_p + 1e-12
            needs_the_factor += at_rate > at_p
    assert needs_the_factor > 100


def test_counts_of_covers():
    assert math.exp(bounds.log_conjunction_count([2, 0, 3, 4], 2)) == pytest.approx(9 + 6 + 8 + 12)
    assert math.exp(bounds.log_box_covers(100, 5, 2)) == pytest.approx((math.e**3 * 5e4 / 32) ** 2)
    assert bounds.log_box_covers(3, 5, 2) == 3 * math.log(2)
