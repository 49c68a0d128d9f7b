"""The conditions on facts and on the user's columns, which are searched beside the patterns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.cautions import LEAK, Caution
from fsr_framework.cautions import SIZE as OF_SIZE
from fsr_framework.core.capabilities import HasTable, notes_of
from fsr_framework.errors import InputError, list_some
from fsr_framework.explaining.space import SearchSpace
from fsr_framework.options import listed
from fsr_framework.outcomes import Outcome
from fsr_framework.records.facts import COUNT, DURATION, LENGTH, OF_TIME, SIZE
from fsr_framework.records.joined import JoinedPattern
from fsr_framework.records.strata import aligned_table
from fsr_framework.sample import Sample
from fsr_framework.tables import is_partitioned
from fsr_framework.tables.conditions import NEVER, Choices, conditions_of
from fsr_framework.tables.joined import JoinedLanguage, facts_of, table_language

RESTATING_AUC = 0.999
LEAST_OF_A_CLASS = 15  # so that chance alone never makes a fact seem to restate the outcome


def search_space(
    sample: Sample[Any], given: Any, uses_facts: bool, ignored: Sequence[str], outcome: Outcome
) -> SearchSpace:
    columns = _drawn_columns(sample, given)
    facts = facts_of(sample.language) if uses_facts else {}
    facts = {name: each for name, each in facts.items() if each.nunique() > 1}
    of_time = [name for name in facts if name.startswith(OF_TIME)]
    left_out = {
        "as asked, or since --label-item sets them": [e for e in listed(ignored) if e in facts],
        "since a column has that name": [name for name in facts if name in columns],
        "since the duration gives the outcome": of_time * _is_duration(outcome, facts),
    }
    notes = [f"Facts left out {why}: {list_some(e, 4)}." for why, e in left_out.items() if e]
    facts = {n: e for n, e in facts.items() if not any(n in each for each in left_out.values())}
    if facts:
        notes.append(f"Facts about the records (see --no-facts): {list_some(facts, 6)}.")
    table = None if columns.empty else table_language(dict(columns.items()))
    notes += notes_of(table)
    conditions = conditions_of(table_language(facts | dict(columns.items())) if facts else table)
    if conditions is None or not conditions.columns:
        return SearchSpace.of(sample.language, notes)
    for each in conditions.columns:
        if (name := each.title) in facts:
            _leave_to_patterns(each, facts[name].to_numpy() if name.startswith(COUNT) else None)
    covering = JoinedLanguage(sample.language, columns)
    return SearchSpace(sample.language, covering, conditions, False, list(facts), table, notes)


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
    sample: Sample[Any], space: SearchSpace, outcome: Outcome, found: Sequence[Any]
) -> list[Caution]:
    """Those on the records, but none on size if a finding measures it; and on a leaking column."""
    plain = [each for each in found if not isinstance(each, JoinedPattern)]
    used = {name for each in found if each not in plain for name in each.facts}
    has_size = any(name.startswith((SIZE, LENGTH, COUNT)) for name in used)
    said = [e for e in sample.cautions(outcome, plain) if not (has_size and e.kind == OF_SIZE)]
    if space.table is not None:
        on_columns = replace(sample, language=space.table, known=()).cautions(outcome)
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


def _leave_to_patterns(choices: Choices, counts: Any) -> None:
    """Rule out the conditions on a fact that say only what a pattern of one item says.

    Those are that the item occurs, and that it has a wait at all. That it does not occur may join
    other parts. Alone, it is a finding only as the smaller side.
    """
    lows, highs = choices.spans.T
    is_barred = (lows >= choices.n_present) | ((lows == 0) & (highs == choices.n_present))
    if counts is not None and np.array_equal(choices.codes == 0, counts == 0):
        is_barred |= (lows == 1) & (highs == choices.n_present)
        choices.absence = choices.span(0).key if (counts == 0).mean() >= 1 / 2 else None
    choices.costs[is_barred], choices.on_grid[is_barred] = NEVER, False
