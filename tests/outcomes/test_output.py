"""The results for numbers and classes as a frame, a file and a page, and on other records."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework.sklearn import SignificantPatterns

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(RNG.random((600, 3)) < 0.3, columns=["hot", "thin", "red"])
FAULT = pd.Series(np.select([FRAME.hot, FRAME.thin], ["<burn>", "=void"], "none"), name="fault")
FAULT = FAULT.where(RNG.random(600) < 0.8, "none")
COST = pd.Series(100 * FRAME.hot + RNG.normal(500, 30, 600), name="cost").round(2)
OUTCOMES = {"classes": FAULT, "numeric": COST}


def mined(kind, **settings):
    language = fsr.language("subgroups", FRAME, max_length=2)
    return fsr.mine(language, OUTCOMES[kind], outcome=kind, **{"method": "tarone", **settings})


@pytest.mark.parametrize("method", ["tarone", "fsr-c"])
@pytest.mark.parametrize("kind", OUTCOMES)
def test_one_file_holds_them_whole(kind, method, tmp_path):
    results = mined(kind, method=method, alternative="two-sided", rng=0)
    results.save(tmp_path / "a.json")
    for again in (fsr.load(tmp_path / "a.json", FRAME), pickle.loads(pickle.dumps(results))):
        pd.testing.assert_frame_equal(again.to_frame(), results.to_frame())
        assert (repr(again), again._repr_html_()) == (repr(results), results._repr_html_())
        best = max(again.values(), key=len)
        assert best.cover(best.patterns[0].pattern).sum() == best.patterns[0].support
    best.save(tmp_path / "one.json")
    assert fsr.load(tmp_path / "one.json").target_title == best.target_title


@pytest.mark.parametrize(
    "damage", [{"results": []}, {"results": 3}, {"patterns": [{"result": 9}]}, {"patterns": [{}]}]
)
def test_a_damaged_file_is_refused(damage, tmp_path):
    mined("classes").save(path := tmp_path / "a.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(fsr.InputError, match="not a whole saved result"):
        fsr.load(path)


def test_the_names_of_classes_stay_text(tmp_path):
    results = mined("classes")
    results.report(tmp_path / "a.html")
    results.to_csv(tmp_path / "a.csv")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "fault = &lt;burn&gt;" in page and "<burn>" not in page + results._repr_html_()
    assert "unrelated to fault is at most 5%" in page
    assert set(pd.read_csv(tmp_path / "a.csv")["target"]) == {"<burn>", "'=void", "none"}


@pytest.mark.parametrize("kind", OUTCOMES)
def test_apply_counts_each_patterns_own_target(kind):
    results = mined(kind)
    columns = ["target", "pattern", "support", "positives", "lift"]
    applied = fsr.apply(results, FRAME, OUTCOMES[kind][::-1])
    pd.testing.assert_frame_equal(applied[columns], results.to_frame()[columns])
    if kind == "numeric":
        assert applied["mean"].tolist() == pytest.approx([COST[e].mean() for e in applied["rows"]])
    first = max(results.values(), key=len)
    alone = fsr.apply(first, FRAME[:1], OUTCOMES[kind][:1])
    assert alone["target"].tolist() == [first.target] * len(first) != []


def test_with_nothing_significant_the_closest_is_named():
    language = fsr.language("subgroups", FRAME)
    results = fsr.mine(language, COST.sample(frac=1, random_state=0).array, outcome="auto", rng=0)
    assert list(results.to_frame())[:2] == ["target", "pattern"] and results.to_frame().empty
    assert "The closest is" in results._repr_html_()
    assert fsr.apply(results, FRAME, COST).empty


@pytest.mark.parametrize("kind", OUTCOMES)
def test_without_outcome_the_error_names_it(kind):
    language = fsr.language("subgroups", FRAME)
    with pytest.raises(fsr.InputError, match=f'outcome="{kind}"'):
        fsr.mine(language, OUTCOMES[kind])
    assert isinstance(fsr.mine(language, FRAME.hot, outcome="auto"), fsr.Result)
    with pytest.raises(fsr.InputError, match="1 of the labels are missing"):
        fsr.mine(language, OUTCOMES[kind].mask(FRAME.index == 3), outcome=kind)


def test_one_record_is_drawn_from_each_unit():
    results = mined("numeric", unit=np.arange(600) // 2)
    for cut, result in results.items():
        assert (result.n_records, result.n_positives) == (300, (COST[result.rows] >= cut).sum())


@pytest.mark.parametrize("kind", OUTCOMES)
def test_read_keeps_the_values_and_says_what_it_took(kind, write):
    labels = OUTCOMES[kind].mask(FRAME.index == 3)
    path = write(FRAME.assign(y=labels).to_csv(index=False), "a.csv")
    for outcome in (kind, "auto"):
        data = fsr.read("subgroups", path, target="y", outcome=outcome)
        assert list(data.labels) == labels.dropna().tolist() and len(data.records) == 599
        assert ("has 3 classes" if kind == "classes" else "is a number from") in data.notes[0]
    with pytest.raises(fsr.InputError, match=f"--outcome {kind}"):
        fsr.read("subgroups", path, target="y")


@pytest.mark.parametrize("kind", OUTCOMES)
def test_the_transformer_gives_each_cover_once(kind):
    step = SignificantPatterns(n_patterns=4, method="tarone", outcome="auto")
    features = step.fit_transform(FRAME, OUTCOMES[kind])
    assert features.shape == (600, 4) == np.unique(features, axis=1).shape
    frame = pickle.loads(pickle.dumps(step)).result_.to_frame()
    assert frame["support"].tolist() == features.sum(axis=0).tolist()
    assert frame["pattern"].map(str).tolist() == step.get_feature_names_out().tolist()
    assert frame["target"].nunique() >= 3 and step.result_.outcome == kind
    assert isinstance(step.fit(FRAME, FRAME.hot.map({True: "b", False: "a"})).result_, fsr.Result)


@pytest.mark.parametrize("kind", OUTCOMES)
def test_the_command_mines_saves_and_applies(kind, fsr_command, write):
    path = write(FRAME.assign(y=OUTCOMES[kind]).to_csv(index=False), "a.csv")
    words = "subgroups", path, "--target", "y", "--method", "tarone", "--max-length", 2
    assert f"--outcome {kind}" in fsr_command("mine", *words, code=2).stderr
    shown = fsr_command("mine", *words, "--outcome", "auto", "-o", "a.json").stdout
    assert "unrelated to y is at most 5%" in shown and "hot == True" in shown
    expected = mined(kind).to_frame()
    pd.testing.assert_frame_equal(fsr.load("a.json").to_frame(), expected)
    fsr_command("apply", "a.json", path, "--target", "y", "-o", "rows.csv")
    assert pd.read_csv("rows.csv")["positives"].tolist() == expected["positives"].tolist()


@pytest.mark.parametrize("command", [["mine"], ["mine", "--outcome", "auto"], ["explain"]])
def test_the_commands_name_a_stray_label(command, fsr_command, write):
    path = write("x,y\n" + "a,yes\nb,no\n" * 30 + "a,yse\n", "a.csv")
    refused = fsr_command(command[0], "subgroups", path, "--target", "y", *command[1:], code=2)
    assert "a few are 'yse'" in refused.stderr
