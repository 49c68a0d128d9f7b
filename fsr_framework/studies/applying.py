"""Evaluates mined patterns on other records."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fsr_framework.answers.findings import Findings
from fsr_framework.answers.result import Result
from fsr_framework.answers.results import Results
from fsr_framework.answers.results_text import joined
from fsr_framework.core.capabilities import record_index_of
from fsr_framework.errors import InputError
from fsr_framework.hooks.registry import language_like, registry
from fsr_framework.hooks.specs import OutcomeSpec
from fsr_framework.outcomes import Outcome
from fsr_framework.sample import GivenColumns
from fsr_framework.tables import gathered_for, is_partitioned, needs_all_rows

if TYPE_CHECKING:
    import pandas as pd


def apply(
    result: Result[Any] | Results[Any] | Findings[Any],
    records: Any,
    labels: Any = None,
    *,
    outcome: OutcomeSpec | None = None,
) -> "pd.DataFrame":
    """One row for each pattern, with its `support`, `frequency` and `rows` among the records.

    `rows` are 0-based positions. If the records have a pandas index with a name or of text, `ids`
    are their entries in it. With labels there are also `positives`, `positive_rate` and `lift`, and
    for a number its `mean`. Nothing is tested again: the figures describe the new records.

    A pattern that was found for a class or a cut has that as `target`, and counts those records as
    positive. Findings, and a result that sought lower rates too, give each pattern's `direction`.
    A table in parts gives no `rows`, which might not fit in memory.

    An outcome with further columns gives its own figures. It takes them from the records, by the
    names that they had, unless `outcome` is given.

    >>> import fsr_framework as fsr
    >>> found = fsr.explain(fsr.language("itemsets", [["tea"], []] * 50), [1, 0] * 50)
    >>> apply(found, [["jam"], ["jam", "tea"]])["rows"][0].tolist()
    [1]
    """
    import pandas as pd

    if not isinstance(result, Result | Results | Findings):
        raise InputError(
            f"apply takes a result or findings, not {result!r}. Open a saved one with fsr.load."
        )
    first = result.results[0] if isinstance(result, Results) else result
    frame = _listed(result)
    language = language_like(first.language_name, first.options, records)
    m, index = language.n_records, record_index_of(language)
    given = None
    if labels is not None:
        settings = first.outcome_options if isinstance(first, Findings) else None
        kind = outcome or replace(registry().outcome(first.outcome), settings=settings or {})
        given = _outcome(kind, records, language, labels)
    if is_partitioned(language):
        return _applied_to_parts(frame, language, given)
    covers = {
        each: np.flatnonzero(language.cover(each)).astype(np.int32)
        for each in dict.fromkeys(frame["pattern"])
    }
    rows = [covers[each] for each in frame["pattern"]]
    frame["support"] = np.array([len(each) for each in rows], dtype=np.int64)
    frame["frequency"] = frame["support"] / m
    if given is not None and given.target_values(two_sided=False):
        _add_sums(frame, given, lambda values: [[e[own].sum() for e in values] for own in rows])
    elif given is not None:
        _add_figures(frame, given, rows)
    frame["rows"] = pd.Series(rows, dtype=object)
    if index is not None and (index.name is not None or index.dtype.kind not in "iu"):
        frame["ids"] = pd.Series([index.to_numpy()[each] for each in rows], dtype=object)
    return frame


def _listed(found: Result[Any] | Results[Any] | Findings[Any]) -> "pd.DataFrame":
    """The patterns, with their targets and directions where those say anything."""
    import pandas as pd

    if isinstance(found, Result) and found.target is not None:
        found = Results((found,))
    if isinstance(found, Results):
        return joined(found.results, _patterns)
    if isinstance(found, Result):
        return _patterns(found)
    frame = pd.DataFrame({"pattern": pd.Series([each.pattern for each in found], dtype=object)})
    if found._has_several_lists:
        frame.insert(0, "target", found.to_frame()["target"])
    return frame.assign(direction=pd.Series([each.direction for each in found], dtype=str))


def _patterns(result: Result[Any]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame({"pattern": pd.Series([each.pattern for each in result], dtype=object)})
    if result.alternative != "greater":
        frame["direction"] = pd.Series(map(result.direction, frame["pattern"]), dtype=str)
    return frame


def _outcome(kind: OutcomeSpec, records: Any, language: Any, labels: Any) -> Outcome:
    from fsr_framework.outcomes.deciding import aligned_outcome

    m, index, columns = language.n_records, record_index_of(language), {}
    if kind.columns and is_partitioned(language):
        raise needs_all_rows(f"The outcome {kind.name!r}", "Leave out the labels")
    if not isinstance(labels, Outcome):
        given = GivenColumns(records, m, index)
        columns = {role: given.one_column(e, role) for role, e in kind.column_settings().items()}
    return aligned_outcome(gathered_for(language, labels), m, index, kind, columns)


def _applied_to_parts(
    frame: "pd.DataFrame", language: Any, outcome: Outcome | None
) -> "pd.DataFrame":
    def sums(values: list[Any]) -> Any:
        """One pass over the parts counts the records too."""
        found = language.sums(frame["pattern"].tolist(), values)
        frame["support"] = found[:, 0].astype(np.int64)
        frame["frequency"] = frame["support"] / language.n_records
        return found[:, 1:]

    if outcome is None:
        sums([])
    else:
        _add_sums(frame, outcome, sums)
    return frame


def _add_sums(frame: "pd.DataFrame", outcome: Outcome, total: Callable[[list[Any]], Any]) -> None:
    """`total(arrays)` gives the sum of each array over each pattern's records."""
    is_label = "target" in frame or None in outcome.target_values(two_sided=False)
    wanted = frame["target"].tolist() if "target" in frame else [None] * len(frame) * is_label
    labels, numbers = {each: outcome.labels(each) for each in set(wanted)}, outcome.summed()
    arrays = [*labels.values(), *numbers.values()]
    sums = np.array(total(arrays), dtype=float).reshape(len(frame), len(arrays))
    for name, column in zip(numbers, sums.T[len(labels) :], strict=True):
        frame[name] = column / frame["support"]
    if is_label:
        places = np.array([list(labels).index(each) for each in wanted], dtype=int)
        rates = np.array([each.mean() for each in labels.values()], dtype=float)
        frame["positives"] = sums[np.arange(len(frame)), places].astype(np.int64)
        frame["positive_rate"] = frame["positives"] / frame["support"]
        frame["lift"] = frame["positive_rate"] / rates[places]


def _add_figures(frame: "pd.DataFrame", outcome: Outcome, rows: list[Any]) -> None:
    """Those of an outcome that has no binary labels. A pattern with no records has none."""
    import pandas as pd

    questions, figures = outcome.questions(two_sided=True, strata=None), []
    # Where only one of several arms is left, it goes by no name, and so matches none.
    by_target = {each.target: each for each in questions}
    for own, target in zip(rows, frame.get("target", [None] * len(rows)), strict=True):
        cover = np.bincount(own, minlength=len(outcome.known)) > 0
        figures.append(
            by_target[target].figures(cover, None) if target in by_target and len(own) else {}
        )
    numbers = pd.DataFrame(figures).select_dtypes("number")
    frame[numbers.columns] = numbers
