"""Runs `explain` for held_out.py and explain.py, in a process that may have either version."""

import pickle
import statistics
import sys
from pathlib import Path
from typing import Any

from measure import timed
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import r2_score, roc_auc_score

import fsr_framework as fsr
from fsr_framework.sklearn import FindingFeatures


def held_out(options: dict[str, Any], train: Any, test: Any) -> tuple[float, int, int]:
    """The AUC or R² of a model of the findings, their number, and that of their conditions."""
    (table, outcome), (new_table, new_outcome) = train, test
    finder = FindingFeatures(options=options, trends=True)
    features, new_features = finder.fit_transform(table, outcome), finder.transform(new_table)
    if outcome.dtype == bool:
        model = LogisticRegression(C=10, max_iter=1000).fit(features, outcome)
        score = roc_auc_score(new_outcome, model.decision_function(new_features))
    else:
        score = r2_score(
            new_outcome, LinearRegression().fit(features, outcome).predict(new_features)
        )
    conditions = [part for each in finder.findings_ for part in each.pattern]
    # A tree needs a split for each end of an interval, and for each category that a set names.
    ends = {"from": 1, "up to": 1, "from to": 2}
    count = sum(ends.get(each.operator, max(1, len(each.values))) for each in conditions)
    # Each further band is a further split.
    banded = (each for each in finder.findings_ if not each.trend)
    count += sum(max(0, len(getattr(each, "bands", ())) - 2) for each in banded)
    return score, len(finder.findings_), count


def seconds(
    language: str, options: dict[str, Any], records: Any, labels: Any, keywords: dict[str, Any]
) -> tuple[float, int]:
    """From records in memory, with the options that the command would take, in a warm process."""
    if language == "subgroups":
        options = {"bins": "tails", "fine": True, **options, **keywords}

    def run() -> Any:
        return fsr.explain(fsr.language(language, records, **options), labels, **keywords)

    found, first = timed(run)
    times = [timed(run)[1] for _ in range(1 if first > 20 else 3 if first > 3 else 7)]
    return statistics.median(times), len(found)


if __name__ == "__main__":
    exchange = Path(sys.argv[1])
    jobs = pickle.loads(exchange.read_bytes())
    exchange.write_bytes(pickle.dumps([globals()[name](*given) for name, *given in jobs]))
