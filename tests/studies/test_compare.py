import itertools

import numpy as np
import pandas as pd
import pytest
from method_tutorial import CHI_SQUARE
from substrings import Sound

import fsr_framework as fsr

ITEMS = np.random.default_rng(0).random((300, 4)) < [0.5, 0.3, 0.2, 0.1]
LABELS = np.random.default_rng(1).random(300) < 0.1 + 0.3 * ITEMS[:, 0]


def compared(**settings):
    return fsr.compare(fsr.language("itemsets", ITEMS, max_length=1), LABELS, workers=1, **settings)


def test_compare_runs_what_mine_runs(planted):
    table = fsr.compare(planted.language, planted.labels, top_k=2, rng=3).to_frame()
    alone = [
        fsr.mine(planted.language, planted.labels, method=m, top_k=2, rng=3)
        for m in table["method"]
    ]
    assert len(alone) == 9
    assert table["threshold"].tolist() == [each.threshold for each in alone]
    assert table["level"].fillna(0).tolist() == [each.level or 0 for each in alone]
    assert table["truncated"].tolist() == [each.truncated for each in alone]


def test_compare_gives_curves_overlaps_and_notes():
    language = fsr.language("itemsets", ([["a", "b"]] * 4 + [["c"]] + [[]] * 5) * 60)
    labels = ([1] * 5 + [0] * 5) * 60
    found = fsr.compare(
        language, labels, methods=["wy", "fsr-c", "fsr-u-ub"], resamples=[5, 50], rng=0
    )
    table = found.to_frame()
    assert table[["method", "resamples", "overlap"]].to_numpy().tolist() == [
        ["wy", 50, 1], ["fsr-c", 5, 0.75], ["fsr-c", 50, 0.75], ["fsr-u-ub", 0, 0]
    ]  # fmt: skip
    assert "Skipped wy with 5" in repr(found)
    assert found.plot().axes[0].get_xlabel() == "resamples"
    assert "cut" in repr(fsr.compare(language, labels, methods="fsr-c", top_k=1, rng=0))


def test_compare_shows_levels_and_leaves_out_what_cannot_adjust(tmp_path):
    language = fsr.language("itemsets", [["a"], ["b"]] * 200)
    labels, sites = [1, 0] * 200, [0, 0, 1, 1] * 100
    plain = fsr.compare(
        language, labels, methods=["fsr-c", "tarone"], alternative="two-sided", rng=0
    )
    table = plain.summary()
    assert table[["threshold", "level"]].isna().to_numpy().tolist() == [
        [False, True],
        [True, False],
    ]
    assert set(plain.patterns()["direction"]) == {"higher", "lower"}
    plain.report(tmp_path / "a.html")
    adjusted = fsr.compare(language, labels, strata=sites, resamples=[19, 39], rng=0)
    assert set(adjusted.to_frame()["method"]) == {"wy", "wy-fisher"}
    assert "Left out fsr-c" in adjusted.notes[1]
    assert (
        " ".join(e.get_ylabel() for e in adjusted.plot().axes)
        == "threshold level discoveries seconds"
    )


def test_each_kind_of_score_has_its_own_column():
    found = compared(methods=["tarone", CHI_SQUARE, "fsr-u"], resamples=19, rng=0)
    table = found.summary()
    limits = table[["level", "threshold on chi-square", "threshold"]]
    assert (limits.notna() == np.eye(3, dtype=bool)).all(axis=None)
    assert table["conditional"].tolist() == [True, True, False]
    assert table["ratio"].dropna().tolist() == [found.results[2].threshold / found.ideal]
    assert found.to_frame()["score"].tolist() == ["-log10 p", "chi-square", "quality"]


@pytest.mark.parametrize(
    ("alternative", "side"), [("greater", np.positive), ("less", np.negative), ("two-sided", abs)]
)
@pytest.mark.parametrize("is_stratified", [False, True])
def test_the_ideal_threshold_is_the_quantile_of_permuted_labels(alternative, side, is_stratified):
    rng, sites = np.random.default_rng(2), ITEMS[:, 0] & is_stratified
    excess = sum(
        rng.permuted(np.tile(LABELS[rows] - LABELS[rows].mean(), (3000, 1)), axis=1) @ ITEMS[rows]
        for rows in (sites, ~sites)
        if rows.any()
    )
    expected = np.quantile(side(excess).max(axis=1), 0.95) / 300
    settings = {"alternative": alternative, "strata": sites if is_stratified else None, "rng": 0}
    found = compared(methods="wy", resamples=19, ideal_resamples=2999, **settings)
    assert found.ideal == pytest.approx(expected, rel=0.08)


def test_the_ideal_threshold_is_left_out_on_request_or_for_too_few_permutations():
    assert "ideal" not in repr(compared(methods="fsr-c", ideal_resamples=0))
    found = compared(methods="fsr-c", delta=0.001)
    assert np.isnan(found.ideal) and "--ideal-resamples" in found.notes[1]


def test_repeats_give_the_spread_over_seeds():
    found = compared(methods=["fsr-c", "tarone"], resamples=[1, 5], repeats=3, rng=7)
    language, table = found.results[0].language, found.summary()
    alone = [
        fsr.mine(language, LABELS, resamples=count, rng=seed).threshold
        for count, seed in itertools.product([1, 5], [7, 8, 9])
    ]
    assert table["threshold"][:2].tolist() == pytest.approx(np.reshape(alone, (2, 3)).mean(1))
    assert table["threshold_sd"][0] == pytest.approx(np.std(alone[:3], ddof=1))
    assert found.to_frame()["seed"].tolist() == [7, 8, 9] * 3
    assert list(found.patterns())[-3:] == ["fsr-c (1)", "fsr-c (5)", "tarone (0)"]
    assert "±" in repr(found)


def test_it_says_when_the_union_bound_had_no_count_of_covers():
    found = fsr.compare(Sound(["ab", "c"] * 20), [1, 0] * 20, methods="fsr-u-ub", rng=0)
    assert "no bound on the number of covers" in found.notes[1]
    assert len(compared(methods="fsr-u-ub").notes) == 1


def test_the_command_repeats_and_writes_the_ideal_threshold(fsr_command, write):
    words = "--label-first", "--methods", "fsr-u,tarone", "--repeats", 2, "-o", "a.csv"
    shown = fsr_command("compare", "itemsets", write("1 a\n0 b\n" * 20), *words).stdout
    assert "conditional" in shown and "Means of 2 runs" in shown
    table = pd.read_csv("a.csv")
    assert table["ideal"].notna().tolist() == [True, True, False, False]
    assert table["conditional"].tolist() == [False, False, True, True]
