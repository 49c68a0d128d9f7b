import itertools
import math

import numpy as np
import pandas as pd
import pytest
from fisher_oracle import FiveMembers
from oracle import assert_matches_oracle

import fsr_framework as fsr
from fsr_framework.engine.conjunctions import covering, histograms
from fsr_framework.engine.conjunctions import language as conjunctions
from fsr_framework.engine.counting.flags import pack_flags


def random_table(m, rng, n_columns=5):
    makers = [
        lambda: rng.integers(0, 4, m).astype(float),
        lambda: rng.choice(["a", "b", "c"], m, p=[0.7, 0.2, 0.1]).astype(object),
        lambda: rng.random(m) < 0.8,
        lambda: np.full(m, "same", dtype=object),
        lambda: np.full(m, 2.0),
    ]
    columns = {}
    for number in range(n_columns):
        values = makers[rng.choice(5, p=[0.35, 0.3, 0.15, 0.1, 0.1])]()
        if values.dtype != bool and rng.random() < 0.4:
            values[rng.random(m) < 0.2] = np.nan
        columns[f"x{number}"] = values
    return pd.DataFrame(columns)


def conditions_of(column, intervals=True):
    """Every condition as (printed form, rows), with cuts between all values."""
    name, found = column.name, []
    values = sorted(set(column.dropna()))
    if column.dtype == float:
        cuts = values[1:]
        found += [(f"{name} < {t:g}", column < t) for t in cuts]
        found += [(f"{name} >= {t:g}", column >= t) for t in cuts]
        for s, t in itertools.combinations(cuts if intervals else [], 2):
            found.append((f"{s:g} <= {name} < {t:g}", (column >= s) & (column < t)))
    else:
        found += [(f"{name} == {value!r}", column == value) for value in values]
    found.append((f"{name} is missing", column.isna()))
    return [(text, rows.to_numpy(dtype=bool)) for text, rows in found]


def all_covers(frame, z, intervals=True):
    by_column = [conditions_of(frame[name], intervals) for name in frame]
    return {
        " and ".join(text for text, _ in chosen): np.all([rows for _, rows in chosen], axis=0)
        for length in range(1, z + 1)
        for columns in itertools.combinations(by_column, length)
        for chosen in itertools.product(*columns)
    }


@pytest.fixture(params=["bitsets", "histograms", "design"])
def counting(request, monkeypatch):
    seconds = math.inf if request.param == "bitsets" else 0.0
    if request.param == "design":
        monkeypatch.setattr(covering, "LEAST_DESIGN_ROWS", 0)
        monkeypatch.setattr(covering, "ROWS_A_DESIGN_CELL", 1)
    monkeypatch.setattr(conjunctions, "histogram_seconds", lambda *_: seconds)
    monkeypatch.setattr(conjunctions, "pair_seconds", lambda *_: math.inf)


@pytest.mark.parametrize("m", [1, 2, 17, 63, 64, 65, 300])
@pytest.mark.parametrize("z", [1, 2, 3, 4])
def test_equals_the_oracle(counting, m, z):
    for seed in range(2):
        rng = np.random.default_rng([m, z, seed])
        frame = random_table(m, rng)
        language = fsr.language("subgroups", frame, max_length=z)
        assert_matches_oracle(language, all_covers(frame, z), rng, vectors=[5, 33][seed])


@pytest.mark.parametrize("z", [2, 3])
def test_histograms_in_bundles(monkeypatch, z):
    monkeypatch.setattr(conjunctions, "histogram_seconds", lambda *_: 0.0)
    monkeypatch.setattr(covering, "SETS_AT_ONCE", 30)
    rng = np.random.default_rng(z)
    frame = random_table(2000, rng, n_columns=[0, 0, 24, 8][z])
    assert_matches_oracle(fsr.language("subgroups", frame, max_length=z), all_covers(frame, z), rng)


