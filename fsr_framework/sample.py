"""The records as they are tested: their language, one record of each unit, and their strata."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic

import numpy as np
import pandas as pd

from fsr_framework.cautions import Caution
from fsr_framework.cautions.checks import ONLY_SAMPLED, Sampled, check_parts, check_records
from fsr_framework.core.capabilities import HasItems, notes_of, record_index_of
from fsr_framework.core.language import BoolArray, IntArray, P, PatternLanguage, check_members
from fsr_framework.errors import InputError, PluginError, suggest
from fsr_framework.hooks.registry import Source, source_of
from fsr_framework.hooks.specs import as_flag
from fsr_framework.outcomes.deciding import Kind, Outcome, aligned_outcome
from fsr_framework.records import frames, units
from fsr_framework.records.frames import as_frame, as_list, is_table
from fsr_framework.records.strata import SIZE, Strata, aligned_table, strata_of, with_sizes
from fsr_framework.tables import gathered_for, is_partitioned, needs_all_rows


@dataclass(frozen=True)
class Sample(Generic[P]):
    """What `prepare` gives. `mine` and `explain` take it in place of a language.

    `rows` are the positions of the drawn records among the `n_given`, or None if all are kept.
    `read_notes` and `known` are the reader's notes and cautions. Without `is_checked` no other
    cautions are sought.
    """

    language: PatternLanguage[P]
    strata: Strata | None
    n_given: int
    given_index: Any = None
    rows: IntArray | None = None
    unit_notes: tuple[str, ...] = ()
    known: tuple[Caution, ...] = ()
    read_notes: tuple[str, ...] = ()
    is_checked: bool = True
    columns: Mapping[str, Any] = field(default_factory=dict)  # an outcome's, for all the `n_given`

    def drawn(self, values: Any) -> Any:
        """From an array with a value for each record that was given, those of the drawn ones."""
        return values if self.rows is None else values[self.rows]

    def outcome(self, labels: Any, kind: Kind = None) -> Outcome:
        """The user's labels for the drawn records. `kind` is as for `to_outcome`."""
        labels = gathered_for(self.language, labels)
        outcome = aligned_outcome(
            labels, self.n_given, self.given_index, kind, self.columns, self.rows
        )
        if None in outcome.target_values(two_sided=False) and not outcome.varies():
            raise InputError(
                f"All {len(outcome.known):,} records are "
                f"{'positive' if outcome.values.any() else 'negative'}, and a test needs both "
                "classes. Check the labels and which of them count as positive."
            )
        return outcome

    def notes(self, positive: BoolArray | None) -> tuple[str, ...]:
        within: Sequence[str] = ()
        if self.strata:
            counted = *self.strata.cuts, f"Strata: {self.strata.count:,}."
            within = counted if positive is None else self.strata.notes(positive)
        if isinstance(self.language, Sampled) and not self.language.is_sampled_whole:
            within = [ONLY_SAMPLED]
        notes = *self.read_notes, *notes_of(self.language), *self.unit_notes, *within
        return tuple(dict.fromkeys(notes))

    def cautions(self, outcome: Outcome, found: Sequence[P] = ()) -> tuple[Caution, ...]:
        """What undermines an answer about the outcome. `found` are its patterns, best first."""
        if not self.is_checked:
            sought = []
        elif isinstance(self.language, Sampled):
            sought = check_parts(self.language, outcome)
        else:
            sought = check_records(self.language, outcome, self.strata, found, len(outcome.known))
        kinds = {each.kind for each in self.known}
        return (*self.known, *(each for each in sought if each.kind not in kinds))


def prepare(
    records: PatternLanguage[P] | Source | Sample[P],
    *,
    strata: Any = None,
    unit: Any = None,
    columns: Mapping[str, Any] | None = None,
    kept: IntArray | None = None,
) -> Sample[P]:
    """Settle which records are tested, and within which strata. No label is seen.

    `strata` and `unit` are each a value for every record, a table, the name of a column of the
    records, or a list of names and tables. A named column leaves the records. Where no column has
    that name, the strata may be "size" and the unit "distinct". A `Source` is built only once.
    `columns` are an outcome's further columns by their roles, each a name or the values. Of a
    `Source`, only the records at the positions `kept` are taken, if those are given.
    """
    if isinstance(records, Sample):
        if strata is not None or unit is not None or columns:
            raise InputError("This sample already has its strata, units and columns.")
        return records
    language: Any = None
    if is_partitioned(records.records if isinstance(records, Source) else records):
        _refuse_on_parts(strata, unit, columns)
        language = records.build(records.records) if isinstance(records, Source) else records
        check_members(language)
        return Sample(language, None, language.n_records)
    if isinstance(records, Source):
        source: Source | None = records
        m, index = frames.count_records(records.records), frames.index_of(records.records)
    else:
        check_members(records)
        language, source = records, source_of(records)
        m, index = records.n_records, record_index_of(records)
    given = GivenColumns(source and source.records, m, index)
    strata_table, by_size = given.columns(strata, "strata", SIZE)
    unit_table, by_row = given.columns(unit, "unit", units.DISTINCT)
    further = {role: given.one_column(each, role) for role, each in (columns or {}).items()}

    rows, notes = kept, list[str]()
    if unit is not None:
        if source is None:
            raise PluginError(
                "To draw one record from each unit the language must be built again, and only one "
                "from fsr.language(name, records) can be. Build it so, or draw the records first."
            )
        unit_table = units.with_equal_rows(unit_table, given.remaining() if by_row else None)
        rows, notes = units.draw_one_each(unit_table, np.arange(m) if kept is None else kept)
    if source is not None and (language is None or rows is not None or given.taken):
        remaining = given.remaining()
        language = source.build(remaining if rows is None else frames.take(remaining, rows))
    groups = strata if isinstance(strata, Strata) else None
    if strata_table is not None:
        groups = strata_of(strata_table if rows is None else strata_table.iloc[rows])
    if by_size:
        groups = with_sizes(groups, _sizes(language))
    return Sample(language, groups, m, index, rows, tuple(notes), columns=further)


