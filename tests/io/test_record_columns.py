"""Which column holds the baskets or sequences, and what their cells say besides items."""

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr

RNG = np.random.default_rng(0)
EVENTS = [RNG.integers(1, 6, RNG.integers(2, 9)).tolist() for _ in range(60)]
ITEMS = [[*map(str, events)] for events in EVENTS]


def beside(make):
    return [[make() for _ in events] for events in EVENTS]


def read(language, columns, tmp_path, **options):
    pd.DataFrame({**columns, "y": [0, 1] * 30}).to_csv(tmp_path / "t.csv", index=False)
    return fsr.read(language, tmp_path / "t.csv", target="y", **options)


@pytest.mark.parametrize("language", ["itemsets", "sequences"])
@pytest.mark.parametrize(
    "other",
    [
        {"b": beside(lambda: int(RNG.integers(10**4, 10**6)))},
        {"dwell": beside(lambda: int(RNG.integers(10, 20)))},
        {"b": beside(lambda: float(RNG.integers(9)) + 0.5)},
        {"b": beside(lambda: "2024-01-01 10:00:00")},
        {"b": ["late, lost, " * 200] * 3 + [None] * 57},
    ],
)
def test_the_guess_passes_over_times_and_remarks(language, other, tmp_path):
    data = read(language, {**other, "a": EVENTS}, tmp_path)
    assert data.records == ITEMS
    assert any("are in the column 'a'" in note for note in data.notes)


def test_letters_go_before_their_times(tmp_path):
    letters = ["".join("ABCDEF"[each] for each in events) for events in EVENTS]
    data = read("sequences", {"a": letters, "b": beside(lambda: int(RNG.integers(99)))}, tmp_path)
    assert data.records == [*map(list, letters)]


def test_two_lists_that_look_alike_stop_the_run(tmp_path):
    columns = {"a": EVENTS, "b": beside(lambda: int(RNG.integers(10, 20)))}
    with pytest.raises(fsr.InputError, match=r"'a' and 'b'.*--sequence-column"):
        read("sequences", columns, tmp_path)
    assert read("sequences", columns, tmp_path, sequence_column="a").records == ITEMS


def spelled(form, joint):
    rows = [[("school", 2 + i % 5), ("work", 1 + i % 3)] for i in range(60)]
    return [joint.join(form.format(*spell) for spell in row) for row in rows]


@pytest.mark.parametrize("form", ["({},{})", "({}, {})", "{}/{}"])
def test_spells_are_written_out(form, tmp_path):
    records = read("sequences", {"a": spelled(form, "-")}, tmp_path).records
    assert records[:2] == [["school"] * 2 + ["work"], ["school"] * 3 + ["work"] * 2]
    with pytest.raises(fsr.InputError, match="'unknown' is not a run of spells"):
        read("sequences", {"a": ["unknown", *spelled(form, "-")[1:]]}, tmp_path)


def test_a_comma_in_brackets_makes_no_table_of_lines(write):
    records = fsr.read("sequences", write("\n".join(spelled("({},{})", "-")))).records
    assert records[0] == ["school", "school", "work"]


@pytest.mark.parametrize(
    ("form", "joint"), [("({},{})", ""), ("{}:{}", " > "), ("{}({})", " "), ("({},{}000)", "-")]
)
def test_other_numbered_states_stop_the_run(form, joint, tmp_path):
    with pytest.raises(fsr.InputError, match="a duration or a time"):
        read("sequences", {"a": spelled(form, joint)}, tmp_path)


@pytest.mark.parametrize(
    ("pad", "said"),
    [
        (lambda events: (events + ["%"] * 8)[:8], ["'%' stands only at the end"]),
        (lambda events: ([0] * 8 + events)[-8:], ["0 stands only at the start"]),
        (lambda events: (events * 4)[:8], []),
    ],
)
def test_padding_is_named(pad, said):
    notes = fsr.language("sequences", [*map(pad, EVENTS)]).describe()
    assert [note.partition(" of sequences")[0] for note in notes if "padding" in note] == said


def test_a_basket_of_the_label_item_alone_is_set_aside(write):
    data = fsr.read("itemsets", write("tea\njam,tea\njam\n\njam,rye,tea\n"), label_item="tea")
    assert (data.records, data.labels.tolist()) == ([["jam"], ["jam"], ["jam", "rye"]], [1, 0, 1])
    survey = write("jam,tea\n0,1\n0,0\n1,1\n1,0\n")
    assert fsr.read("itemsets", survey, label_item="tea").labels.tolist() == [1, 0, 1, 0]


def test_text_keeps_the_id_and_the_item_na(write):
    log = write("case,test,ward\nNA,K,a\n7,NA,a\n7,K,b\n")
    columns = {"id_column": "case", "item_column": "test"}
    notes = " ".join(fsr.read("sequences", log, **columns).notes)
    assert "In 'test', 'NA' is missing. If it is a name, see --text." in notes
    assert "Columns not used: 'ward'." in notes
    records = fsr.read("sequences", log, text=["case", "test"], **columns).records
    assert records == [[["K"]], [["NA"], ["K"]]]
