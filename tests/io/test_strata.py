import click
import pandas as pd
import pytest
from click.testing import CliRunner

import fsr_framework as fsr
from fsr_framework.cli import flags
from fsr_framework.cli.inputs import read_dataset

WIDE = "a,site,age,y\n1,x,30,1\n0,y,40,\n0,,50.5,0\n1,y,,0\n"
LONG = "id,item,site,age,y\n1,a,x,30,1\n2,a,y,40,\n1,b,,30,1\n3,b,,50.5,0\n4,b,y,,0\n"
KEYS = {"id_column": "id", "item_column": "item"}


def values(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


@pytest.mark.parametrize(
    ("language", "text", "options", "records"),
    [
        ("subgroups", WIDE, {}, {"a": [1, 0, 1]}),
        ("itemsets", WIDE, {}, [["a"], [], ["a"]]),
        ("itemsets", LONG, KEYS, [["a", "b"], ["b"], ["b"]]),
        ("sequences", LONG, KEYS, [[["a"], ["b"]], [["b"]], [["b"]]]),
        ("sequences", WIDE, {}, [["1"], ["0"], ["1"]]),
    ],
)
def test_columns_leave_the_records(write, language, text, options, records):
    data = fsr.read(language, write(text), target="y", strata=["site", "AGE"], **options)
    assert values(data.strata) == {"site": ["x", None, "y"], "age": [30, 50.5, None]}
    assert (values(data.records) if language == "subgroups" else data.records) == records


@pytest.mark.parametrize(("header", "name"), [("", "ages"), ("age\n", "age")])
def test_a_file_is_matched_as_labels_are(write, header, name):
    path, ages = write("1 a\nNA b\n0 a\n0 c\n"), write(f"{header}3\n4\n\n10\n", "ages.txt")
    data = fsr.read("itemsets", path, label_first=True, strata=str(ages))
    assert values(data.strata) == {name: [3, None, 10]}
    assert pd.api.types.is_numeric_dtype(data.strata[name])


def test_counts_may_come_from_a_file(write):
    counts = write("2\n0\n1\n", "n.txt")
    data = fsr.read("itemsets", write("1 a\n0 b\n0 c\n"), label_first=True, count=counts)
    assert (data.records, data.labels.tolist()) == ([["a"], ["a"], ["c"]], [1, 1, 0])


def test_refuses(write):
    for language, text in [("itemsets", "1 2\n3\n"), ("subgraphs", "t # 0\nv 0 C\n")]:
        with pytest.raises(fsr.InputError, match=r"without columns.*one stratum a line"):
            fsr.read(language, write(text), strata="site")
    with pytest.raises(fsr.InputError, match=r"2 records but .* 1 "):
        fsr.read("itemsets", write("1 2\n3\n"), strata=write("a\n", "s"))
    with pytest.raises(fsr.InputError, match="holds the labels"):
        fsr.read("itemsets", write("1 2\n3\n"), labels=(y := write("1\n0\n", "y")), strata=y)
    with pytest.raises(fsr.InputError, match="both --unit and --strata"):
        fsr.read("subgroups", write("a,size\n1,2\n2,3\n"), unit="size", strata="size")
    with pytest.raises(fsr.InputError, match="line 7: 'site' changes within a record"):
        fsr.read("itemsets", write(LONG + "4,a,z,,0\n"), strata="site", **KEYS)


def test_a_languages_own_option_keeps_its_name(install, write):
    def read(path, strata):
        return fsr.Dataset([strata, strata])

    own = [fsr.Option("strata", str, "Its own.")]
    spec = fsr.LanguageSpec("own", "Own.", list, read=read, read_options=own)
    install(own=lambda: type("Plugin", (), {"fsr_languages": fsr.hookimpl(lambda: [spec])}))
    assert fsr.read("own", "file", strata="x").records == ["x", "x"]
    seen = []
    command = flags.PerLanguage(
        "c", "", lambda *both: seen.append(read_dataset(*both)), [flags.STRATA]
    )
    words = ["own", "file", "--strata", "x", "--fsr-strata", str(write("a\nb\n"))]
    CliRunner().invoke(command, words, catch_exceptions=False)
    assert (seen[0].records, values(seen[0].strata)) == (["x", "x"], {"file": ["a", "b"]})


@pytest.mark.parametrize(
    ("words", "bins", "fine"),
    [([], "tails", True), (["--bins", "4"], 4, False), (["--no-fine"], "tails", False)],
)
def test_explain_completes_a_languages_options(words, bins, fine):
    seen = {}
    command = flags.PerLanguage("c", "", lambda _, values: seen.update(values), [], explains=True)
    command.get_command(click.Context(command), "subgroups")(
        ["t.csv", *words], standalone_mode=False
    )
    assert (seen["bins"], seen["fine"], seen["max_length"]) == (bins, fine, 3)


@pytest.mark.parametrize("target", [None, "y"])
@pytest.mark.parametrize(
    ("language", "text", "options", "table"),
    [
        ("itemsets", "id,item\n1,a\n2,a\n3,b\n", KEYS, "id,Site,y\n3,z,0\n1,x,1\n2,x,0\n"),
        ("sequences", "a b\nb\nb a\n", {}, "Site,y\nx,1\nx,0\nz,0\n"),
        ("subgroups", "id,a,Site\n1,5,x\n2,6,x\n3,5,z\n", {}, "id,y,Site\n2,0,x\n1,1,x\n3,0,z\n"),
    ],
)
def test_strata_may_stand_in_the_table_of_labels(write, language, text, options, table, target):
    labels = write(table, "labels.csv")
    data = fsr.read(language, write(text), labels=labels, target=target, strata="site", **options)
    assert (values(data.strata), data.labels.tolist()) == ({"Site": list("xxz")}, [1, 0, 0])
    assert language != "subgroups" or list(data.records) == ["a"]


def test_a_column_goes_before_a_file_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("x,g,y\n1,a,0\n2,b,1\n3,a,1\n")
    for name in "gh":
        (tmp_path / name).write_text("u\nu\nv\n")

    def strata(name):
        return fsr.read("subgroups", "t.csv", target="y", strata=name).strata.iloc[:, 0].tolist()

    assert strata("g") == ["a", "b", "a"]
    assert strata("./g") == strata("h") == ["u", "u", "v"]
