"""Evaluates mined patterns on other records."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fsr_framework.errors import InputError
from fsr_framework.explaining.findings import Findings
from fsr_framework.interface import BINARY, CLASSES, NUMERIC, IntArray
from fsr_framework.output import targets
from fsr_framework.registry import language_like
from fsr_framework.result import Result
from fsr_framework.results import Results

if TYPE_CHECKING:
    import pandas as pd

    from fsr_framework.records.outcomes import Outcome


def apply(
    result: Result[Any] | Results[Any] | Findings[Any], records: Any, labels: Any = None
) -> "pd.DataFrame":
    """One row for each pattern, with its `support`, `frequency` and `rows` among the records.

    `rows` are 0-based positions. If the records have a pandas index with a name or of text, `ids`
    are their entries in it. With labels there are also `positives`, `positive_rate` and `lift`, and
    for a number its `mean`. Nothing is tested again: the figures describe the new records.

    A pattern that was found for a class or a cut has that as `target`, and counts those records as
    positive. Findings, and a result that sought lower rates too, give each pattern's `direction`.
    """
    import pandas as pd

    from fsr_framework.records.outcomes import aligned_outcome

    if not isinstance(result, Result | Results | Findings):
        raise InputError(
            f"apply takes a result or findings, not {result!r}. Open a saved one with fsr.load."
        )
    first = result.results[0] if isinstance(result, Results) else result
    kind, frame = first.outcome, _listed(result)
    language = language_like(first.language_name, first.options, records)
    m, index = language.n_records, getattr(language, "record_index", None)
    outcome = None if labels is None else aligned_outcome(labels, m, index, kind)
    covers = {
        each: np.flatnonzero(language.cover(each)).astype(np.int32)
        for each in dict.fromkeys(frame["pattern"])
    }
    rows = [covers[each] for each in frame["pattern"]]
    frame["support"] = np.array([len(each) for each in rows], dtype=np.int64)
    frame["frequency"] = frame["support"] / m
    if outcome is not None:
        _add_outcome(frame, rows, outcome)
    frame["rows"] = pd.Series(rows, dtype=object)
    if index is not None and (index.name is not None or index.dtype.kind not in "iu"):
        frame["ids"] = pd.Series([index.to_numpy()[each] for each in rows], dtype=object)
    return frame


def _listed(found: Result[Any] | Results[Any] | Findings[Any]) -> "pd.DataFrame":
    """The patterns, with their targets and directions where those say anything."""
    import pandas as pd

    if isinstance(found, Result) and found.outcome != BINARY:
        found = Results((found,))
    if isinstance(found, Results):
        return targets.joined(found.results, _patterns)
    if isinstance(found, Result):
        return _patterns(found)
    frame = pd.DataFrame({"pattern": pd.Series([each.pattern for each in found], dtype=object)})
    if found.outcome == CLASSES:
        frame.insert(0, "target", found.to_frame()["target"])
    return frame.assign(direction=pd.Series([each.direction for each in found], dtype=str))


def _patterns(result: Result[Any]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame({"pattern": pd.Series([each.pattern for each in result], dtype=object)})
    if result.alternative != "greater":
        frame["direction"] = pd.Series(map(result.direction, frame["pattern"]), dtype=str)
    return frame


def _add_outcome(frame: "pd.DataFrame", rows: Sequence[IntArray], outcome: "Outcome") -> None:
    if outcome.kind == NUMERIC:
        sums = np.array([outcome.values[each].sum() for each in rows], dtype=float)
        frame["mean"] = sums / frame["support"]
    if outcome.kind == BINARY or "target" in frame:
        wanted = frame["target"].tolist() if "target" in frame else [None] * len(frame)
        labels = {target: outcome.labels(target) for target in set(wanted)}
        counts = [labels[target][each].sum() for target, each in zip(wanted, rows, strict=True)]
        rates = {target: each.mean() for target, each in labels.items()}
        frame["positives"] = np.array(counts, dtype=np.int64)
        frame["positive_rate"] = frame["positives"] / frame["support"]
        frame["lift"] = frame["positive_rate"] / np.array([rates[each] for each in wanted], float)
