"""Evaluates mined patterns on other records."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.answers.findings import Findings
from fsr_framework.answers.result import Result
from fsr_framework.answers.results import Results
from fsr_framework.core.capabilities import record_index_of
from fsr_framework.errors import InputError
from fsr_framework.hooks.registry import language_like, registry
from fsr_framework.hooks.specs import OutcomeSpec
from fsr_framework.outcomes import Outcome
from fsr_framework.outcomes.deciding import aligned_outcome
from fsr_framework.sample import GivenColumns
from fsr_framework.tables import gathered_for, is_partitioned, needs_all_rows
from fsr_framework.tables.joined import covering

Arrays = dict[Any, Any]


def apply(
    result: Result[Any] | Results[Any] | Findings[Any],
    records: Any,
    labels: Any = None,
    *,
    outcome: OutcomeSpec | None = None,
    columns: Any = None,
) -> pd.DataFrame:
    """One row for each pattern, with its `support`, `frequency` and `rows` among the records.

    `rows` are 0-based positions. If the records have a pandas index with a name or of text, `ids`
    are their entries in it. With labels there are also `positives`, `positive_rate` and `lift`, and
    for a number its `mean`. Nothing is tested again: the figures describe the new records.

    A pattern that was found for a class or a cut has that as `target`, and counts those records as
    positive. Findings, and a result that sought lower rates too, give each pattern's `direction`.
    A table in parts gives no `rows`, which might not fit in memory.

    An outcome with further columns gives its own figures. It takes them from the records, by the
    names that they had, unless `outcome` is given. Findings that use `columns` need them too.

    >>> import fsr_framework as fsr
    >>> found = fsr.explain(fsr.language("itemsets", [["tea"], []] * 50), [1, 0] * 50)
    >>> apply(found, [["jam"], ["jam", "tea"]])["rows"][0].tolist()
    [1]
    """
    if not isinstance(result, Result | Results | Findings):
        raise InputError(
            f"apply takes a result or findings, not {result!r}. Open a saved one with fsr.load."
        )
    first = result.results[0] if isinstance(result, Results) else result
    frame = _listed(result)
    language = language_like(first.language_name, first.options, records)
    language = covering(language, frame["pattern"].tolist(), columns)
    m, index = language.n_records, record_index_of(language)
    given = None
    if labels is not None:
        settings = first.outcome_options if isinstance(first, Findings) else None
        kind = outcome or replace(registry().outcome(first.outcome), settings=settings or {})
        given = _outcome(kind, records, language, labels)
    counted, numbers = _summed(frame, given)
    arrays, patterns = [*counted.values(), *numbers.values()], frame["pattern"].tolist()
    if is_partitioned(language):
        return _with_sums(frame, m, counted, numbers, language.sums(patterns, arrays))
    covers = {e: np.flatnonzero(language.cover(e)).astype(np.int32) for e in set(patterns)}
    rows = [covers[each] for each in patterns]
    sums = [[len(own), *(each[own].sum() for each in arrays)] for own in rows]
    frame = _with_sums(frame, m, counted, numbers, sums)
    if given is not None and not given.target_values(two_sided=False):
        _add_figures(frame, given, rows)
    frame["rows"] = pd.Series(rows, dtype=object)
    if index is not None and (index.name is not None or index.dtype.kind not in "iu"):
        frame["ids"] = pd.Series([index.to_numpy()[each] for each in rows], dtype=object)
    return frame


def _listed(found: Result[Any] | Results[Any] | Findings[Any]) -> pd.DataFrame:
    """The patterns, with their targets and directions where those say anything."""
    if isinstance(found, Result) and found.target is not None:
        found = Results((found,))
    first = found.results[0] if isinstance(found, Results) else found
    is_upward = isinstance(first, Result) and first.alternative == "greater"
    frame = found.to_frame().filter(["target", "pattern", *["direction"] * (not is_upward)])
    return frame.astype({} if is_upward else {"direction": str})


def _outcome(kind: OutcomeSpec, records: Any, language: Any, labels: Any) -> Outcome:
    m, index, columns = language.n_records, record_index_of(language), {}
    if kind.columns and is_partitioned(language):
        raise needs_all_rows(f"The outcome {kind.name!r}", "Leave out the labels")
    if not isinstance(labels, Outcome):
        given = GivenColumns(records, m, index)
        columns = {role: given.one_column(e, role) for role, e in kind.column_settings().items()}
    return aligned_outcome(gathered_for(language, labels), m, index, kind, columns)


def _summed(frame: pd.DataFrame, outcome: Outcome | None) -> tuple[Arrays, Arrays]:
    """What is added up over a pattern's records: each target's labels, and any numbers."""
    if outcome is None or not (targets := outcome.target_values(two_sided=False)):
        return {}, {}
    wanted = set(frame["target"]) if "target" in frame else {None}.intersection(targets)
    numbers = {} if outcome.amounts() is None else {"mean": outcome.values}
    return {each: outcome.labels(each) for each in wanted}, numbers


def _with_sums(
    frame: pd.DataFrame, m: int, labels: Arrays, numbers: Arrays, sums: Any
) -> pd.DataFrame:
    """`sums` has each pattern's support, and then its sums of the labels and of the numbers."""
    supports, *others = np.reshape(sums, (len(frame), 1 + len(labels) + len(numbers))).T
    totals = dict(zip([*labels, *numbers], others, strict=True))
    frame = frame.assign(support=supports.astype(np.int64), frequency=supports / m)
    frame = frame.assign(**{name: totals[name] / frame["support"] for name in numbers})
    if labels:
        wanted = frame["target"] if "target" in frame else [None] * len(frame)
        rates = {target: each.mean() for target, each in labels.items()}
        frame["positives"] = np.array([totals[e][i] for i, e in enumerate(wanted)], dtype=np.int64)
        frame["positive_rate"] = frame["positives"] / frame["support"]
        frame["lift"] = frame["positive_rate"] / np.array([rates[each] for each in wanted])
    return frame


def _add_figures(frame: pd.DataFrame, outcome: Outcome, rows: list[Any]) -> None:
    """Those of an outcome that has no binary labels. A pattern with no records has none."""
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
