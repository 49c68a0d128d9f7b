"""Finer conditions, trends, and `explain` on a bare table."""

import numpy as np
import pandas as pd
import pytest
from off_grid import DESIGNS
from public import PUBLIC
from scipy.special import expit
from sklearn.model_selection import StratifiedShuffleSplit

import fsr_framework as fsr
from fsr_framework.explaining import space
from fsr_framework.explaining.choosing import proposals
from fsr_framework.sklearn import FindingFeatures

M = 3000


def texts(found):
    return [str(each.pattern) for each in found]


def labelled(frame, log_odds):
    return frame.assign(y=np.random.default_rng(1).random(len(frame)) < expit(log_odds))


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    columns = {"x": rng.random(M), "age": rng.integers(18, 90, M), "flag": rng.integers(2, size=M)}
    return pd.DataFrame(columns | {"kind": rng.choice([*"abcde"], M, p=[0.6, 0.1, 0.1, 0.1, 0.1])})


@pytest.mark.parametrize("design", DESIGNS)
def test_rules_off_the_grid_come_out(design):
    rng = np.random.default_rng(2)
    data = DESIGNS[design](rng)
    assert data.score(fsr.explain(data.language, data.labels(rng))) == ([], [])


@pytest.mark.parametrize("seed", [0, 14, 16])
def test_two_sets_of_one_column_are_not_blended(seed):
    rng = np.random.default_rng(seed)
    data = DESIGNS["sets"](rng)
    assert data.score(fsr.explain(data.language, data.labels(rng))) == ([], [])


def test_a_sharp_threshold_is_found_at_any_value_and_a_noisy_one_is_round(frame):
    [sharp] = fsr.explain(frame.assign(y=frame["x"] >= 0.61374), "y")
    assert (sharp.support, sharp.positives) == ((frame["x"] >= 0.61374).sum(),) * 2
    assert texts(fsr.explain(labelled(frame, 1.5 * (frame["x"] >= 0.6502) - 1), "y")) == [
        "x >= 0.65"
    ]


def test_a_step_in_a_column_with_many_gaps_is_not_taken_for_a_trend(frame):
    found = fsr.explain(
        {"x": frame["x"].mask(frame["kind"] == "a")}, (frame["x"] >= 0.6).to_numpy()
    )
    [finding] = found
    assert finding.trend is None
    assert [band.mean for band in finding.bands[:2]] == [0, 1]
    assert finding.bands[2].text == "x is missing"


def test_a_column_in_single_precision_is_cut_between_its_values():
    values = np.repeat(np.arange(30, dtype="f4") / 10, 20)
    frame = pd.DataFrame({"x": values, "y": values >= np.float32(2.3)})
    [finding] = fsr.explain(frame, "y")
    assert finding.support == len(frame.query(finding.pattern.to_query())) == 140


def test_flags_and_complements_read_plainly(frame):
    found = fsr.explain(labelled(frame, 1.5 * (frame["kind"] != "a") + frame["flag"] - 2), "y")
    assert texts(found)[0] == "kind != 'a'"
    assert texts(found)[1:] in (["flag == 1"], ["flag == 0"])


@pytest.mark.parametrize("rates", [(0.2, 0.2, 0.3, 0.12), (0.3, 0.3, 0.6, 0.1)])
def test_a_treatment_that_helps_some_and_harms_others_shows_both(rates):
    cells = [(arm, device) for arm in ("control", "test") for device in ("phone", "desktop")]
    rows = [
        (*cell, i < 2000 * rate)
        for cell, rate in zip(cells, rates, strict=True)
        for i in range(2000)
    ]
    found = fsr.explain(pd.DataFrame(rows, columns=["arm", "device", "y"]), "y")
    assert sorted(each.positive_rate for each in found) == [rates[3], rates[2]]


def test_a_motif_is_shown_whole():
    rng = np.random.default_rng(0)
    reads = ["".join(each) for each in rng.choice([*"ACGT"], (300, 40))]
    reads[:130] = [read[:9] + "GATTACAG" + read[17:] for read in reads[:130]]
    found = fsr.explain(
        fsr.language("sequences", reads, max_gap=1, max_length=9), np.arange(300) < 150
    )
    assert [each.pattern.display_text() for each in found] == ["GATTACAG"]


