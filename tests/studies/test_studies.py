import math
from dataclasses import replace

import numpy as np
import pytest

import fsr_framework as fsr
from fsr_framework.core import bounds
from fsr_framework.core.algorithm import Algorithm
from fsr_framework.hooks.registry import method_specs
from fsr_framework.studies.population import simulated
from fsr_framework.studies.power import deviation_bound

BROKEN = fsr.MethodSpec(
    "broken",
    "",
    Algorithm(lambda m, k, delta: (k / m, k / m), lambda e: e.deviation),
    conditional=True,
)


@pytest.mark.parametrize("language", ["subgroups", "itemsets", "sequences", "subgraphs"])
def test_the_error_rate_holds_and_a_broken_method_is_caught(language):
    methods = [replace(each, resamples=min(each.resamples, 19)) for each in method_specs(None)]
    study = fsr.calibrate(
        language, methods=[*methods, BROKEN], effects=[0], runs=20, n_records=200, rng=0
    )
    holds = study.to_frame().groupby("method")["holds"].sum().to_dict()
    assert holds == {**{each.name: 2 for each in methods}, "broken": 0}


def test_power_rises_and_overlapping_patterns_are_no_errors():
    study = fsr.calibrate("itemsets", methods="fsr-c", effects=[0.05, 0.8], runs=10, rng=0)
    table = study.to_frame()
    assert table["power"].tolist() == [0, 1, 0, 1]
    assert table["fwer"].tolist() == [0] * 4
    assert len(study.plot().axes) == 2


def test_patterns_are_judged_by_their_true_quality():
    population = simulated("itemsets", 300, {}, np.random.default_rng(0))
    found = population.language.search(np.ones(600, bool), 0, 0, None)
    signs = {
        str(pattern): np.sign(population.correlation(population.language.cover(pattern)))
        for pattern, _, _ in found
    }
    assert [signs[each] for each in ("{chips}", "{bread, salsa}")] == [1, 1]
    assert [signs[each] for each in ("{bread}", "{bread, milk}")] == [0, 0]


def test_conditional_power_is_the_papers_formula():
    m, d, z, c, p, delta = 10**6, 20, 3, 10, 0.3, 0.05
    size = math.e**3 * d * m**2 / z**3
    expected = (
        math.sqrt(2 * p * (1 - p) * z * math.log(size / 4) / m)
        + math.sqrt(math.log(2 / delta) / (2 * c * m))
        + z * math.log(size / 4) / (3 * m)
        + math.sqrt(2 * p * (1 - p) * math.log(4 / delta) / m)
        + math.sqrt(math.log(4 / delta) / (2 * c * m))
        + math.sqrt(2 * z * math.log(size / (2 * delta)) / m)
    )
    assert fsr.power(n_records=m, n_features=d, positive_rate=p).quality == pytest.approx(expected)


@pytest.mark.parametrize("method", ["fsr-c", "fsr-u"])
def test_the_records_needed_are_the_fewest_that_do(method):
    needed = fsr.power(quality=0.02, n_features=9, method=method)
    assert (
        needed.quality
        <= 0.02
        < fsr.power(n_records=needed.n_records - 1, n_features=9, method=method).quality
    )


def test_the_ceiling_allows_for_the_shift_of_fsr_u():
    language = fsr.language("itemsets", [["a"]] * 1000)
    deviation = fsr.mine(language, [0, 1] * 500, method="fsr-u", rng=0).deviations.mean()
    assert deviation == pytest.approx(0.12, abs=0.01)
    assert deviation_bound(1000, 10, (0.5, 0.5), 1, 0, 0.05) == pytest.approx(0.012, abs=0.001)
    assert deviation < deviation_bound(
        1000, 10, bounds.bernstein_interval(1000, 500, 0.05), 1, 0, 0.05
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fsr.power(n_features=3), "either"),
        (lambda: fsr.power(n_features=3, quality=0.3), "0.25"),
        (lambda: fsr.power(n_features=3, quality=0.1, method="wy"), "calibrate"),
        (lambda: fsr.calibrate("itemsets", effects=[0.9]), "from 0 to 0.8"),
        (lambda: fsr.calibrate("itemsets", designs=["new"]), "fresh"),
    ],
)
def test_refuses(call, message):
    with pytest.raises(fsr.InputError, match=message):
        call()
