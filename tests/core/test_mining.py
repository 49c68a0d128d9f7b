import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework.core import algorithm, bounds
from fsr_framework.records.frames import take

METHODS = ["fsr-c", "fsr-u", "fsr-u-sharp", "fsr-u-ub", "wy"]


class Columns:
    """Only the five required members, and nothing inherited."""

    def __init__(self, held):
        self.held, self.n_records = held, len(held)

    def cover(self, pattern):
        return self.held[:, pattern[0]]

    def max_frequency(self):
        return self.held.mean(axis=0).max()

    def sup_quality(self, labels, center):
        return ((labels - center) @ self.held).max(axis=1, initial=0) / self.n_records

    def search(self, labels, center, threshold, top_k):
        rows = [((j,), c.sum(), labels[c].sum()) for j, c in enumerate(self.held.T)]
        rows = [row for row in rows if (row[2] - center * row[1]) / self.n_records >= threshold]
        return sorted(rows, key=lambda row: center * row[1] - row[2])[:top_k]


@pytest.fixture
def columns():
    held = np.random.default_rng(0).random((2000, 4)) < 0.5
    return Columns(held), held[:, 2]


@pytest.mark.parametrize("method", METHODS)
def test_a_bare_class_runs_under_every_method(columns, method):
    result = fsr.mine(*columns, method=method, rng=0)
    # Without a bound on its covers, the union is over all 2^m and finds nothing.
    assert [each.pattern for each in result] == ([] if method == "fsr-u-ub" else [(2,)])
    assert len(result.deviations) == {"wy": 999, "fsr-u-ub": 0}.get(method, 10)
    assert result.to_frame()["p_adjusted"].notna().any() == (method in ("fsr-c", "wy"))


@pytest.mark.parametrize("method", METHODS[:3])
def test_labels_are_drawn_and_centred_where_the_method_says(columns, method):
    language, labels = columns
    calls = []
    language.sup_quality = lambda drawn, center: (
        calls.append((drawn.mean(), center)) or [0.01] * len(drawn)
    )
    result = fsr.mine(language, labels, method=method, resamples=200, rng=0)
    m, k = len(labels), labels.sum()
    p, (low, high) = k / m, bounds.bernstein_interval(m, k, 0.05)
    drawn_at, centred_at, center, threshold = {
        "fsr-c": (
            p,
            p,
            p,
            bounds.conditional_threshold(0.01, m, k, 200, 0.05, language.max_frequency()),
        ),
        "fsr-u": (high, low, high, bounds.unconditional_threshold(0.01, m, k, 200, 0.05)),
        "fsr-u-sharp": (
            p,
            p,
            bounds.exact_interval(m, k, 0.05)[1],
            bounds.sharp_threshold(0.01, m, k, 200, 0.05),
        ),
    }[method]
    assert calls == [(pytest.approx(drawn_at, abs=0.004), centred_at)]
    assert (result.center, result.threshold) == pytest.approx((center, threshold))


@pytest.mark.parametrize("method", METHODS)
def test_every_language_finds_its_planted_pattern(planted, method):
    language = fsr.language(planted.name, take(planted.records, np.arange(3000) % 1000))
    result = fsr.mine(language, np.tile([0, 1], 1500), method=method, rng=0)
    assert str(result.patterns[0].pattern) == planted.pattern


def test_one_seed_gives_one_result_whatever_the_workers(planted):
    runs = [
        fsr.mine(planted.language, planted.labels, top_k=3, rng=5, workers=n) for n in (1, 2, 7)
    ]
    assert len({(each.patterns, each.deviations.tobytes()) for each in runs}) == 1


def test_batches_do_not_change_the_result(columns, monkeypatch):
    whole = fsr.mine(*columns, method="wy", resamples=40, rng=0)
    monkeypatch.setattr(algorithm, "BATCH_LABELS", 1)
    batched = fsr.mine(*columns, method="wy", resamples=40, rng=0)
    np.testing.assert_allclose(batched.deviations, whole.deviations)


def test_resamples_do_not_echo_data_that_was_made_with_the_same_seed():
    feature = np.random.default_rng(0).random(2000) < 0.5
    result = fsr.mine(Columns(feature[:, np.newaxis]), feature, rng=0)
    assert result.deviations.max() < 0.04


