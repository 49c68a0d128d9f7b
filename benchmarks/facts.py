"""`explain` with facts and columns. Usage: python benchmarks/facts.py [PART ...]"""

import tempfile
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from measure import heading, row, run_parts, timed
from planted import KINDS
from public import PUBLIC, present
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

import fsr_framework as fsr
from fsr_framework.records.facts import SET_BY_A_CUT
from fsr_framework.sklearn import FindingFeatures

LANGUAGES = "itemsets", "sequences", "subgraphs"
SEEDS, RECORDS = 20, 2000
NULL_RUNS, NULL_RECORDS = 250, 300
FILES = "a9a", "retail", "groceries", "splice", "aslbu", "unix", "MUTAG", "NCI1", "BBBP"


def _walks(rng: np.random.Generator, m: int) -> list[list[str]]:
    return [rng.choice([*"abcdefgh"], rng.integers(3, 10)).tolist() for _ in range(m)]


def _chain(labels: list[str]) -> Any:
    graph = nx.path_graph(len(labels))
    nx.set_node_attributes(graph, dict(enumerate(labels)), "label")
    return graph


def _language(name: str, rng: np.random.Generator, m: int) -> tuple[Any, np.ndarray]:
    """With the records that hold its pattern of a and b."""
    walks = _walks(rng, m)
    texts = pd.Series(["".join(each) for each in walks])
    planted = {"itemsets": "a.*b|b.*a", "sequences": "a.*b", "subgraphs": "ab|ba"}[name]
    records = [*map(_chain, walks)] if name == "subgraphs" else walks
    return fsr.language(name, records), texts.str.contains(planted).to_numpy()


def _columns(rng: np.random.Generator, m: int) -> pd.DataFrame:
    plan, region = rng.choice([*"xy"], m), rng.choice([*"nsew"], m)
    return pd.DataFrame({"plan": plan, "region": region, "age": rng.integers(18, 80, m)})


def recovery() -> None:
    """A rule counts only if a finding covers exactly its records."""
    heading("Language", f"A pattern and a column, of {SEEDS}", "Other findings")
    for name in LANGUAGES:
        n_found = n_others = 0
        for seed in range(SEEDS):
            rng = np.random.default_rng(seed)
            (language, holds), columns = _language(name, rng, RECORDS), _columns(rng, RECORDS)
            rule = holds & (columns["plan"] == "x").to_numpy()
            labels = rng.random(RECORDS) < np.where(rule, 0.6, 0.15)
            found = fsr.explain(language, labels, columns=columns, facts=True)
            is_rule = [np.array_equal(found.cover(each.pattern), rule) for each in found]
            n_found, n_others = n_found + any(is_rule), n_others + is_rule.count(False)
        row(name, n_found, n_others)


def plain(seeds: int = 3) -> None:
    """Planted patterns that need no facts."""
    heading("Data", "Rules", "Found without facts", "Found with facts")
    for kind in ("baskets", "sequences", "graphs"):
        total, missed = 0, np.zeros(2, dtype=int)
        for rng in map(np.random.default_rng, range(seeds)):
            data = KINDS[kind](rng, 20_000)
            labels, total = data.labels(rng), total + len(data.rules)
            runs = (fsr.explain(data.language, labels, facts=each) for each in (False, True))
            missed += [len(data.score(each)[0]) for each in runs]
        row(kind, total, *(total - missed))


def null() -> None:
    heading("Records", "Runs with no signal", "With a finding")
    rng, m = np.random.default_rng(0), NULL_RECORDS
    for name in LANGUAGES:
        row(name, NULL_RUNS, sum(_errs(name, rng, m) for _ in range(NULL_RUNS)))
    row("sequences cut at --label-item", NULL_RUNS, sum(_cut(rng, m) for _ in range(NULL_RUNS)))


def _errs(name: str, rng: np.random.Generator, m: int) -> bool:
    language, labels = _language(name, rng, m)[0], rng.random(m) < 0.3
    return bool(fsr.explain(language, labels, columns=_columns(rng, m), facts=True))


def _cut(rng: np.random.Generator, m: int) -> bool:
    """The outcome is an event that may come at any step, whatever came before."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        _columns(rng, m).assign(steps=[*map(" ".join, _walks(rng, m))]).to_csv(path, index=False)
        data = fsr.read("sequences", path, sequence_column="steps", label_item="h", columns="all")
    language = fsr.language("sequences", data.records)
    keywords = {"columns": data.columns, "facts": True, "ignore_facts": SET_BY_A_CUT}
    return bool(fsr.explain(language, data.labels, **keywords))


def held_out() -> None:
    """The AUC on 30% of the records, and the seconds for the others."""
    heading("Data", "AUC without facts", "with facts", "Seconds without", "with")
    for name in present(*FILES):
        public, data = PUBLIC[name], PUBLIC[name].read()
        order = np.random.default_rng(0).permutation(len(data.labels))
        train, test = (
            ([data.records[i] for i in rows], data.labels[rows])
            for rows in np.split(order, [int(0.7 * len(order))])
        )
        scores, seconds = [], []
        for facts in (False, True):
            keywords = {"options": public.options, "trends": True, "facts": facts}
            step = FindingFeatures(public.language, **keywords)
            model = make_pipeline(step, LogisticRegression(C=10, max_iter=1000))
            seconds.append(timed(lambda model=model, train=train: model.fit(*train))[1])
            scores.append(f"{roc_auc_score(test[1], model.decision_function(test[0])):.3f}")
        row(name, *scores, *seconds)


if __name__ == "__main__":
    run_parts([recovery, plain, null, held_out])
