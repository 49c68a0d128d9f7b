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


def as_tested(given: Given, options: Mapping[str, Any] | None, facts: bool | None) -> Given:
    """A table becomes the source of a language, without its outcome's column."""
    records, labels = given[:2]
    is_in_parts = is_partitioned(records) and hasattr(records, "columns")
    if not (is_in_parts or is_table(records) or isinstance(records, dict)):
        if options or isinstance(labels, str):
            raise InputError(
                "options, and the name of a column as labels, go with a table. For a language, "
                "give its options to fsr.language and pass the labels themselves."
            )
        source = source_of(records)
        return given if source is None else given._replace(records=_with(source, facts, records))
    table, name = records if is_in_parts else as_frame(records), getattr(labels, "name", None)
    if np.isscalar(labels):
        name = find_column(pd.DataFrame(columns=table.columns), labels, "labels")
        given = (_known_in_parts if is_in_parts else _known)(given, table, name)
        table = given.records.drop(columns=[name])
    elif name in table.columns and (is_in_parts or _restate_their_column(labels, table)):
        given = given._replace(said=(f"Left out the column {name!r}, which the labels come from.",))
        table = table.drop(columns=[name])
    if not len(table.columns):
        raise InputError("The table has no column besides the outcome. Pass the whole table.")
    spec = registry().language_for_tables()
    source = Source(spec.name, table, spec.explain_options(options or {}))
    return given._replace(records=_with(source, facts, source))


def _known(given: Given, frame: pd.DataFrame, name: Any) -> Given:
    """The records that have the outcome in this column, and its further columns."""
    roles = {"strata": given.strata, "unit": given.unit, **given.columns}
    for role, each in roles.items():
        if any(isinstance(entry, str) and entry == name for entry in _entries(each, len(frame))):
            raise InputError(f"{name!r} cannot be both the outcome and the {role}. Drop one.")
    further = [
        find_column(frame, e, role) for role, e in given.columns.items() if isinstance(e, str)
    ]
    kept = np.flatnonzero(frame[[name, *further]].notna().all(axis=1))
    if not 0 < len(kept) < len(frame):
        return given._replace(records=frame, labels=frame[name], name=str(name))
    roles = {role: _taken(each, frame, kept, role) for role, each in roles.items()}
    said, frame = _dropped(len(frame) - len(kept)), frame.iloc[kept]
    strata, unit = roles.pop("strata"), roles.pop("unit")
    return Given(frame, frame[name], strata, unit, roles, str(name), kept, said)


def _known_in_parts(given: Given, table: Any, name: Any) -> Given:
    column = gathered(table[name])
    if n_dropped := int(column.isna().sum()) * is_dask(table):
        table, column = table.dropna(subset=[name]), column.dropna().reset_index(drop=True)
    return given._replace(records=table, labels=column, name=str(name), said=_dropped(n_dropped))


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


def _dropped(count: int) -> tuple[str, ...]:
    return (f"Dropped {count:,} records that have no outcome.",) * bool(count)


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
