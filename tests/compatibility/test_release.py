"""Programs written against the releases keep working. These tests pass at the latest too."""

import json
import pickle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import released
from scipy.special import expit
from sklearn.base import clone

import fsr_framework as fsr
from fsr_framework import io, options
from fsr_framework.testing import RULES, check_language


def recorded(release, name):
    return json.loads((released.HERE / release / name).read_text())


def unpickled(release, name):
    return pickle.loads((released.HERE / release / name).read_bytes())


def assert_same_columns(now, then):
    for name, column in then.items():
        is_text = name in ("pattern", "direction", "target", "trend")
        assert now[name] == (column if is_text else pytest.approx(column, rel=1e-9, abs=0)), name


@pytest.mark.parametrize("method", released.METHODS)
@pytest.mark.parametrize("run", released.RUNS)
def test_a_seed_keeps_its_result(run, method):
    then, now = recorded("5555c7b", "seeds.json")[f"{run}, {method}"], released.seeded(run, method)
    for name in ("numbers", "p_adjusted"):
        assert now.pop(name) == pytest.approx(then.pop(name), rel=1e-11, abs=0)
    assert now == then


@pytest.mark.parametrize("setting", released.SETTINGS)
@pytest.mark.parametrize("run", released.FILES)
def test_a_seed_keeps_its_result_on_either_side_and_within_strata(run, setting):
    then = recorded("f58a9f9", "seeds.json")[f"{run}, {setting}"]
    assert_same_columns(released.seeded_table(run, setting), then)


@pytest.mark.parametrize("name", recorded("f58a9f9", "saved.json"))
def test_saved_results_and_findings_open_whole(name, tmp_path):
    then, data = recorded("f58a9f9", "saved.json")[name], released.dataset(name.split("-")[0])
    loaded = fsr.load(released.HERE / "f58a9f9" / f"{name}.json", data.records)
    assert then["support"] == [loaded.cover(each.pattern).sum() for each in loaded] != []
    for found in (loaded, unpickled("f58a9f9", "saved.pickle")[name]):
        assert_same_columns(released.as_table(found), then)
        applied = fsr.apply(found, data.records, data.labels)
        assert applied["positives"].tolist() == then["positives"]
        assert applied["direction"].tolist() == then["direction"]
        assert "even one reported pattern is unrelated" in found._repr_html_()
        found.save(tmp_path / "again.json")
        assert_same_columns(released.as_table(fsr.load(tmp_path / "again.json")), then)


@pytest.mark.parametrize("setting", released.LATER_SETTINGS)
@pytest.mark.parametrize("run", released.FILES)
def test_a_seed_keeps_its_result_for_numbers_classes_and_other_error_rates(run, setting):
    now = released.as_table(released.mined(run, **released.LATER_SETTINGS[setting]))
    assert_same_columns(now, recorded("e2af62c", "seeds.json")[f"{run}, {setting}"])


@pytest.mark.parametrize("name", recorded("e2af62c", "saved.json"))
def test_saved_numbers_classes_and_trends_open_whole(name, tmp_path):
    then, source = recorded("e2af62c", "saved.json")[name], name.split("-")[0]
    records = released.rents()[0] if source == "rents" else released.dataset(source).records
    loaded = fsr.load(released.HERE / "e2af62c" / f"{name}.json", records)
    for found in (loaded, unpickled("e2af62c", "saved.pickle")[name]):
        assert_same_columns(released.as_table(found), then)
        assert fsr.apply(found, records)["support"].tolist() == then["support"] != []
        assert "at most 5%" in found._repr_html_()
        found.save(tmp_path / "again.json")
        assert_same_columns(released.as_table(fsr.load(tmp_path / "again.json")), then)


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_pickled_transformers_of_any_outcome_give_the_features_that_they_did():
    for name, step, names, features in unpickled("e2af62c", "fitted.pickle"):
        records = released.rents()[0] if name == "rents" else released.dataset(name).records
        assert step.transform(records)[:20] == pytest.approx(np.array(features))
        assert step.get_feature_names_out().tolist() == names
        assert clone(step).get_params() == step.get_params()


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_pickled_pipelines_predict_what_they_did():
    for name, pipeline, chances in unpickled("f58a9f9", "fitted.pickle"):
        records = released.dataset(name).records
        # An older scikit-learn cannot run its own part of the pickle, so its sum is done here.
        log_odds = pipeline[0].transform(records) @ pipeline[1].coef_[0] + pipeline[1].intercept_
        assert expit(log_odds)[:40] == pytest.approx(chances)
        assert len(pipeline[0].get_feature_names_out()) == pipeline[1].coef_.size
        assert clone(pipeline[0]).get_params() == pipeline[0].get_params()


