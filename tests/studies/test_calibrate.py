"""Several languages and sizes, the user's own records, and the simulator's contract."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import hypergeom
from substrings import Sound, texts

import fsr_framework as fsr
from fsr_framework.search import ConditionLanguage
from fsr_framework.studies.designs import DESIGNS, Setting
from fsr_framework.studies.population import given
from fsr_framework.testing import check_language

QUICK = {"methods": "tarone", "effects": [0.4], "runs": 3, "rng": 0, "workers": 1}


def simulate(n_pairs, rng):
    stems = rng.choice(["b", "c"], n_pairs)
    return fsr.Simulation([stem + end for stem in stems for end in ("", "a")], "a")


def spec(simulate):
    return fsr.LanguageSpec("texts", "", Sound, options=[fsr.MAX_LENGTH], simulate=simulate)


def test_languages_and_sizes_give_the_rows_of_separate_calls():
    settings = QUICK | {"methods": ["fsr-u", "tarone"], "designs": "fixed"}
    study = fsr.calibrate(["itemsets", spec(simulate)], n_records=[200, 20], **settings)
    table = study.to_frame()
    assert table["language"].tolist() == ["itemsets"] * 4 + ["texts"] * 4
    assert table["n_records"].tolist() == [20, 20, 200, 200] * 2
    assert table["conditional"].tolist() == [False, True] * 4
    alone = fsr.calibrate("itemsets", n_records=200, **settings).to_frame()
    pd.testing.assert_frame_equal(table[2:4].reset_index(drop=True), alone)
    assert study.planted == "{chips, salsa}; a"
    assert "The power of fsr-u stays below a half" in repr(study)
    axes = study.plot().axes
    assert [each.get_title() for each in axes[:2]] == ["itemsets", "texts"]
    assert axes[0].lines[1].get_xydata().tolist() == [[20, 0], [200, 1]]


def test_the_ideal_threshold_is_the_null_quantile():
    def at(value):
        return fsr.MethodSpec("", "", lambda *_: fsr.Threshold(value, 0.4, []), conditional=True)

    one_item = ConditionLanguage({"a": np.arange(400) < 200})
    settings = {"designs": "fixed", "effects": [0], "runs": 199, "rng": 0, "workers": 1}
    table = fsr.calibrate(one_item, methods=[at(0.5), "tarone"], **settings).to_frame()
    exact = (hypergeom.ppf(0.95, 400, 160, 200) - 80) / 400
    assert table["ideal"][0] == pytest.approx(exact, abs=1.1 / 400)
    assert table["threshold"][0] == 0.5 and table.loc[1, ["threshold", "ideal"]].isna().all()
    above = fsr.calibrate(one_item, methods=at(table["ideal"][0] + 1e-9), **settings)
    assert 0 < above.to_frame()["fwer"][0] <= 0.05


def test_the_users_records_get_a_planted_pattern_of_their_own(planted):
    study = fsr.calibrate(planted.language, n_records=400, **QUICK)
    rows = study.to_frame()[["language", "design", "n_records", "power"]].to_numpy().tolist()
    assert rows == [[planted.name, "fixed", 1000, 1], [planted.name, "fresh", 400, 1]]


@pytest.mark.parametrize("design", ["fixed", "fresh"])
def test_a_pattern_of_any_frequency_shifts_the_rate_by_the_effect(design):
    population = given(fsr.language("subgroups", {"x": np.arange(1000) < 200}))
    drawn = DESIGNS[design](
        Setting(population, {}, 1000, 0.3, False), 0.2, np.random.default_rng(0)
    )
    [(pattern, *_)] = population.language.search(population.holds, 0.5, 0, 1)
    samples = [drawn.draw() for _ in range(20)]
    holds = np.concatenate([each.language.cover(pattern) for each in samples])
    labels = np.concatenate([each.labels for each in samples])
    assert labels[holds].mean() - labels[~holds].mean() == pytest.approx(0.2, abs=0.025)
    assert labels.mean() == pytest.approx(0.3, abs=0.01)


def test_a_language_that_cannot_be_built_again_has_no_fresh_design():
    language = Sound(texts(np.random.default_rng(0), 60))
    study = fsr.calibrate([language, language], **QUICK)
    assert study.to_frame()["language"].tolist() == ["Sound", "Sound (2)"]
    assert "fresh design is left out" in repr(study)
    for settings, message in [
        ({"designs": "fresh"}, "fsr.language"),
        ({"designs": "rare"}, "needs a simulator"),
        ({"options": {"max_length": 1}}, "Leave out"),
        ({"n_records": []}, "at least one"),
    ]:
        with pytest.raises(fsr.InputError, match=message):
            fsr.calibrate(language, **settings)


@pytest.mark.parametrize(
    ("records", "message"),
    [(Sound(["a"] * 9), "none can be planted"), (pd.DataFrame({"a": [1]}), "fsr.language")],
)
def test_unusable_records_are_refused(records, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.calibrate(records)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (lambda n: None, "TypeError"),
        (lambda n, rng: (["b", "a"] * n, "a"), "gave a tuple"),
        (lambda n, rng: fsr.Simulation(["a"] * n, "a"), "250 records for 250 pairs"),
        (lambda n, rng: fsr.Simulation(["b", "a"] * n, ("a",)), "is a tuple"),
        (lambda n, rng: fsr.Simulation(["b", "a"] * n, "'a'"), "best that do are 'a'"),
        (lambda n, rng: fsr.Simulation(["a", "b"] * n, "a"), "second of each pair"),
        (lambda n, rng: fsr.Simulation(["b", "a"] * n, "a", {"depth": 1}), "no option 'depth'"),
        (lambda n, rng: fsr.Simulation([0, 1] * n, "a"), "refused"),
    ],
)
def test_a_wrong_simulator_is_named(wrong, message):
    with pytest.raises(fsr.PluginError, match=f"simulator of 'texts' is wrong.*{message}"):
        fsr.calibrate(spec(wrong), **QUICK)


def test_the_conformance_check_takes_a_spec_and_names_its_wrong_simulator():
    check_language(spec(simulate))
    with pytest.raises(fsr.PluginError, match="gave a list"):
        check_language(spec(lambda n, rng: []))


def test_the_command_takes_a_file_or_several_languages(fsr_command, write):
    words = "--methods", "tarone", "--runs", 1, "--effects", 0.4, "-o", "a.csv"
    path = write("1 a\n0 b\n0 a b\n0 c\n" * 50)
    assert "rate 0.25" in fsr_command("calibrate", "itemsets", path, "--label-first", *words).stderr
    assert pd.read_csv("a.csv")["n_records"].tolist() == [200, 500]
    assert "needs a file" in fsr_command("calibrate", "itemsets", "--label-first", code=2).stderr
    fsr_command("calibrate", "itemsets,sequences", "--n-records", "20,40", "--tolerated", 1, *words)
    table = pd.read_csv("a.csv")
    assert table["language"].tolist() == ["itemsets"] * 2 + ["sequences"] * 2
    assert set(table["method"]) == {"tarone (tolerated=1)"}
