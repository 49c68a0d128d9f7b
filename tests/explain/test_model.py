"""The model, against scikit-learn."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import LinearRegression, LogisticRegression, PoissonRegressor
from sklearn.metrics import log_loss, roc_auc_score

from fsr_framework.explaining.choosing.model import Model, Observations
from fsr_framework.explaining.choosing.terms import Terms
from fsr_framework.outcomes.binary import Binary
from fsr_framework.outcomes.losses import BinomialLoss, PoissonLoss, SquaredLoss
from fsr_framework.search import ConditionLanguage
from fsr_framework.tables.conditions import conditions_of


def fitted(loss, strata, covers):
    conditions = conditions_of(ConditionLanguage(dict(zip("abc", covers, strict=False))))
    terms = Terms(conditions, None, len(strata))
    rules = [terms.rule([conditions.columns[column].span(0)]) for column in range(len(covers))]
    return Model(Observations(loss, strata, len(strata)), rules, None)


def coefficients(model):
    return np.concatenate(list(model.coefficients.values()))


@pytest.mark.parametrize("n_strata", [1, 4])
def test_the_fit_is_that_of_a_logistic_regression(n_strata):
    rng = np.random.default_rng(0)
    covers, strata = rng.random((3, 3000)) < 0.3, rng.integers(n_strata, size=3000)
    labels = rng.random(3000) < expit([1, -0.7, 0.3] @ covers + 0.5 * strata - 1)
    model = fitted(BinomialLoss(labels), strata, covers)

    def regression(n_covers):
        design = np.c_[np.eye(n_strata)[strata], covers[:n_covers].T]
        fit = LogisticRegression(C=1e9, fit_intercept=False, tol=1e-8).fit(design, labels)
        return fit.coef_[0, n_strata:], fit.predict_proba(design)[:, 1]

    (terms, chances), (_, fewer) = regression(3), regression(2)
    assert coefficients(model) == pytest.approx(terms, abs=0.02)
    assert labels - model.moments.residuals == pytest.approx(chances, abs=0.01)
    saved = 2 * 3000 * (log_loss(labels, fewer) - log_loss(labels, chances))
    smaller = Model(model.observed, model.terms[:2], model)
    assert smaller.loss - model.loss == pytest.approx(saved, abs=0.15)
    assert smaller.score(model.terms[2:]).gains() == pytest.approx([saved], rel=0.05)
    within = [(labels[strata == h], (terms @ covers)[strata == h]) for h in range(n_strata)]
    pairs = [y.sum() * (~y).sum() for y, _ in within]
    aucs = [roc_auc_score(*each) for each in within]
    auc = Binary(labels, np.ones(3000, bool)).goodness(model.predictions, strata)
    assert auc == pytest.approx(np.average(aucs, weights=pairs))


def test_pure_covers_and_strata_of_one_class_leave_the_fit_finite():
    labels = np.repeat([True, False, True, False], 50)
    strata = np.repeat([0, 0, 1, 2], 50)
    model = fitted(BinomialLoss(labels), strata, [labels, labels])
    assert model.moments.residuals == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("n_strata", [1, 4])
def test_the_fit_of_a_number_is_that_of_a_linear_regression(n_strata):
    rng = np.random.default_rng(0)
    covers, strata = rng.random((3, 3000)) < 0.3, rng.integers(n_strata, size=3000)
    values = rng.normal([10, -7, 3] @ covers + 5 * strata, 8)
    design = np.c_[np.eye(n_strata)[strata], covers.T]
    expected = LinearRegression(fit_intercept=False).fit(design, values).coef_[n_strata:]
    assert coefficients(
        fitted(SquaredLoss(values), strata, covers)
    ) * values.std() == pytest.approx(expected, 1e-3)


def test_counts_are_fitted_for_their_exposure_and_successes_for_their_trials():
    rng = np.random.default_rng(1)
    covers, exposure = rng.random((3, 3000)) < 0.3, rng.integers(1, 9, 3000)
    effects, strata = [1, -0.7, 0.3] @ covers - 1, np.zeros(3000, int)
    events = rng.poisson(exposure * np.exp(effects))
    peer = PoissonRegressor(alpha=0, tol=1e-8).fit(covers.T, events / exposure, exposure)
    model = fitted(PoissonLoss(events, exposure), strata, covers)
    assert coefficients(model) == pytest.approx(peer.coef_, abs=0.01)
    successes = rng.binomial(exposure, expit(effects))
    peer = LogisticRegression(C=1e9, tol=1e-8)
    peer.fit(np.tile(covers, 2).T, np.repeat([1, 0], 3000), np.r_[successes, exposure - successes])
    model = fitted(BinomialLoss(successes, exposure), strata, covers)
    assert coefficients(model) == pytest.approx(peer.coef_[0], abs=0.015)