@pytest.mark.parametrize("release", released.RELEASES)
def test_every_name_keeps_its_arguments(release):
    now = released.signatures()
    for name, then in recorded(release, "signatures.json").items():
        if {name, name.rpartition(".")[2]} & released.UNLISTED:
            continue
        for each, (kind, default) in then.items():
            assert now[name][each][0] == kind, (name, each)
            assert default in ("required", now[name][each][1]), (name, each)  # it may gain one
        positional = [each for each, (kind, _) in then.items() if kind != "KEYWORD_ONLY"]
        assert [each for each in now[name] if each in positional] == positional, name
        by_position = [each for each in positional if not then[each][0].startswith("VAR")]
        assert list(now[name])[: len(by_position)] == by_position, name
        assert all(now[name][each][1] != "required" for each in now[name].keys() - then), name


@pytest.mark.parametrize("release", released.RELEASES)
def test_every_command_keeps_its_flags(release):
    now = released.flags()
    for command, then in recorded(release, "flags.json").items():
        for flag, (default, choices) in then.items():
            new_default, new_choices = now[command][flag]
            if (command, flag) != ("explain subgroups", "--bins"):  # its choice of cuts may improve
                assert new_default == default, (command, flag)
            assert not new_choices or set() < set(choices) <= set(new_choices), (command, flag)


def test_tuples_keep_their_fields():
    from fsr_subgroups import Condition

    assert fsr.Match._fields == ("pattern", "support", "positives")
    assert fsr.Discovery._fields == ("pattern", "support", "positives", "quality", "p_adjusted")
    assert Condition._fields == ("column", "operator", "values")


def test_pickled_transformers_and_results_still_work():
    fitted, result = unpickled("5555c7b", "fitted.pickle")
    for name, (transformer, supports) in fitted.items():
        data = released.dataset(name)
        assert transformer.transform(data.records).sum(axis=0).tolist() == supports
        again = clone(transformer).fit(data.records, data.labels)
        assert list(again.get_feature_names_out()) == list(transformer.get_feature_names_out())
    assert result.to_frame()["pattern"].map(str).tolist() == ["a", "a and b"]
    assert "2 significant" in repr(result)


class Letters:
    """A stranger's language, with the five members alone. It gives plain tuples."""

    def __init__(self, words):
        self.words, self.n_records = words, len(words)

    def cover(self, pattern):
        return np.array([pattern in word for word in self.words])

    def max_frequency(self):
        return max(self.cover(letter).mean() for letter in "abc")

    def sup_quality(self, labels, center):
        covers = np.array([self.cover(letter) for letter in "abc"])
        return ((labels - center) @ covers.T).max(axis=1, initial=0) / self.n_records

    def search(self, labels, center, threshold, top_k):
        counts = [(c, int(self.cover(c).sum()), int(labels[self.cover(c)].sum())) for c in "abc"]
        kept = [
            (c, s, a) for c, s, a in counts if s and (a - center * s) / len(labels) >= threshold
        ]
        return sorted(kept, key=lambda each: center * each[1] - each[2])[:top_k]


def largest_supremum(language, labels, delta, resamples, rng):
    rate = labels.mean()
    suprema = fsr.null_suprema(language, lambda: rng.permutation(labels), resamples, rate)
    return fsr.Threshold(suprema.max() + 1e-9, rate, suprema, lambda s, a: np.full(len(s), delta))


def read_words(path, encoding=None):
    pairs = [line.split() for line in io.read_lines(path, encoding)]
    return fsr.Dataset([word for _, word in pairs], [label for label, _ in pairs], ["Words."])


def simulate_words(n_pairs, rng):
    stems = rng.choice(["b", "c", "bc"], n_pairs).tolist()
    return fsr.Simulation([stem + end for stem in stems for end in ("", "a")], "a", {})


@pytest.fixture
def stranger(install):
    language = fsr.LanguageSpec(
        "letters",
        "Letters.",
        lambda words, max_length, strata="mine": Letters(words),
        # `strata` is the plugin's own: a flag that the commands gained later must not clash.
        options=[fsr.MAX_LENGTH, fsr.Option("strata", str, "Its own.", choices=["mine"])],
        read=read_words,
        read_options=[options.ENCODING],
        simulate=simulate_words,
    )
    method = fsr.MethodSpec(
        "largest", "Largest.", largest_supremum, conditional=True, resamples=39, advice="try it"
    )
    hooks = {"fsr_languages": lambda: [language], "fsr_methods": lambda: [method]}
    plugin = type("Plugin", (), {k: staticmethod(fsr.hookimpl(v)) for k, v in hooks.items()})
    install(stranger=lambda: plugin)
    return SimpleNamespace(words=["ab", "b", "ac", "c"] * 500, labels=[1, 0] * 1000)


def test_a_strangers_language_and_method(stranger):
    language = fsr.language("letters", stranger.words)
    check_language("letters", rules=RULES, rng=1)
    for method in [*released.METHODS, "largest"]:
        result = fsr.mine(language, stranger.labels, method=method, rng=0)
        assert [each[:4] for each in result] == [("a", 1000, 1000, 0.25)] * (method != "fsr-u-ub")
    assert result.patterns[0].p_adjusted == 0.05
    assert fsr.apply(result, ["a", "b"])["support"].tolist() == [1]


