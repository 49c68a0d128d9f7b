import os
import re
import subprocess
import sys

import pandas as pd
import pytest
from public import PUBLIC

TABLE = "kind,size,y\n" + "a,1,yes\nb,2,no\na,2,yes\nb,1,no\n" * 60


@pytest.fixture
def table(write):
    return write(TABLE, "table.csv")


@pytest.mark.parametrize("language", ["subgroups", "itemsets", "sequences", "subgraphs"])
def test_the_demo_finds_what_it_planted(fsr_command, language):
    assert "found, at rank 1" in fsr_command("demo", language).stdout


def test_mine_then_apply(fsr_command, table, write):
    outcome = fsr_command(
        "mine", "subgroups", table, "--target", "y", "--method", "wy", "-o", "f.csv", "-o", "f.json"
    )
    assert "Read 240 records" in outcome.stderr
    assert "at most 5%" in outcome.stdout
    assert "3 patterns are significant" in outcome.stdout
    assert pd.read_csv("f.csv")["support"].tolist() == [120, 60, 60]

    new = write("y,size,kind\n,1,a\nno,1,b\nno,5,a\nyes,1,a\n", "new.csv")
    fsr_command("apply", "f.json", new, "--target", "y", "-o", "rows.csv")
    first = pd.read_csv("rows.csv").iloc[0]
    assert (first["pattern"], first["rows"], first["positive_rate"]) == ("kind == 'a'", "2 3", 0.5)
    assert "positive rate" not in fsr_command("apply", "f.json", new).stdout


def test_an_empty_result_says_how_close_it_came(fsr_command, write):
    path = write("kind,y\n" + "a,1\nb,0\n" * 2)
    text = fsr_command(
        "mine", "subgroups", path, "--target", "y", "--seed", 0, "--report", "r.html", "-o", "r.csv"
    ).stdout
    assert "The closest is kind == 'a'" in text
    assert "more records" in text
    assert "--method wy" in text
    assert pd.read_csv("r.csv").empty


def test_text_cannot_steer_the_terminal(fsr_command, write):
    path = write("[bold]\x1b[2J,y\n" + "[/red],1\nb,0\n" * 99)
    output = fsr_command("mine", "subgroups", path, "--target", "y").output
    assert "`[bold]\\x1b[2J` == '[/red]'" in output


def test_compare_calibrate_and_power(fsr_command, table, tmp_path):
    files = "-o", "c.csv", "--plot", "c.png"
    fsr_command("compare", "subgroups", table, "--target", "y", *files, "--report", "c.html")
    assert pd.read_csv("c.csv")["method"].nunique() == 9
    assert "fsr-u-sharp" in (tmp_path / "c.html").read_text()
    fsr_command(
        "calibrate", "itemsets", "--methods", "fsr-c", "--runs", 2, "--effects", "0,0.5", *files
    )
    assert len(pd.read_csv("c.csv")) == 4
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")
    assert "promises nothing" in fsr_command("power", "--n-features", 5, "--n-records", 50).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("tabel.csv --target y", "Did you mean 'table.csv'"),
        ("table.csv --target kinds", "Did you mean 'kind'"),
        ("table.csv --target 9", "0 to 2"),
        ("table.csv", "--target"),
        ("table.csv --target y --positive maybe", "never occurs. The labels are 'no', 'yes'"),
        ("table.csv --target y --positive yes --positive no", "both classes"),
        ("table.csv --target y --positive-min 1", "needs numbers"),
        ("table.csv --target y --delta 2", "between 0 and 1"),
        ("table.csv --target y --max-length 0", "at least 1"),
        ("table.csv --target y --bins few", "--bins"),
        ("table.csv --target y --method wz", "Choose from"),
        ("table.csv --target y -o table.csv", "is an input"),
        ("table.csv --target y -o absent/found.csv", "folder"),
        ("table.csv --target y -o found.txt", ".csv or .json"),
    ],
)
def test_user_errors_exit_with_2(fsr_command, table, words, message):
    assert message in fsr_command("mine", "subgroups", *words.split(), code=2).stderr
    assert table.read_text() == TABLE


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_file_runs(fsr_command, data, name):
    public = PUBLIC[name]._replace(options=PUBLIC[name].options | {"max_length": 3})
    assert "significant" in fsr_command("mine", *public.arguments(), "--seed", 0).stdout


def test_files_are_written_though_nobody_reads(write):
    path, (unread, pipe) = write("1 a b\n0 b\n" * 200), os.pipe()
    os.close(unread)
    outputs = [path.with_name(name) for name in ("found.csv", "found.json")]
    words = ["mine", "itemsets", path, "--label-first", "-o", outputs[0], "-o", outputs[1]]
    program = "from fsr_framework.cli.main import main; main()"
    subprocess.run([sys.executable, "-c", program, *words], stdout=pipe, stderr=pipe, check=False)
    os.close(pipe)
    assert all("{a, b}" in each.read_text() for each in outputs)


def test_help_groups_the_flags_by_purpose(fsr_command):
    sections = fsr_command("explain", "sequences", "--help").output.split("\n\n")[2:]
    groups = {s.partition(":")[0]: re.findall(r"(?m)^  (?:-\w, )?--([\w-]+)", s) for s in sections}
    assert next(iter(groups.values())) == ["target", "positive", "max-length", "report", "output"]
    assert "both-strands" in groups["Patterns"]
    assert "time-column" in groups["Reading the file"]
    assert "delta" in groups["The test"]


def test_a_second_file_brings_a_hint(fsr_command):
    assert "--negatives" in fsr_command("mine", "sequences", "a.fa", "b.fa", code=2).output
