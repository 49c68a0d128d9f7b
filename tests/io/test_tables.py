import bz2
import gzip

import pandas as pd
import pytest

import fsr_framework as fsr

CLEAN = """name,size,day,y
Zoë,1.5,2024-01-31,yes
None,-2,2024-02-01,no
Zoë,,2024-02-13,no
Al,1200.25,,yes
"""
EXPECTED = {
    "name": ["Zoë", "None", "Zoë", "Al"],
    "size": [1.5, -2, None, 1200.25],
    "day": [*pd.to_datetime(["2024-01-31", "2024-02-01", "2024-02-13"]), None],
}


def columns(data):
    return {
        name: [None if pd.isna(cell) else cell for cell in each]
        for name, each in data.records.items()
    }


def dates(*three):
    text = CLEAN
    for old, new in zip(["2024-01-31", "2024-02-01", "2024-02-13"], three, strict=True):
        text = text.replace(old, new)
    return text


FORMS = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "bzip2": bz2.compress(CLEAN.encode()),
    "decomposed accents": CLEAN.replace("ë", "e\u0308"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " , "),
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "empty rows": "\n" + CLEAN.replace("no\n", "no\n\n,,,\n  \n"),
    "title": "Export of Monday\n\n" + CLEAN,
    "padded title": "Export,,,\nBy:,me,,\n" + CLEAN,
    "title with a comma": "Export, 2024\n" + CLEAN,
    "a heading over the header": "Who,,,What\n" + CLEAN,
    "repeated header": CLEAN.replace("Al", "name,size,day,y\nAl"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "trailing delimiters below the header": CLEAN.replace("yes\n", "yes,\n").replace(
        "no\n", "no,\n"
    ),
    "words for missing": CLEAN.replace("ë,,", "ë,?,").replace("25,,", "25,--,"),
    "thousands and currency": CLEAN.replace("1200.25", '"$1,200.25"').replace(",-2,", ",(2),"),
    "day first": dates("31/01/2024", "01/02/2024", "13/02/2024"),
    "month first": dates("1/31/2024", "2/1/2024", "2/13/2024"),
    "month names": dates("31 Jan 2024", "01-Feb-2024", '"February 13, 2024"'),
    "sloppy labels": CLEAN.replace("31,yes", "31, YES ").replace("01,no", "01,No"),
    "a record without a label": CLEAN + "Bo,3,2024-03-01,NA\nTotal\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_gives_the_clean_result(write, form):
    data = fsr.read("subgroups", write(FORMS[form]), target="y")
    assert columns(data) == EXPECTED
    assert data.labels.tolist() == [True, False, False, True]


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_binary_formats(tmp_path, suffix):
    frame, path = pd.DataFrame({**EXPECTED, "y": [1, 0, 0, 1]}), tmp_path / f"table.{suffix}"
    if suffix == "xlsx":
        frame.to_excel(path, index=False, startrow=2, startcol=1)
    else:
        frame.to_parquet(path)
    data = fsr.read("subgroups", path, target="y")
    assert (columns(data), data.labels.tolist()) == (EXPECTED, [True, False, False, True])
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(fsr.InputError, match="not a whole"):
        fsr.read("subgroups", path)


def test_arff(write):
    text = """% a comment
@RELATION 'a test'
@Attribute 'the kind' {'b c', "it's", NA, 1}
@ATTRIBUTE size REAL % in metres
@attribute y {no,yes}
@DATA
"it's", 1.5, yes
{1 2}
{0 'b c', 2 yes} % sparse
NA,?,no
"""
    data = fsr.read("subgroups", write(text), target="y")
    assert columns(data) == {"the kind": ["it's", "b c", "b c", "NA"], "size": [1.5, 2, 0, None]}
    assert data.labels.tolist() == [True, False, True, False]
    with pytest.raises(fsr.InputError, match="line 11: 'z' is not declared"):
        fsr.read("subgroups", write(text + "z,1,no\n"))


@pytest.mark.parametrize("text", ["p,x,s\ne,x,y\np,b,s\ne,b,y\n", "p,1.5,a\ne,2,b\np,3,c\ne,4,d\n"])
def test_no_header(write, text):
    data = fsr.read("subgroups", write(text), target=0, positive="P")
    assert (list(data.records), data.labels.tolist()) == (
        ["column_1", "column_2"],
        [True, False] * 2,
    )
    assert "No header" in " ".join(data.notes)


def test_repeated_names_short_rows_codes_and_ignored_columns(write):
    data = fsr.read(
        "subgroups",
        write("y,a,a,zip,p,q\n1.0,1,2,01234,0,0\n0,3\n"),
        target=0,
        positive=1,
        ignore="4-5",
    )
    assert columns(data) == {"a": [1, 3], "a_2": [2, None], "zip": ["01234", None]}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(("other", "value"), [("0,5", 1234), ("0.5\xa0%", 1.234)])
def test_other_columns_settle_the_decimal_mark(tmp_path, suffix, other, value):
    frame, path = pd.DataFrame({"a": ["1.234"], "b": [other]}), tmp_path / f"table.{suffix}"
    frame.to_csv(path, sep=";", index=False) if suffix == "csv" else frame.to_excel(
        path, index=False
    )
    assert columns(fsr.read("subgroups", path)) == {"a": [value], "b": [0.5]}


@pytest.mark.parametrize(("first", "n_records"), [("0,1,2,yes", 4), ("0,1,2,3", 3)])
def test_a_first_row_that_counts_up_may_be_a_record(write, first, n_records):
    data = fsr.read("subgroups", write(f"{first}\n0,0,2,no\n1,1,0,yes\n2,2,1,no\n"), target=3)
    assert len(data.labels) == n_records


def test_true_and_false_in_any_case_are_booleans(write):
    data = fsr.read("subgroups", write("a,y\nTRUE,1\nfalse,0\n,1\nTrue,0\n"), target="y")
    assert columns(data) == {"a": [True, False, None, True]}


def test_a_total_row_that_passes_for_a_record_is_pointed_out(write):
    data = fsr.read("subgroups", write("p,1\ne,2\np,3\ne,4\nTotal,10\n"), target=0, positive="p")
    assert "the label 'Total'" in " ".join(data.notes)


NUMBERS = "x,y\n" + "".join(f"{i},{i % 2}\n" for i in range(12))


@pytest.mark.parametrize(
    ("content", "message", "remedy"),
    [
        (CLEAN.encode("cp1252"), "line 2.*Zoë.*--encoding cp1252", {"encoding": "cp1252"}),
        (
            NUMBERS + "twelve,1\n",
            "line 14: 'twelve' in the column 'x'.*--missing",
            {"missing": ["twelve"]},
        ),
        (NUMBERS + "twelve,1\n", "--text", {"text": ["x"]}),
        ("x;y\n1,234;1\n2,500;0\n", "line 2: '1,234'.*--decimal", {"decimal": ","}),
        ("x;y\n1.234;1\n2.500;0\n", "line 2: '1.234'.*--decimal", {"decimal": "."}),
        ("x,y\n01/02/2024,1\n03/04/2024,0\n", "--day-first", {"day_first": True}),
        ("x,y\n1,a\n2,b\n", "'a', 'b'.*--positive", {"positive": "a"}),
        (NUMBERS + "1,2,1\n", "line 14: this row has more fields", None),
        (NUMBERS * 60 + "1,2,1\n", "line 781: this row has more fields", None),
        (NUMBERS + '"1,1\n2,0\n', "line 14: a quote opens", None),
        (NUMBERS.replace("y", "yy"), "no column 'y'. Did you mean 'yy'", {"target": "yy"}),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "damaged", None),
        (b"\x89PNG\0\0\0", "not utf-8", None),
        ("", "is empty", None),
        ("\n\n", "no table", None),
        ("x,y\n", "no records", None),
    ],
)
def test_says_what_is_wrong_and_the_remedy_works(write, content, message, remedy):
    path = write(content)
    with pytest.raises(fsr.InputError, match=message):
        fsr.read("subgroups", path, target="y")
    if remedy:
        assert fsr.read("subgroups", path, **{"target": "y", **remedy}).labels.any()


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("a,y\n'p, q','1'\n'it''s','0'\n", ["p, q", "it's"]),
        ("a,y\n'tis,1\nann's,0\n", ["'tis", "ann's"]),
        ('a\ty\n"big\t1\nsmall\t0\n', ['"big', "small"]),
        ('a\ty\n"\t1\n"\t0\n', ['"', '"']),
        ('a\ty\n"p\nq"\t1\n"r\ts"\t0\n', ["p\nq", "r\ts"]),
        ('a,y\n"p\nq; r\ns; t; u",1\n"v;w|x\n;",0\n', ["p\nq; r\ns; t; u", "v;w|x\n;"]),
        ("a,\t\ty\np,\t\t1\nq,\t\t0\n", ["p", "q"]),
        ('"a,y"\n"""p, q"",1"\n"r,0"\n', ["p, q", "r"]),
        (f"a,y\n{'p' * 200_000},1\nq,0\n", ["p" * 200_000, "q"]),
        ('"a","y"\n"1","p",1\n"2","q",0\n', ["p", "q"]),
        ('"a" "y"\n"1" "p q" 1\n"2" "r" 0\n', ["p q", "r"]),
    ],
    ids=range(11),
)
def test_quotes_padding_and_row_names(write, text, cells):
    data = fsr.read("subgroups", write(text), target="y")
    assert (columns(data)["a"], data.labels.tolist()) == (cells, [True, False])


def test_a_quote_that_swallows_rows_is_refused(write):
    with pytest.raises(fsr.InputError, match="line 3: a quote opens here and swallows"):
        fsr.read("subgroups", write('a,b,y\nk,1,0\n"big,2,1\nm,3,0\n5",4,1\nn,5,0\n'), target="y")


def test_lines_are_counted_past_a_cell_of_several(write):
    with pytest.raises(fsr.InputError, match="line 5: the column 'a' holds '3'"):
        fsr.read("itemsets", write('n,a\n"p\nq",1\nr,0\ns,3\n'), format="one-hot", ignore="n")


def test_a_tab_is_a_space_where_spaces_part_the_fields(write):
    data = fsr.read("subgroups", write("y\ta\tb\n0\t1\t5\n1\t2\t6\n"), target=0, delimiter="space")
    assert data.records.to_dict("list") == {"a": [1, 2], "b": [5, 6]}
