"""Several items in a cell or a line, from files and from Python."""

import csv
import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fsr_framework as fsr

LISTS = [["oat milk", "tea"], ["tea"], ["jam", "tea", "oat milk"], ["jam", "rye", "tea", "nut"]] * 3
LABELS = [True, False, False, True] * 3
CELLS = {
    "commas": ",".join,
    "commas and spaces": ", ".join,
    "semicolons": "; ".join,
    "bars": "|".join,
    "arrows": " -> ".join,
    "tight arrows": ">".join,
    "real arrows": " → ".join,
    "Python": str,
    "tuples": lambda items: str(tuple(items)),
    "JSON": json.dumps,
    "NumPy": lambda items: str(np.array(items)),
    "NumPy scalars": lambda items: str(list(np.array(items))),
    "arules": lambda items: "{" + ",".join(items) + "}",
    "R": lambda items: f"c({json.dumps(items)[1:-1]})",
    "mlxtend": lambda items: f"frozenset({{{str(items)[1:-1]}}})",
}
LANGUAGES = pytest.mark.parametrize("language", ["itemsets", "sequences"])


def table(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def check(data, expected=LISTS):
    assert (data.records, data.labels.tolist()) == (expected, LABELS)


@pytest.fixture
def labels(write):
    return write("".join(f"{int(label)}\n" for label in LABELS), "labels.txt")


@LANGUAGES
@pytest.mark.parametrize("form", CELLS)
def test_every_way_to_write_a_list(write, labels, language, form):
    cells = list(map(CELLS[form], LISTS))
    rows = [(f"u{i}", cell, int(y)) for i, (cell, y) in enumerate(zip(cells, LABELS, strict=True))]
    for delimiter in ",\t":
        path = write(table([("user", "what", "y"), *rows], delimiter), "t.csv")
        check(fsr.read(language, path, target="y"))
    check(fsr.read(language, write("\n".join(cells)), labels=labels))
    for first in ([], [["items"]]):
        path = write(table(first + [[cell] for cell in cells]), "one.csv")
        check(fsr.read(language, path, labels=labels))
    path = write(table([("user", "what"), *(row[:2] for row in rows)]), "t.csv")
    check(fsr.read(language, path, labels=labels))
    for text in [
        "".join(f"{y}\t{cell}\n" for _, cell, y in rows),
        table((y, cell) for _, cell, y in rows),
    ]:
        check(fsr.read(language, write(text), label_first=True))
    for records in (cells, pd.Series(cells), pd.DataFrame({"what": cells})):
        assert fsr.language(language, records).items.values == sorted(set().union(*LISTS))


@LANGUAGES
def test_numbers_in_brackets(write, language):
    data = fsr.read(language, write('s,y\n"[3, 1, 1]",1\n[],0\n[2],0\n,1\n'), target="y")
    assert data.records == [["3", "1", "1"], [], ["2"], []]


@pytest.mark.parametrize(
    "cells",
    [
        ["[['a', 'b'], ['c']]", "[['c'], ['a'], ['b']]"],
        ["<{a,b},{c}>", "<{c},{a},{b}>"],
        ["(a b)(c)", "(c)(a)(b)"],
        ["a,b -> c", "c -> a -> b"],
        ["a,b;c", "c;a;b"],
    ],
)
def test_items_that_come_together(write, cells):
    data = fsr.read(
        "sequences", write(table([("s", "y"), *zip(cells, "10", strict=True)])), target="y"
    )
    assert data.records == [[["a", "b"], ["c"]], [["c"], ["a"], ["b"]]]


@LANGUAGES
def test_a_named_separator(write, labels, language):
    cells = ["/".join(items) for items in LISTS]
    path = write(table([("s", "y"), *zip(cells, LABELS, strict=True)]))
    check(fsr.read(language, path, target="y", separator="/"))
    check(fsr.read(language, write("\n".join(cells)), labels=labels, separator="/"))
    assert len(fsr.language(language, cells, separator="/").items) == 5


@LANGUAGES
def test_a_column_a_step(write, labels, language):
    padded = [items + [""] * (4 - len(items)) for items in LISTS]
    rows = [[f"u{i}", *row, y] for i, (row, y) in enumerate(zip(padded, LABELS, strict=True))]
    header = ["user", "step_1", "step_2", "step_3", "step_4", "y"]
    check(fsr.read(language, write(table([header, *rows])), target="y"))
    check(fsr.read(language, write(table(padded)), labels=labels))
    ragged = ([int(y), *items] for y, items in zip(LABELS, LISTS, strict=True))
    check(fsr.read(language, write(table(ragged)), label_first=True))
    named = {"itemsets": "item_column", "sequences": "sequence_column"}[language]
    path = write(table([["user", "first", "then", "next", "last", "y"], *rows]))
    check(fsr.read(language, path, target="y", **{named: "1-4"}))


@LANGUAGES
def test_columns_of_lists(tmp_path, language):
    frame = pd.DataFrame({"what": LISTS, "n": range(12), "y": LABELS})
    frame.to_parquet(tmp_path / "t.parquet")
    check(fsr.read(language, tmp_path / "t.parquet", target="y"))
    for records in (frame[["what"]], pl.DataFrame({"what": LISTS})):
        assert len(fsr.language(language, records).items) == 5
    with pytest.raises(fsr.InputError, match=r"records\['what'\]"):
        fsr.language(language, frame)


def test_sequence_lines_as_a_spreadsheet_saves_them(write):
    path = write("sep=;\nVisits in May\n\na;b;;\nb;quit;a;\n;;;\nb;a;b;a\na;;;\n\n")
    data = fsr.read("sequences", path, label_item="quit", format="tokens")
    assert (data.records, data.rows.tolist()) == ([["a"], ["b"], ["b"]], [0, 1, 2])


@LANGUAGES
def test_an_item_may_be_named_as_missing(write, language):
    for text in ["1\ta none b\n0\tnone\n", 'y,s\n1,"a,none,b"\n0,"none,none"\n']:
        data = fsr.read(language, write(text), target=0, missing="none")
        assert data.records == [["a", "b"], []]


def test_brackets_alone_are_characters():
    assert fsr.language("sequences", ["((..))", "(.)"]).items.values == ["(", ")", "."]


def test_prose_and_shell_lines_stay_words(write):
    prose = [f"word{i} was here, and then word{i + 1} left" for i in range(40)]
    shell = ["ls | more", "cd src", "vi a b", "make all"]
    for lines in (prose, shell):
        path = write("".join(f"{i % 2}\t{line}\n" for i, line in enumerate(lines)))
        assert fsr.read("sequences", path, label_first=True).records == [*map(str.split, lines)]


def test_names_with_commas_stay_whole_in_a_long_table(write):
    path = write('id,item\n1,"jam, plum"\n1,tea\n2,"jam, fig"\n')
    options = {"id_column": "id", "item_column": "item"}
    assert fsr.read("itemsets", path, **options).records == [["jam, plum", "tea"], ["jam, fig"]]
    data = fsr.read("itemsets", path, separator=",", **options)
    assert data.records == [["jam", "plum", "tea"], ["jam", "fig"]]


@pytest.mark.parametrize("gap", [" ", "\t", ","])
def test_a_matrix_of_marks_is_no_list_of_two_items(write, gap):
    rows = [[1, 0, 0], [0, 1, 1], [0, 0, 0], [1, 1, 0]]
    data = fsr.read("itemsets", write(table(rows, gap)))
    assert [[int(item[-1]) for item in basket] for basket in data.records] == [
        [0],
        [1, 2],
        [],
        [0, 1],
    ]
    assert fsr.language("itemsets", rows).matrix.toarray().tolist() == rows


def test_utilities_are_no_items(write):
    assert fsr.read("itemsets", write("1 3:6:2 4\n2:1:1\n")).records == [["1", "3"], ["2"]]
    path = write("1[1] 2[4] -1 3[10] -1 -2 SUtility:15\n")
    assert fsr.read("sequences", path).records == [[["1", "2"], ["3"]]]
    with pytest.raises(fsr.InputError, match="sequences language"):
        fsr.read("itemsets", path)


@pytest.mark.parametrize(
    "header", ["case,activity,time,y", "who,activity,when,y", "case_id,page,ts,y"]
)
@pytest.mark.parametrize("time", ["2024-03-01 10:00:{:02}", "17000000{:02}"])
def test_a_log_without_its_flags_is_refused(write, header, time):
    rows = "".join(
        f"c{i // 3},{'ab'[i % 2]} page,{time.format(i)},{i // 3 % 2}\n" for i in range(30)
    )
    with pytest.raises(fsr.InputError, match="--id-column and --item-column"):
        fsr.read("sequences", write(f"{header}\n{rows}"), target="y")


@pytest.mark.parametrize("cell", ["[1 2 ... 8 9]", "[1 2"])
def test_a_list_that_was_cut_short_is_refused(write, cell):
    with pytest.raises(fsr.InputError, match="not a whole list"):
        fsr.read("sequences", write(f"s,y\n{cell},1\n[1 2],0\n[2],0\n"), target="y")


@LANGUAGES
def test_doubtful_items_get_a_notice(language):
    notes = " ".join(fsr.language(language, [["Oat milk", "oat  milk"], ["tea"]]).describe())
    assert "only in case or spacing, and are kept apart: 'Oat milk', 'oat  milk'" in notes
    assert "--separator" in " ".join(fsr.language(language, [["a,b"], ["b,c"]]).describe())