def test_blocks_count_more_rows_in_a_cell_than_16_bits_hold():
    rng = np.random.default_rng(0)
    codes = (rng.random((4, 200_000)) < 0.05).astype(np.uint8)
    labels, plan = rng.random((2, 200_000)) < 0.9, covering.design((2,) * 4, 1, 2, 200_000)
    [counts] = histograms.count_sets(plan, codes, pack_flags(labels))
    assert len(plan.sets) == 4 + 6
    for columns, found in zip(plan.sets, np.split(counts, plan.offsets[1:-1]), strict=True):
        cells = sum(codes[each] << i for i, each in enumerate(columns[columns >= 0][::-1]))
        expected = [np.bincount(cells, weights) for weights in (*labels, None)]
        np.testing.assert_array_equal(found[:, [0, 1, -1]].T, expected)


@pytest.mark.parametrize("n_rows", [10, 3000, 10**6])
@pytest.mark.parametrize("z", [2, 3, 4, 5])
def test_the_blocks_hold_each_set_once(n_rows, z, monkeypatch):
    monkeypatch.setattr(covering, "LARGE_BRANCH", 100)
    levels, found = np.random.default_rng(z).integers(2, 9, 11), []
    for _, plan in covering.branches(levels, z, n_rows):
        for each in plan():
            for b, block in enumerate(each.blocks):
                start, stop = each.set_starts[b : b + 2]
                assert set(each.sets[start:stop].ravel()) <= {-1, *block}
                found += [tuple(sorted(row[row >= 0])) for row in each.sets[start:stop]]
    sets = (itertools.combinations(range(11), length) for length in range(2, z + 1))
    assert sorted(found) == sorted(itertools.chain(*sets))


def test_pairs_in_panels_of_unlike_columns(monkeypatch):
    monkeypatch.setattr(conjunctions, "pair_seconds", lambda *_: 0.0)
    rng = np.random.default_rng(0)
    frame = random_table(40, rng, 37)
    assert_matches_oracle(fsr.language("subgroups", frame, max_length=2), all_covers(frame, 2), rng)


@pytest.mark.parametrize("m", [2, 17, 300])
def test_pairs_in_lines_of_bits(monkeypatch, m):
    monkeypatch.setattr(conjunctions, "pair_seconds", lambda *_: 0.0)
    monkeypatch.setattr(conjunctions, "identical_rows", lambda *_: None)
    rng = np.random.default_rng(m)
    frame = random_table(m, rng, 8)
    assert_matches_oracle(fsr.language("subgroups", frame, max_length=2), all_covers(frame, 2), rng)


@pytest.mark.parametrize(("z", "pairs"), [(2, 0.0), (2, math.inf), (3, math.inf)])
@pytest.mark.parametrize("effect", [0, 0.6])
@pytest.mark.parametrize("top_k", [3, 1000])
def test_one_walk_gives_what_two_would(monkeypatch, z, pairs, effect, top_k):
    monkeypatch.setattr(conjunctions, "LEAST_CELLS_TO_SHARE", 0)
    monkeypatch.setattr(conjunctions, "pair_seconds", lambda *_: pairs)
    monkeypatch.setattr(conjunctions, "histogram_seconds", lambda *_: 1e-9)
    rng = np.random.default_rng(z)
    frame = rng.random((900, 7))
    labels = rng.random(900) < 0.2 + effect * (frame[:, 2] > 0.4) * (frame[:, 5] < 0.6)
    language, plans = fsr.language("subgroups", frame, max_length=z), []
    two = fsr.mine(FiveMembers(language), labels, top_k=top_k, rng=0)
    monkeypatch.setattr(
        language, "_plan", lambda *a, plan=language._plan: plans.append(1) or plan(*a)
    )
    one = fsr.mine(language, labels, top_k=top_k, rng=0)
    assert (len(plans), bool(one.patterns), bool(one.closest)) == (1, effect > 0, effect == 0)
    assert (one.patterns, one.closest, one.truncated) == (two.patterns, two.closest, two.truncated)
    np.testing.assert_array_equal(one.deviations, two.deviations)


