import datetime
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from oracle import assert_matches_oracle

import fsr_framework as fsr
from fsr_sequences import SequentialPattern, TimedSequence

A_THEN_B = SequentialPattern((("a",), ("b",)))
NOON = datetime.datetime(2024, 3, 30, 12)
MINUTE = datetime.timedelta(minutes=1)


def patterns_in(sequence, z, gap, time_gap):
    tokens = [(at, item) for at, event in enumerate(sequence) for item in sorted(set(event))]
    for n in range(1, z + 1):
        for chosen in itertools.combinations(tokens, n):
            places = sorted({at for at, _ in chosen})
            if all(
                b - a <= (gap or 99) and sequence.times[b] - sequence.times[a] <= time_gap
                for a, b in itertools.pairwise(places)
            ):
                yield tuple(tuple(item for at, item in chosen if at == place) for place in places)


@pytest.mark.parametrize("most_items", [1, 2])
@pytest.mark.parametrize(("gap", "time_gap"), [(None, 0), (None, 2), (2, 3), (1, 1), (None, 99)])
def test_equals_the_oracle(most_items, gap, time_gap):
    rng = np.random.default_rng([most_items, time_gap])
    sequences = [
        TimedSequence(
            [rng.choice(3, rng.integers(0, most_items + 1) or 1).tolist() for _ in range(n)],
            rng.integers(-5, 5) + np.cumsum(rng.choice([0, 0, 1, 2, 4], n)),
        )
        for n in rng.integers(0, 8, 30)
    ]
    held = [set(patterns_in(each, 4, gap, time_gap)) for each in sequences]
    covers = {pattern: [pattern in each for each in held] for pattern in set().union(*held)}
    language = fsr.language(
        "sequences", sequences, max_length=4, max_gap=gap, max_time_gap=time_gap
    )
    assert_matches_oracle(language, covers, rng, tuple, [5, 33][most_items - 1])


def test_the_first_match_is_the_wrong_one():
    records = [TimedSequence("aab", [0, 9, 10]), TimedSequence("aab", [0, 1, 10]), []]
    language = fsr.language("sequences", records, max_time_gap=1)
    assert {each[0]: each[1] for each in language.search([1] * 3, 0, 0, None)}[A_THEN_B] == 1
    assert language.cover(A_THEN_B).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("start", "within", "beyond", "gap"),
    [
        (NOON, NOON + 30 * MINUTE, NOON + 30.001 * MINUTE, "30min"),
        (NOON, NOON + 90 * MINUTE, NOON + 91 * MINUTE, "1h 30min"),
        (NOON, NOON + 90 * MINUTE, NOON + 91 * MINUTE, 90 * MINUTE),
        (NOON, NOON, NOON + MINUTE, "0"),
        (*(datetime.date(2024, 2, day) for day in (1, 8, 9)), "7d"),
        *(
            (*np.array([0, 140_000, 140_001], "datetime64[D]"), gap)
            for gap in ("20000w", datetime.timedelta(140_000))
        ),
        (*np.array([0, 5, 6], "datetime64[ns]"), np.timedelta64(5, "ns")),
        (*np.array([0, 1, 2], "timedelta64[s]"), "1.5s"),
        (MINUTE, 3 * MINUTE, 4 * MINUTE, "2 Minutes"),
        (  # the clocks go forward that night
            *(pd.Timestamp(f"2024-03-31 {at}", tz="CET") for at in ("1:30", "3:30", "3:31")),
            "1h",
        ),
        (0.7, 0.8, 0.800001, "0.1"),
        (2**62, 2**62 + 1, 2**62 + 2, 1),
        (-(2**62) - 9, 2**62, 2**62 + 1, 2**63 + 9),
    ],
)
def test_the_limit_is_inclusive_for_each_kind_of_time(start, within, beyond, gap):
    records = [TimedSequence("ab", [start, end]) for end in (within, beyond)]
    language = fsr.language("sequences", records, max_time_gap=gap)
    assert language.cover(A_THEN_B).tolist() == [True, False]


@pytest.mark.parametrize("gap", ["30min", 30 * MINUTE])
def test_a_saved_result_keeps_its_gap(tmp_path, gap):
    records = [TimedSequence("ab", [NOON, NOON + wait * MINUTE]) for wait in (30, 31)]
    language = fsr.language("sequences", records * 100, max_time_gap=gap)
    fsr.mine(language, [1, 0] * 100, rng=0).save(tmp_path / "result.json")
    applied = fsr.apply(fsr.load(tmp_path / "result.json"), records)
    assert (applied.pattern.tolist(), applied.rows[0].tolist()) == ([A_THEN_B], [0])


def test_a_timed_sequence_is_a_list():
    copy = pickle.loads(pickle.dumps(TimedSequence("ab", np.array([1, 2]))))
    assert (copy, copy.times) == (["a", "b"], [1, 2])


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([1], "2 events but 1 times"),
        ([2, 1], "Sort the events"),
        ([1, float("nan")], "missing"),
        ([NOON, pd.NaT], "missing"),
        ([1, float("inf")], "infinite"),
        ([1, None], "not a NoneType"),
        (["1", "2"], "not a str"),
        ([1, NOON], "mix dates and numbers"),
        ([NOON, pd.Timestamp(NOON, tz="UTC")], "no order"),
        (None, "as lists"),
    ],
)
def test_refuses_times(times, message):
    with pytest.raises(fsr.InputError, match=message):
        TimedSequence("ab", times)


@pytest.mark.parametrize(
    ("record", "options", "message"),
    [
        ("ab", {"max_time_gap": 1}, "sequence 0 lacks"),
        (TimedSequence("a", [1]), {"max_time_gap": "7d"}, "plain numbers"),
        (TimedSequence("a", [NOON]), {"max_time_gap": 7}, "Give it a unit"),
        (TimedSequence("a", [1]), {"max_time_gap": 1, "engine": "prefixspan"}, "cannot honour"),
        *(
            ("ab", {"max_time_gap": gap}, "must be a duration")
            for gap in ("3m", "-1d", "", "nan", -1, True, -MINUTE, np.timedelta64(1, "M"))
        ),
    ],
)
def test_refuses_gaps(record, options, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.language("sequences", [record], **options)
