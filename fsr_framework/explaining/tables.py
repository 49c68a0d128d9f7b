"""Lets `explain` take a bare table and the name of its outcome, as the command takes a file."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fsr_framework.core.language import BINARY, IntArray
from fsr_framework.errors import InputError, PluginError
from fsr_framework.hooks.registry import Source, registry
from fsr_framework.outcomes.deciding import Outcome
from fsr_framework.records.frames import as_frame, find_column, is_table
from fsr_framework.records.strata import aligned_table
from fsr_framework.tables import is_dask, is_partitioned
from fsr_framework.tables.parts import gathered


class Given(NamedTuple):
    """What the user gave. Records with no outcome are dropped, and `kept` are the others."""

    records: Any
    labels: Any
    strata: Any
    unit: Any
    name: str | None = None
    kept: IntArray | None = None
    n_dropped: int = 0

    def positions(self, drawn: IntArray | None) -> IntArray | None:
        """Where the tested records stand among all that were given."""
        if self.kept is None:
            return drawn
        return self.kept if drawn is None else self.kept[drawn]

    def notes(self, outcome: Outcome) -> list[str]:
        notes = [f"Dropped {self.n_dropped:,} records that have no outcome."] * bool(self.n_dropped)
        if outcome.kind != BINARY and not isinstance(self.labels, Outcome):
            notes += [f"In these records {outcome.describe()}.", *outcome.doubts]
        return notes


def as_given(
    records: Any, labels: Any, options: Mapping[str, Any] | None, strata: Any, unit: Any
) -> Given:
    if is_partitioned(records) and hasattr(records, "columns"):
        return _in_parts(records, labels, options)._replace(strata=strata, unit=unit)
    if not (is_table(records) or isinstance(records, dict)):
        if options or isinstance(labels, str):
            raise InputError(
                "options, and the name of a column as labels, go with a table. For a language, "
                "give its options to fsr.language and pass the labels themselves."
            )
        return Given(records, labels, strata, unit)
    frame = as_frame(records)
    if not np.isscalar(labels):
        # Labels such as frame["price"] > 100 would be given away by their own column.
        name = labels.name if isinstance(labels, pd.Series) and labels.name in frame else None
        return Given(_source(frame, name, options), labels, strata, unit)
    name = find_column(frame, labels, "labels")
    for role, given in (("strata", strata), ("unit", unit)):
        if any(isinstance(each, str) and each == name for each in _entries(given, len(frame))):
            raise InputError(f"{name!r} cannot be both the outcome and the {role}. Drop one.")
    kept = np.flatnonzero(frame[name].notna())
    if len(kept) in (0, len(frame)):
        return Given(_source(frame, name, options), frame[name], strata, unit, str(name))
    strata, unit = _taken(strata, frame, kept, "strata"), _taken(unit, frame, kept, "unit")
    rest, n_dropped = frame.iloc[kept], len(frame) - len(kept)
    return Given(_source(rest, name, options), rest[name], strata, unit, str(name), kept, n_dropped)


def _in_parts(records: Any, labels: Any, options: Mapping[str, Any] | None) -> Given:
    if not np.isscalar(labels):
        own = getattr(labels, "name", None)
        return Given(
            _source(records, own if own in records.columns else None, options), labels, None, None
        )
    name = find_column(pd.DataFrame(columns=records.columns), labels, "labels")
    column, n_dropped = gathered(records[name]), 0
    if column.hasnans and is_dask(records):
        n_dropped = int(column.isna().sum())
        records, column = records.dropna(subset=[name]), column.dropna().reset_index(drop=True)
    return Given(_source(records, name, options), column, None, None, str(name), None, n_dropped)


def _source(frame: Any, outcome: Any, options: Mapping[str, Any] | None) -> Source:
    spec = next((each for each in registry().languages.values() if each.default_for_tables), None)
    if spec is None:
        raise PluginError("No installed language takes tables. Build one with fsr.language.")
    columns = frame if outcome is None else frame.drop(columns=[outcome])
    if not len(columns.columns):
        raise InputError("The table has no column besides the outcome. Pass the whole table.")
    return Source(spec.name, columns, spec.explain_options(options or {}))


def _entries(given: Any, n_records: int) -> list[Any]:
    is_several = isinstance(given, list | tuple) and len(given) < n_records
    return list(given) if is_several else [given]


def _taken(given: Any, frame: pd.DataFrame, kept: IntArray, role: str) -> Any:
    """Strata or units for the kept records. The name of a column stays as it is."""
    if given is None:
        return None
    return [
        each
        if isinstance(each, str)
        else aligned_table(each, len(frame), frame.index, role)
        .iloc[kept]
        .set_axis(frame.index[kept])
        for each in _entries(given, len(frame))
    ]
