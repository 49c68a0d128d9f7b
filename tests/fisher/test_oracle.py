"""Fisher's test and strata, in each language and on each counting path."""

import math

import numpy as np
import pytest
from fisher_oracle import SIDES, Exhaustive, FiveMembers
from itemsets import test_search as baskets
from sequences import test_search as sequences
from subgraphs import test_search as graphs
from subgroups import test_search as tables
from substrings import Sound, texts

import fsr_framework as fsr
from fsr_framework.core import algorithm
from fsr_framework.engine.conjunctions import language as conjunctions
from fsr_framework.search import MinerLanguage
from fsr_itemsets import language as itemsets

PATHS = [
    "histograms",
    "table bitsets",
    "sweep",
    "basket bitsets",
    "row lists",
    "merged row lists",
    "sequences",
    "subgraphs",
    "refinement",
    "miner",
    "five members",
]


class Subsets(MinerLanguage):
    def __init__(self, records):
        super().__init__(len(records))
        self.covers = {
            name: np.array(held) for name, held in baskets.all_covers(records, 4).items()
        }

    def frequent(self, rows, min_support):
        return [name for name, held in self.covers.items() if held[rows].sum() >= min_support]

    def cover(self, pattern):
        return self.covers[pattern]


def exhaustive(path, m, rng, monkeypatch):
    if path in ("histograms", "table bitsets", "sweep"):
        seconds = 0.0 if path == "histograms" else math.inf
        monkeypatch.setattr(conjunctions, "histogram_seconds", lambda *_: seconds)
        frame = tables.random_table(m, rng, 4)
        options = {"bins": "all", "max_length": 1} if path == "sweep" else {"max_length": 3}
        covers = tables.all_covers(frame, options["max_length"])
        return Exhaustive(fsr.language("subgroups", frame, **options), covers)
    if path == "sequences":
        records, gap = sequences.random_sequences(min(m, 70), rng, 2), [None, 2][m % 2]
        records = (records * m)[:m]
        language = fsr.language("sequences", records, max_gap=gap)
        return Exhaustive(language, sequences.all_covers(records, 3, gap), tuple)
    if path == "subgraphs":
        records = graphs.random_graphs(min(m, 20), rng, 2, 1)
        covers = {name: (held * m)[:m] for name, held in graphs.all_covers(records, 4).items()}
        language = fsr.language("subgraphs", (records * m)[:m], max_length=4)
        return Exhaustive(language, covers, lambda pattern: graphs.form(pattern.to_networkx()))
    if path == "refinement":
        records = texts(rng, m)
        parts = {each[i : i + n] for each in records for i in range(len(each)) for n in (1, 2, 3)}
        return Exhaustive(Sound(records), {p: [p in each for each in records] for p in parts})
    monkeypatch.setattr(itemsets, "LEAST_BITSET_DENSITY", 2 * ("row lists" in path))
    records = baskets.random_baskets(m, rng, 7)
    records = (records[:8] * m)[:m] if path == "merged row lists" else records
    language = (
        Subsets(records) if path == "miner" else fsr.language("itemsets", records, max_length=4)
    )
    language = FiveMembers(language) if path == "five members" else language
    return Exhaustive(language, baskets.all_covers(records, 4), frozenset)


def leaning_labels(oracle, rng, rate):
    """Both classes, leaning on two of the patterns."""
    middling = np.argsort(np.abs(oracle.support - oracle.m / 3), kind="stable")[:30]
    chosen = oracle.matrix[rng.choice(middling, 2)]
    labels = rng.random(oracle.m) < rate + 0.5 * (chosen[0] - chosen[1])
    labels[:2] = True, False
    return labels


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(("m", "rate"), [(6, 0.5), (25, 0.15), (64, 0.5), (131, 0.8)])
def test_fisher(path, m, rate, monkeypatch):
    rng = np.random.default_rng([m, PATHS.index(path)])
    oracle = exhaustive(path, m, rng, monkeypatch)
    for alternative, resamples in zip(rng.permutation(list(SIDES)), (9, 39, 600), strict=True):
        labels = leaning_labels(oracle, rng, rate)
        oracle.check_tarone(labels, alternative, [0.05, 0.3][m % 2])
        oracle.check_permutations(labels, "wy-fisher", alternative, resamples)
    oracle.check_permutations(labels, "wy", "two-sided", 9 if path in PATHS[-3:] else 130)


