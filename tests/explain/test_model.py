"""The model, against scikit-learn."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import log_loss, roc_auc_score

from fsr_framework.explaining.model import Model, Response, Term


def fitted(values, strata, covers):
    return Model.of(Response.of(values, strata), (Term(each.view(np.uint8)) for each in covers))


@pytest.mark.parametrize("n_strata", [1, 4])
def test_the_fit_is_that_of_a_logistic_regression(n_strata):
    rng = np.random.default_rng(0)
    covers, strata = rng.random((3, 3000)) < 0.3, rng.integers(n_strata, size=3000)
    labels = rng.random(3000) < expit([1, -0.7, 0.3] @ covers + 0.5 * strata - 1)
    model = fitted(labels, strata, covers)

    def regression(n_covers):
        design = np.c_[np.eye(n_strata)[strata], covers[:n_covers].T]
        fit = LogisticRegression(C=1e9, fit_intercept=False, tol=1e-8).fit(design, labels)
        return fit.coef_[0, n_strata:], fit.predict_proba(design)[:, 1]

    (terms, chances), (_, fewer) = regression(3), regression(2)
    assert model.coefficients == pytest.approx(terms, abs=0.01)
    assert labels - model.residuals() == pytest.approx(chances, abs=0.003)
    saved = 2 * 3000 * (log_loss(labels, fewer) - log_loss(labels, chances))
    assert model.minus(2).deviance - model.deviance == pytest.approx(saved, abs=0.1)
    [estimate] = model.minus(2).merged().score([Term(covers[2].view(np.uint8))]).gains()
    assert estimate == pytest.approx(saved, rel=0.03)
    within = [(labels[strata == h], (terms @ covers)[strata == h]) for h in range(n_strata)]
    pairs = [y.sum() * (~y).sum() for y, _ in within]
    aucs = [roc_auc_score(*each) for each in within]
    assert model.auc() == pytest.approx(np.average(aucs, weights=pairs))


def test_pure_covers_and_strata_of_one_class_leave_the_fit_finite():
    labels = np.repeat([True, False, True, False], 50)
    strata = np.repeat([0, 0, 1, 2], 50)
    model = fitted(labels, strata, [labels, labels])
    assert model.residuals() == pytest.approx(0, abs=0.02)
    assert model.auc() == 1


@pytest.mark.parametrize("n_strata", [1, 4])
def test_the_fit_of_a_number_is_that_of_a_linear_regression(n_strata):
    rng = np.random.default_rng(0)
    covers, strata = rng.random((3, 3000)) < 0.3, rng.integers(n_strata, size=3000)
    values = rng.normal([10, -7, 3] @ covers + 5 * strata, 8)
    design = np.c_[np.eye(n_strata)[strata], covers.T]
    expected = LinearRegression(fit_intercept=False).fit(design, values).coef_[n_strata:]
    assert fitted(values, strata, covers).coefficients * values.std() == pytest.approx(
        expected, 1e-3
    )
