"""Labels and keys: a label must never be paired with the wrong record."""

import pandas as pd
import pytest

import fsr_framework as fsr

LONG = "order,item\n7,a\n5,b\n7,b\n,c\n9,a\n3,c\n"
KEYS = {"id_column": "order", "item_column": "item"}


@pytest.mark.parametrize("language", ["itemsets", "sequences"])
@pytest.mark.parametrize(
    ("labels", "options"),
    [
        ("order,y\n3,0\n5,0\n7,1\n8,1\n", {}),
        ("y;Order\n0;3\n0;5\n1;7\n1;7\n", {}),
        ("order_id,y\n3.0,0\n5.0,0\n7.0,1\n", {}),
        ("3\t0\n5\t0\n7\t1\n9\tNA\n", {}),
        ("# Exported on Monday\norder,y\n3,0\n5,0\n7,1\n", {}),
        ("3 0\n5 0\n7 1\n", {}),
        ("order,site,y\n3,a,0\n5,b,0\n7,c,1\n", {"target": "y"}),
        ("order,y\n3,0\n5,0\n7,1\n9,-9\n", {"missing": "-9"}),
    ],
)
def test_labels_are_joined_by_id(write, language, labels, options):
    data = fsr.read(language, write(LONG), labels=write(labels, "y.csv"), **KEYS, **options)
    assert (data.rows.tolist(), data.labels.tolist()) == ([0, 1, 3], [True, False, False])
    assert "Dropped 1 rows that have no id." in data.notes


@pytest.mark.parametrize(
    ("language", "text", "records"),
    [
        ("subgroups", "name,x\nb,1\nc,2\na,3\n", {"x": [1, 2, 3]}),
        ("sequences", "name,s\nb,AC\nc,GT\na,TT\n", [["A", "C"], ["G", "T"], ["T", "T"]]),
        ("sequences", ">b one\nA\n>c\nC\n>a\nG\n", [["A"], ["C"], ["G"]]),
        ("itemsets", 'name,items\nb,"p,q"\nc,q\na,"q,r"\n', [["p", "q"], ["q"], ["q", "r"]]),
    ],
)
def test_other_records_are_joined_on_the_column_that_they_share(write, language, text, records):
    labels = write("name,y\na,1\nb,0\nc,0\n", "y.csv")
    sites = write("site,name\nx,c\ny,a\n", "sites.csv")
    data = fsr.read(language, write(text), labels=labels, strata=sites)
    assert data.labels.tolist() == [False, False, True]
    assert data.strata["site"].fillna("none").tolist() == ["none", "x", "y"]
    assert (data.records.to_dict("list") if language == "subgroups" else data.records) == records


def test_a_typed_table_of_labels(write, tmp_path):
    frame = pd.DataFrame({"order": [9, 3, 5, 7], "y": [True, False, False, True]})
    frame.set_index("order").to_parquet(tmp_path / "y.parquet")
    data = fsr.read("itemsets", write(LONG), labels=tmp_path / "y.parquet", **KEYS)
    assert data.labels.tolist() == [True, False, True, False]


def test_a_saved_index_is_not_taken_for_the_ids_that_it_overlaps(write):
    path = write("order,item\n" + "".join(f"{i},a\n" for i in range(1, 9)))
    labels = write(",y\n" + "".join(f"{i},{i % 2}\n" for i in range(8)), "y.csv")
    assert fsr.read("itemsets", path, labels=labels, **KEYS).labels.tolist() == [0, 1] * 4


