import csv
import datetime
import decimal
import fractions
import html
import json
import os
import pickle
import re
import uuid
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import fsr_framework as fsr
from fsr_framework.search import ConditionLanguage
from fsr_framework.sklearn import SignificantPatterns

VERSION_1 = Path(__file__).parent / "version_1"


def assert_loads_whole(result, path):
    result.save(path)
    loaded = fsr.load(path)
    for field in fields(result):
        if field.name != "language":
            np.testing.assert_equal(getattr(loaded, field.name), getattr(result, field.name))
    return loaded


def test_saved_patterns_have_the_same_covers(planted, tmp_path):
    result = fsr.mine(planted.language, planted.labels, method="wy", rng=0)
    loaded = assert_loads_whole(result, tmp_path / "saved.json")
    table = fsr.apply(loaded, planted.records, planted.labels)
    assert len(table) > 3
    assert table["positives"].tolist() == [each.positives for each in result]
    for each, rows in zip(result, table["rows"], strict=True):
        np.testing.assert_array_equal(rows, np.flatnonzero(result.cover(each.pattern)))
    assert (
        fsr.load(tmp_path / "saved.json", planted.records).distinct().patterns
        == result.distinct().patterns
    )


def test_odd_values_survive(tmp_path):
    days = pd.Series(pd.to_datetime(["2024-01-01", "2024-06-01"] * 100, utc=True))
    columns = {
        3: [0, np.inf] * 100,
        "day": days,
        "wait": days - days[0],
        "bin": pd.cut([0, 1] * 100, 2),
    }
    frame = pd.DataFrame({**columns, "e\u0301": [(1, 2), None] * 100})
    for labels in ([0, 1] * 100, [1, 0] * 100):
        result = fsr.mine(fsr.language("subgroups", frame, max_length=1), labels, rng=0)
        assert (
            fsr.apply(assert_loads_whole(result, tmp_path / "odd.json"), frame)["support"].tolist()
            == [100] * 5
        )


@pytest.mark.parametrize(
    "value",
    [
        datetime.time(9, 30, 0, 5),
        datetime.date(2024, 2, 29),
        b"\x00\xff",
        np.bytes_(b"a"),
        decimal.Decimal("1.10"),
        fractions.Fraction(1, 3),
        uuid.UUID(int=7),
        pd.Period("2024Q2"),
        1 + 2j,
    ],
    ids=lambda value: type(value).__name__,
)
def test_any_kind_of_category_survives(tmp_path, value):
    frame = pd.DataFrame({"x": pd.Series([value, None] * 99, dtype=object)})
    result = fsr.mine(fsr.language("subgroups", frame, categorical=["x"]), [1, 0] * 99, rng=0)
    loaded = assert_loads_whole(result, tmp_path / "odd.json")
    assert fsr.apply(loaded, frame)["support"].tolist() == [99]


def test_hidden_characters_are_made_visible_in_html(tmp_path):
    language = fsr.language("subgroups", {"a\u202eb\x07": ["x", "y"] * 99, "c\u2066": 1})
    result = fsr.mine(language, [0, 1] * 99, rng=0)
    replace(result, notes=("d\u200f",)).report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    data = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    for text in (page, result._repr_html_(), data["keys"][0][0], data["shown"][0][0]):
        assert "a\\u202eb\\x07" in text
        assert not set(text) & set("\u202e\x07\u2066\u200f")


def test_plain_patterns_save_without_a_plugin(tmp_path):
    result = fsr.mine(ConditionLanguage({"a": [1, 0] * 99, "b": [1, 0] * 99}), [1, 0] * 99, rng=0)
    assert (
        str(assert_loads_whole(result, tmp_path / "plain.json").patterns[-1].pattern) == "a and b"
    )


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("subgroups", "plan == 'basic' and calls >= 3"),
        ("itemsets", "{chips, salsa}"),
        ("sequences", "pay -> error"),
        ("subgraphs", "C@1-N-O-@1"),
    ],
)
def test_format_version_1_still_opens(name, best):
    result = fsr.load(VERSION_1 / f"{name}.json")
    assert (str(result.patterns[0].pattern), len(result), result.seed) == (best, 3, 0)
    assert (result.alternative, result.level, result.strata) == ("greater", None, ())
    assert set(result.to_frame()["direction"]) == {"higher"}
    saved = json.loads((VERSION_1 / f"{name}.json").read_text())
    for field in ("threshold", "center", "deviations", "n_records", "n_positives", "notes"):
        np.testing.assert_equal(getattr(result, field), saved[field])


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("classes", "each outcome occurs"),
        ("numeric", "more than 2 reported"),
        ("fdr", "'customer_id' rep"),
    ],
)
def test_format_version_3_opens_whole(tmp_path, name, said):
    path = VERSION_1.with_name("version_3") / f"{name}.json"
    result = fsr.load(path)
    assert said in html.unescape(result._repr_html_())
    result.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())


