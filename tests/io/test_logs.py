"""XES, and the times that logs give their events."""

import datetime
import gzip

import pytest

import fsr_framework as fsr


def event(name, time, more=""):
    stamp = f'<date key="time:timestamp" value="2024-01-{time}"/>' if time else ""
    return f'<event><string key="concept:name" value="{name}"/>{stamp}{more}</event>\n'


DESK = '<string key="desk" value="{}"><string key="concept:name" value="nested"/></string>'
XES = f"""<?xml version="1.0" encoding="UTF-8"?>
<log xmlns="http://www.xes-standard.org/">
<global scope="trace"><boolean key="late" value="false"/></global>
<string key="concept:name" value="the log"/>
<trace><string key="concept:name" value="t1"/><boolean key="late" value="true"/>
{event("pay", "01T12:00:00Z")}{event("a &amp; b", "01T12:30:00.000+02:00", DESK.format("x"))}
{event("ship", "01T12:00:00Z")}</trace>
<trace><string key="concept:name" value="t2"/></trace>
<trace>{event("a &amp; b", "02T00:00:00Z", DESK.format("y"))}{event("pay", "09T00:00:00Z")}
<string key="concept:name" value="t3"/></trace>
</log>"""
EVENTS = [[["a & b"], ["pay"], ["ship"]], [], [["a & b"], ["pay"]]]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda b: b.decode().encode("utf-16")])
def test_xes(write, pack):
    data = fsr.read("sequences", write(pack(XES.encode())), target="late", strata="desk")
    assert (data.records, data.labels.tolist()) == (EVENTS, [True, False, False])
    assert [f"{time:%H:%M}" for time in data.records[0].times] == ["10:30", "12:00", "12:00"]
    assert data.strata["desk"].fillna("").tolist() == ["x", "", "y"]
    language = fsr.language("sequences", data.records, max_time_gap="2h")
    assert language.cover([["a & b"], ["pay"]]).tolist() == [True, False, False]


def test_the_labels_of_xes_may_be_an_activity_or_a_table(write):
    data = fsr.read("sequences", write(XES.replace("pay", "ship", 1)), label_item="ship")
    assert (data.records, data.labels.tolist()) == ([EVENTS[0][:1]] * 2, [True, False])
    data = fsr.read("sequences", write(XES), labels=write("case,y\nt3,1\nt1,0\nt2,0\n", "y"))
    assert data.labels.tolist() == [False, False, True]


def test_xes_items_may_be_other_attributes(write):
    data = fsr.read("sequences", write(XES), item_column="concept:name,desk")
    assert data.records[2] == [["a & b+y"], ["pay"]]


def test_times_that_some_events_lack_are_not_used(write):
    data = fsr.read(
        "sequences", write(f"<log><trace>{event('b', '02')}{event('a', '')}</trace></log>")
    )
    assert (data.records, hasattr(data.records[0], "times")) == ([[["b"], ["a"]]], False)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (XES[:-30], {}, "line 1.*not whole XML"),
        (XES.replace("09T", "99T"), {}, "declared date"),
        (XES, {"target": "lat"}, "Did you mean 'late'"),
        (XES, {"item_column": "who"}, "No event .* 'who'"),
        (XES, {"strata": "time:timestamp"}, "changes within a trace"),
        ('<!DOCTYPE log [<!ENTITY a "b">]><log><trace>&a;</trace></log>', {}, "never expanded"),
    ],
    ids=range(6),
)
def test_xes_refuses(write, text, options, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.read("sequences", write(text, "log.xes"), **options)


def test_the_road_traffic_log(data):
    path = data / "logs/road-traffic-100.xes.gz"
    assert sum(map(len, fsr.read("sequences", path).records)) == 390
    labels = fsr.read("sequences", path, label_item="Send for Credit Collection").labels
    assert (len(labels), labels.sum()) == (57, 36)  # 21 others are long enough to compare


@pytest.mark.parametrize(
    ("early", "late", "gap"),
    [
        ("9", "10.5", 1.5),
        ("9:00", "10:30", datetime.timedelta(minutes=90)),
        ("2024-01-01 09:00", "2024-01-01T11:30+01:00", datetime.timedelta(minutes=90)),
    ],
)
def test_a_log_gives_its_times(write, early, late, gap):
    path = write(f"id,t,item\nu,{late},b\nu,{early},a\nu,{late},c\n")
    [sequence] = fsr.read(
        "sequences", path, id_column="id", item_column="item", time_column="t"
    ).records
    assert (sequence, sequence.times[1] - sequence.times[0]) == ([["a"], ["b", "c"]], gap)


@pytest.mark.parametrize(
    "text", ["<3> a b -1 <7> c -1 -2\n<0> c -1 -2\n", "1 3 2 a b\n1 7 1 c\n2 0 1 c\n"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_spmf_and_spade_give_their_times(write, text, encoding):
    records = fsr.read("sequences", write(text.encode(encoding))).records
    assert records == [[["a", "b"], ["c"]], [["c"]]]
    assert [each.times for each in records] == [[3, 7], [0]]