def test_labels_that_pandas_saved_with_their_index_go_by_position(write):
    data = fsr.read("itemsets", write("1 2\n2\n3\n"), labels=write(",y\n0,1\n1,0\n2,1\n", "y"))
    assert data.labels.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("order,y\n3,0\n7,1\n3,1\n", "line 4: the id '3' comes again"),
        ("order,y\nA3,0\nA7,1\n", "such as '7'.* same way"),
        ("order,y,z\n3,0,1\n7,1,1\n", "--target"),
        ("id,y\n11,0\n12,1\n14,1\n13,0\n", "no such ids"),
    ],
)
def test_a_doubtful_join_is_refused(write, labels, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.read("itemsets", write(LONG), labels=write(labels, "y.csv"), **KEYS)


@pytest.mark.parametrize("key", [["day", "who"], "day,who"])
def test_a_key_of_several_columns(write, key):
    path = write("who,day,item\n1,11,a\n11,1,b\n1,11,c\n1,1,d\n")
    labels = write("day,who,y\n1,1,0\n1,11,0\n11,1,1\n", "y.csv")
    data = fsr.read("itemsets", path, id_column=key, item_column="item", labels=labels)
    assert (data.records, data.labels.tolist()) == ([["a", "c"], ["b"], ["d"]], [1, 0, 0])


def test_a_flag_of_one_value_is_refused_when_given_twice(write, fsr_command):
    words = "mine", "subgroups", write("a,b,y\n1,0,1\n"), "--target", "y", "--target", "b"
    assert "--target takes one value, but was given 'y', 'b'" in fsr_command(*words, code=2).output


def test_an_outcome_ends_its_sequence(write):
    path = write("id,t,item\nu,1,a\nu,3,Quit\nu,3,b\nu,4,c\nv,1,c\nv,2,a\nw,5,quit\n")
    options = {"id_column": "id", "item_column": "item", "time_column": "t"}
    data = fsr.read("sequences", path, label_item="quit", **options)
    assert (data.records, data.labels.tolist()) == ([[["a"]], [["c"]], []], [1, 0, 1])
    assert [each.times for each in data.records] == [[1], [1], []]
    assert "keep only the events before" in data.notes[-2]
    assert fsr.read("sequences", write("a x b\nb a\n"), label_item="x").records == [["a"], ["b"]]


def test_several_labels_on_a_line(write):
    data = fsr.read("itemsets", write("1,2 1:1\n2,3 1:1\n3,1 2:1\n"), positive=1)
    assert data.labels.tolist() == [True, False, True]
    for labels in ["a\nb,a\nb\nb,c\n", "a\nb|a\nb\nc\n", "['a']\n['b', 'a']\n['b']\n[]\n"]:
        data = fsr.read("itemsets", write("1\n2\n3\n4\n"), labels=write(labels, "y"), positive="a")
        assert data.labels.tolist() == [True, True, False, False]
    data = fsr.read(
        "subgroups", write('x,y\n1,ill\n2,"ill, maybe"\n3,well\n'), target="y", positive="ill"
    )
    assert data.labels.tolist() == [True, False, False]


def test_digits_around_a_comma_are_two_labels_or_one_amount(write):
    files = {"path": write("1\n2\n3\n4\n"), "labels": write("1\n2,1\n2\n3\n", "y")}
    assert fsr.read("itemsets", **files, positive=1).labels.tolist() == [1, 1, 0, 0]
    assert fsr.read("itemsets", **files, positive_min=2.05).labels.tolist() == [0, 1, 0, 1]


def test_a_rare_first_label_is_no_header(write):
    labels = write("rare\nwell\nwell\n\n", "y")
    data = fsr.read("itemsets", write("1\n2\n3\n"), labels=labels, positive="rare")
    assert data.labels.tolist() == [True, False, False]


def test_a_code_for_unknown_is_pointed_out(write):
    path = write("x y\n1 1\n2 2\n3 -9\n")
    assert "--missing -9" in " ".join(fsr.read("subgroups", path, target="y", positive=2).notes)
    assert len(fsr.read("subgroups", path, target="y", positive=2, missing=["-9"]).labels) == 2


@pytest.mark.parametrize("heading", ["", "id", "TransactionID"])
def test_an_id_is_no_item_of_a_one_hot_table(write, heading):
    rows = "".join(f"{i},{i % 2},1,{i % 2}\n" for i in range(10))
    data = fsr.read("itemsets", write(f"{heading},a,b,y\n{rows}"), target="y")
    assert data.records == [["b"], ["a", "b"]] * 5
