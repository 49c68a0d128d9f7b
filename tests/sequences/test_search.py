import itertools

import numpy as np
import pytest
from oracle import assert_matches_oracle
from prefixspan import PrefixSpan

import fsr_framework as fsr
from fsr_sequences import SequentialPattern


def random_sequences(m, rng, most_items):
    def event():
        return rng.choice(4, rng.integers(most_items < 2, most_items + 1), p=[0.5, 0.3, 0.15, 0.05])

    return [[event().tolist() for _ in range(rng.integers(0, 7))] for _ in range(m)]


def patterns_in(sequence, z, gap):
    tokens = [(at, item) for at, event in enumerate(sequence) for item in sorted(set(event))]
    for n in range(1, z + 1):
        for chosen in itertools.combinations(tokens, n):
            places = sorted({at for at, _ in chosen})
            if gap is None or all(b - a <= gap for a, b in itertools.pairwise(places)):
                yield tuple(tuple(item for at, item in chosen if at == place) for place in places)


def all_covers(sequences, z, gap):
    held = [set(patterns_in(sequence, z, gap)) for sequence in sequences]
    return {pattern: [pattern in each for each in held] for pattern in set().union(*held)}


@pytest.mark.parametrize("gap", [None, 1, 2, 3])
@pytest.mark.parametrize("most_items", [1, 3])
@pytest.mark.parametrize(("m", "z"), [(1, 3), (9, 1), (9, 5), (30, 2), (65, 4)])
def test_equals_the_oracle(gap, most_items, m, z):
    for seed in range(2):
        rng = np.random.default_rng([m, z, seed])
        sequences = random_sequences(m, rng, most_items)
        language = fsr.language("sequences", sequences, max_length=z, max_gap=gap)
        assert_matches_oracle(language, all_covers(sequences, z, gap), rng, tuple, [5, 33][seed])


def test_the_first_match_is_the_wrong_one():
    language = fsr.language("sequences", ["axxab", "axxxb"], max_gap=1)
    found = {str(pattern): support for pattern, support, _ in language.search([1, 1], 0, 0, None)}
    assert found["a -> b"] == 1
    assert language.cover(SequentialPattern((("a",), ("b",)))).tolist() == [True, False]


def test_only_empty_sequences():
    assert_matches_oracle(fsr.language("sequences", [[], "", [[]]]), {}, np.random.default_rng(0))


def test_supports_agree_with_prefixspan():
    rng = np.random.default_rng(0)
    sequences = [rng.integers(0, 5, rng.integers(0, 15)).tolist() for _ in range(60)]
    peer = PrefixSpan(sequences)
    peer.maxlen = 4
    found = fsr.language("sequences", sequences, max_length=4).search([1] * 60, 0, 0, None)
    assert {sum(pattern.events, ()): support for pattern, support, _ in found} == {
        tuple(items): support for support, items in peer.frequent(1)
    }


@pytest.mark.parametrize("seed", range(4))
def test_prefixspan_engine(seed):
    rng = np.random.default_rng(seed)
    sequences = random_sequences(20, rng, 1)
    language = fsr.language("sequences", sequences, engine="prefixspan")
    assert_matches_oracle(language, all_covers(sequences, 3, None), rng, tuple)


@pytest.mark.parametrize(
    ("records", "options", "message"),
    [
        (["ab"], {"engine": "prefixspan", "max_gap": 1}, "max_gap"),
        ([[["a", "b"]]], {"engine": "prefixspan"}, "several items"),
        ([{"a", "b"}], {}, "in order"),
        ([["a", None]], {}, "missing value"),
        (["ab"], {"max_gap": 0}, "at least 1"),
    ],
)
def test_refuses(records, options, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.language("sequences", records, **options)


def test_items_keep_their_names():
    language = fsr.language("sequences", [["log in", {"pay", "a,b"}]])
    assert "log in -> {'a,b', pay}" in {str(each[0]) for each in language.search([1], 0, 0, None)}
