"""Tables and files that are not one record a row."""

import bz2
import csv
import gzip
import lzma

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr

PLAIN = "age,plan,y\n" + "".join(f"{20 + i},{'ab'[i % 2]},{i % 3 // 2}\n" for i in range(30))
HEAD, BODY = PLAIN.split("\n", 1)


def assert_reads_as_plain(path, write, **options):
    found = fsr.read("subgroups", path, target="y", **options)
    plain = fsr.read("subgroups", write(PLAIN, "plain.csv"), target="y")
    pd.testing.assert_frame_equal(found.records, plain.records)
    assert found.labels.tolist() == plain.labels.tolist()
    return found


@pytest.mark.parametrize(
    "rows",
    [
        'How old are you?,"Your plan, if any:\nchoose one",Again?\n"{""Id"":""Q1""}",Q2,Q3\n',
        "years,,yes or no\n",
        ",,\nyears,,yes or no\n",
    ],
)
def test_rows_that_describe_the_columns_are_skipped(rows, write):
    found = assert_reads_as_plain(write(f"{HEAD}\n{rows}{BODY}"), write)
    assert "under the names" in " ".join(found.notes)


def test_header_rows_decides(write):
    assert_reads_as_plain(write(f"{HEAD}\n1,2,3\n{BODY}"), write, header_rows=2)
    odd_record = write(f"{HEAD}\nold,c,\n{BODY}")
    assert len(fsr.read("subgroups", odd_record, header_rows=1, text="age").records) == 31


def test_a_first_record_with_a_rare_value_stays(write):
    assert len(fsr.read("subgroups", write(f"{HEAD}\n,c,1\n{BODY}")).records) == 31


@pytest.mark.parametrize(
    "pack",
    [
        lambda data: bz2.compress(data, 1),
        lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
        lambda data: lzma.compress(data[:50]) + bytes(4) + lzma.compress(data[50:]),
        lambda data: gzip.compress(gzip.compress(data)),
        lambda data: b"```csv\n" + data + b"```\n",
    ],
)
def test_containers(pack, write):
    assert_reads_as_plain(write(pack(PLAIN.encode())), write)


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_transpose(delimiter, write):
    columns = zip(*csv.reader(PLAIN.splitlines()), strict=True)
    assert_reads_as_plain(write("\n".join(map(delimiter.join, columns))), write, transpose=True)


def test_labels_that_match_the_columns_bring_a_hint(write):
    matrix = write("gene,s1,s2,s3,s4\nx,1,2,3,4\nz,5,6,7,8\n")
    labels = write("0\n1\n1\n0\n", "labels.txt")
    with pytest.raises(fsr.InputError, match="the 4 columns, pass --transpose"):
        fsr.read("subgroups", matrix, labels=labels)
    assert fsr.read("subgroups", matrix, labels=labels, transpose=True).records["z"][3] == 8
    by_name = write("sample,y\ns4,1\ns2,0\ns1,0\ns3,0\n", "labels.csv")
    data = fsr.read("subgroups", matrix, labels=by_name, transpose=True)
    assert (list(data.records), data.labels.tolist()) == (["x", "z"], [0, 0, 0, 1])


def test_ticked_codes_are_no_decimals(write):
    def read(cells, **options):
        text = "via,y\n" + "".join(f'"{cell}",1\n' for cell in cells * 5)
        return fsr.read("subgroups", write(text), **options)

    assert read(["1,3", "3", "2,4", "4"]).records["via"][0] == "1,3"
    assert read(["1,3", "3", "2,4", "4"], decimal=",").records["via"][0] == 1.3
    assert "decimal commas" in " ".join(read(["1,3", "3,1", "2,2"]).notes)


COUNTED = "site,shift,y,n\nA,day,1,2\nA,day,0,0\nA,night,1,1\nB,day,,7\nB,night,0,3\n"


def test_a_row_stands_for_its_count(write):
    data = fsr.read("subgroups", write(COUNTED), target="y", count="n", strata="site")
    assert data.records.to_dict("list") == {"shift": ["day"] * 2 + ["night"] * 4}
    assert data.labels.tolist() == [1, 1, 1, 0, 0, 0]
    assert data.strata.to_dict("list") == {"site": list("AAABBB")}
    assert data.rows.tolist() == [0, 0, 2, 4, 4, 4]
    assert "Dropped 7 records" in " ".join(data.notes)
    assert "--count" in " ".join(fsr.read("subgroups", write(COUNTED), target="y").notes)


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        ("2.5", {}, "whole numbers"),
        ("-1", {}, "whole numbers"),
        ("", {}, "whole numbers"),
        ("1e12", {}, "limit of 20,000,000"),
        ("3", {"strata": "N"}, "both --count and --strata"),
        ("3", {"count": "m"}, "--count: there is no column"),
    ],
)
def test_bad_counts(cell, options, message, write):
    with pytest.raises(fsr.FSRError, match=message):
        fsr.read("subgroups", write(COUNTED[:-2] + cell), **{"count": "n", **options})


def test_a_file_for_each_class(write):
    positives, negatives = write("a,b\n1,x\n2,\n", "p.csv"), write("b;a\nz;3,5\n", "n.csv")
    data = fsr.read("subgroups", positives, negatives=negatives, strata="b")
    assert (data.records["a"].tolist(), data.labels.tolist()) == ([1, 2, 3.5], [1, 1, 0])
    assert data.strata["b"].dropna().tolist() == ["x", "z"]
    data = fsr.read("sequences", write(">a\nAC\n>b\nCG\n"), negatives=write("GA\n", "n.txt"))
    assert (list(map("".join, data.records)), data.labels.tolist()) == (
        ["AC", "CG", "GA"],
        [1, 1, 0],
    )


@pytest.mark.parametrize(
    ("negatives", "options", "message"),
    [
        ("a,c\n1,x\n", {}, "lacks 'b' and has 'c'"),
        ("a,b\nnone,x\n", {}, "numbers in .* but text in"),
        ("a,b\n1,x\n", {"target": "a"}, "file is its label"),
    ],
)
def test_files_that_would_give_the_label_away(negatives, options, message, write):
    with pytest.raises(fsr.InputError, match=message):
        fsr.read("subgroups", write("a,b\n1,x\n"), negatives=write(negatives, "n.csv"), **options)


def test_a_code_among_codes_is_no_missing_value(write):
    log = write("case,step\n" + "".join(f"{c},{c}\n" for c in ["MZ", "NA", "NB", "NC", ""]))
    data = fsr.read("itemsets", log, id_column="case", item_column="step")
    assert data.records == [["MZ"], ["NA"], ["NB"], ["NC"]]
    data = fsr.read("itemsets", log, id_column="case", item_column="step", missing="NA")
    assert data.ids.tolist() == ["MZ", "NB", "NC"]


def test_apply_gives_ids(write, fsr_command):
    frame = pd.DataFrame({"plan": ["a", "b"] * 200})
    result = fsr.mine(fsr.language("subgroups", frame), np.tile([1, 0], 200), rng=0)
    result.save("saved.json")
    new = write("customer_id,plan,y,n\nc 1,a,1,2\nc2,a,,1\nc3,b,0,1\nc4,a,0,1\n")
    fsr_command("apply", "saved.json", new, "--target", "y", "--count", "n", "-o", "out.csv")
    written = pd.read_csv("out.csv").iloc[0]
    assert (written["support"], written["rows"], written["ids"]) == (3, "0 3", '"c 1" c4')
    named = pd.read_csv(new, index_col="customer_id")
    assert fsr.apply(result, named)["ids"][0].tolist() == ["c 1", "c2", "c4"]
