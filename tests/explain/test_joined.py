"""Findings that join a language's patterns with facts about the records and with columns."""

import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from substrings import Sound, texts

import fsr_framework as fsr
from fsr_framework.explaining.guarantee import Weights
from fsr_framework.explaining.space import SearchSpace
from fsr_framework.explaining.tree import PatternKey, PatternTree
from fsr_framework.records.facts import in_words
from fsr_framework.sklearn import FindingFeatures
from fsr_framework.tables.conditions import PATTERN, Part, conditions_of
from fsr_framework.tables.joined import table_language
from fsr_sequences import SequentialPattern, TimedSequence
from fsr_subgroups import Condition

M = 600
RNG = np.random.default_rng(0)
VISITS = [[*RNG.choice(["ad", "blog", "cart", "help"], RNG.integers(2, 9))] for _ in range(M)]
VISITS = [[*map(str, each)] for each in VISITS]
PEOPLE = pd.DataFrame({"plan": RNG.choice(["basic", "plus"], M), "age": RNG.integers(18, 80, M)})
BASIC = (PEOPLE["plan"] == "basic").to_numpy()


def drawn(cover, seed=1):
    return np.random.default_rng(seed).random(len(cover)) < np.where(cover, 0.9, 0.1)


def each_visit(test):
    return np.array([bool(test(each)) for each in VISITS])


def explained(name, records, labels, **keywords):
    return fsr.explain(fsr.language(name, records), labels, facts=True, workers=1, **keywords)


@pytest.mark.parametrize(
    ("text", "cover"),
    [
        ("help and plan == 'basic'", each_visit(lambda e: "help" in e) & BASIC),
        ("starts with ad", each_visit(lambda e: e[0] == "ad")),
        ("blog 3 times or more", each_visit(lambda e: e.count("blog") >= 3)),
        ("ends with cart and plan == 'basic'", each_visit(lambda e: e[-1] == "cart") & BASIC),
        (
            "plan == 'basic' and without ad -> cart",
            each_visit(lambda e: "ad" not in e or "cart" not in e[e.index("ad") :]) & BASIC,
        ),
    ],
)
def test_a_planted_rule_is_one_finding_that_saves_and_applies(text, cover, tmp_path):
    found = explained("sequences", VISITS, drawn(cover), columns=PEOPLE)
    assert [str(each.pattern) for each in found] == [text]
    assert found[0].support == cover.sum()
    found.save(tmp_path / "found.json")
    loaded = fsr.load(tmp_path / "found.json", VISITS, columns=PEOPLE)
    assert loaded.findings == found.findings
    assert loaded.cover(loaded[0].pattern).tolist() == cover.tolist()
    applied = fsr.apply(loaded, VISITS[:50], columns=PEOPLE[:50])
    assert applied["rows"][0].tolist() == np.flatnonzero(cover[:50]).tolist()


def test_a_plain_pattern_keeps_its_type_and_no_fact_restates_it():
    visits = [each[:2] for each in VISITS]
    finding = explained("sequences", visits, drawn(np.array(["help" in e for e in visits])))[0]
    assert (finding.pattern, finding.twins) == (SequentialPattern((("help",),)), ())
    baskets = [set(each[:3]) for each in VISITS]
    labels = drawn(np.array([{"ad", "cart"} <= each for each in baskets]))
    found = explained("itemsets", baskets, labels)
    assert [(repr(e.pattern), e.twins) for e in found] == [("{ad, cart}", ())]


def test_a_pattern_of_a_length_that_is_not_kept_joins_a_column():
    baskets = [set(each[:3]) for each in VISITS]
    cover = np.array([{"ad", "cart"} <= each for each in baskets]) & BASIC
    found = explained("itemsets", baskets, drawn(cover), columns=PEOPLE)
    assert [str(each.pattern) for each in found] == ["{ad, cart} and plan == 'basic'"]


