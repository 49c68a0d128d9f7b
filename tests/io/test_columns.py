"""--columns, and a log's duration as its outcome."""

import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr

LOG = """case,event,plan,age,cost,y
1,a,basic,30,1,1
1,b,basic,30,2,1
2,a,plus,40,1,
3,b,plus,,1,0
"""
NAMES = {"id_column": "case", "item_column": "event", "target": "y"}


@pytest.mark.parametrize("language", ["sequences", "itemsets"])
@pytest.mark.parametrize("columns", ["all", "plan,age", ["plan", "age"], "2-3"])
def test_the_columns_of_a_log_follow_its_records(write, language, columns):
    data = fsr.read(language, write(LOG, "log.csv"), columns=columns, **NAMES)
    assert data.columns.fillna(0).to_dict("list") == {"plan": ["basic", "plus"], "age": [30, 0]}
    assert data.strata is None


def test_all_takes_the_columns_beside_a_named_column_of_sequences(write):
    path = write("steps,plan,y\na b,basic,1\nb c,plus,0\n", "visits.csv")
    data = fsr.read("sequences", path, sequence_column="steps", target="y", columns="all")
    assert list(data.columns) == ["plan"]


def test_columns_that_are_not_used_or_cannot_be_are_named(write):
    path = write(LOG, "log.csv")
    notes = " ".join(fsr.read("sequences", path, **NAMES).notes)
    assert "not used: 'plan', 'age', 'cost'. `explain` takes them with --columns" in notes
    data = fsr.read("sequences", path, columns="all", strata="plan", **NAMES)
    assert (list(data.strata), list(data.columns)) == (["plan"], ["age"])
    assert "Columns not used: 'cost'. They change within a record." in data.notes
    with pytest.raises(fsr.InputError, match="'cost' changes within a record"):
        fsr.read("sequences", path, columns="cost", **NAMES)
    with pytest.raises(fsr.InputError, match="both --strata and --columns"):
        fsr.read("sequences", path, columns=["plan", "all"], strata="plan", **NAMES)
    with pytest.raises(fsr.InputError, match="no column is left"):
        fsr.read("sequences", write("1 a b\n0 b c\n"), label_first=True, columns="all")


@pytest.mark.parametrize("columns", ["all", "plan"])
def test_columns_come_from_the_table_of_labels(write, columns):
    labels = write("id,y,plan\nq,0,plus\np,1,basic\n", "labels.csv")
    path = write(">p\nACGT\n>q\nAACC\n", "reads.fa")
    data = fsr.read("sequences", path, labels=labels, target="y", columns=columns)
    assert data.columns.to_dict("list") == {"plan": ["basic", "plus"]}


def test_the_attributes_of_traces_are_columns_and_their_duration_is_an_outcome(write):
    event = '<event><string key="concept:name" value="a"/>'
    event += '<date key="time:timestamp" value="{}"/></event>'
    traces = [
        f'<trace><int key="amount" value="{day}"/>{event.format("2024-01-01T00:00:00")}'
        f"{event.format(f'2024-01-{day:02}T00:00:00')}</trace>"
        for day in range(2, 22)
    ]
    path = write(f"<log>{''.join(traces)}</log>", "log.xes")
    data = fsr.read("sequences", path, target="duration", outcome="auto", columns="all")
    assert data.columns["amount"].tolist() == list(range(2, 22))
    assert (pd.to_timedelta(data.labels) / pd.Timedelta(days=1)).tolist() == list(range(1, 21))


def test_the_commands_take_columns_and_leave_out_what_restates_the_outcome(fsr_command):
    rng, rows = np.random.default_rng(0), []
    for case in range(200):
        plan, steps = rng.choice(["basic", "plus"]), ["open", *rng.choice([*"abcd"], 2), "close"]
        waits = rng.uniform(1, 2, 4) + 30 * (plan == "basic" and "a" in steps)
        times = pd.Timestamp("2024-01-01") + pd.to_timedelta(waits.cumsum().round(2), "h")
        took = times[-1] - times[0]
        rows += [(case, *each, plan, took) for each in zip(steps, times, strict=True)]
    names = ["case:concept:name", "concept:name", "time:timestamp", "plan", "took"]
    pd.DataFrame(rows, columns=names).to_csv("log.csv", index=False)
    command = "explain", "sequences", "log.csv", "--columns", "plan", "-o", "found.json"
    for target in ("duration", "took"):
        said = fsr_command(*command, "--target", target).output
        assert "left out since the duration gives the outcome" in said
        assert str(fsr.load("found.json")[0].pattern) == "a and plan == 'basic'"
    support = fsr.load("found.json")[0].support
    fsr_command("apply", "found.json", "log.csv", "-o", "applied.csv")
    assert pd.read_csv("applied.csv")["support"][0] == support
    assert "--label-item sets them: 'length'" in fsr_command(*command, "--label-item", "b").output
    assert "Facts" not in fsr_command(*command, "--target", "took", "--no-facts").output