def test_a_strangers_plugin_on_the_command_line(stranger, fsr_command, write):
    path = write("".join(map("{} {}\n".format, stranger.labels, stranger.words)))
    words = "letters", path, "--seed", 0, "--strata", "mine"
    fsr_command("mine", *words, "--method", "largest", "-o", "a.json", "--report", "a.html")
    assert [each.pattern for each in fsr.load("a.json")] == ["a"]
    assert "largest" in fsr_command("compare", *words, "--methods", "fsr-c,largest").stdout
    assert "100.0%" in fsr_command("apply", "a.json", path).stdout
    assert "found, at rank 1" in fsr_command("demo", "letters", "--method", "largest").stdout


def test_a_result_keeps_its_members(tmp_path):
    data = released.dataset("subgroups")
    result = fsr.mine(fsr.language("subgroups", data.records), data.labels, rng=0, workers=1)
    columns = "pattern length support positives frequency positive_rate lift quality p_adjusted"
    assert list(result.to_frame())[:9] == columns.split()
    assert list(result.to_mlxtend())[:2] == ["support", "itemsets"]
    assert (len(result), len(result.distinct()), len(result.diverse(3))) == (41, 41, 3)
    assert list(result.timings) == ["resampling", "search", "result"]
    best = result.patterns[0]
    assert (best.length, result.cover(best.pattern).sum()) == (2, 500)
    assert best.pattern.conditions[0] == ("plan", "==", ("basic",))
    result.save(tmp_path / "a.json")
    result.to_csv(tmp_path / "a.csv")
    assert len(pd.read_csv(tmp_path / "a.csv")) == 41
    applied = fsr.apply(fsr.load(tmp_path / "a.json", data.records), data.records, data.labels)
    columns = "pattern support frequency positives positive_rate lift rows"
    assert list(applied)[:7] == columns.split()


def test_findings_keep_their_members(tmp_path):
    data = released.dataset("subgroups")
    language = fsr.language("subgroups", data.records, bins="tails")
    found = fsr.explain(language, data.labels, alternative="greater", max_findings=1)
    [finding] = found
    assert found[0] is finding and found.cover(finding.pattern).sum() == finding.support
    assert finding.interval[0] < finding.positive_rate < finding.interval[1]
    assert (finding.direction, finding.twins, found.method) == ("higher", (), "tarone")
    assert finding.other_rate < found.positive_rate and finding.auc == found.auc > 0.5
    assert finding.p_adjusted < 0.05 and finding.log10_p < finding.log10_p_adjusted
    assert set(recorded("f58a9f9", "saved.json")["subgroups-findings"]) <= set(found.to_frame())
    found.to_csv(tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.csv")["support"].tolist() == [finding.support]


def test_the_studies_keep_their_members():
    data = released.dataset("itemsets")
    language = fsr.language("itemsets", data.records)
    compared = fsr.compare(language, data.labels, methods=["fsr-c", "wy"], resamples=19, rng=0)
    columns = "method resamples threshold center discoveries truncated overlap seconds"
    assert list(compared.to_frame()) == columns.split()
    assert list(compared.patterns())[-2:] == ["fsr-c", "wy"]
    assert (len(compared.results), len(compared.notes)) == (2, 1)
    study = fsr.calibrate("itemsets", methods=["wy"], resamples=19, effects=[0.2], runs=9, rng=3)
    assert (study.planted, study.seed) == ("{chips, salsa}", 3)
    assert study.to_frame()["design"].tolist() == ["fixed", "fresh"]
    assert (study.to_frame()["power"] * 9).round().tolist() == [9, 8]
    bound = fsr.power(n_features=20, n_records=100_000)
    assert (bound.n_records, round(bound.quality, 6)) == (100_000, 0.067878)
    assert 0 < bound.deviation < bound.threshold < bound.log_covers


def test_a_readers_table_keeps_its_members(write):
    table = io.read_table(write("Size,kind,y\n1.5,a,yes\n2,b,no\n", "t.csv"), header=True)
    assert (list(table.frame), list(table.notes)) == (["Size", "kind", "y"], [])
    assert table.find("size", "--target") == "Size"
    assert table.numbers("Size").tolist() == [1.5, 2]
    assert list(table.text("kind")) == ["a", "b"]
    assert list(table.labels("y")) == ["yes", "no"]
    assert table.typed("Size").tolist() == [1.5, 2]


@pytest.mark.parametrize(
    "name",
    [
        "fsr_subgroups.fine.families:Thresholds",
        "fsr_subgroups.fine.families:Categories",
        "fsr_subgroups.fine.families:Ranks",
        "fsr_subgroups.fine.tiers:Cuts",
        "fsr_framework.engine.residuals.conditions:Choices",
        "fsr_framework.engine.conjunctions.language:Column",
    ],
)
def test_the_classes_in_pickled_findings_on_a_table_can_be_made(name):
    kind = pickle.loads("c{}\n{}\n.".format(*name.split(":")).encode())
    assert isinstance((tuple if issubclass(kind, tuple) else object).__new__(kind), kind)