def test_an_absent_item_is_tested_on_baskets_in_which_it_is_rare_or_unknown():
    baskets = [set(each[:3]) for each in VISITS]
    cover = np.array(["ad" in each and "help" not in each for each in baskets])
    found = explained("itemsets", baskets, drawn(cover))
    assert str(found[0].pattern) == "{ad} and without help"
    assert fsr.apply(found, [["ad"], ["cart"]])["rows"][0].tolist() == [0]
    assert fsr.apply(found, [["ad", "help"], *[["ad"]] * 99])["support"][0] == 99


def test_the_facts_of_sequences():
    start = pd.Timestamp("2024-01-01")
    hours = [start + pd.Timedelta(hours=each) for each in range(10)]
    records = [
        TimedSequence("aba", [hours[1], hours[4], hours[9]], [hours[0], hours[2], hours[7]]),
        TimedSequence([["b", "c"]], [hours[3]], [hours[3]]),
        [],
    ]
    facts = pd.DataFrame(fsr.language("sequences", records).facts())
    timed = facts.select_dtypes("timedelta") / pd.Timedelta(hours=1)
    timed = timed[["duration", "wait before a", "time in a", "time in b"]].fillna(-1)
    assert timed.to_numpy().tolist() == [[9, 3, 2, 2], [0, -1, -1, 0], [-1] * 4]
    assert facts[["length", "count of a"]].T.to_numpy().tolist() == [[3, 1, 0], [2, 0, 0]]
    assert facts["last item"].dropna().tolist() == ["a", "b & c"]
    dna = fsr.language("sequences", ["ACGT", "GGCA"], split="characters")
    assert dna.facts()["share of G and C"].tolist() == [0.5, 0.75]
    assert dna.facts()["position 2"].tolist() == ["C", "G"]
    assert dna.fact("position 9").isna().all()
    assert fsr.language("sequences", [[]]).fact("first item").isna().all()
    stranded = fsr.language("sequences", ["ACGT", "GGCA"], split="characters", both_strands=True)
    assert list(stranded.facts()) == ["length", "share of G and C"]


def test_the_facts_of_graphs():
    graphs = [nx.gnm_random_graph(8, n, seed=n) for n in range(14)]
    facts = fsr.language("subgraphs", graphs).facts()
    assert facts["rings"].tolist() == [len(nx.cycle_basis(each)) for each in graphs]
    assert list(facts) == ["size", "rings"]


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        (("count of a", "==", (0,)), "without a"),
        (("count of a", "<", (1,)), "without a"),
        (("count of a", "<", (3,)), "a at most 2 times"),
        (("count of a", "between", (1, 3)), "a 1 to 2 times"),
        (("count of a", "==", (1,)), "a once"),
        (("first item", "not in", ("a", "b")), "does not start with a or b"),
        (("position 11", "in", ("D", "E")), "position 11 in [D, E]"),
        (("duration", ">=", (pd.Timedelta(minutes=1530),)), "duration >= 1d 1h 30min"),
    ],
)
def test_a_fact_reads_as_words(condition, words):
    assert in_words(Condition(*condition)) == words


def test_the_shares_of_all_joined_patterns_add_up_to_1_at_most():
    table = {"x": np.arange(M) % 4, "y": BASIC, "z": np.arange(M) % 7 > 2, "w": np.arange(M) % 2}
    conditions = conditions_of(table_language(table))
    tree = PatternTree(fsr.language("sequences", VISITS, max_length=2), {1: 5, 2: 5})
    weights = Weights(0.05, 1.0, SearchSpace(tree.language, tree.language, conditions), tree)
    by_column = [[*map(each.span, range(len(each.spans)))] for each in conditions.columns]

    def conjunctions(*lengths):
        chosen = (e for n in lengths for e in itertools.combinations(by_column, n))
        return [parts for columns in chosen for parts in itertools.product(*columns)]

    patterns = [tree.part(i).key.pattern for i in range(len(tree.supports))]
    own = [
        Part(PATTERN, PatternKey(e, absent), 0, 1, True)
        for e in patterns
        for absent in (False, True)
    ]
    joined = [(first, *parts) for first in own for parts in conjunctions(1, 2)]
    rules = [*conjunctions(1, 2, 3), *((each,) for each in own[::2]), *joined]
    givens = [e for n in range(3) for e in itertools.combinations(range(4), n)]
    total = sum(math.exp(weights.log_weight(each, given)) for each in rules for given in givens)
    assert 0.95 < total <= 1 + 1e-9


