import numpy as np
import pytest

import fsr_framework as fsr
from fsr_framework.studies.designs import DESIGNS, Setting


def study(language="itemsets", **settings):
    found = fsr.calibrate(language, resamples=39, rng=0, workers=1, **settings)
    return found.to_frame().set_index(["design", "method", "effect"]).sort_index()


def test_permutations_fail_where_patterns_are_null_only_one_by_one():
    table = study(designs="joint", methods=["wy", "tarone"], runs=20).loc["joint"]
    assert table["holds"].to_dict() == {("tarone", 0): True, ("wy", 0): False}


def test_every_item_of_the_joint_design_is_null():
    setting = Setting("itemsets", {}, 40_000, 0.4, lowers=False)
    language, labels, *_ = DESIGNS["joint"](setting, 0, np.random.default_rng(0)).draw()
    found = language.search(labels, labels.mean(), -1, None)
    assert len(found) == 200
    assert [a / s for _, s, a in found] == pytest.approx([0.1] * 200, abs=0.01)


@pytest.mark.parametrize("language", ["subgroups", "itemsets"])
def test_fishers_test_sees_a_rare_pattern_that_leverage_misses(language):
    settings = {"effects": [0.6], "n_records": 3000, "runs": 2}
    table = study(language, designs="rare", methods=["wy", "tarone"], **settings)
    assert table["power"].tolist() == [1, 0]


@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_strata_remove_a_confounded_pattern_and_keep_a_real_one(alternative):
    table = study(
        designs=["confounded", "stratified"],
        methods=["wy-fisher", "tarone"],
        effects=[0, 0.4],
        runs=10,
        alternative=alternative,
    )
    assert table.loc[("confounded", "wy-fisher", 0), "fwer"] > 0.5
    assert table.loc["stratified", "holds"].to_dict() == {
        ("wy-fisher", 0): True,
        ("wy-fisher", 0.4): True,
    }
    assert table.loc[("stratified", "wy-fisher", 0.4), "power"] == 1


@pytest.mark.parametrize("design", ["fixed", "fresh", "rare", "confounded"])
@pytest.mark.parametrize("lowers", [False, True])
def test_the_planted_pattern_shifts_the_rate_by_the_effect(design, lowers):
    setting, rng = Setting("itemsets", {}, 120, 0.3, lowers), np.random.default_rng(0)
    drawn = DESIGNS["stratified" if design == "confounded" else design](setting, 0.2, rng)
    [[planted, *_]] = drawn.population.language.search(drawn.population.holds, 0.5, 0, 1)
    samples = [drawn.draw() for _ in range(100)]
    holds = np.concatenate([each.language.cover(planted) for each in samples])
    labels = np.concatenate([each.labels for each in samples])
    site = np.concatenate([each.strata for each in samples]) if drawn.gives_strata else True
    shift = labels[holds & site].mean() - labels[~holds & site].mean()
    assert shift == pytest.approx(-0.2 if lowers else 0.2, abs=0.04)
    assert labels[~holds if design == "rare" else ...].mean() == pytest.approx(0.3, abs=0.02)


def test_a_discovery_is_judged_by_its_direction():
    settings = {"designs": "fixed", "effects": [0.8], "runs": 3, "alternative": "two-sided"}
    # Here `plan == 'plus'` truly has fewer positives, and is found to.
    table = study("subgroups", methods="fsr-c", n_records=2000, **settings)
    assert table[["fwer", "power"]].to_numpy().tolist() == [[0, 1]]

    def lax(language, labels, delta, resamples, rng):
        return fsr.Threshold(-1, labels.mean(), np.zeros(0))

    everything = fsr.MethodSpec("everything", "", lax, conditional=True)
    settings |= {"alternative": "greater", "options": {"max_length": 1}}
    assert study(methods=everything, **settings)["fwer"].tolist() == [1]


def test_tiny_strata_of_one_class_report_nothing():
    table = study(designs="stratified", methods="wy", effects=[0], n_records=4, runs=20)
    assert table["fwer"].tolist() == [0]


def test_the_command_runs_every_method_and_explains_its_designs(fsr_command):
    words = "--effects", 0, "--runs", 1, "--resamples", 19, "--alternative", "two-sided"
    shown = fsr_command("calibrate", "itemsets", "--designs", "joint,stratified", *words).stdout
    assert all(name in shown for name in ("fsr-u-ub", "tarone", "one coin", "cannot adjust"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"designs": "stratified", "methods": "tarone"}, "cannot adjust for strata"),
        ({"designs": "rare", "effects": [0.7]}, "rare design lies from 0 to 0.6"),
        ({"designs": "rare", "effects": [0.5], "alternative": "less"}, "from 0 to 0.4"),
        ({"alternative": "both"}, "two-sided"),
    ],
)
def test_refuses(settings, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.calibrate("itemsets", **settings)


@pytest.mark.parametrize(
    ("design", "method"), [("repeated", "tarone"), ("outcome", "tarone"), ("size", "wy")]
)
def test_a_trap_is_mended_and_shown_unmended(design, method):
    table = fsr.calibrate(
        "sequences",
        options={"max_length": 2},
        designs=[design],
        methods=[method],
        effects=[0, 0.4],
        runs=12,
        resamples=39,
        rng=0,
        workers=1,
    ).to_frame()
    null, planted = table.itertuples()
    assert null.fwer <= 2 / 12 and null.fwer_unmended >= 5 / 12
    assert planted.power >= 10 / 12


@pytest.mark.parametrize("design", ["outcome", "size"])
def test_a_table_has_no_outcome_event_and_no_size(design):
    with pytest.raises(fsr.InputError, match="Choose another design"):
        fsr.calibrate("subgroups", designs=[design], runs=1)
