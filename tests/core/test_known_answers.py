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