def test_any_language_takes_columns_and_may_add_facts():
    class WithFacts(Sound):
        def facts(self):
            return {"width": [len(each) for each in records]}

    records = texts(np.random.default_rng(0), M)
    holds, is_wide = np.array([("ab" in each, len(each) >= 5) for each in records]).T
    found = fsr.explain(Sound(records, max_length=2), drawn(holds & BASIC), columns=PEOPLE)
    assert str(found[0].pattern) == "ab and plan == 'basic'"
    found = fsr.explain(WithFacts(records, max_length=2), drawn(is_wide), facts=True)
    assert str(found[0].pattern) == "width >= 5"
    assert found.cover(found[0].pattern).tolist() == is_wide.tolist()


def test_features_come_from_facts_and_columns():
    frame, lengths = PEOPLE.assign(pages=VISITS), np.array([*map(len, VISITS)])
    cover = each_visit(lambda e: "help" in e) & BASIC
    values = lengths + 5 * cover + np.random.default_rng(0).normal(0, 0.5, M)
    step = FindingFeatures("sequences", facts=True, columns=["plan", "age"], trends=True)
    features = step.fit(frame, values).transform(frame[:100])
    features = dict(zip(step.get_feature_names_out(), features.T, strict=True))
    assert features["help and plan == 'basic'"].tolist() == cover[:100].tolist()
    assert np.corrcoef(features["trend of length"], lengths[:100])[0, 1] > 0.99


def test_what_is_missing_is_named():
    labels = drawn(each_visit(lambda e: "help" in e) & BASIC)
    found = explained("sequences", VISITS, labels, columns=PEOPLE.assign(copy=labels))
    assert "'copy' all but gives the label away" in found.cautions[-1]
    with pytest.raises(fsr.InputError, match="needs the column 'copy'"):
        fsr.apply(found, VISITS)
    with pytest.raises(fsr.InputError, match="600 records but columns for 5"):
        explained("sequences", VISITS, labels, columns=PEOPLE[:5])
    with pytest.raises(fsr.InputError, match="Join further ones"):
        fsr.explain(PEOPLE, labels, columns=PEOPLE)


def test_a_night_and_a_weekend_are_one_finding_each():
    rng = np.random.default_rng(0)
    minutes = pd.to_timedelta(rng.integers(0, 10**5, M), "min")
    placed = pd.Series(pd.Timestamp("2024-01-01") + minutes)
    night, weekend = ~placed.dt.hour.between(4, 21), placed.dt.day_of_week >= 5
    frame = pd.DataFrame({"at": placed, "minutes": 4 * night + 3 * weekend + rng.normal(size=M)})
    found = fsr.explain(frame, "minutes")
    assert [*map(str, found.to_frame()["pattern"])] == [
        "at from 22:00 to 04:00",
        "at on Saturday or Sunday",
    ]
    assert fsr.apply(found, frame)["support"].tolist() == [night.sum(), weekend.sum()]
    assert not fsr.explain(frame, "minutes", facts=False)


def test_a_pattern_is_shown_before_a_fact_on_the_same_records():
    baskets = [{*each[:2], *["x", "y", "z"] * (i % 3 == 0)} for i, each in enumerate(VISITS)]
    baskets = [each | {f"filler {i % 40}"} for i, each in enumerate(baskets)]
    [finding] = explained("itemsets", baskets, drawn(np.arange(M) % 3 == 0))
    assert repr(finding.pattern) in ("{x}", "{y}", "{z}")


def test_a_twin_is_not_named_again_as_left_out():
    visits = [["open", "wait" if is_basic else "work", "close"] for is_basic in BASIC]
    found = explained("sequences", visits, drawn(BASIC), columns=PEOPLE)
    assert "plan == 'basic'" in map(str, found[0].twins)
    assert not [e for e in found.accounted_for if e.text.startswith(("plan", "position"))]