def test_the_search_claims_only_the_lengths_that_it_tried_in_full(frame, monkeypatch):
    table = labelled(frame, 2.0 * frame["flag"] - 1)
    assert "up to length" not in fsr.explain(table, "y").search
    monkeypatch.setattr(proposals, "EXACT_STEPS", 50_000)
    assert "every pattern of up to length 2" in fsr.explain(table, "y").search


def test_a_smooth_effect_is_one_trend_wherever_it_is_shown(frame, fsr_command, tmp_path):
    table = labelled(frame, (frame["age"] - 50) / 15)
    table.to_csv(tmp_path / "t.csv", index=False)
    words = "t.csv", "--target", "y", "-o", "f.json", "--report", "f.html"
    output = fsr_command("explain", "subgroups", *words).stdout
    [finding] = fsr.load(tmp_path / "f.json")
    assert finding.trend == fsr.explain(table, "y")[0].trend
    assert (str(finding.trend), len(finding.trend.bands)) == ("rises with age", 5)
    for band in finding.trend.bands:
        inside = table.query(band.text)["y"]
        assert (band.support, band.mean) == (len(inside), pytest.approx(inside.mean()))
        assert f"{band.mean:.1%}" in output
        assert f"{band.mean:.1%}" in (tmp_path / "f.html").read_text()


def test_within_strata_a_trends_bands_show_what_the_strata_would_give(frame):
    old = pd.Series(frame["age"] + 200 * frame["x"] > 154, name="old")
    table = labelled(frame[["age"]], (frame["age"] - 50) / 20 - 3.0 * old + 1)
    trend = fsr.explain(table, "y", strata=old, resamples=39)[0].trend
    rates = table["y"].groupby(old).transform("mean")
    assert [band.expected for band in trend.bands] == pytest.approx(
        [rates[table.eval(band.text)].mean() for band in trend.bands]
    )


def test_an_effect_that_rises_and_then_falls_is_no_trend(frame):
    found = fsr.explain(labelled(frame, 1 - ((frame["age"] - 62) / 20) ** 2), "y")
    assert len(found) > 0
    assert not any(each.trend for each in found)


def test_the_end_bands_of_a_trend_show_it(data):
    proofs = PUBLIC["theorem-prover"].read()
    found = fsr.explain(proofs.records, proofs.labels)
    trends = [each.trend for each in found if each.trend]
    assert trends
    for trend in trends:
        means = [band.mean - (band.expected or 0) for band in trend.bands]
        assert (means[-1] - means[0]) * (1 if trend.rises else -1) > np.ptp(means) / 2


def test_the_transformer_can_give_a_trends_numbers(frame):
    table = labelled(frame, -(frame["age"] - 50) / 15)
    finder = FindingFeatures(trends=True).fit(frame, table["y"])
    new = frame.head(4).assign(age=[0, 40, np.nan, 200])
    assert finder.get_feature_names_out().tolist() == ["trend of age"]
    assert finder.transform(new)[:, 0] == pytest.approx([0, 0.3, 0.5, 1], abs=0.02)
    assert set(FindingFeatures().fit_transform(frame, table["y"])[:, 0]) == {0, 1}


def test_given_bins_or_cuts_are_kept_to(frame):
    table = labelled(frame, 3.0 * (frame["x"] >= 0.65) - 2)
    assert "x >= 0.65" not in texts(fsr.explain(table, "y", options={"bins": 4}))
    assert texts(fsr.explain(table, "y", options={"cuts": {"x": [0.6]}})) == ["x >= 0.6"]


def test_min_support_keeps_out_the_smaller_findings(frame):
    table = labelled(frame, 4.0 * (frame["age"] >= 87) + frame["flag"] - 2)
    assert "age >= 87" in texts(fsr.explain(table, "y"))
    assert min(each.support for each in fsr.explain(table, "y", min_support=400)) >= 400


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
def test_any_librarys_table_gives_the_same_findings(frame, library):
    table, module = labelled(frame, 2.0 * (frame["age"] >= 65) - 1), pytest.importorskip(library)
    foreign = (module.DataFrame if library == "polars" else module.table)(table.to_dict("list"))
    assert fsr.explain(foreign, "y").findings == fsr.explain(table, "y").findings


