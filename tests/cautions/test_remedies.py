import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework.hooks.registry import Source, registry
from fsr_framework.records.matching import DROPPED, matched_lengths
from fsr_framework.records.strata import size_groups
from fsr_framework.sample import prepare
from fsr_framework.search import ConditionLanguage

VISITS = "patient_id,site,x,y\n" + "".join(
    f"p{i // 3},{'ab'[i // 3 % 2]},{i % 7},{i // 3 % 5 < 2}\n" for i in range(120)
)


@pytest.mark.parametrize("name", ["subgroups", "itemsets", "sequences", "subgraphs"])
def test_a_unit_gives_what_the_drawn_records_give(name):
    rng = np.random.default_rng(0)
    records = registry().language(name).simulate(150, rng).records
    labels, units = rng.random(300) < 0.1 + 0.8 * (np.arange(300) % 2), rng.integers(150, size=300)
    language = fsr.language(name, records, max_length=2)
    result = fsr.mine(language, labels, method="tarone", unit=units)
    rows = result.rows
    assert sorted(units[rows]) == sorted(set(units))
    drawn = records.iloc[rows] if name == "subgroups" else [records[row] for row in rows]
    plain = fsr.mine(fsr.language(name, drawn, max_length=2), labels[rows], method="tarone")
    assert result.patterns == plain.patterns
    assert f"{len(rows)} of 300 remain" in " ".join(result.notes)
    assert (fsr.mine(language, ~labels, unit=units).rows == rows).all()


