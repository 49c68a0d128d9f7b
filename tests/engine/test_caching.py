"""Catalogues of covers, which spare a walk and must never change an answer."""

import numpy as np
import pytest
from fisher.test_oracle import exhaustive, leaning_labels

from fsr_framework.engine import caching
from fsr_framework.engine.adapters import walkable
from fsr_framework.engine.caching import CachedWalk
from fsr_framework.engine.counting import tally
from fsr_framework.engine.goals.questions import ADJUSTED_DEVIANCE, FISHER, Question, Statistic

LOGGING = ["row lists", "sequences", "subgraphs", "refinement", "miner", "five members"]


@pytest.fixture(autouse=True)
def never_merge_records(monkeypatch):
    monkeypatch.setattr(tally, "LANE_GROUPS_A_BLOCK", 0)


def count_walks(tree, monkeypatch):
    questions, answer = [], type(tree).answer

    def counted(self, question, *rest):
        questions.append(question)
        return answer(self, question, *rest)

    monkeypatch.setattr(type(tree), "answer", counted)
    return questions


@pytest.mark.parametrize("path", LOGGING)
def test_the_cache_has_each_frequent_pattern_once_with_its_rows(path, monkeypatch):
    rng = np.random.default_rng(LOGGING.index(path))
    oracle = exhaustive(path, 90, rng, monkeypatch)
    labels = np.array([rng.permutation(90) < 30 for _ in range(60)])
    question = Question(Statistic(FISHER), np.zeros(60), 6, log_room=10**6)
    covers = walkable(oracle.language).answer(question, labels).covers
    listed = [
        (oracle.key(covers.decode(code)), sorted(batch.rows[start:stop]))
        for batch in covers.batches
        for code, (start, stop) in zip(batch.codes.tolist(), batch.spans, strict=True)
    ]
    expected = {
        name: np.flatnonzero(held).tolist()
        for name, held in zip(oracle.names, oracle.matrix, strict=True)
        if held.sum() >= covers.least_support
    }
    assert len(listed) == len(expected) > 10
    assert dict(listed) == expected


@pytest.mark.parametrize("path", LOGGING)
@pytest.mark.parametrize(("room", "n_walks"), [(10**6, 1), (400, 3), (3, 3)])
def test_one_walk_serves_both_sides_and_their_lists_if_it_fits(path, room, n_walks, monkeypatch):
    rng = np.random.default_rng(LOGGING.index(path))
    oracle = exhaustive(path, 200, rng, monkeypatch)
    monkeypatch.setattr(caching, "ROOM", room)
    walks = count_walks(walkable(oracle.language), monkeypatch)
    one = oracle.matrix[np.abs(oracle.support - 70).argmin()].astype(bool)
    others = oracle.matrix[:, ~one].sum(axis=1) - 2 * oracle.matrix[:, one].sum(axis=1)
    labels = one | ((rng.random(200) < 0.9) & (oracle.matrix[others.argmax()] == 0))
    result = oracle.check_permutations(labels, "wy-fisher", "two-sided", 99)
    assert {result.details[each.pattern].direction for each in result} == {"higher", "lower"}
    assert len(walks) == n_walks


@pytest.mark.parametrize("path", [*LOGGING, "basket bitsets", "histograms"])
def test_residual_searches_are_the_same_from_the_cache(path, monkeypatch):
    rng = np.random.default_rng(len(path))
    oracle = exhaustive(path, 120, rng, monkeypatch)
    tree = walkable(oracle.language)
    cached, walks = CachedWalk(tree), count_walks(tree, monkeypatch)
    labels, fitted = leaning_labels(oracle, rng, 0.4), rng.uniform(0.2, 0.6, 120)
    asked = Statistic(ADJUSTED_DEVIANCE, rates=fitted), labels, 0.005, 500
    for length in (1, 2, 3):
        cached.cache_length(length, 8)
        for least in (20, 8, 1):
            scope = {"lengths": (length, length), "least_support": least}
            expected, before = tree.ranked(*asked, **scope).matches(), len(walks)
            assert cached.ranked(*asked, **scope).matches() == expected
            if path in LOGGING:  # patterns rarer than the cached ones need a walk
                assert len(walks) - before == (least < 8)
    assert expected


def test_merged_baskets_are_not_cached(monkeypatch):
    monkeypatch.setattr(tally, "LANE_GROUPS_A_BLOCK", 3)
    rng = np.random.default_rng(0)
    oracle = exhaustive("merged row lists", 200, rng, monkeypatch)
    question = Question(Statistic(FISHER), np.zeros(60), 6, log_room=10**6)
    labels = np.array([rng.permutation(200) < 70 for _ in range(60)])
    assert oracle.language.answer(question, labels).covers is None
