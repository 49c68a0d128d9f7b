"""`mine` on numbers and classes, against exhaustive sums over each class or cut."""

import math

import numpy as np
import pytest
from fisher.test_oracle import exhaustive
from fisher_oracle import SIDES, seeing_draws

import fsr_framework as fsr
from fsr_framework.hooks.registry import registry

LANGUAGES = ["table bitsets", "basket bitsets", "sequences", "subgraphs", "five members"]
M = 200


def case(path, kind, monkeypatch):
    """The oracle, an outcome that leans on two patterns, and its labels for any class or cut."""
    rng = np.random.default_rng(LANGUAGES.index(path))
    oracle = exhaustive(path, M, rng, monkeypatch)
    one, other = oracle.matrix[np.argsort(np.abs(oracle.support - M / 3), kind="stable")[[0, 9]]]
    if kind == "numeric":
        values = np.exp(2 * one - other + rng.normal(size=M)).round(1)
        return oracle, values, lambda cut: values >= cut
    values = np.where(rng.random(M) < 0.3, rng.choice(list("abc"), M), np.where(one, "a", "b"))
    return oracle, values, lambda name: values == name


@pytest.mark.parametrize("path", LANGUAGES)
@pytest.mark.parametrize("kind", ["numeric", "classes"])
def test_tarone(path, kind, monkeypatch):
    oracle, values, labels_of = case(path, kind, monkeypatch)
    for alternative, sides in SIDES.items():
        settings = {"method": "tarone", "alternative": alternative, "top_k": None, "delta": 0.21}
        results = fsr.mine(oracle.language, values, outcome=kind, **settings)
        assert list(results) == list("abc") if kind == "classes" else len(results) in (6, 7)
        assert len(results.to_frame()) == sum(map(len, results.values())) >= (sides != ["lower"])
        for target, result in results.items():
            labels, share = labels_of(target), 0.21 / len(results) / len(sides)
            sided = {each: labels ^ (each == "lower") for each in sides}
            scores = {each: oracle.fisher(y[np.newaxis])[0] for each, y in sided.items()}
            needed = {each: -math.log(oracle.tarone_level(y, share)) for each, y in sided.items()}
            found = oracle.assert_found(result, labels, scores, needed, strict=False)
            levels = [needed[result.direction(each.pattern)] for each in result]
            adjusted = 0.21 * np.exp(np.array(levels) - found)
            assert [each.p_adjusted for each in result] == pytest.approx(adjusted, rel=1e-8)


@pytest.mark.parametrize("path", LANGUAGES)
@pytest.mark.parametrize("kind", ["numeric", "classes"])
def test_permutations_within_strata(path, kind, monkeypatch):
    oracle, values, labels_of = case(path, kind, monkeypatch)
    strata, settings = np.arange(M) % 3, {"resamples": 83, "delta": 0.5, "top_k": None, "rng": 0}
    with seeing_draws() as drawn:
        results = fsr.mine(
            oracle.language, values, outcome=kind, method="wy-fisher", strata=strata, **settings
        )
    assert any(map(len, results.values()))
    for (target, result), vectors in zip(
        results.items(), np.split(np.array(drawn), len(results)), strict=True
    ):
        labels = labels_of(target)
        own, *null = oracle.adjusted(np.vstack([labels, vectors]), strata, "wy-fisher")
        needed = np.sort(np.max(null, axis=1))[-(42 // len(results))]
        oracle.assert_found(result, labels, {"higher": own}, {"higher": needed}, strict=True)


@pytest.mark.parametrize("method", registry().methods)
def test_every_method_runs_each_label_at_its_share(method):
    rng = np.random.default_rng(0)
    held = rng.random((3000, 4)) < 0.5
    values = np.where(rng.random(3000) < 0.9, held[:, 0], 2)
    language, settings = (
        fsr.language("itemsets", held),
        {"method": method, "resamples": 199, "rng": 1},
    )
    for kind, labels_of in (("classes", values.__eq__), ("numeric", values.__ge__)):
        results = fsr.mine(language, values, outcome=kind, delta=0.06, **settings)
        for target, result in results.items():
            alone = fsr.mine(language, labels_of(target), delta=0.06 / len(results), **settings)
            assert [each[:4] for each in result] == [each[:4] for each in alone]
            assert (result.threshold, result.delta) == (alone.threshold, 0.06)
        assert results[1].patterns
        fixed = "fixed beforehand" in (result.assumes or "")
        assert fixed == (kind == "numeric" and not result.conditional)