def test_a_newer_format_is_refused(write):
    with pytest.raises(fsr.InputError, match=r"version 4.*Upgrade"):
        fsr.load(write(json.dumps({"format": "fsr-result", "version": 4})))


@given(
    st.sampled_from(sorted(VERSION_1.parent.glob("version_*/*.json"))),
    st.integers(0, 2500),
    st.text('0-[]{}",:anul', max_size=3),
)
def test_a_damaged_file_loads_or_is_refused(tmp_path, source, at, insert):
    text = source.read_text()
    (tmp_path / "damaged.json").write_text(text[:at] + insert + text[at + 2 :])
    try:
        assert all(fsr.load(tmp_path / "damaged.json").to_frame()["pattern"].map(str))
    except fsr.FSRError as error:
        assert str(error).endswith((".", "?"))


@pytest.mark.parametrize("how", ["save", "to_csv", "report"])
def test_a_failed_write_leaves_the_earlier_file(write, monkeypatch, how):
    def full(_):
        raise OSError(28, "No space left on device")

    path = write("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(fsr.FSRError, match="No space"):
        getattr(fsr.load(VERSION_1 / "itemsets.json"), how)(path)
    assert [each.read_text() for each in path.parent.iterdir()] == ["earlier"]


def test_new_records_may_lack_values_but_not_columns():
    result = fsr.load(VERSION_1 / "subgroups.json")
    new = pd.DataFrame(
        {
            "age": [50],
            "spend": [9.0],
            "region": ["x"],
            "paperless": [True],
            "plan": ["basic"],
            "calls": [None],
        }
    )
    assert fsr.apply(result, new)["support"].tolist() == [0, 0, 0]
    with pytest.raises(fsr.InputError, match="no column 'plan'"):
        fsr.apply(result, new.drop(columns="plan"))


def test_users_text_stays_text(tmp_path):
    mined = fsr.mine(
        fsr.language("subgroups", {"<script>": ["=1+1", "</script>"] * 99}), [0, 1] * 99, rng=0
    )
    mined.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert (page.count("<script"), page.count("</script>")) == (2, 2)
    assert "<script" not in mined._repr_html_()
    assert "&lt;script&gt;" in mined._repr_html_()

    items = ["=1+1", "+x", "-2", "@a"]
    fsr.mine(fsr.language("sequences", [items, []] * 99, max_length=1), [1, 0] * 99, rng=0).to_csv(
        tmp_path / "out.csv"
    )
    with (tmp_path / "out.csv").open() as file:
        assert {row["pattern"] for row in csv.DictReader(file)} == {f"'{item}" for item in items}


def test_plots(planted):
    result = fsr.mine(planted.language, planted.labels, rng=0)
    qualities, boundary = result.plot().axes
    assert qualities.lines[1].get_ydata()[0] == result.threshold
    assert (
        boundary.lines[0].get_ydata()
        >= np.interp(boundary.lines[0].get_xdata(), *boundary.lines[1].get_data())
    ).all()
    if planted.name == "subgraphs":
        assert sorted(text.get_text() for text in result.draw(1).axes[0].texts) == ["C", "N", "O"]
    else:
        with pytest.raises(fsr.PluginError, match="no draw method"):
            result.draw()


def test_the_transformer_works_under_cross_validation(planted):
    pipeline = make_pipeline(
        SignificantPatterns(planted.name, random_state=0), LogisticRegression()
    )
    classes = np.where(planted.labels, "sick", "healthy")
    assert cross_val_score(pipeline, planted.records, classes, cv=3).min() > 0.8
    fitted = pickle.loads(pickle.dumps(pipeline.fit(planted.records, classes)))
    assert fitted[0].get_feature_names_out()[0] == planted.pattern


def test_the_transformer_goes_on_when_nothing_is_significant():
    frame = pd.DataFrame({"x": [0, 0, 1, 1] * 9})
    features = (
        SignificantPatterns(random_state=0)
        .set_output(transform="pandas")
        .fit_transform(frame, [0, 1] * 18)
    )
    assert features.to_dict("list") == {"no significant pattern": [0] * 36}
