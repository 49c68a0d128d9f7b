"""The conditions on facts and on the user's columns, which are searched beside the patterns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fsr_framework.cautions import LEAK, Caution
from fsr_framework.cautions import SIZE as OF_SIZE
from fsr_framework.core.capabilities import HasTable, notes_of
from fsr_framework.errors import InputError, list_some
from fsr_framework.options import listed
from fsr_framework.outcomes import Outcome
from fsr_framework.records.facts import COUNT, DURATION, LENGTH, OF_TIME, SIZE
from fsr_framework.records.joined import JoinedPattern
from fsr_framework.records.strata import aligned_table
from fsr_framework.sample import Sample
from fsr_framework.tables import is_partitioned
from fsr_framework.tables.conditions import NEVER, Conditions, conditions_of
from fsr_framework.tables.joined import JoinedLanguage, facts_of, table_language

RESTATING_AUC = 0.999
LEAST_OF_A_CLASS = 15  # so that chance alone never makes a fact seem to restate the outcome


class Beside(NamedTuple):
    """What is searched beside a language's patterns, and a `language` that covers the findings.

    `facts` names those columns of the conditions that are facts. `table` has the user's alone.
    """

    notes: Sequence[str]
    conditions: Conditions | None = None
    language: JoinedLanguage | None = None
    facts: Sequence[str] = ()
    table: Any = None


def conditions_beside(
    sample: Sample[Any], given: Any, uses_facts: bool, ignored: Sequence[str], outcome: Outcome
) -> Beside:
    columns = _drawn_columns(sample, given)
    facts = facts_of(sample.language) if uses_facts else {}
    facts = {name: each for name, each in facts.items() if each.nunique() > 1}
    of_time = [name for name in facts if name.startswith(OF_TIME)]
    left_out = {
        "as asked, or since --label-item sets them": [e for e in listed(ignored) if e in facts],
        "since a column has that name": [name for name in facts if name in columns],
        "since the outcome is the duration": of_time * _is_duration(outcome, facts),
    }
    notes = [f"Facts left out {why}: {list_some(e, 4)}." for why, e in left_out.items() if e]
    facts = {n: e for n, e in facts.items() if not any(n in each for each in left_out.values())}
    if facts:
        notes.append(f"Facts about the records (see --no-facts): {list_some(facts, 6)}.")
    table = None if columns.empty else table_language(dict(columns.items()))
    notes += notes_of(table)
    conditions = conditions_of(table_language(facts | dict(columns.items())) if facts else table)
    if conditions is None or not conditions.choices:
        return Beside(notes)
    for column in range(len(conditions.choices)):
        if (name := conditions.name(column)) in facts:
            _leave_to_patterns(conditions, column, facts[name] if name.startswith(COUNT) else None)
    return Beside(notes, conditions, JoinedLanguage(sample.language, columns), list(facts), table)


def _drawn_columns(sample: Sample[Any], given: Any) -> pd.DataFrame:
    if given is None:
        return pd.DataFrame()
    if isinstance(sample.language, HasTable) or is_partitioned(sample.language):
        raise InputError("All the columns of a table are used. Join further ones to it.")
    if isinstance(given, str):
        raise InputError(f"columns must be a table, not {given!r}. Names go to fsr.read.")
    frame = aligned_table(given, sample.n_given, sample.given_index, "columns")
    return frame.iloc[slice(None) if sample.rows is None else sample.rows].reset_index(drop=True)


def cautions(
    sample: Sample[Any], beside: Beside, outcome: Outcome, found: Sequence[Any]
) -> list[Caution]:
    """Those on the records, but none on size if a finding measures it; and on a leaking column."""
    plain = [each for each in found if not isinstance(each, JoinedPattern)]
    used = {name for each in found if each not in plain for name in each.facts}
    has_size = any(name.startswith((SIZE, LENGTH, COUNT)) for name in used)
    said = [e for e in sample.cautions(outcome, plain) if not (has_size and e.kind == OF_SIZE)]
    if beside.table is not None:
        on_columns = replace(sample, language=beside.table, known=()).cautions(outcome)
        said += [each for each in on_columns if each.kind == LEAK]
    return said


def _is_duration(outcome: Outcome, facts: dict[str, "pd.Series[Any]"]) -> bool:
    """Whether the outcome is the records' duration, or a threshold on it, under any name."""
    if DURATION not in facts or outcome.name == DURATION:
        return DURATION in facts
    labels, ranks = outcome.most_even(), facts[DURATION].rank(na_option="top").to_numpy()
    n, m = np.count_nonzero(labels), len(labels)
    if min(n, m - n) < LEAST_OF_A_CLASS:
        return False
    auc = (ranks[labels].mean() - (n + 1) / 2) / (m - n)
    return bool(max(auc, 1 - auc) >= RESTATING_AUC)


def _leave_to_patterns(conditions: Conditions, column: int, counts: Any) -> None:
    """Rule out the conditions on a fact that say only what a pattern of one item says.

    Those are that the item occurs, and that it has a wait at all. That it does not occur may join
    other parts. Alone, it is a finding only as the smaller side.
    """
    choices = conditions.choices[column]
    lows, highs = choices.spans.T
    is_barred = (lows >= choices.n_present) | ((lows == 0) & (highs == choices.n_present))
    lowest = conditions.span(column, 0)
    if counts is not None and np.array_equal(conditions.mask(lowest), counts == 0):
        occurs = (lows == 1) & (highs == choices.n_present)
        conditions.presences.add(conditions.span(column, int(occurs.argmax())).key)
        is_barred |= occurs
        if (counts == 0).mean() >= 1 / 2:
            conditions.absences.add(lowest.key)
    costs, on_grid = np.where(is_barred, NEVER, choices.costs), choices.on_grid & ~is_barred
    conditions.choices[column] = replace(choices, costs=costs, on_grid=on_grid)
