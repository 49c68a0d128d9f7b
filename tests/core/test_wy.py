import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import fsr_framework as fsr
from fsr_framework.significance.permuting import shuffled_labels
from fsr_wy import permutations


@pytest.mark.parametrize(
    ("delta", "resamples"), [(0.25, 3), (0.3, 4), (0.4, 4), (0.5, 3), (0.2, 5)]
)
def test_errs_at_most_delta_over_every_permutation(delta, resamples):
    language = fsr.language(
        "itemsets", [list(each) for each in ["ab", "ab", "ac", "bc", "c", "d", ""]]
    )
    vectors = np.array(
        [np.isin(range(7), chosen) for chosen in itertools.combinations(range(7), 3)]
    )
    values, counts = np.unique(language.sup_quality(vectors, 3 / 7), return_counts=True)
    assert 2 < len(values) < len(vectors) / 4  # so ties abound
    errors = {}
    chance = 0.0
    for drawn in itertools.product(range(len(values)), repeat=resamples):
        bar = permutations.from_suprema(values[list(drawn)], 7, 3, delta).value
        if bar not in errors:
            errors[bar] = np.mean([bool(language.search(each, 3 / 7, bar, 1)) for each in vectors])
        chance += np.prod(counts[list(drawn)] / len(vectors)) * errors[bar]
    assert delta / 4 < chance <= delta


def test_rank():
    cases = [(0.05, 19), (0.05, 18), (0.05, 999), (0.29, 99), (1 / 3, 2)]
    assert [permutations.rank(*case) for case in cases] == [1, 0, 50, 29, 1]


def test_too_few_permutations_names_the_least():
    with pytest.raises(fsr.InputError, match="at least 19"):
        fsr.mine(fsr.language("itemsets", [[1], []]), [1, 0], method="wy", resamples=10)


def test_a_tie_with_the_critical_supremum_does_not_pass():
    bar = permutations.from_suprema(np.array([(3 - 0.3 * 4) / 10] + [0.0] * 18), 10, 3, 0.05)
    assert (3 - 0.3 * 4) / 10 < bar.value < (3 - 0.3 * 3) / 10
    assert bar.adjust(np.array([4, 3]), np.array([3, 3])).tolist() == [0.1, 0.05]


def test_shuffles_are_uniform():
    rng = np.random.default_rng(0)
    seen = Counter(tuple(shuffled_labels(6, 2, rng)) for _ in range(6000))
    assert len(seen) == 15
    assert {sum(each) for each in seen} == {2}
    assert stats.chisquare(list(seen.values())).pvalue > 0.01