def test_a_drawn_seed_repeats_the_run(columns):
    first = fsr.mine(*columns)
    assert fsr.mine(*columns, rng=first.seed).threshold == first.threshold


def test_truncated_means_that_more_passed():
    language = fsr.language("itemsets", [["a", "b"], []] * 200)
    runs = [fsr.mine(language, [1, 0] * 200, top_k=k, rng=0) for k in (2, 3, None)]
    assert [(len(each), each.truncated) for each in runs] == [(2, True), (3, False), (3, False)]


def test_frame_distinct_and_diverse():
    language = fsr.language("itemsets", ([["a", "b"]] * 3 + [["c"]] * 2 + [[]] * 5) * 200)
    result = fsr.mine(language, ([1] * 5 + [0] * 5) * 200, rng=0)
    first = result.to_frame().drop(columns=["pattern", "p_adjusted"]).iloc[0].to_dict()
    assert first.pop("direction") == "higher"
    assert first == pytest.approx(
        {
            "length": 1,
            "support": 600,
            "positives": 600,
            "frequency": 0.3,
            "positive_rate": 1,
            "lift": 2,
            "quality": 0.15,
        }
    )
    assert [str(each.pattern) for each in result] == ["{a}", "{b}", "{a, b}", "{c}"]
    assert [str(each.pattern) for each in result.distinct()] == ["{a}", "{c}"]
    assert result.diverse(3).patterns == result.distinct().patterns
    assert result.to_mlxtend().iloc[2, :2].to_dict() == {
        "support": 0.3,
        "itemsets": frozenset("ab"),
    }


@pytest.mark.parametrize(
    "labels",
    [
        [" Yes", "no", "NO", "yes"],
        np.array([1.0, 0.0, 0.0, 1.0]),
        [1, -1, -1, 1],
        pd.Series([0, 1, 1, 0], index=[30, 10, 40, 20], dtype="Int64"),
        pd.Series([False, True, True, False], index=[30, 10, 40, 20], dtype="bool[pyarrow]"),
        pd.DataFrame({"y": pd.Categorical(["no", "yes", "yes", "no"])}, index=[30, 10, 40, 20]),
    ],
)
def test_labels_in_any_form_meet_their_records(labels):
    frame = pd.DataFrame({"x": ["a", "b", "b", "a"]}, index=[10, 20, 30, 40])
    closest = fsr.mine(fsr.language("subgroups", frame), labels, rng=0).closest
    assert (str(closest.pattern), closest.positives) == ("x == 'a'", 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"labels": [0, 1]}, "3 records but 2 labels"),
        ({"labels": [1, 1, 1]}, "both classes"),
        ({"labels": [0, 1, 2]}, "'0', '1', '2'"),
        ({"labels": [0, 1, None]}, "missing"),
        ({"labels": "y"}, "one value for each record"),
        ({"labels": pd.Series([0, 1, 0], index=[5, 6, 7])}, "to_numpy"),
        ({"delta": 1}, "between 0 and 1"),
        ({"delta": float("nan")}, "between 0 and 1"),
        ({"resamples": 0}, "at least 1"),
        ({"top_k": 2.5}, "whole number"),
        ({"workers": 0}, "at least 1"),
        ({"rng": -1}, "at least 0"),
        ({"method": "fsr-cc"}, "Did you mean 'fsr-c'"),
        ({"language": pd.DataFrame()}, "fsr.language"),
        ({"client": "localhost"}, "distributed.Client"),
    ],
)
def test_refuses(arguments, message):
    language = fsr.language("subgroups", pd.DataFrame({"x": [1, 2, 3]}))
    with pytest.raises(fsr.FSRError, match=message):
        fsr.mine(**{"language": language, "labels": [0, 1, 0], **arguments})


def test_importing_and_help_load_no_heavy_library():
    script = (
        "import sys; from fsr_framework.cli.main import fsr;"
        "fsr(['mine', 'subgraphs', '--help'], standalone_mode=False);"
        "assert not {'numba', 'pandas', 'networkx', 'scipy'} & set(sys.modules)"
    )
    assert b"--memory-limit" in subprocess.check_output([sys.executable, "-c", script])
