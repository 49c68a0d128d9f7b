"""What a method's author and its user see: options, guarantees, files and errors."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from method_tutorial import CHI_SQUARE
from substrings import Sound

import fsr_framework as fsr
from fsr_framework.output import summary

RNG = np.random.default_rng(0)
BASKETS = [np.flatnonzero(row).tolist() for row in RNG.random((300, 6)) < 0.4]
LABELS = RNG.random(300) < [0.8 if 0 in each else 0.2 for each in BASKETS]


@pytest.fixture(scope="module")
def language():
    return fsr.language("itemsets", BASKETS, max_length=2)


@pytest.fixture
def file(write):
    lines = (" ".join(map(str, [int(y), *each])) for y, each in zip(LABELS, BASKETS, strict=True))
    return "itemsets", write("\n".join(lines)), "--label-first"


def plugin_of(*specs):
    return lambda: type("Plugin", (), {"fsr_methods": staticmethod(fsr.hookimpl(lambda: specs))})


def giving(answer, **fields):
    return fsr.MethodSpec("mine", "", lambda *_, **__: answer, conditional=True, **fields)


def said(result):
    return " ".join(summary.guarantee(result))


@pytest.mark.parametrize(
    ("method", "claim"),
    [
        ("fdr", "The expected share of the reported patterns that are unrelated to the label is"),
        (fsr.method("tarone", tolerated=4), "more than 4 reported patterns are unrelated"),
        (fsr.method("tarone", tolerated=0), "even one reported pattern is unrelated"),
        (fsr.method(CHI_SQUARE, yates=True), "even one reported pattern is unrelated"),
    ],
)
def test_a_methods_own_words_survive_saving(language, method, claim, tmp_path):
    result = fsr.mine(language, LABELS, method=method, resamples=39, rng=0)
    result.save(tmp_path / "a.json")
    result.report(tmp_path / "a.html")
    assert claim in (tmp_path / "a.html").read_text("utf-8")
    for again in (fsr.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(result))):
        assert claim in said(again) and said(again) == said(result)
        assert summary.settings(again) == summary.settings(result)
        assert again.to_frame().equals(result.to_frame()) and len(again) > 1


def test_a_part_of_a_list_says_when_it_loses_the_bound(language, tmp_path):
    whole = fsr.mine(language, LABELS, method="fdr")
    whole.diverse(2).save(tmp_path / "a.json")
    for part in (fsr.mine(language, LABELS, method="fdr", top_k=2), fsr.load(tmp_path / "a.json")):
        assert "does not keep the bound" in said(part)
    assert "does not keep" not in said(whole) + said(whole.diverse(99))
    tolerant = fsr.method("tarone", tolerated=1)
    assert "bound" not in said(fsr.mine(language, LABELS, method=tolerant, top_k=2))
    with pytest.raises(fsr.InputError, match="bounds the FDR of a whole list"):
        fsr.explain(language, LABELS, method="fdr")


def test_explain_takes_a_strangers_score(language):
    found = fsr.explain(language, LABELS, method=CHI_SQUARE, resamples=99)
    assert [str(each.pattern) for each in found] == ["{0}"]


def test_options_become_flags(install, fsr_command, file):
    clashing = [fsr.Option("max_length", int, "Its own.", 3), fsr.Option("tolerated", str, "Text.")]
    seen = []

    def threshold(*given, **options):
        seen.append(options)
        return fsr.Threshold(0.1, 0.5, np.zeros(0))

    other = fsr.MethodSpec("my-test", "", threshold, conditional=True, options=clashing)
    install(chi=plugin_of(CHI_SQUARE, other))
    shown = fsr_command("mine", *file, "--method", "chi-square", "--yates", "--seed", 0).stdout
    assert "Method chi-square (yates=True), 999 resamples" in shown and "on chi-square" in shown
    fsr_command("mine", *file, "--method", "my-test", "--my-test-tolerated", "x")
    fsr_command("mine", *file, "--method", "my-test", "--my-test-max-length", 9)
    assert seen == [{"max_length": 3, "tolerated": "x"}, {"max_length": 9}]
    refused = fsr_command("mine", *file, "--tolerated", 4, code=2).stderr
    assert "--tolerated is an option of tarone, not of fsr-c" in refused
    shown = fsr_command("compare", *file, "--methods", "fdr,tarone", "--tolerated", 4).stdout
    assert "fdr: The expected share" in shown
    assert "tarone (tolerated=4): The chance that more than 4" in shown


@pytest.mark.parametrize("options", [{"tolerated": -1}, {"tolerated": 1.5}, {"tolerate": 1}])
def test_a_wrong_option_is_refused(options):
    with pytest.raises(fsr.InputError, match="tolerated"):
        fsr.method("tarone", **options)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (0.1, "gave a float. It must give an fsr.Threshold or"),
        (None, "gave a NoneType"),
        (fsr.Threshold(np.zeros(3), 0.5, []), "one number"),
        (fsr.Threshold(np.nan, 0.5, []), "one number"),
        (fsr.Threshold(0.1, 7, []), "the center 7"),
        (fsr.Threshold(0.1, 0.5, None), "one for each draw"),
        (fsr.Threshold(0.01, 0.5, [], lambda s, a: 0.5), "adjust each of"),
        (fsr.ScoreThreshold(np.add, 1), "a ufunc as its score"),
        (fsr.ScoreThreshold(fsr.Score(lambda s, a: 1.0), 1), "must score each pair"),
        (fsr.ScoreThreshold(fsr.Score(lambda s, a: a / (s - s)), 1), "NaN for 0 positives of 1"),
        (fsr.ScoreThreshold(fsr.Score(lambda s, a: (a - s / 2) ** 2), 1), "falls as the positives"),
        (fsr.ScoreThreshold(fsr.FisherScore(~LABELS), 1), "for labels with"),
    ],
)
def test_a_wrong_answer_is_named(language, answer, message):
    with pytest.raises(fsr.PluginError, match=message):
        fsr.mine(language, LABELS, method=giving(answer))


def test_two_sides_need_a_pair(language):
    method = giving(fsr.Threshold(0.1, 0.5, []), takes=["two_sided"])
    with pytest.raises(fsr.PluginError, match="must give a pair"):
        fsr.mine(language, LABELS, method=method, alternative="two-sided")


def test_labels_that_are_not_binary_are_refused(language):
    residuals, score = LABELS - LABELS.mean(), fsr.FisherScore(LABELS)
    for call in (
        lambda: fsr.null_suprema(language, lambda: residuals, 3, 0.0),
        lambda: fsr.PatternSearch(language).null_scores(score, lambda: residuals, 3),
        lambda: fsr.PatternSearch(language).best(score, residuals, 1),
        lambda: language.sup_quality(residuals[np.newaxis], 0.0),
        lambda: Sound(["ab"] * 300).search(residuals, 0.0, 0.1, 1),
    ):
        with pytest.raises(fsr.InputError, match="counts binary labels"):
            call()
    with pytest.raises(fsr.InputError, match="one label for each"):
        fsr.null_suprema(language, lambda: True, 3, 0.5)
    assert fsr.null_suprema(language, lambda: LABELS * 1.0, 1, 0.5) > 0


def test_calibrate_judges_each_method_by_its_own_error():
    lax = fsr.Threshold(0.002, 0.4, [])
    most_are_false = fsr.ErrorRate("most", "", lambda false, reported: false > 0.9 * reported)
    methods = [giving(lax), replace(giving(lax, bounds=most_are_false), name="lax")]
    study = fsr.calibrate(
        "itemsets", methods=methods, designs="fixed", effects=[0.4], runs=9, rng=0
    )
    table = study.to_frame()[["bounds", "fwer", "error", "holds"]]
    assert table.to_numpy().tolist() == [["FWER", 1, 1, False], ["most", 1, 0, True]]
