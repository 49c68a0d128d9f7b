import itertools

import numpy as np
import pandas as pd
import pytest
from oracle import assert_matches_oracle
from scipy import sparse

import fsr_framework as fsr
from fsr_itemsets import language as itemsets


def random_baskets(m, rng, n_items=8):
    rates = rng.choice([0.05, 0.3, 0.6, 1.0], n_items, p=[0.2, 0.4, 0.3, 0.1])
    held = (rng.random((m, n_items)) < rates) & (rng.random((m, 1)) < rng.choice([0.8, 1]))
    return [np.flatnonzero(row).tolist() for row in held]


def all_covers(baskets, z):
    items = sorted({item for basket in baskets for item in basket})
    sets = (frozenset(s) for n in range(1, z + 1) for s in itertools.combinations(items, n))
    return {each: [each <= set(basket) for basket in baskets] for each in sets}


@pytest.mark.parametrize("density", [0, 2], ids=["bitsets", "row lists"])
@pytest.mark.parametrize("m", [1, 2, 20, 63, 64, 65, 400])
@pytest.mark.parametrize("z", [1, 2, 3, 9])
def test_equals_the_oracle(monkeypatch, density, m, z):
    monkeypatch.setattr(itemsets, "LEAST_BITSET_DENSITY", density)
    for seed in range(2):
        rng = np.random.default_rng([m, z, seed])
        baskets = random_baskets(m, rng)
        language = fsr.language("itemsets", baskets, max_length=z)
        assert_matches_oracle(language, all_covers(baskets, z), rng, frozenset, [5, 33][seed])


@pytest.mark.parametrize("seed", range(4))
def test_mlxtend_engine(seed):
    rng = np.random.default_rng(seed)
    baskets = random_baskets(25, rng, 6)
    language = fsr.language("itemsets", baskets, engine="mlxtend")
    assert_matches_oracle(language, all_covers(baskets, 3), rng, frozenset)


def test_only_empty_baskets():
    assert_matches_oracle(fsr.language("itemsets", [[], []]), {}, np.random.default_rng(0))


@pytest.mark.parametrize(
    "convert",
    [
        np.asarray,
        pd.DataFrame,
        lambda held: pd.DataFrame(held).astype("boolean"),
        lambda held: pd.DataFrame(held * 1.0).replace(0, np.nan),
        lambda held: pd.DataFrame(held).astype("bool[pyarrow]"),
        lambda held: pd.DataFrame(held).astype(pd.SparseDtype(bool)),
        lambda held: pd.DataFrame(held * 1).astype("category"),
        sparse.csr_matrix,
        sparse.coo_array,
        lambda held: pd.Series([[*np.flatnonzero(row)] * 2 for row in held]),
    ],
)
def test_every_form_of_baskets(convert):
    rng = np.random.default_rng(0)
    held = rng.random((30, 5)) < 0.5
    covers = all_covers([np.flatnonzero(row).tolist() for row in held], 3)
    assert_matches_oracle(fsr.language("itemsets", convert(held)), covers, rng, frozenset)


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (pd.DataFrame({"milk": [0, 3]}), "'milk' holds 3.*records > 0"),
        (sparse.csr_array([[0, 2]]), "only 0 and 1"),
        (["milk bread"], "Split text"),
        ([["milk", None]], "missing value"),
        ([[["milk"]]], "An item must be"),
        ("baskets.csv", "fsr.read"),
        ([], "no records"),
    ],
)
def test_refuses(records, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.language("itemsets", records)


def test_a_list_longer_than_the_first_heap_is_whole():
    found = fsr.language("itemsets", [range(17)], max_length=17).search([True], 0.5, 0, None)
    assert len({pattern for pattern, _, _ in found}) == 2**17 - 1


def test_long_baskets_with_tied_patterns_do_not_explode():
    language = fsr.language("itemsets", [range(300), range(300), [1]], max_length=8)
    labels = np.array([True, True, False])
    assert language.sup_quality(labels[None], 0.5) == pytest.approx([1 / 3])
    assert [len(each.pattern) for each in language.search(labels, 0.5, 0.1, 100)] == [1] * 100


def test_a_threshold_is_not_missed_by_rounding():
    language = fsr.language("itemsets", [["a"]] * 7 + [[]] * 18)
    assert len(language.search(np.ones(25, bool), 0.0, 0.28, None)) == 1
