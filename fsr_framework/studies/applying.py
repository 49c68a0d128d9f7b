"""Evaluates mined patterns on other records."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fsr_framework.errors import InputError
from fsr_framework.explaining.findings import Findings
from fsr_framework.registry import language_like
from fsr_framework.result import Result

if TYPE_CHECKING:
    import pandas as pd


def apply(result: Result[Any] | Findings[Any], records: Any, labels: Any = None) -> "pd.DataFrame":
    """One row for each pattern, with its `support`, `frequency` and `rows` among the records.

    `rows` are 0-based positions. If the records have a pandas index with a name or of text, `ids`
    are their entries in it. With labels there are also `positives`, `positive_rate` and `lift`.
    Nothing is tested again: the figures describe the new records. Findings, and a result that
    sought lower rates too, also give the `direction` in which each pattern was found.
    """
    import pandas as pd

    from fsr_framework.records.labels import aligned_labels

    if not isinstance(result, Result | Findings):
        raise InputError(
            f"apply takes a result or findings, not {result!r}. Open a saved one with fsr.load."
        )
    language = language_like(result.language_name, result.options, records)
    m = language.n_records
    index = getattr(language, "record_index", None)
    positive = None if labels is None else aligned_labels(labels, m, index)
    rows = [np.flatnonzero(language.cover(each.pattern)).astype(np.int32) for each in result]
    frame = pd.DataFrame({"pattern": pd.Series([each.pattern for each in result], dtype=object)})
    if isinstance(result, Findings):
        frame["direction"] = pd.Series([each.direction for each in result], dtype=str)
    elif result.alternative != "greater":
        frame["direction"] = pd.Series(map(result.direction, frame["pattern"]), dtype=str)
    frame["support"] = np.array([len(each) for each in rows], dtype=np.int64)
    frame["frequency"] = frame["support"] / m
    if positive is not None:
        frame["positives"] = np.array([positive[each].sum() for each in rows], dtype=np.int64)
        frame["positive_rate"] = frame["positives"] / frame["support"]
        frame["lift"] = frame["positive_rate"] / positive.mean()
    frame["rows"] = pd.Series(rows, dtype=object)
    if index is not None and (index.name is not None or index.dtype.kind not in "iu"):
        frame["ids"] = pd.Series([index.to_numpy()[each] for each in rows], dtype=object)
    return frame
