"""The transformer keeps scikit-learn's contract."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.utils.estimator_checks import check_estimator

from fsr_framework.sklearn import FindingFeatures, SignificantPatterns

X = np.tile([[1, 0], [0, 1], [1, 1], [0, 0]], (100, 1))
Y = X[:, 0] > 0


@pytest.mark.parametrize("transformer", [SignificantPatterns, FindingFeatures])
def test_the_checks_of_scikit_learn_pass(transformer):
    check_estimator(transformer(options={"max_length": 1}), on_skip=None)


@pytest.mark.parametrize(
    ("language", "make"),
    [("subgroups", np.array), ("subgroups", np.ndarray.tolist), ("itemsets", sparse.csr_array)],
)
def test_another_width_is_refused(language, make):
    model = SignificantPatterns(language, random_state=0).fit(make(X), Y)
    assert model.n_features_in_ == 2
    assert model.transform(make(X))[:, 0].tolist() == Y.tolist()
    with pytest.raises(ValueError, match="3 features"):
        model.transform(make(np.c_[X[:, 1], X]))


@pytest.mark.parametrize("language", ["subgroups", "itemsets"])
def test_other_names_are_refused(language):
    frame = pd.DataFrame(X, columns=["a", "b"])
    model = SignificantPatterns(language, random_state=0).fit(frame, Y)
    assert model.feature_names_in_.tolist() == ["a", "b"]
    with pytest.raises(ValueError, match="feature names"):
        model.transform(frame.rename(columns={"b": "c"}))
    with pytest.raises(ValueError, match="input_features"):
        model.get_feature_names_out(["b", "a"])


def test_records_that_are_no_table_have_no_width():
    model = SignificantPatterns("itemsets", random_state=0).fit(X, Y)
    model.fit([["a"] if each else ["b", "c"] for each in Y], Y)
    assert not hasattr(model, "n_features_in_")
    assert model.transform([["a", "x", "y"], []]).tolist() == [[1], [0]]


def test_the_lower_side_can_be_asked_for():
    baskets = [["up"] if each else ["down"] for each in Y]
    model = SignificantPatterns("itemsets", alternative="less", random_state=0).fit(baskets, Y)
    assert model.get_feature_names_out().tolist() == ["{down}"]


def test_findings_serve_as_features():
    frame = pd.DataFrame({"x": np.arange(1000)})
    model = FindingFeatures().set_output(transform="pandas").fit(frame, frame["x"] >= 980)
    assert model.transform(pd.DataFrame({"x": [5, 990]})).to_dict("list") == {"x >= 980": [0, 1]}
    assert model.findings_.language is None


@pytest.mark.parametrize(("language", "name"), [("subgroups", "milk >= 1"), ("itemsets", "{milk}")])
def test_columns_go_by_position_where_one_side_has_no_names(language, name):
    frame = pd.DataFrame(X, columns=["milk", "tea"])
    unnamed = SignificantPatterns(language, random_state=0).fit(X, Y)
    assert unnamed.get_feature_names_out(["milk", "tea"])[0] == name
    named = SignificantPatterns(language, random_state=0).fit(frame, Y)
    for model, records in [(named, X), (unnamed, frame)]:
        with pytest.warns(UserWarning, match="feature names"):
            assert model.transform(records)[:, 0].tolist() == Y.tolist()


@pytest.mark.parametrize("column", [pd.DataFrame, np.array])
def test_a_table_of_one_column_holds_the_records(column):
    molecules = column([["CCO"], ["CCN"]] * 200)
    model = SignificantPatterns("subgraphs", random_state=0).fit(molecules, [1, 0] * 200)
    assert model.transform(molecules[:2]).tolist() == [[1], [0]]
