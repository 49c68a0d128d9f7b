"""Lets `explain` take a bare table and the name of its outcome, as the command takes a file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.core.language import IntArray
from fsr_framework.errors import InputError
from fsr_framework.hooks.registry import Source, registry, source_of
from fsr_framework.records.frames import as_frame, find_column, is_table
from fsr_framework.records.labels import aligned_values
from fsr_framework.sample import Sample, entries, prepare
from fsr_framework.tables import is_dask, is_partitioned
from fsr_framework.tables.parts import gathered

MOST_TURNS = 4
FACTS = "facts"


def as_sample(
    records: Any, labels: Any, options: Mapping[str, Any] | None, facts: bool | None, **roles: Any
) -> tuple[Sample[Any], Any]:
    """A table becomes a language, without its outcome's column. `roles` go to `prepare`."""
    is_in_parts = is_partitioned(records) and hasattr(records, "columns")
    if not (is_in_parts or is_table(records) or isinstance(records, dict)):
        if options or isinstance(labels, str):
            raise InputError(
                "options, and the name of a column as labels, go with a table. For a language, "
                "give its options to fsr.language and pass the labels themselves."
            )
        source = source_of(records)
        return prepare(_with(source, facts, records) if source else records, **roles), labels
    table, name = records if is_in_parts else as_frame(records), getattr(labels, "name", None)
    notes, kept = list[str](), None
    if np.isscalar(labels):
        name = find_column(pd.DataFrame(columns=table.columns), labels, "labels")
        labels = gathered(table[name]).rename(name)
        n_given = len(labels)
        if not is_in_parts:
            kept = _with_an_outcome(table, name, **roles)
        elif is_dask(table) and labels.hasnans:
            table, labels = table.dropna(subset=[name]), labels.dropna().reset_index(drop=True)
        if n_dropped := n_given - len(labels if kept is None else kept):
            notes.append(f"Dropped {n_dropped:,} records that have no outcome.")
        table = table.drop(columns=[name])
    elif name in table.columns and (is_in_parts or _restate_their_column(labels, table)):
        notes.append(f"Left out the column {name!r}, which the labels come from.")
        table = table.drop(columns=[name])
    if not len(table.columns):
        raise InputError("The table has no column besides the outcome. Pass the whole table.")
    spec = registry().language_for_tables()
    source = Source(spec.name, table, spec.explain_options(options or {}))
    sample = prepare(_with(source, facts, source), kept=kept, **roles)
    return replace(sample, read_notes=tuple(notes)), labels


def _with_an_outcome(frame: pd.DataFrame, name: Any, columns: Any, **roles: Any) -> IntArray | None:
    """The rows that have the outcome and its further columns, unless that is all or none."""
    for role, given in (roles | columns).items():
        if any(isinstance(each, str) and each == name for each in entries(given, len(frame))):
            raise InputError(f"{name!r} cannot be both the outcome and the {role}. Drop one.")
    further = [find_column(frame, e, role) for role, e in columns.items() if isinstance(e, str)]
    kept = np.flatnonzero(frame[[name, *further]].notna().all(axis=1))
    return kept if 0 < len(kept) < len(frame) else None


def _restate_their_column(labels: Any, frame: pd.DataFrame) -> bool:
    """As `frame["price"] > 100` does. `frame["price"].shift(-1)` only bears the column's name."""
    if not isinstance(labels, pd.Series):
        return False
    pair = frame[labels.name], aligned_values(labels, len(frame), frame.index)
    try:
        x, y = (pd.factorize(each, sort=True)[0] for each in pair)
    except TypeError:  # cells that are lists
        return False
    order = np.argsort(x, kind="stable")
    is_tied, steps = np.diff(x[order]) == 0, np.sign(np.diff(y[order]))
    n_turns = np.count_nonzero(np.diff(steps[steps != 0]))
    # Where few values repeat, any labels are a function of them, but not one with so few turns.
    return not steps[is_tied].any() and bool(2 * is_tied.sum() > len(x) or n_turns <= MOST_TURNS)


def _with(source: Source, facts: bool | None, unchanged: Any) -> Any:
    """A language that has the option `facts`, as that of tables does, takes them in itself."""
    declared = [each.name for each in registry().language(source.name).options]
    if facts is None or FACTS not in declared or facts == source.options.get(FACTS, False):
        return unchanged
    return replace(source, options={**source.options, FACTS: facts})
