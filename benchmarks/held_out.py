"""How well the findings predict new records. Usage: python benchmarks/held_out.py [PART ...]

Each figure is a mean over five folds. The peers may use as many splits as our findings have
conditions, where an interval counts as two and a set as the categories that it names. They see the
30 commonest categories of each column, and a missing number as one below all the others.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from measure import heading, row, run_parts
from public import CODES, FOLDER, PUBLIC, present
from sklearn.metrics import r2_score, roc_auc_score
from sklearn.model_selection import KFold
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor
from versions import released, run_jobs

import fsr_framework as fsr

TABLES = [name for name, each in PUBLIC.items() if each.language == "subgroups"]
NUMBERS = {"abalone": ("abalone.data", 8), "white wines": ("winequality-white.csv.gz", "quality")}
IDENTIFIERS = ["encounter_id", "patient_nbr", "Case_ID", "Age_at_diagnosis"]
CATEGORIES = 30


def folds(records: pd.DataFrame, outcome: Any) -> Iterator[tuple[Any, Any]]:
    table = records.drop(columns=IDENTIFIERS, errors="ignore")
    table = table.astype(dict.fromkeys(table.columns.intersection(CODES), "category"))
    for parts in KFold(5, shuffle=True, random_state=0).split(table):
        yield tuple((table.iloc[rows], np.asarray(outcome)[rows]) for rows in parts)


def _encoded(train: pd.DataFrame, test: pd.DataFrame) -> list[np.ndarray]:
    def columns(table: pd.DataFrame, name: Any) -> list[Any]:
        if train[name].dtype.kind in "iufb":
            return [table[name].astype(float).fillna(train[name].min() - 1.0)]
        common = train[name].value_counts().index[:CATEGORIES]
        return [table[name].isna(), *(table[name].isin([each]) for each in common)]

    return [
        np.column_stack([each for name in train for each in columns(table, name)]).astype(
            np.float32
        )
        for table in (train, test)
    ]


def _peers(train: Any, test: Any, n_conditions: int) -> list[float]:
    from imodels import FIGSClassifier

    seen, new = _encoded(train[0], test[0])
    tree = DecisionTreeClassifier(max_leaf_nodes=max(2, n_conditions + 1), random_state=0)
    models = FIGSClassifier(max_rules=max(1, n_conditions), random_state=0), tree
    chances = (each.fit(seen, train[1].astype(int)).predict_proba(new)[:, 1] for each in models)
    return [roc_auc_score(test[1], each) for each in chances]


def labels() -> None:
    heading("Data", "`explain`", "FIGS", "Tree", "Last release", "Findings", "In the last release")
    rows = []
    for name in present(*TABLES):
        data = PUBLIC[name].read()
        splits = list(folds(data.records, data.labels))
        jobs = [("held_out", {}, *split) for split in splits]
        now, then = (
            np.array(run_jobs("explain_job.py", jobs, site)) for site in (None, released())
        )
        peers = [_peers(*split, int(count)) for split, count in zip(splits, now[:, 2], strict=True)]
        rows.append(np.column_stack([now[:, 0], peers, then[:, 0], now[:, 1], then[:, 1]]).mean(0))
        _show(name, rows[-1])
    _show("mean", np.mean(rows, axis=0))


def _show(name: str, figures: np.ndarray) -> None:
    row(name, *(f"{each:.3f}" for each in figures[:4]), *(f"{each:.1f}" for each in figures[4:]))


def numbers() -> None:
    heading("Data", "`explain`, R²", "Regression tree, R²", "Findings", "Conditions")
    for name, (file, target) in NUMBERS.items():
        data = fsr.read("subgroups", FOLDER / "tables" / file, target=target, outcome="numeric")
        splits = list(folds(data.records, data.labels))
        ours = np.array(run_jobs("explain_job.py", [("held_out", {}, *split) for split in splits]))
        trees = []
        for (train, test), count in zip(splits, ours[:, 2], strict=True):
            seen, new = _encoded(train[0], test[0])
            tree = DecisionTreeRegressor(max_leaf_nodes=max(2, int(count) + 1), random_state=0)
            trees.append(r2_score(test[1], tree.fit(seen, train[1]).predict(new)))
        score, n_findings, n_conditions = ours.mean(axis=0)
        row(
            name,
            f"{score:.3f}",
            f"{np.mean(trees):.3f}",
            f"{n_findings:.1f}",
            f"{n_conditions:.1f}",
        )


if __name__ == "__main__":
    run_parts([labels, numbers])
