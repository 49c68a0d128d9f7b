import itertools
import math

import numpy as np
import pandas as pd
import pysubgroup as ps
import pytest
from oracle import assert_matches_oracle
from substrings import Sound, texts

import fsr_framework as fsr
from fsr_framework.engine.conjunctions import language as conjunctions
from fsr_framework.search import ConditionLanguage, MinerLanguage


def substring_covers(records):
    words = ("".join(each) for n in (1, 2, 3) for each in itertools.product("abc", repeat=n))
    return {word: [word in record for record in records] for word in words}


class Mined(MinerLanguage):
    def __init__(self, records):
        super().__init__(len(records))
        self.covers = substring_covers(records)

    def frequent(self, rows, min_support):
        return [word for word in self.covers if self.cover(word)[rows].sum() >= min_support]

    def cover(self, pattern):
        return np.array(self.covers[pattern])


@pytest.mark.parametrize("kind", [Sound, Mined])
@pytest.mark.parametrize("seed", range(5))
def test_equals_the_oracle(kind, seed):
    rng = np.random.default_rng(seed)
    records = texts(rng)
    assert_matches_oracle(kind(records), substring_covers(records), rng)


def test_a_refinement_is_tested_only_where_its_parent_holds():
    tested = []

    class Watched(Sound):
        def holds(self, record, pattern):
            tested.append((record, pattern))
            return pattern in record

    rng = np.random.default_rng(0)
    Watched(sorted(set(texts(rng)))).search(np.ones(30, bool), 0.5, 0, None)
    assert len(set(tested)) == len(tested) > 100
    assert all(pattern[:-1] in record for record, pattern in tested)


@pytest.mark.parametrize("seconds", [0.0, math.inf], ids=["histograms", "bitsets"])
@pytest.mark.parametrize("z", [2, 4])
def test_conditions_with_groups(monkeypatch, seconds, z):
    monkeypatch.setattr(conjunctions, "histogram_seconds", lambda *_: seconds)
    rng = np.random.default_rng(z)
    met = {name: rng.random(200) < 0.7 for name in "abcdefg"}
    groups = {"a": 0, "b": 0, "e": 0, "c": "d", "f": "d"}
    covers = {
        " and ".join(names): np.all([met[name] for name in names], axis=0)
        for n in range(1, z + 1)
        for names in itertools.combinations(met, n)
        if len({groups.get(name, name.upper()) for name in names}) == n
    }
    assert_matches_oracle(ConditionLanguage(met, z, groups), covers, rng)


@pytest.mark.parametrize(
    "conditions", [{}, {"a": [0, 2]}, {"a": [1], "b": [1, 0]}, {"a": [True, None]}]
)
def test_conditions_must_be_yes_or_no_for_every_record(conditions):
    with pytest.raises(fsr.InputError, match="record"):
        ConditionLanguage(conditions)


def test_selectors_of_pysubgroup():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.random(300), "c": rng.choice(["u", "v"], 300)})
    selectors = ps.create_selectors(frame, intervals_only=False)
    frame["y"] = rng.random(300) < np.where(frame["c"] == "u", frame["x"], 0.1)
    task = ps.SubgroupDiscoveryTask(
        frame, ps.BinaryTarget("y", True), selectors, ps.WRAccQF(), 1, 2
    )
    [(best, *_)] = ps.DFS().execute(task).results
    result = fsr.mine(
        ConditionLanguage.from_selectors(selectors, frame, 2), frame["y"], method="wy", rng=0
    )
    assert result.patterns[0].quality == pytest.approx(best)
