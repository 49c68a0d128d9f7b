"""bins="tails"."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import fsr_framework as fsr
from fsr_subgroups.binning import choose_cuts


@pytest.mark.parametrize(
    ("values", "cuts"),
    [
        (np.arange(1000), [20, 100, 300, 500, 700, 900, 980]),
        (np.arange(1, 1001) / 1003, [0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98]),
        (np.repeat([3, 1, 2], 50), [2, 3]),
        (np.repeat(np.arange(10), [660, 190, 75, 35, 17, 10, 6, 3, 2, 2]), [1, 2, 3, 5, 7]),
    ],
)
def test_the_cuts_are_round_and_reach_the_tails(values, cuts):
    assert choose_cuts(values, "tails").tolist() == cuts


def test_a_column_that_is_mostly_zero_is_cut_at_any_and_among_the_rest():
    cuts = choose_cuts(np.r_[np.zeros(9200, int), 114 + 13 * np.arange(800)], "tails")
    assert cuts[0] == 1
    assert len(cuts) >= 3


def test_dates_are_cut_at_the_start_of_a_year_a_month_or_a_day():
    times = pd.date_range("2015-03-07 05:11", periods=5000, freq="17h").to_numpy()
    cuts = pd.DatetimeIndex(choose_cuts(times, "tails"))
    assert (cuts == cuts.normalize()).all()
    assert cuts[3] == pd.Timestamp("2020-01-01")


@given(st.data(), st.sampled_from(["f8", "f4", "i8", "u8", "i1", "m8[s]"]))
def test_every_cut_parts_the_values_in_a_new_place(data, kind):
    values = data.draw(arrays(kind, st.integers(0, 60), fill=st.nothing()))
    values = values[values == values]
    cuts = choose_cuts(values, "tails")
    below = [0, *(np.count_nonzero(values < cut) for cut in cuts), len(values)]
    assert len(cuts) <= 7
    assert (len(cuts) > 0) == (len(np.unique(values)) > 1)
    assert not len(values) or (np.diff(below) > 0).all()


def test_a_pattern_in_the_tail_is_found():
    frame = pd.DataFrame({"x": np.arange(1000)})
    language = fsr.language("subgroups", frame, bins="tails")
    [best] = language.search(frame["x"].to_numpy() >= 980, 0.02, 0.0, 1)
    assert (str(best.pattern), best.support, best.positives) == ("x >= 980", 20, 20)
    assert "in the tails" in " ".join(language.describe())
