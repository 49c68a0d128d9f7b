"""Figures from exhaustive enumeration of public data."""

import numpy as np
import pytest
from public import PUBLIC

import fsr_framework as fsr

pytestmark = pytest.mark.usefixtures("data")


def mined_on(name, **options):
    data = PUBLIC[name].read()
    return fsr.language(PUBLIC[name].language, data.records, **options), data.labels


@pytest.mark.parametrize(
    ("name", "options", "occurring", "good", "best", "counts"),
    [
        ("mushroom", {"max_length": 2}, 3455, 543, 0.182375542, (3540, 3188)),
        ("mushroom-items", {"max_length": 2}, 3455, 543, 0.182375542, (3540, 3188)),
        ("a9a", {"max_length": 2}, 5438, 91, 0.094764782, (14976, 6692)),
        ("splice", {"max_length": 5, "max_gap": 1}, 1542, 42, 0.068728098, (1908, 678)),
        ("aslbu", {"max_length": 2}, 14447, 186, 0.120583393, (107, 91)),
        ("aslbu", {"max_length": 2, "max_gap": 2}, 5292, 32, 0.120583393, (107, 91)),
        ("starcraft", {"max_length": 2}, 1174, 0, 0.008380611, (10926, 5913)),
        ("MUTAG", {"max_length": 5}, 1280, 81, 0.105336125, (77, 71)),
        ("Mutagenicity", {"max_length": 3}, 938, 34, 0.066442086, (1965, 1376)),
        ("Mutagenicity-gspan", {"max_length": 3}, 938, 34, 0.066442086, (1965, 1376)),
        ("NCI1", {"max_length": 3}, 597, 7, 0.061636386, (1386, 947)),
    ],
)
def test_known_answers(name, options, occurring, good, best, counts):
    language, labels = mined_on(name, **options)
    found = language.search(labels, labels.mean(), -1, None)
    assert (len(found), found[0][1:]) == (occurring, counts)
    assert len(language.search(labels, labels.mean(), 0.02, None)) == good
    assert language.sup_quality(labels[np.newaxis], labels.mean()) == pytest.approx(
        [best], abs=6e-10
    )


@pytest.mark.parametrize(
    ("name", "options", "occurring", "tarone", "levels", "about"),
    [
        ("mushroom", {"max_length": 2}, 3455, (3167, 1194), (4.3e-5, 7.0e-5), 1202),
        ("groceries", {"max_length": 2}, 9638, (3258, 443), (3.0e-5, 4.3e-5), 510),
        ("splice", {"max_length": 5, "max_gap": 1}, 1542, (1365, 103), (4.1e-5, 6.6e-5), 105),
        ("MUTAG", {"max_length": 5}, 1280, (145, 42), (2.8e-3, 4.0e-3), 73),
    ],
)
def test_fishers_test(name, options, occurring, tarone, levels, about):
    """`levels` are the 4% and 6% points of the least p-value over 10,000 other permutations."""
    language, labels = mined_on(name, **options)
    assert len(language.search(labels, 0, -1, None)) == occurring
    result = fsr.mine(language, labels, method="tarone")
    assert (result.delta / result.level, len(result)) == pytest.approx(tarone, rel=1e-9)
    result = fsr.mine(language, labels, method="wy-fisher", resamples=9999, rng=0)
    assert levels[0] <= result.level <= levels[1]
    assert len(result) == pytest.approx(about, rel=0.03)


@pytest.mark.parametrize(
    ("name", "counts"), [("mushroom", [1219, 1205]), ("groceries", [994, 581])]
)
def test_fdr_and_tolerated(name, counts):
    methods = "fdr", fsr.method("tarone", tolerated=4)
    assert [len(fsr.mine(*mined_on(name, max_length=2), method=each)) for each in methods] == counts


def test_mushroom_thresholds():
    result = fsr.mine(*mined_on("mushroom", max_length=5), rng=0)
    assert result.patterns[0].quality == pytest.approx(0.193768, abs=5e-7)
    assert result.threshold == pytest.approx(0.0285, abs=0.0015)
    result = fsr.mine(*mined_on("mushroom", max_length=3), method="wy", rng=0)
    assert result.threshold == pytest.approx(0.0087, abs=0.0003)


@pytest.mark.parametrize(("method", "threshold"), [("fsr-u", 0.094), ("fsr-u-sharp", 0.042)])
def test_abalone_unconditional_thresholds(method, threshold):
    result = fsr.mine(*mined_on("abalone", max_length=3), method=method, resamples=10, rng=0)
    assert result.threshold == pytest.approx(threshold, abs=0.004)
