"""Shorter patterns leave the language, and so its suprema and its counts."""

import math

import numpy as np
import pytest
from itemsets import test_search as itemsets
from oracle import assert_matches_oracle
from sequences import test_search as sequences
from subgroups import test_search as subgroups

import fsr_framework as fsr

LENGTHS = pytest.mark.parametrize(("least", "most"), [(1, 2), (2, 2), (2, 4), (3, 4)])


def check(language, covers, rng, key=str):
    assert_matches_oracle(language, covers, rng, key)
    n_covers = len({tuple(cover) for cover in covers.values() if any(cover)})
    assert language.log_cover_count() >= math.log(max(1, n_covers)) - 1e-9


@LENGTHS
@pytest.mark.parametrize(("engine", "m"), [("compiled", 2), ("compiled", 70), ("pysubgroup", 9)])
def test_subgroups(least, most, engine, m):
    rng = np.random.default_rng([least, most, m])
    frame = subgroups.random_table(m, rng, 4)
    language = fsr.language("subgroups", frame, min_length=least, max_length=most, engine=engine)
    covers = subgroups.all_covers(frame, most)
    check(language, {p: c for p, c in covers.items() if p.count(" and ") + 1 >= least}, rng)


@LENGTHS
@pytest.mark.parametrize(
    ("engine", "m", "density"),
    [("compiled", 1, 0), ("compiled", 70, 0), ("compiled", 70, 2), ("mlxtend", 9, 0)],
)
def test_itemsets(monkeypatch, least, most, engine, m, density):
    monkeypatch.setattr("fsr_itemsets.language.LEAST_BITSET_DENSITY", density)
    rng = np.random.default_rng([least, most, m])
    baskets = itemsets.random_baskets(m, rng, 6)
    language = fsr.language("itemsets", baskets, min_length=least, max_length=most, engine=engine)
    covers = itemsets.all_covers(baskets, most)
    check(language, {p: c for p, c in covers.items() if len(p) >= least}, rng, frozenset)


@LENGTHS
@pytest.mark.parametrize(
    ("engine", "most_items", "gap"),
    [("compiled", 1, None), ("compiled", 3, 2), ("prefixspan", 1, None)],
)
def test_sequences(least, most, engine, most_items, gap):
    rng = np.random.default_rng([least, most, most_items])
    records = sequences.random_sequences(12, rng, most_items)
    options = {"min_length": least, "max_length": most, "max_gap": gap, "engine": engine}
    covers = sequences.all_covers(records, most, gap)
    kept = {p: c for p, c in covers.items() if sum(map(len, p)) >= least}
    check(fsr.language("sequences", records, **options), kept, rng, tuple)


@pytest.mark.parametrize(
    ("name", "records"),
    [("subgroups", {"x": ["a", "b"]}), ("itemsets", [["a"], ["b"]]), ("sequences", ["a", "b"])],
)
def test_no_pattern_is_long_enough(name, records):
    language = fsr.language(name, records, min_length=2)
    assert (language.max_frequency(), language.search(np.ones(2, bool), 0, -1, None)) == (0, [])
    assert len(fsr.mine(language, [0, 1], rng=0)) == 0
    assert "Patterns: 2 to 3 " in " ".join(language.describe())
    with pytest.raises(fsr.InputError, match="Raise max_length"):
        fsr.language(name, records, min_length=4)
