"""Lets `explain` take a bare table and the name of its outcome, as the command takes a file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fsr_framework.core.language import IntArray
from fsr_framework.errors import InputError
from fsr_framework.hooks.registry import Source, registry, source_of
from fsr_framework.outcomes import Outcome
from fsr_framework.records.frames import as_frame, find_column, is_table
from fsr_framework.records.labels import aligned_values
from fsr_framework.records.strata import aligned_table
from fsr_framework.tables import is_dask, is_partitioned
from fsr_framework.tables.parts import gathered

MOST_TURNS = 4
FACTS = "facts"


class Given(NamedTuple):
    """What the user gave. Records with no outcome are dropped, and `kept` are the others.

    `columns` are the outcome's further columns, and `said` are notes on what was left out.
    """

    records: Any
    labels: Any
    strata: Any
    unit: Any
    columns: Mapping[str, Any]
    name: str | None = None
    kept: IntArray | None = None
    said: tuple[str, ...] = ()

    def positions(self, drawn: IntArray | None) -> IntArray | None:
        """Where the tested records stand among all that were given."""
        if self.kept is None:
            return drawn
        return self.kept if drawn is None else self.kept[drawn]

    def notes(self, outcome: Outcome) -> list[str]:
        """A reader has told of an outcome that it read."""
        is_told = isinstance(self.labels, Outcome)
        own = [] if is_told else [f"In these records: {outcome.describe()}.", *outcome.doubts]
        return [*self.said, *own]


def as_given(
    records: Any,
    labels: Any,
    options: Mapping[str, Any] | None,
    strata: Any,
    unit: Any,
    columns: Mapping[str, Any],
    facts: bool | None,
) -> Given:
    given = Given(records, labels, strata, unit, columns)
    if is_partitioned(records) and hasattr(records, "columns"):
        return _in_parts(given, options, facts)
    if not (is_table(records) or isinstance(records, dict)):
        if options or isinstance(labels, str):
            raise InputError(
                "options, and the name of a column as labels, go with a table. For a language, "
                "give its options to fsr.language and pass the labels themselves."
            )
        source = source_of(records)
        return given if source is None else given._replace(records=_with(source, facts, records))
    frame = as_frame(records)
    if not np.isscalar(labels):
        name = labels.name if _restate_their_column(labels, frame) else None
        return given._replace(records=_source(frame, name, options, facts), said=_left_out(name))
    name = find_column(frame, labels, "labels")
    for role, each in {"strata": strata, "unit": unit, **columns}.items():
        if any(isinstance(entry, str) and entry == name for entry in _entries(each, len(frame))):
            raise InputError(f"{name!r} cannot be both the outcome and the {role}. Drop one.")
    further = [find_column(frame, e, role) for role, e in columns.items() if isinstance(e, str)]
    kept = np.flatnonzero(frame[[name, *further]].notna().all(axis=1))
    if 0 < len(kept) < len(frame):
        taken = {role: _taken(each, frame, kept, role) for role, each in columns.items()}
        strata, unit = _taken(strata, frame, kept, "strata"), _taken(unit, frame, kept, "unit")
        said, frame = _dropped(len(frame) - len(kept)), frame.iloc[kept]
        given = Given(frame, labels, strata, unit, taken, None, kept, said)
    source = _source(frame, name, options, facts)
    return given._replace(records=source, labels=frame[name], name=str(name))


def _restate_their_column(labels: Any, frame: pd.DataFrame) -> bool:
    """As `frame["price"] > 100` does. `frame["price"].shift(-1)` only bears the column's name."""
    if not isinstance(labels, pd.Series) or labels.name not in frame:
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


def _left_out(name: Any) -> tuple[str, ...]:
    return () if name is None else (f"Left out the column {name!r}, which the labels come from.",)


def _dropped(count: int) -> tuple[str, ...]:
    return (f"Dropped {count:,} records that have no outcome.",) * bool(count)


def _in_parts(given: Given, options: Mapping[str, Any] | None, facts: bool | None) -> Given:
    records, labels = given.records, given.labels
    if not np.isscalar(labels):
        own = labels.name if getattr(labels, "name", None) in records.columns else None
        return given._replace(records=_source(records, own, options, facts), said=_left_out(own))
    name = find_column(pd.DataFrame(columns=records.columns), labels, "labels")
    column, said = gathered(records[name]), _dropped(0)
    if column.hasnans and is_dask(records):
        said = _dropped(int(column.isna().sum()))
        records, column = records.dropna(subset=[name]), column.dropna().reset_index(drop=True)
    source = _source(records, name, options, facts)
    return given._replace(records=source, labels=column, name=str(name), said=said)


def _source(frame: Any, outcome: Any, options: Mapping[str, Any] | None, facts: Any) -> Any:
    spec = registry().language_for_tables()
    columns = frame if outcome is None else frame.drop(columns=[outcome])
    if not len(columns.columns):
        raise InputError("The table has no column besides the outcome. Pass the whole table.")
    source = Source(spec.name, columns, spec.explain_options(options or {}))
    return _with(source, facts, source)


def _with(source: Source, facts: bool | None, unchanged: Any) -> Any:
    """A language that has the option `facts`, as that of tables does, takes them in itself."""
    declared = [each.name for each in registry().language(source.name).options]
    if facts is None or FACTS not in declared or facts == source.options.get(FACTS, False):
        return unchanged
    return replace(source, options={**source.options, FACTS: facts})


def _entries(given: Any, n_records: int) -> list[Any]:
    is_several = isinstance(given, list | tuple) and len(given) < n_records
    return list(given) if is_several else [given]


def _taken(given: Any, frame: pd.DataFrame, kept: IntArray, role: str) -> Any:
    """Strata, units or another column for the kept records. The name of a column stays as it is."""
    if given is None or isinstance(given, str):
        return given
    return [
        each
        if isinstance(each, str)
        else aligned_table(each, len(frame), frame.index, role)
        .iloc[kept]
        .set_axis(frame.index[kept])
        for each in _entries(given, len(frame))
    ]