# Strata never use histograms or merged records.
@pytest.mark.parametrize("path", [each for each in PATHS[1:] if "merged" not in each])
@pytest.mark.parametrize("method", ["wy", "wy-fisher"])
def test_strata(path, method, monkeypatch):
    rng = np.random.default_rng([len(method), PATHS.index(path)])
    oracle = exhaustive(path, 150, rng, monkeypatch)
    strata = np.append(rng.integers(0, 4, 140), [4, 5, *[6] * 4, *[7] * 4])  # two of one record
    found = 0
    for alternative, resamples in zip(SIDES, (530, 19, 99), strict=True):
        labels = leaning_labels(oracle, rng, 0.1 + strata / 6)
        labels[strata == 6], labels[strata == 7] = True, False
        found += len(oracle.check_permutations(labels, method, alternative, resamples, strata))
    assert found


@pytest.mark.parametrize("path", ["table bitsets", "row lists", "sequences", "subgraphs"])
@pytest.mark.parametrize("method", ["wy", "wy-fisher"])
def test_matched_pairs(path, method, monkeypatch):
    rng = np.random.default_rng(PATHS.index(path))
    oracle = exhaustive(path, 1000, rng, monkeypatch)
    telling = oracle.matrix[np.abs(oracle.support - 400).argmin()]
    pairs = (telling + 2 * rng.random(1000)).reshape(500, 2)
    labels = (pairs == pairs.max(axis=1, keepdims=True)).ravel()
    assert oracle.check_permutations(labels, method, "two-sided", 39, np.arange(1000) // 2).patterns


@pytest.mark.parametrize("method", ["wy", "wy-fisher"])
def test_batches_share_the_bar(method, monkeypatch):
    monkeypatch.setattr(algorithm, "MOST_BATCH", 20)
    rng = np.random.default_rng(0)
    oracle = exhaustive("basket bitsets", 200, rng, monkeypatch)
    labels = leaning_labels(oracle, rng, 0.4)
    for strata in (None, np.arange(200) % 3):
        assert oracle.check_permutations(labels, method, "two-sided", 249, strata).patterns


@pytest.mark.parametrize("method", ["tarone", "wy-fisher"])
def test_five_members_give_the_same_result(planted, method):
    settings = {"method": method, "alternative": "two-sided", "top_k": 12, "rng": 3}
    own, wrapped = (
        fsr.mine(language, planted.labels, resamples=99, **settings)
        for language in (planted.language, FiveMembers(planted.language))
    )
    assert len(own) == 12
    assert (own.patterns, own.level, own.details) == (
        wrapped.patterns,
        wrapped.level,
        wrapped.details,
    )


def test_a_tie_at_the_level_passes_tarone_but_no_permutation_test():
    language, labels = fsr.language("itemsets", [["a"]] * 3 + [[]] * 3), [1, 1, 1, 0, 0, 0]
    result = fsr.mine(language, labels, method="tarone")
    assert (result.level, result.patterns[0].p_adjusted) == (pytest.approx(0.05), 0.05)
    result = fsr.mine(language, labels, method="wy-fisher", delta=0.02, rng=0)
    assert (result.level, len(result), result.closest.support) == (pytest.approx(0.05), 0, 3)


def test_with_no_testable_pattern_nothing_is_found():
    language = fsr.language("itemsets", [["a"], ["a"], ["b"], []])
    result = fsr.mine(language, [1, 1, 0, 0], method="tarone")
    assert (len(result), result.level) == (0, pytest.approx(0.05))
    assert "no pattern has the support" in result.notes[-1]
