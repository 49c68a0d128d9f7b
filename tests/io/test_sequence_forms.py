"""Sequences and texts as their owners write them."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework.records.words import words_of


def table(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def read_cells(cells, write, **options):
    rows = [("sequence", "y"), *((cell, i % 2) for i, cell in enumerate(cells * 6))]
    return fsr.read("sequences", write(table(rows)), target="y", **options).records


@pytest.mark.parametrize(
    "cells",
    [
        ["a(bc)d", "abcd"],
        ["<a(bc)d>", "<dcba>"],
        ["(a)(bc)(d)", "(b)(c)"],
        ["a[bc]d", "b"],
        ["(a)(bc)(d)", "(ef)(gh)"],
        ["a(b,c)d", "abcd"],
        ["a (b c) d", "a b c d"],
        ["a -> {b, c} -> d", "a -> b -> c"],
        ["a,(b,c),d", "a,b,c"],
        ["a-(b+c)-d", "a-b-c"],
    ],
)
def test_events_in_brackets(cells, write):
    events = [list(event) for event in read_cells(cells, write)[0]]
    assert events == [["a"], ["b", "c"], ["d"]]
    assert (
        fsr.language("sequences", cells).cover([["a"], ["b", "c"]]).tolist() == [True, False]
        or " " in cells[0]
    )


@pytest.mark.parametrize("mark", ["-", "/", "_", ".", ":", "~", " - ", "::", "+"])
@pytest.mark.parametrize(
    "states", [["E", "U", "S"], ["work", "idle", "school"], ["full time", "no job", "ill"]]
)
def test_states_joined_by_any_mark(mark, states, write):
    rows = [
        [states[i] for i in order] for order in ([0, 1, 1, 2], [2, 0], [1, 0, 2], [0, 2, 2, 1, 0])
    ]
    assert read_cells([mark.join(row) for row in rows], write)[:4] == rows


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["add_cart view_item", "view_item pay add_cart"], ["add_cart", "view_item"]),
        (["AC--GT", "A-CGT-"], [*"AC--GT"]),
        (["CC(=O)O", "CC(CC)O"], [*"CC(=O)O"]),
        (["Check (manual) -> Pay", "Pay -> Check (auto)"], ["Check (manual)", "Pay"]),
    ],
)
def test_other_marks_stay_in_the_items(cells, first, write):
    assert read_cells(cells, write)[0] == first


@pytest.mark.parametrize(
    "cells",
    [
        ["login", "checkout", "view_item"],
        ["u101", "u102", "u210", "u377", "u41"],
        ["9f3a01", "b27c45", "68e0d1"],
    ],
)
def test_words_and_ids_are_not_cut_into_letters_unasked(cells, write):
    with pytest.raises(fsr.InputError, match="cut into characters"):
        read_cells(cells, write)
    assert read_cells(cells, write, split="characters")[0] == [*cells[0]]


@pytest.mark.parametrize(
    "names",
    [
        [f"{month}.{year}" for year in (93, 94) for month in ("Jul", "Aug", "Sep")],
        ["first", "second", "third"],
        ["2020-01", "2020-02", "2021-01", "2021-02", "2022-01"],
    ],
)
def test_a_column_for_each_step_under_any_names(names, write):
    rng = np.random.default_rng(0)
    steps = pd.DataFrame(rng.choice(["job", "school", "idle"], (40, len(names))), columns=names)
    facts = pd.DataFrame(rng.choice(["yes", "no"], (40, 4)), columns=["male", "city", "car", "y"])
    facts["region"] = rng.choice(
        ["The Northern Highlands and Islands", "The South-Eastern Coast"], 40
    )
    path = write(pd.concat([facts, steps], axis=1).to_csv(index=False))
    assert fsr.read("sequences", path, target="y").records == steps.to_numpy().tolist()


def test_numbered_steps_go_by_number(write):
    data = fsr.read("sequences", write("t1,t10,t2,y\na,c,b,1\nb,a,c,0\n"), target="y")
    assert data.records[0] == ["a", "b", "c"]


def interleaved_log(columns):
    rows = [
        (f"{case:02}x", step, f"2024-01-0{day} 10:{case:02}", case % 2)
        for day, step in enumerate(["Open ticket", "Check stock", "Close ticket"], 1)
        for case in range(20)
    ]
    return table([columns, *rows])


@pytest.mark.parametrize("labels", [{"target": "late"}, {}])
def test_a_log_in_order_of_time_is_known_for_one(labels, write):
    with pytest.raises(fsr.InputError, match="--id-column and --item-column"):
        fsr.read("sequences", write(interleaved_log(["ticket", "what", "when", "late"])), **labels)


@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_a_log_of_two_columns_is_known_for_one(delimiter, write):
    rows = [line.split(",")[:2] for line in interleaved_log(["ticket", "what"]).splitlines()]
    with pytest.raises(fsr.InputError, match="--id-column and --item-column"):
        fsr.read("sequences", write("\n".join(map(delimiter.join, rows))))


def test_a_fence_among_other_text_is_named(write):
    with pytest.raises(fsr.InputError, match="line 2: this is a Markdown fence"):
        fsr.read("sequences", write("The log:\n```\na b\n```\n"))


def test_the_standard_names_of_a_log_need_no_flags(write):
    path = write(interleaved_log(["case:concept:name", "concept:name", "time:timestamp", "late"]))
    data = fsr.read("sequences", path, target="late")
    assert data.records == [[["Open ticket"], ["Check stock"], ["Close ticket"]]] * 20
    assert data.ids[:2].tolist() == ["00x", "01x"]


def test_valid_forms_of_xes(write):
    def event(more):
        return f'<event><string key="concept:name" value="a"/>{more}</event>'

    own = '<int key="case:y" value="1"/><date key="time:timestamp" value="2020-01-31T24:00:00Z"/>'
    default = '<global scope="trace"><int key="y" value="0"/></global>'
    path = write(f"<log><trace>{event(own)}</trace>{event('')}</log>")
    data = fsr.read("sequences", path, target="case:y")
    assert (str(data.records[0].times[0]), data.labels.tolist()) == ("2020-02-01 00:00:00", [True])
    assert "1 events that stand outside" in " ".join(data.notes)
    path = write(f"<log>{default}<trace>{event(own.replace('case:', ''))}</trace><trace/></log>")
    data = fsr.read("sequences", path, target="y")
    assert data.labels.tolist() == [True, False]
    assert "the default '0' of the log's global" in " ".join(data.notes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Tasty!! 'Really' well-made,3.5/5...", "tasty really well made 3.5 5"),
        ("DON\u2019T go", "don't go"),
        ("«Вкусно», — да!", "вкусно да"),
        ("खाना अच्छा है।", "खाना अच्छा है"),
        ("Cafe\u0301 ❤️", "café ❤"),
    ],
)
def test_words(text, words):
    assert words_of(text) == words.split()


TEXTS = ["The soup, then: TASTY.", "Bland, the soup"]


@pytest.mark.parametrize("language", ["itemsets", "sequences"])
@pytest.mark.parametrize(
    ("content", "options"),
    [
        (table([("id", "review", "y"), (1, TEXTS[0], 1), (2, TEXTS[1], 0)]), {"target": "y"}),
        (f"1\t{TEXTS[0]}\n0\t{TEXTS[1]}\n", {"label_first": True}),
        (f"1 {TEXTS[0]}\n0 {TEXTS[1]}\n", {"label_first": True}),
        ("\n".join(TEXTS), {}),
    ],
)
def test_files_of_text(language, content, options, write):
    data = fsr.read(language, write(content), split="words", ignore_item=["The", "teh"], **options)
    assert data.records == [["soup", "then", "tasty"], ["bland", "soup"]]
    assert "no record holds 'teh'" in " ".join(data.notes)


@pytest.mark.parametrize("name", ["itemsets", "sequences"])
def test_text_from_python_and_applied_from_a_file(name, write, fsr_command):
    texts = pd.Series([*TEXTS, None] * 150)
    language = fsr.language(name, texts, split="words", ignore_item="the,then", max_length=1)
    result = fsr.mine(language, [1, 0, 0] * 150, rng=0)
    assert [str(each.pattern).strip("{}") for each in result] == ["tasty", "soup"]
    result.save("saved.json")
    fsr_command("apply", "saved.json", write("Tasty!\nNo, thanks\n"), "-o", "out.csv")
    assert pd.read_csv("out.csv")["support"].tolist() == [1, 0]