def test_each_record_of_a_unit_is_as_likely():
    language = fsr.language("itemsets", [["a"]] * 9000)
    rows = prepare(language, unit=np.arange(9000) // 3).rows
    assert np.abs(np.bincount(rows % 3) - 1000).max() < 90


def test_named_columns_leave_the_records_and_all_is_paired_by_index():
    frame = pd.DataFrame({"Who": [1, 1, 2, None, 3], "site": list("aabbb"), "x": range(5)})
    frame.index, labels = list("vwxyz"), pd.Series([0, 1, 0, 1, 1], list("zyxwv"))
    for records in (fsr.language("subgroups", frame), Source("subgroups", frame, {})):
        sample = prepare(records, strata=["site"], unit="who")
        assert list(sample.language.record_table()) == ["x"]
        assert sample.outcome(labels).values.tolist() == [True, False, False]
        assert (sample.strata.names, sample.strata.codes.tolist()) == (("site",), [0, 1, 1])
        assert sample.unit_notes[1] == "Dropped 1 records that have no unit."
    assert list(frame) == ["Who", "site", "x"]


def test_later_changes_to_the_records_do_not_reach_the_draw():
    baskets = [["a"], ["a"], ["b"], ["b"]]
    language = fsr.language("itemsets", baskets)
    baskets.reverse()
    drawn = prepare(language, unit=[1, 1, 2, 2]).language
    assert drawn.cover(type(drawn.search(np.ones(2, bool), 0, 0, 1)[0][0])(("a",))).tolist() == [
        1,
        0,
    ]


def test_refuses():
    table, baskets = (
        fsr.language("subgroups", {"x": [1, 2, 3]}),
        fsr.language("itemsets", [[1]] * 3),
    )
    for language, given, message in [
        (table, {"unit": "y"}, "no column 'y'"),
        (table, {"unit": [1, 2]}, "3 records but unit for 2"),
        (table, {"unit": [1, 1, 1]}, "only one unit"),
        (table, {"strata": "size"}, "no column 'size'"),
        (baskets, {"unit": "distinct"}, "rows of a table"),
        (fsr.language("itemsets", iter([[1]] * 3)), {"unit": [1, 2, 2]}, "a second time"),
        (ConditionLanguage({"a": np.ones(3, bool)}), {"unit": [1, 2, 2]}, "built again"),
    ]:
        with pytest.raises(fsr.FSRError, match=message):
            fsr.mine(language, [0, 1, 1], **given)


def test_a_unit_is_read_as_strata_are(write):
    path = write(VISITS)
    data = fsr.read("subgroups", path, target="y", unit="PATIENT_ID", strata="site")
    assert (data.rows // 3).tolist() == list(range(40)) and list(data.records) == ["x"]
    assert data.records["x"].tolist() == (data.rows % 7).tolist()
    assert data.strata["site"].tolist() == list("ab") * 20
    assert data.labels.tolist() == [i % 5 < 2 for i in range(40)]
    units = write("".join(f"{i // 3}\n" for i in range(120)), "units.txt")
    labels = write("who,y\n" + "".join(f"p{i // 3},{i % 2}\n" for i in range(120)), "labels.csv")
    lines = write("a b\n" * 120, "lines.txt")
    for language in ("itemsets", "sequences"):
        assert (fsr.read(language, lines, unit=units).rows == data.rows).all()
        assert (fsr.read(language, lines, labels=labels, unit="who").rows == data.rows).all()
    with pytest.raises(fsr.InputError, match="--unit: there is no column 'patent_id'"):
        fsr.read("subgroups", path, unit="patent_id")
    with pytest.raises(fsr.InputError, match="one unit a line"):
        fsr.read("itemsets", lines, unit="who")
    with pytest.raises(fsr.InputError, match="both --unit and --strata"):
        fsr.read("subgroups", path, unit="site", strata="site")


@pytest.mark.parametrize("aside", [[], ["--ignore", "patient_id"], ["--id-column", "patient_id"]])
def test_the_command_sees_an_identifier_that_is_set_aside(write, fsr_command, aside):
    words = ["mine", "subgroups", write(VISITS), "--target", "y", *aside]
    output = fsr_command(*words).output
    assert "The guarantee does not hold here" in output and "--unit patient_id" in output
    output = fsr_command(*words, "--unit", "patient_id").output
    assert "40 of 120 remain" in output and "Caution" not in output


def test_the_owner_of_a_case_in_a_log_may_repeat(write):
    rows = (f"{i // 2},c{i // 6},{'ab'[i % 2]},{i // 6 % 2}\n" for i in range(240))
    path, keys = write("case,customer,item,y\n" + "".join(rows)), {"id_column": "case"}
    options = {"target": "y", "item_column": "item", **keys}
    assert "120 records come from 40 units" in fsr.read("sequences", path, **options).cautions[0]
    data = fsr.read("sequences", path, unit="customer", **options)
    assert (len(data.records), data.cautions) == (40, ())


def test_missing_ids_and_counted_rows_are_no_repeats(write):
    rows = "".join(f"{f'p{i}' if i % 3 else 'NA'},{i / 7},{i % 9},{i % 2},5\n" for i in range(90))
    path = write("patient_id,a,b,y,n\n" + rows)
    assert not fsr.read("subgroups", path, target="y", ignore="patient_id").cautions
    data = fsr.read("subgroups", path, target="y", count="n")
    sample = prepare(fsr.language("subgroups", data.records))
    assert not sample.cautions(sample.outcome(data.labels))


def test_only_rare_and_close_sizes_are_pooled():
    sizes = np.array([2] * 5 + [3, 4] + [50] * 5 + [51, 52, 52, 53, 54, 55, 70])
    assert size_groups(sizes).tolist() == [0] * 5 + [1, 2] + [3] * 5 + [4] * 5 + [5, 6]


def test_a_column_named_size_goes_first(write):
    text = "items,site,{},y\na;b,s,L,1\nb,t,L,0\na,s,M,1\nb;a,s,M,0\n"
    options = {"target": "y", "item_column": "items"}
    data = fsr.read("itemsets", write(text.format("Size")), strata="size", **options)
    assert data.strata["Size"].tolist() == list("LLMM")
    path = write(text.format("fit"))
    for asked, same in [("size", [0, 1, 1, 0]), (["size", "site"], [0, 1, 2, 0])]:
        data = fsr.read("itemsets", path, strata=asked, **options)
        strata = prepare(fsr.language("itemsets", data.records), strata=data.strata).strata
        assert pd.factorize(strata.codes)[0].tolist() == same and strata.names[-1] == "size"


@pytest.mark.parametrize("seed", range(30))
def test_every_length_has_the_same_share_of_outcomes(seed):
    rng = np.random.default_rng(seed)
    has_outcome = rng.random(300) < rng.uniform(0.1, 0.9)
    lengths = rng.geometric(np.where(has_outcome, *rng.uniform(0.03, 0.4, 2))) - 1
    matched = matched_lengths(lengths, has_outcome)
    cases, controls = (each & (matched != DROPPED) for each in (has_outcome, ~has_outcome))
    assert (matched[cases] == lengths[cases]).all()
    assert (matched[controls] < lengths[controls]).all()
    ratio = controls.sum() / cases.sum()
    for length in np.unique(lengths):
        longer = matched >= length
        assert abs((controls & longer).sum() - ratio * (cases & longer).sum()) <= 1


def with_cancel(rng, precursor):
    for steps in rng.choice(list("abcdef"), (600, 10)).tolist():
        if rng.random() < 0.4:
            place = rng.integers(10)
            steps[place] = "cancel"
            if precursor and place and rng.random() < 0.4:
                steps[place - 1] = "f"
                steps[rng.integers(place)] = "error"
        yield " ".join(steps) + "\n"


@pytest.mark.parametrize("precursor", [False, True])
def test_an_outcome_event_invents_nothing_and_hides_nothing(write, precursor):
    path = write("".join(with_cancel(np.random.default_rng(0), precursor)))
    data = fsr.read("sequences", path, label_item="cancel")
    language = fsr.language("sequences", data.records, max_length=2)
    found = fsr.mine(language, data.labels, method="tarone", alternative="two-sided")
    assert len(data.records) > 540 and not found.cautions
    assert [str(each.pattern) for each in found][:1] == ["error"] * precursor


def test_with_strata_the_length_is_one_more(write):
    path = write("site,steps\ns,a x\nt,a b x\ns,a a a\nt,b b b\n")
    data = fsr.read("sequences", path, label_item="x", strata="site", sequence_column="steps")
    assert data.strata["length"].tolist() == list(map(len, data.records))
    with pytest.raises(fsr.InputError, match="nothing to compare with"):
        fsr.read("sequences", write("a b x\na b\n"), label_item="x")


@pytest.mark.parametrize("ending", ["release return", "return"])
def test_an_event_that_closes_every_case_is_no_finding(write, ending):
    rng = np.random.default_rng(0)
    stays = (" ".join(rng.choice(list("abcdef"), n)) for n in rng.integers(3, 20, 400))
    path = write("".join(f"{s} {ending if rng.random() < 0.3 else 'release'}\n" for s in stays))
    data = fsr.read("sequences", path, label_item="return")
    assert not any("release" in each for each in data.records)
    assert ("end before 'release'" in " ".join(data.notes)) == ("release" in ending)
    assert not fsr.explain(fsr.language("sequences", data.records, max_length=1), data.labels)


@pytest.mark.parametrize("outcome", ["numeric", "classes"])
def test_an_ignored_identifier_is_seen_with_any_outcome(write, outcome):
    rows = "".join(f"h{i // 3},{i % 7},{i // 3 % 5}\n" for i in range(120))
    path, options = write("household_id,x,y\n" + rows), {"target": "y", "outcome": outcome}
    assert fsr.read("subgroups", path, ignore="household_id", **options).cautions
    assert len(fsr.read("subgroups", path, unit="household_id", **options).labels) == 40
