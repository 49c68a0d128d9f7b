"""Evaluates mined patterns on other records."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fsr_framework.answers.findings import Findings
from fsr_framework.answers.result import Result
from fsr_framework.answers.results import Results
from fsr_framework.core.capabilities import record_index_of
from fsr_framework.core.language import BINARY, CLASSES, NUMERIC
from fsr_framework.errors import InputError
from fsr_framework.hooks.registry import language_like
from fsr_framework.output import targets
from fsr_framework.tables import gathered_for, is_partitioned

if TYPE_CHECKING:
    import pandas as pd

    from fsr_framework.outcomes.deciding import Outcome

_NUMBER = object()  # stands beside the targets for the outcome itself


def apply(
    result: Result[Any] | Results[Any] | Findings[Any], records: Any, labels: Any = None
) -> "pd.DataFrame":
    """One row for each pattern, with its `support`, `frequency` and `rows` among the records.

    `rows` are 0-based positions. If the records have a pandas index with a name or of text, `ids`
    are their entries in it. With labels there are also `positives`, `positive_rate` and `lift`, and
    for a number its `mean`. Nothing is tested again: the figures describe the new records.

    A pattern that was found for a class or a cut has that as `target`, and counts those records as
    positive. Findings, and a result that sought lower rates too, give each pattern's `direction`.
    A table in parts gives no `rows`, which might not fit in memory.
    """
    import pandas as pd

    from fsr_framework.outcomes.deciding import aligned_outcome

    if not isinstance(result, Result | Results | Findings):
        raise InputError(
            f"apply takes a result or findings, not {result!r}. Open a saved one with fsr.load."
        )
    first = result.results[0] if isinstance(result, Results) else result
    kind, frame = first.outcome, _listed(result)
    language = language_like(first.language_name, first.options, records)
    m, index = language.n_records, record_index_of(language)
    labels = gathered_for(language, labels)
    outcome = None if labels is None else aligned_outcome(labels, m, index, kind)
    if is_partitioned(language):
        return _applied_to_parts(frame, language, outcome)
    covers = {
        each: np.flatnonzero(language.cover(each)).astype(np.int32)
        for each in dict.fromkeys(frame["pattern"])
    }
    rows = [covers[each] for each in frame["pattern"]]
    frame["support"] = np.array([len(each) for each in rows], dtype=np.int64)
    frame["frequency"] = frame["support"] / m
    if outcome is not None:
        values = _summed(frame, outcome)
        _add_outcome(frame, values, lambda key, i: values[key][rows[i]].sum())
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


def _applied_to_parts(
    frame: "pd.DataFrame", language: Any, outcome: "Outcome | None"
) -> "pd.DataFrame":
    values = {} if outcome is None else _summed(frame, outcome)
    supports, *others = language.sums(frame["pattern"].tolist(), list(values.values())).T
    sums = dict(zip(values, others, strict=True))
    frame["support"] = supports.astype(np.int64)
    frame["frequency"] = frame["support"] / language.n_records
    if outcome is not None:
        _add_outcome(frame, values, lambda key, i: sums[key][i])
    return frame


def _summed(frame: "pd.DataFrame", outcome: "Outcome") -> dict[Any, Any]:
    """What is added up over a pattern's records: the number, and each target's labels."""
    values = {_NUMBER: outcome.values} if outcome.kind == NUMERIC else {}
    wanted = frame["target"].tolist() if "target" in frame else [None] * (outcome.kind == BINARY)
    return values | {target: outcome.labels(target) for target in set(wanted)}


def _add_outcome(
    frame: "pd.DataFrame", values: Mapping[Any, Any], total: Callable[[Any, int], float]
) -> None:
    """`total(key, i)` is the sum of those values over the records of the i-th pattern."""
    if _NUMBER in values:
        sums = np.array([total(_NUMBER, i) for i in range(len(frame))], dtype=float)
        frame["mean"] = sums / frame["support"]
    if None in values or "target" in frame:
        wanted = frame["target"].tolist() if "target" in frame else [None] * len(frame)
        counts = [total(target, i) for i, target in enumerate(wanted)]
        rates = {target: values[target].mean() for target in set(wanted)}
        frame["positives"] = np.array(counts, dtype=np.int64)
        frame["positive_rate"] = frame["positives"] / frame["support"]
        frame["lift"] = frame["positive_rate"] / np.array([rates[each] for each in wanted], float)