@pytest.mark.parametrize("pairs", [0.0, math.inf], ids=["several lines", "several batches"])
def test_wide_table(monkeypatch, pairs):
    monkeypatch.setattr(conjunctions, "pair_seconds", lambda *_: pairs)
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {f"x{i}": pd.Categorical(rng.integers(0, 40, 90).astype(str)) for i in range(16)}
    )
    covers = {}
    for row in frame.to_numpy():
        parts = [(f"x{i} == {v!r}", (frame[f"x{i}"] == v).to_numpy()) for i, v in enumerate(row)]
        covers.update(parts)
        covers.update(
            (f"{a} and {b}", x & y) for (a, x), (b, y) in itertools.combinations(parts, 2)
        )
    assert_matches_oracle(fsr.language("subgroups", frame, max_length=2), covers, rng)


@pytest.mark.parametrize("counting", ["bitsets", "histograms"], indirect=True)
def test_merged_records_whose_weight_overflows_a_lane(counting):
    rng = np.random.default_rng(1)
    m = 150_000
    frame = pd.DataFrame({name: rng.random(m) < 0.9 for name in "abc"})
    language = fsr.language("subgroups", frame, max_length=3)
    assert language._rows is not None
    assert_matches_oracle(language, all_covers(frame, 3), rng)


@pytest.mark.parametrize("counting", ["histograms"], indirect=True)
def test_histograms_with_more_rows_or_cells_than_16_bits_hold(counting, monkeypatch):
    monkeypatch.setattr(conjunctions, "identical_rows", lambda *_: None)
    rng = np.random.default_rng(0)
    tall = pd.DataFrame({name: rng.random(100_000) < 0.9 for name in "ab"})
    assert_matches_oracle(fsr.language("subgroups", tall), all_covers(tall, 2), rng)
    frame = pd.DataFrame({n: pd.Categorical(rng.permutation(90) % 45).map(str) for n in "abc"})
    covers = {}
    for row in frame.to_dict("records"):
        for names in ("a", "b", "c", "ab", "ac", "bc", "abc"):
            pattern = " and ".join(f"{name} == {row[name]!r}" for name in names)
            covers[pattern] = np.all([frame[name] == row[name] for name in names], axis=0)
    assert_matches_oracle(fsr.language("subgroups", frame), covers, rng)


@pytest.mark.parametrize("intervals", [True, False])
@pytest.mark.parametrize("m", [1, 2, 64, 300])
def test_every_threshold(m, intervals):
    rng = np.random.default_rng(m)
    frame = random_table(m, rng, 3).assign(fine=rng.permutation(m) % 270 / 4)
    language = fsr.language("subgroups", frame, max_length=1, bins="all", intervals=intervals)
    assert_matches_oracle(language, all_covers(frame, 1, intervals), rng, vectors=17)


def test_every_threshold_is_refused_for_longer_patterns():
    with pytest.raises(fsr.InputError, match="max_length to 1"):
        fsr.language("subgroups", pd.DataFrame({"x": [1, 2]}), bins="all")


@pytest.mark.parametrize("seed", range(4))
def test_pysubgroup_engine(seed):
    rng = np.random.default_rng(seed)
    frame = random_table(30, rng, 4)
    language = fsr.language("subgroups", frame, max_length=2, engine="pysubgroup")
    assert_matches_oracle(language, all_covers(frame, 2), rng)


def test_a_walk_on_bitsets_is_not_shared(monkeypatch):
    monkeypatch.setattr(conjunctions, "LEAST_CELLS_TO_SHARE", 0)
    monkeypatch.setattr(conjunctions, "histogram_seconds", lambda *_: math.inf)
    frame = np.random.default_rng(0).random((900, 4))
    language, labels = fsr.language("subgroups", frame), (frame[:, :2] > 0.4).all(axis=1)
    one, two = (fsr.mine(each, labels, rng=0) for each in (language, FiveMembers(language)))
    assert one.patterns[0].length == 2
    assert (one.patterns, one.threshold) == (two.patterns, two.threshold)
