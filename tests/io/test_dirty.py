"""Columns that are nearly numbers, times with zones, and frames of other libraries."""

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr

AMOUNTS = [str(10 + i % 20) for i in range(200)]


def column(write, cells, **options):
    path = write("x,y\n" + "".join(f'"{cell}",{i % 2}\n' for i, cell in enumerate(cells)))
    data = fsr.read("subgroups", path, target="y", **options)
    return data.records["x"], " ".join(data.notes)


def test_a_few_strays_stop_the_run_and_one_flag_makes_them_missing(write):
    cells = [*AMOUNTS, "10 - 12", "about 6", "20+", "1,5", "2,5", "3.5"]
    with pytest.raises(fsr.InputError, match=r"line 202: '10 - 12'.*'about 6'.*--numbers 'x'"):
        column(write, cells)
    values, notes = column(write, cells, numbers="x")
    assert values.fillna(-1).tolist()[-7:] == [29, -1, -1, -1, 1.5, 2.5, 3.5]
    assert "3 cells are no numbers" in notes


def test_codes_among_numbers_stay_text(write):
    values, notes = column(write, [*AMOUNTS, "V45", "E849", "V57"])
    assert values.iloc[0] == "10"
    assert "read as text" in notes


def test_rare_decimal_commas_are_no_options():
    frame = pd.DataFrame({"x": [*AMOUNTS, "10,15", "11,17", "n.a."]})
    language = fsr.language("subgroups", frame, multi_select="auto")
    assert not any("options" in note for note in language.describe())


def test_a_number_as_the_outcome_follows_the_decimal_mark(write):
    path = write("x;y\n0,5;1.700\n1,5;2.400\n2,5;900\n")
    assert fsr.read("subgroups", path, target="y", outcome="numeric").labels.tolist()[0] == 1700


def test_na_is_a_code_under_text_only_among_codes(write):
    assert column(write, ["DE", "FR", "MZ", "NA"], text="x")[0].iloc[-1] == "NA"
    assert pd.isna(column(write, ["0123", "4567", "NA"], text="x")[0].iloc[-1])


def test_a_cut_keeps_its_zone(write, tmp_path):
    hours = np.arange(300) % 10
    for offset in ["+09:00", "+0900", "+09"]:
        times, _ = column(write, [f"2024-01-01 {10 + hour}:00:00{offset}" for hour in hours])
        assert times.tolist() == [pd.Timestamp(f"2024-01-01 {1 + hour}:00Z") for hour in hours]
    fsr.explain(times.to_frame(), hours >= 7).save(tmp_path / "found.json")
    local = times.dt.tz_convert("Asia/Tokyo").to_frame()
    assert fsr.apply(fsr.load(tmp_path / "found.json"), local)["support"].tolist() == [90]


def test_an_arrow_column_that_was_an_index_is_mined():
    pa = pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"g": ["a", "b"] * 50, "x": 1, "y": [1, 0] * 50})
    table = pa.Table.from_pandas(frame.set_index("g"))
    assert str(fsr.explain(table, "y").findings[0].pattern).startswith("g ==")
    baskets = pa.Table.from_pandas(frame.set_index("g")[["y"]])
    assert fsr.language("itemsets", baskets).n_records == 100


def test_a_frame_that_does_not_convert_says_why():
    pl = pytest.importorskip("polars")
    pytest.importorskip("pyarrow")
    frame = pl.DataFrame({"k": [1, 2], "y": [0, 1]})
    for language in ("subgroups", "itemsets", "sequences"):
        with pytest.raises(fsr.InputError, match=r"Call \.collect\(\)"):
            fsr.language(language, frame.lazy())
    with pytest.raises(fsr.InputError, match="The column 'k'"):
        fsr.explain(frame.cast({"k": pl.Int128}), "y")
    labels = frame["y"].cast(pl.Int128)
    assert len(fsr.mine(fsr.language("subgroups", frame[["k"]]), labels, method="tarone")) == 0


def test_varied_amounts_with_a_few_ranges_are_no_identifiers():
    frame = pd.DataFrame({"x": [*map(str, range(100, 200)), "1 - 5", "2 - 6"]})
    assert "amounts written as text" in " ".join(fsr.language("subgroups", frame).describe())


def test_a_cut_with_a_zone_is_not_tested_on_times_without_one():
    times = pd.DataFrame({"x": pd.date_range("2024-01-01", periods=10, tz="Asia/Tokyo").repeat(9)})
    found = fsr.explain(times, np.arange(90) >= 45)
    with pytest.raises(fsr.InputError, match="the type that it had"):
        fsr.apply(found, times["x"].dt.tz_localize(None).to_frame())


def test_dates_that_were_mined_as_text_are_not_sought_among_dates():
    days = pd.DataFrame({"x": ["2024-01-01", "2024-01-02"] * 30})
    found = fsr.mine(fsr.language("subgroups", days), [0, 1] * 30, method="tarone")
    with pytest.raises(fsr.InputError, match="the type that it had"):
        fsr.apply(found, days.astype("datetime64[us]"))


def test_a_code_far_from_the_rest_is_named():
    ages = np.arange(200) % 80 + 18
    frame = pd.DataFrame({"a": ages * 20, "b": ages, "c": ages, "d": ages - 100})
    frame.loc[:4] = -200, 999, 99, -99
    notes = [each for each in fsr.language("subgroups", frame).describe() if "far from" in each]
    assert [each.partition(" stands")[0] for each in notes] == ["In 'a', -200", "In 'b', 999"]