def _refuse_on_parts(strata: Any, unit: Any, columns: Mapping[str, Any] | None) -> None:
    for role in columns or ():
        raise needs_all_rows(as_flag(role), "Explain a label, a number or classes")
    if strata is not None:
        raise needs_all_rows("A test within strata (--strata)", "Mine each stratum by itself")
    if unit is not None:
        raise needs_all_rows("Drawing from each unit (--unit)", "Keep one record of each first")


def _sizes(language: object) -> IntArray:
    if not isinstance(language, HasItems):
        raise InputError(
            f"--strata: there is no column {SIZE!r}, and the records of this language have no size "
            "of their own, as baskets, sequences and graphs do. Name a column."
        )
    return np.asarray(np.diff(language.record_items().starts))


def entries(given: Any, n_records: int) -> Sequence[Any]:
    """A short list of names and tables is several entries; any other list, a value a record."""
    if not isinstance(given, list | tuple) or not 0 < len(given) < n_records:
        return [given]
    names = [each for each in given if isinstance(each, str)]
    others = (each for each in given if not isinstance(each, str))
    return given if len(set(names)) == len(names) and all(map(is_table, others)) else [given]


class GivenColumns:
    """The user's records, from which named columns are `taken`."""

    def __init__(self, records: Any, n_records: int, index: Any) -> None:
        self._records = records
        self._n_records, self._index = n_records, index
        self.taken: list[Any] = []

    def remaining(self) -> Any:
        if (table := self._table()) is not None:
            return table.drop(columns=self.taken)
        if hasattr(self._records, "shape") and not hasattr(self._records, "to_arrow"):
            return self._records
        rows = as_list(self._records, "a record")
        if len(rows) != self._n_records:
            raise InputError("These records cannot be read a second time. Give them as a list.")
        return rows

    def _table(self) -> pd.DataFrame | None:
        has_columns = is_table(self._records) or isinstance(self._records, dict)
        return as_frame(self._records) if has_columns else None

    def columns(self, given: Any, role: str, word: str) -> tuple[pd.DataFrame | None, bool]:
        """A row for each record, if any columns were given; and whether `word` was."""
        if given is None or isinstance(given, Strata):
            return None, False
        parts, has_word = [], False
        for entry in entries(given, self._n_records):
            if isinstance(entry, str):
                column = self._column(entry, role, word)
                has_word |= column is None
                parts += [] if column is None else [column]
            else:
                parts.append(aligned_table(entry, self._n_records, self._index, role))
        parts = [each.reset_index(drop=True) for each in parts]
        return pd.concat(parts, axis=1) if parts else None, has_word

    def one_column(self, given: Any, role: str) -> "pd.Series[Any]":
        table, _ = self.columns(given, role, "")
        if table is None or table.shape[1] != 1:
            raise InputError(f"{role} must be one column's name, or one value for each record.")
        return table.iloc[:, 0]

    def _column(self, name: str, role: str, word: str) -> pd.DataFrame | None:
        """The column, or the level of the index, with this name. None stands for `word`."""
        table = self._table()
        columns = [] if table is None else list(table)
        alike = [each for each in columns if str(each).strip().casefold() == name.casefold()]
        if table is not None and (name in columns or len(alike) == 1):
            self.taken.append(name if name in columns else alike[0])
            return table[self.taken[-1:]]
        if name in getattr(self._index, "names", ()):
            level: pd.DataFrame = self._index.get_level_values(name).to_frame(index=False)
            return level
        if name == word:
            return None
        hint = f" {suggest(name, columns)}" if columns else ""
        raise InputError(
            f"{role}: the records have no column {name!r}.{hint} Pass the column itself if it "
            f"lies elsewhere, as in {role}=frame[{name!r}]."
        )
