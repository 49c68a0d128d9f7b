import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework.sample import prepare
from fsr_framework.search import ConditionLanguage

M = 600


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def table(rng, m=M):
    return pd.DataFrame(
        {
            "age": rng.integers(18, 80, m),
            "plan": rng.choice(["basic", "plus", "family"], m),
            "spend": rng.lognormal(3, 0.6, m).round(2),
            "calls": rng.poisson(2, m),
        }
    )


def cautions(name, records, labels, **given):
    sample = prepare(fsr.language(name, records, max_length=1), **given)
    return {each.kind: each for each in sample.cautions(sample.outcome(labels))}


def visits(rng, name="patient_id"):
    units = np.repeat(np.arange(M // 2), 2)
    return table(rng).assign(**{name: 1000 + units}), (rng.random(M // 2) < 0.4)[units]


def test_a_repeated_identifier_voids_the_guarantee_wherever_it_is_shown(rng, tmp_path):
    frame, labels = visits(rng, "patient <id>")
    language = fsr.language("subgroups", frame, max_length=1)
    for found in (fsr.mine(language, labels, rng=0), fsr.explain(language, labels)):
        (caution,) = found.cautions
        assert "600 records come from 300 units" in caution and "--unit 'patient <id>'" in caution
        found.save(tmp_path / "saved.json")
        for copy in (fsr.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(found))):
            assert [(each, each.kind) for each in copy.cautions] == [(caution, "repeats")]
            copy.report(tmp_path / "report.html")
            for page in (copy._repr_html_(), (tmp_path / "report.html").read_text()):
                assert "The guarantee does not hold here" in page
                assert "patient &lt;id&gt;" in page and "patient <id>" not in page
    saved = json.loads((tmp_path / "saved.json").read_text())
    assert saved["cautions"] == [{"kind": "repeats", "text": caution}]


def test_a_comparison_carries_the_cautions(rng):
    frame, labels = visits(rng)
    language = fsr.language("subgroups", frame, max_length=1)
    assert "Caution: 'patient_id' repeats" in repr(fsr.compare(language, labels, methods="tarone"))
    assert "Caution" not in repr(fsr.compare(language, labels, methods="tarone", unit="patient_id"))


def test_a_doubtful_name_counts_only_if_its_records_share_the_label(rng):
    frame, labels = visits(rng, "store_id")
    assert list(cautions("subgroups", frame, labels)) == ["repeats"]
    assert not cautions("subgroups", frame, rng.permutation(labels))
    named = frame.assign(who=frame.pop("store_id").map("u{}".format))
    assert list(cautions("subgroups", named, labels)) == ["repeats"]


def test_an_index_may_name_the_units_of_any_records(rng):
    baskets = pd.Series([["a"], ["b"]] * (M // 2), pd.Index(np.arange(M) // 3, name="customer"))
    labels = rng.random(M) < 0.5
    assert "--unit customer" in cautions("itemsets", baskets, labels)["repeats"]
    assert not cautions("itemsets", baskets, labels, unit="customer")


def test_strata_on_the_unit_mend_it_too(rng):
    frame, _ = visits(rng)
    assert not cautions("subgroups", frame, rng.random(M) < 0.5, strata=frame["patient_id"])


def test_a_few_repeats_do_no_harm(rng):
    frame = table(rng).assign(patient_id=np.arange(M).clip(3))
    assert not cautions("subgroups", frame, rng.random(M) < 0.4)


@pytest.mark.parametrize("m", [M, 20_000])
def test_copies_of_rows(rng, m):
    rows = np.append(np.arange(m), rng.choice(m, m // 5, replace=False))
    frame = table(rng, m).assign(score=rng.random(m)).iloc[rows].assign(row_id=range(len(rows)))
    labels = (rng.random(m) < 0.4)[rows]
    assert "--unit distinct" in cautions("subgroups", frame, labels)["repeats"]
    assert not cautions("subgroups", frame, labels, unit="distinct")
    assert prepare(fsr.language("subgroups", frame), unit="distinct").language.n_records == m


def test_rows_that_are_alike_by_chance_are_no_copies(rng):
    factor = rng.normal(size=(3000, 1))
    survey = pd.DataFrame((factor + 0.4 * rng.normal(size=(3000, 12))).round().clip(-2, 2))
    assert survey.duplicated().mean() > 0.15
    assert not cautions("subgroups", survey, survey.sum(axis=1) + rng.normal(0, 8, 3000) > 0)
    one_hot = pd.get_dummies(table(rng, 3000).drop(columns="spend"), columns=["plan", "calls"])
    assert not cautions("subgroups", one_hot, one_hot["plan_plus"] & (one_hot["age"] > 40))


LEAKS = {
    "score": lambda y, u: y + u,
    "low score": lambda y, u: u - y,
    "missing": lambda y, u: np.where(y, u, np.nan),
    "missing among the low": lambda y, u: np.where(y, 2 + u, np.where(u < 0.5, u, np.nan)),
    "free text": lambda y, u: np.where(y, u.astype(str), None),
    "categories": lambda y, u: np.char.add(np.where(y, "a", "b"), (4 * u).astype(int).astype(str)),
    "code": lambda y, u: np.where(y, 3, np.where(u < 0.5, 1, 5)),
    "date": lambda y, u: pd.Timestamp("2024-01-01") + pd.to_timedelta(99 * (y + u), "D"),
}


@pytest.mark.parametrize("leak", LEAKS)
@pytest.mark.parametrize("rate", [0.03, 0.5])
def test_a_leaking_column(rng, leak, rate):
    labels = rng.random(M) < rate
    frame = table(rng).assign(extra=LEAKS[leak](labels, rng.random(M)))
    assert cautions("subgroups", frame, labels) == {
        "leak": "'extra' all but gives the label away: it alone tells the class of all 600 records."
        " If it was derived from the label or recorded after it, leave it out with --ignore."
    }


def test_what_is_no_leak(rng):
    labels = np.arange(M) < 200
    strong = labels ^ (rng.random(M) < 0.1)
    frame = table(rng).assign(row_id=range(M), note=rng.random(M).astype(str), strong=strong)
    assert not cautions("subgroups", frame, labels)
    # Among so few records, some of many columns part the classes by chance.
    assert not cautions("subgroups", rng.normal(size=(10, 500)), np.arange(10) < 2)


def as_records(name, lists):
    if name != "subgraphs":
        return lists
    paths = [nx.path_graph(len(each)) for each in lists]
    for path, each in zip(paths, lists, strict=True):
        nx.set_node_attributes(path, dict(enumerate(each)), "label")
    return paths


def random_lists(rng):
    return [rng.permutation(20)[:size].tolist() for size in rng.integers(1, 13, M)]


OF_ITEMS = pytest.mark.parametrize("name", ["itemsets", "sequences", "subgraphs"])


@OF_ITEMS
def test_a_leaking_item_of_either_class(rng, name):
    labels = rng.random(M) < 0.3
    lists = [each + [99] * int(y) for each, y in zip(random_lists(rng), labels, strict=True)]
    for each in (labels, ~labels):
        assert cautions(name, as_records(name, lists), each)["leak"].startswith("'99' all but")


def test_a_language_of_five_members_shows_its_leak_by_its_best_pattern(rng):
    labels = rng.random(M) < 0.3
    language = ConditionLanguage({"refund": labels, "coin": rng.random(M) < 0.5}, max_length=1)
    assert [each.kind for each in fsr.mine(language, labels, rng=0).cautions] == ["leak"]


@OF_ITEMS
def test_a_label_that_follows_size(rng, name):
    lists = random_lists(rng)
    sizes, records = np.array(list(map(len, lists))), as_records(name, lists)
    labels = rng.random(M) < sizes / 13
    caution = cautions(name, records, labels)["size"]
    assert caution.startswith("Larger") and f"{sizes[labels].mean():.1f}" in caution
    assert cautions(name, records, ~labels)["size"].startswith("Smaller")
    assert not cautions(name, records, labels, strata="size")
    assert not cautions(name, records, labels, strata=sizes)
    assert not cautions(name, records, rng.permutation(labels))


def test_a_true_pattern_may_make_its_records_larger(rng):
    holds = rng.random(M) < 0.4
    baskets = [
        each + [50, 51, 52] * int(h) for each, h in zip(random_lists(rng), holds, strict=True)
    ]
    labels = rng.random(M) < 0.15 + 0.7 * holds
    assert list(cautions("itemsets", baskets, labels)) == ["size"]
    assert not fsr.mine(fsr.language("itemsets", baskets), labels, rng=0).cautions


def test_copies_are_seen_among_few_categories(rng):
    rows = np.repeat(np.arange(200), 10)
    frame = table(rng, 200).drop(columns="spend").iloc[rows]
    assert list(cautions("subgroups", frame, (rng.random(200) < 0.4)[rows])) == ["repeats"]


def test_a_sample_settles_the_checks_of_a_tall_table(rng):
    m = 400_000
    labels = (rng.random(m // 2) < 0.3).repeat(2)
    frame = pd.DataFrame({"user_id": np.arange(m) // 2, "score": labels + rng.random(m)})
    found = cautions("subgroups", frame, labels)
    assert "unit has about 2.0 records" in found["repeats"]
    assert "all 300,000 sampled records" in found["leak"]


def test_a_few_subjects_with_many_records_each(rng):
    mice = np.arange(M) // 50
    assert list(cautions("subgroups", table(rng).assign(mouse_id=mice), mice % 3 == 0)) == [
        "repeats"
    ]
    assert not cautions("subgroups", table(rng).assign(visit_no=mice), rng.random(M) < mice / 20)


def test_a_category_with_an_effect_is_no_unit(rng):
    states = rng.integers(40, size=M // 2)
    labels = rng.random(M // 2) < np.where(states < 6, 0.9, 0.2)
    assert not cautions("subgroups", table(rng, M // 2).assign(state=states.astype(str)), labels)
    stores = table(rng).assign(store_id=np.tile(states, 2))
    assert not cautions(
        "subgroups", stores, rng.random(M) < np.where(stores["store_id"] < 6, 0.9, 0.2)
    )


@pytest.mark.parametrize("run", [fsr.mine, fsr.explain])
def test_numbers_and_classes_say_which_label_is_meant(rng, run):
    def said(name, records, values, outcome):
        found = run(fsr.language(name, records, max_length=1), values, outcome=outcome)
        return [each[:60] for each in found.cautions]

    lists, kinds = random_lists(rng), rng.choice(list("aabc"), M)
    price = np.array(list(map(len, lists))) + rng.normal(0, 2, M)
    (caution,) = said("itemsets", lists, price, "numeric")
    assert caution.startswith("Larger records more often have an outcome of at least")
    assert not said("subgroups", table(rng).assign(is_a=kinds == "a"), kinds, "classes")
    (caution,) = said("subgroups", table(rng).assign(code=kinds), kinds, "classes")
    assert caution.startswith("'code' all but tells which records have the class 'a'")
