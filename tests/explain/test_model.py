"""The logistic model and the beam, against SciPy, scikit-learn and plain enumeration."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss, roc_auc_score

import fsr_framework as fsr
from fsr_framework.engine.conjunctions.beam import Aim
from fsr_framework.explaining.model import Model


@pytest.mark.parametrize("n_strata", [1, 4])
def test_the_fit_is_that_of_a_logistic_regression(n_strata):
    rng = np.random.default_rng(0)
    covers, strata = rng.random((3, 3000)) < 0.3, rng.integers(n_strata, size=3000)
    labels = rng.random(3000) < expit([1, -0.7, 0.3] @ covers + 0.5 * strata - 1)
    model = Model.of_strata(labels, strata).plus_all(covers)

    def regression(n_covers):
        design = np.c_[np.eye(n_strata)[strata], covers[:n_covers].T]
        fit = LogisticRegression(C=1e9, fit_intercept=False, tol=1e-8).fit(design, labels)
        return fit.coef_[0, n_strata:], fit.predict_proba(design)[:, 1]

    (terms, chances), (_, fewer) = regression(3), regression(2)
    assert model.terms == pytest.approx(terms, abs=0.01)
    assert model.fitted() == pytest.approx(chances, abs=0.002)
    saved = 2 * 3000 * (log_loss(labels, fewer) - log_loss(labels, chances))
    assert model.gain_over(model.minus(2)) == pytest.approx(saved, abs=0.05)
    within = [(labels[strata == h], (terms @ covers)[strata == h]) for h in range(n_strata)]
    pairs = [y.sum() * (~y).sum() for y, _ in within]
    aucs = [roc_auc_score(*each) for each in within]
    assert model.auc() == pytest.approx(np.average(aucs, weights=pairs))


def test_pure_covers_and_strata_of_one_class_leave_the_fit_finite():
    labels = np.repeat([True, False, True, False], 50)
    strata = np.repeat([0, 0, 1, 2], 50)
    model = Model.of_strata(labels, strata).plus_all([labels, labels])
    assert model.fitted() == pytest.approx(labels * 1.0, abs=0.01)
    assert model.auc() == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_beam_meets_the_best_pattern_of_each_length(seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.integers(3, size=(2000, 5)), columns=list("abcde")).astype(str)
    fitted = np.full(2000, 0.5)
    labels = rng.random(2000) < np.where((table[["a", "c", "d"]] == "1").all(axis=1), 1, 0.5)
    language = fsr.language("subgroups", table)
    proposed = {str(each) for each in language.propose(labels, fitted, [Aim(1, [1, 1, 1])])}
    masks = {(name, value): (table[name] == value).to_numpy() for name in table for value in "012"}

    def z(parts):
        cover = np.all([masks[part] for part in parts], axis=0)
        return (labels - fitted)[cover].sum() / np.sqrt(cover.sum() * (1 - cover.mean()) + 1e-9)

    for length in (1, 2, 3):
        best = max(itertools.combinations(masks, length), key=z)
        assert " and ".join(f"{name} == {value!r}" for name, value in best) in proposed
