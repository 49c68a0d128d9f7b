"""One count of the patterns serves several labels, and gives what a count for each would."""

import numpy as np
import pytest

import fsr_framework as fsr
from fsr_framework.significance.pattern_search import sharing_counts

RNG = np.random.default_rng(0)
BASKETS = RNG.random((300, 12)) < RNG.uniform(0.05, 0.6, 12)
CAPS = [
    np.minimum(rate ** np.arange(n), 1e9) // 20
    for rate, n in ((1.3, 90), (3, 30), (1.05, 250), (1.3, 20), (9, 9))
]


@pytest.mark.parametrize("budget", [None, 150])
@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [4, 3, 2, 1, 0], [1, 0, 0, 2, 3]])
def test_shared_counts_equal_separate_ones(order, budget, monkeypatch):
    language = fsr.language("itemsets", BASKETS)

    def counts():
        search = fsr.PatternSearch(language)
        found = [search.count_testable(CAPS[i], budget=budget) for i in order]
        return [each if not budget or each[1] <= budget else "past the budget" for each in found]

    separate, walks, answer = counts(), [], language.answer
    monkeypatch.setattr(language, "answer", lambda *given: walks.append(1) or answer(*given))
    with sharing_counts():
        assert counts() == separate
    assert budget or len(walks) < len(order)