def test_records_with_no_outcome_are_dropped_with_their_strata(frame):
    table = labelled(frame, 2.0 * (frame["age"] >= 65) - 1)
    gaps = table.assign(y=table["y"].astype("boolean").mask(np.arange(M) % 7 == 0))
    found = fsr.explain(gaps, "y", strata=frame["kind"].to_numpy(), resamples=39)
    kept = table[gaps["y"].notna()]
    assert found.findings == fsr.explain(kept, "y", strata=kept["kind"], resamples=39).findings
    assert found.rows.tolist() == kept.index.tolist()
    assert "Dropped 429 records that have no outcome." in found.notes


def test_labels_made_from_a_column_are_not_explained_by_that_column(frame):
    assert texts(fsr.explain(frame, frame["age"] > 50)) == []


@pytest.mark.parametrize(
    ("labels", "settings", "message"),
    [
        ("flga", {}, "Did you mean 'flag'"),
        ("flag", {"strata": "flag"}, "both the outcome and the strata"),
        ("flag", {"options": {"max_lenght": 2}}, "Did you mean 'max_length'"),
        ("flag", {"options": {"bins": "all", "max_length": 1, "fine": True}}, "--fine"),
    ],
)
def test_a_wrong_name_is_pointed_out(frame, labels, settings, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.explain(frame, labels, **settings)


def test_a_tall_table_is_searched_on_a_sample_and_tested_whole(frame, monkeypatch):
    monkeypatch.setattr(space, "MOST_OF_A_CLASS", 300)
    rule = (frame["x"] >= 0.61374) & (frame["kind"] == "a")
    found = fsr.explain(frame, rule.to_numpy())
    [finding] = found
    cover = frame.eval(finding.pattern.to_query())
    assert (finding.support, finding.positives) == (cover.sum(), (cover & rule).sum())
    assert (cover != rule).sum() <= 5
    assert "on a sample of 600 records" in found.search


def test_the_search_ends_where_a_merger_and_its_undoing_both_look_good(data):
    credit = PUBLIC["credit-g"].read()
    splits = StratifiedShuffleSplit(6, test_size=0.3, random_state=0)
    *_, (rows, _) = splits.split(credit.records, credit.labels)
    found = fsr.explain(credit.records.iloc[rows], np.asarray(credit.labels)[rows])
    assert texts(found)[0].startswith("checking_status")


def test_the_mushrooms_list_opens_with_the_odour(data):
    mushrooms = PUBLIC["mushroom"].read()
    first = fsr.explain(mushrooms.records, mushrooms.labels)[0]
    assert (str(first.pattern), first.support, first.positives) == (
        "column_5 not in ['a', 'l', 'n']",
        3796,
        3796,
    )


def test_a_condition_that_the_findings_account_for_is_named():
    cells = [
        ("a", "man", 800, 0.6),
        ("a", "woman", 200, 0.6),
        ("b", "man", 200, 0.2),
        ("b", "woman", 700, 0.2),
    ]
    rows = [(dept, who, i < n * rate) for dept, who, n, rate in cells for i in range(n)]
    found = fsr.explain(pd.DataFrame(rows, columns=["dept", "who", "y"]), "y")
    assert [each.pattern.conditions[0].column for each in found] == ["dept"]
    assert "who == &#x27;woman&#x27; (28.9% against 52.0%)" in found._repr_html_()


def test_resamples_that_are_too_few_for_half_of_delta_are_refused(frame):
    table = labelled(frame, 2.0 * frame["flag"] - 1)
    assert fsr.explain(table, "y", strata="kind", resamples=39).method == "wy-fisher"
    with pytest.raises(fsr.InputError, match="at least 39"):
        fsr.explain(table, "y", strata="kind", resamples=19)
