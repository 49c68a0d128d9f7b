import os
import time
from pathlib import Path

import distributed
import numpy as np
import pandas as pd
import pytest
from method_tutorial import CHI_SQUARE
from substrings import Sound

import fsr_framework as fsr
from fsr_framework.engine.compiled import CompiledLanguage


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.Client(n_workers=2, silence_logs=50, **options) as client:
        yield client


def assert_same(one, other):
    assert one.patterns
    assert (one.patterns, one.truncated, one.threshold) == (
        other.patterns,
        other.truncated,
        other.threshold,
    )
    np.testing.assert_array_equal(one.deviations, other.deviations)


def test_gives_the_local_result(client, planted):
    settings = {"method": "wy", "resamples": 39, "top_k": 7, "rng": 0}
    remote = fsr.mine(planted.language, planted.labels, client=client, **settings)
    assert_same(remote, fsr.mine(planted.language, planted.labels, **settings))


WAYS = [
    {"method": CHI_SQUARE},
    {"method": "fdr"},
    {"method": "tarone", "alternative": "two-sided"},
    {"method": "wy-fisher", "alternative": "two-sided"},
    {"method": "wy-fisher", "strata": np.arange(1000) // 2 % 7},
    {"method": "wy", "strata": np.arange(1000) // 2 % 7, "alternative": "less"},
    {"method": "wy", "alternative": "two-sided"},
    {"method": "fsr-c", "alternative": "two-sided"},
    {"method": "bootstrap", "alternative": "two-sided"},
]


def assert_same_on_cluster(client, language, labels, way):
    settings = {"resamples": 39, "top_k": 30, "rng": 0, **way}
    with distributed.get_task_stream(client) as stream:
        remote = fsr.mine(language, labels, client=client, **settings)
    local = fsr.mine(language, labels, **settings)
    assert stream.data
    assert (remote.level, remote.closest, remote.notes) == (local.level, local.closest, local.notes)
    pd.testing.assert_frame_equal(remote.to_frame(), local.to_frame())
    np.testing.assert_allclose(remote.deviations, local.deviations, rtol=1e-12)
    return local


def test_fishers_test_sides_and_strata_give_the_local_result(client, planted):
    results = [
        assert_same_on_cluster(client, planted.language, planted.labels, way) for way in WAYS
    ]
    assert all(each.patterns for each in results if each.alternative != "less")


def test_they_do_so_for_a_language_written_in_python(client):
    rng = np.random.default_rng(0)
    language = Sound(["ab", "b", "c", ""] * 250)
    labels = rng.random(1000) < np.tile([0.9, 0.5, 0.1, 0.5], 250)
    for way in WAYS:
        assert assert_same_on_cluster(client, language, labels, way).patterns


def test_parts_hold_every_pattern_once(planted):
    language, labels = planted.language, planted.labels
    assert isinstance(language, CompiledLanguage)
    parts = [language.search_part(labels, 0.4, -1, None, part, 13) for part in range(13)]
    pairs = sorted((pair for part in parts for pair in part), key=lambda pair: pair[0])
    assert [match for _, match in pairs] == language.search(labels, 0.4, -1, None)
    assert sum(map(bool, parts)) > 5


def test_any_language_splits_by_label_vectors(client):
    language = fsr.language("itemsets", [["a", "b"], ["b"], []] * 99, engine="mlxtend")
    labels = [1, 0, 0] * 99
    assert_same(fsr.mine(language, labels, client=client, rng=0), fsr.mine(language, labels, rng=0))


def test_the_command_takes_a_scheduler(client, fsr_command, write):
    words = "mine", "itemsets", write("1 a b\n0 b\n" * 200), "--label-first", "--seed", 0
    with distributed.get_task_stream(client) as stream:
        remote = fsr_command(*words, "--scheduler", client.scheduler.address)
    assert remote.stdout == fsr_command(*words).stdout
    assert stream.data


def test_survives_a_worker_that_dies_midway(client, tmp_path):
    local = fsr.language("itemsets", [["a", "b"], ["b"], []] * 99)
    mark = tmp_path / "died"

    class Fragile(type(local)):
        def sup_quality_part(self, labels, center, part, parts):
            if part == 1 and not Path(mark).exists():
                Path(mark).touch()
                time.sleep(0.2)
                os._exit(1)
            return super().sup_quality_part(labels, center, part, parts)

    labels = [1, 0, 0] * 99
    remote = fsr.mine(Fragile([["a", "b"], ["b"], []] * 99, 3), labels, client=client, rng=0)
    assert mark.exists()
    assert_same(remote, fsr.mine(local, labels, rng=0))
