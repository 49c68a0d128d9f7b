"""The tutorial's plugin knows nothing of Fisher's test, sides or strata, and gains them all."""

import importlib
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import fisher_exact

import fsr_framework as fsr
from fsr_framework.testing import check_language

MOTIFS = Path(__file__).parents[2] / "examples" / "fsr-motifs"


@pytest.fixture(autouse=True)
def motifs(monkeypatch, install):
    monkeypatch.syspath_prepend(MOTIFS)
    install(fsr_motifs=lambda: importlib.import_module("fsr_motifs"))


def series(rises, rng):
    """Each starts with two steps up, or else two steps down."""
    steps = rng.normal(0, 0.2, (len(rises), 4))
    steps[:, :3] = np.where(rises, 1, -1)[:, np.newaxis]
    return steps.cumsum(axis=1)


@pytest.mark.parametrize("method", ["tarone", "wy-fisher"])
@pytest.mark.parametrize(
    ("alternative", "expected"),
    [
        ("greater", {"UU": "higher"}),
        ("less", {"DD": "lower"}),
        ("two-sided", {"UU": "higher", "DD": "lower"}),
    ],
)
def test_fishers_test_on_each_side(method, alternative, expected):
    rng = np.random.default_rng(0)
    rises = rng.random(200) < 0.5
    language, labels = fsr.language("motifs", series(rises, rng)), rises ^ (rng.random(200) < 0.2)
    result = fsr.mine(language, labels, method=method, alternative=alternative, resamples=99, rng=0)
    found = result.to_frame().set_index("pattern")
    assert found["direction"].filter(["UU", "DD"]).to_dict() == expected
    for pattern, direction in expected.items():
        cover = language.cover(pattern)
        table = [[np.sum(held & each) for each in (labels, ~labels)] for held in (cover, ~cover)]
        p = fisher_exact(table, "greater" if direction == "higher" else "less").pvalue
        assert found.loc[pattern, "p_value"] == pytest.approx(p, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["wy", "wy-fisher"])
def test_strata(method):
    rng = np.random.default_rng(0)
    site = rng.random(400) < 0.5
    rises, labels = site ^ (rng.random((2, 400)) < 0.15)
    language = fsr.language("motifs", series(rises, rng))

    def found(labels, strata):
        result = fsr.mine(language, labels, method=method, strata=strata, resamples=99, rng=0)
        return [each.pattern for each in result]

    assert "UU" in found(labels, None)
    assert found(labels, site) == []
    assert "UU" in found(labels & rises, site)


def test_it_keeps_every_rule():
    records = np.random.default_rng(0).normal(0, 0.2, (30, 6))
    assert check_language("motifs", list(records)) is None


def test_the_tutorials_reader_gives_strata(install, write):
    page = (Path(__file__).parents[2] / "docs" / "new-language.md").read_text("utf-8")
    blocks, names = re.findall(r"```python\n(.*?)```", page, re.DOTALL), {"__name__": "page"}
    exec(blocks[0] + next(each for each in blocks if "STRATA_COLUMNS" in each), names)
    hook = staticmethod(fsr.hookimpl(lambda: [names["spec"]]))
    install(motifs=lambda: type("Plugin", (), {"fsr_languages": hook}))
    data = fsr.read(
        "motifs", write("y,site,a,b\n1,north,1,2\n0,south,2,1\n", "a.csv"), strata="site"
    )
    assert data.strata["site"].tolist() == ["north", "south"]
    assert np.array(data.records).tolist() == [[1, 2], [2, 1]]
