"""Reads a folder of Parquet or CSV files as the parts of one table."""

import contextlib
import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fsr_framework import runtime
from fsr_framework.engine.running import tasks
from fsr_framework.errors import InputError
from fsr_framework.hooks.specs import Dataset
from fsr_framework.io.files.formats import declared_format
from fsr_framework.io.files.lakes import Keys
from fsr_framework.io.files.listing import keys_in_names, list_parts
from fsr_framework.io.source import Input
from fsr_framework.io.tables.parquet import declared_kinds, read_row_groups, row_group_runs
from fsr_framework.io.tables.reading import table_in
from fsr_framework.io.tables.roles import Roles
from fsr_framework.io.tables.typed import Clues, RawTable
from fsr_framework.tables import needs_all_rows
from fsr_framework.tables import parts as table
from fsr_framework.tables.parts import Parts, PartSummary

PART_CELLS = 2**23  # a larger Parquet file is read a few row groups at a time


class _Look(NamedTuple):
    """What the first pass shows of a piece. `n_read` counts the rows without a label too."""

    part: PartSummary
    labels: Any
    n_read: int
    notes: list[str]
    has_comma_numbers: bool


@dataclass(frozen=True)
class _Piece:
    """A file, or some row groups of a Parquet file. Rows whose target is missing are left out.

    `clues` are those of all the pieces together, so that each reads its text alike.
    """

    path: Path
    keys: Keys
    row_groups: Sequence[int] | None
    options: dict[str, Any]
    clues: Clues | None = None

    def raw(self, names: Sequence[Any]) -> RawTable:
        """Of Parquet it reads only the named columns; given none, no rows of them all."""
        source = Input(self.path, self.options | {"parse_numbers": self.clues is None})
        if self.row_groups is None:
            found = table_in(source, self.keys)
            found.clues = self.clues or {}
        else:
            frame = read_row_groups(self.path, self.row_groups, names)
            found = RawTable(source, frame, frame.columns)
            found.add_constants(self.keys)
            found.recode(source["text"], source["numbers"])
        return found

    def own_clues(self) -> Clues:
        found = replace(self, clues={}).raw([])
        return {name: found.texts(name).clues() for name in {*found.frame} - found.settled}

    def records(self, names: list[Any]) -> pd.DataFrame:
        return self._typed(self.raw([*names, self.options["target"]]), names)[0]

    def look(self, unused: set[Any]) -> _Look:
        found = self.raw([self.options["target"], *self.options["numbers"]])
        aside = unused | found.unused
        records, labels = self._typed(found, [name for name in found.frame if name not in aside])
        part = PartSummary.of(records, str(self.path))
        if self.row_groups is not None:
            declared = declared_kinds(self.path) | dict.fromkeys(self.options["text"], table.TEXT)
            kinds = {name: kind for name, kind in declared.items() if name not in aside}
            part = part._replace(kinds={**kinds, **part.kinds})
        labels = None if labels is None else table.compact(labels)
        return _Look(part, labels, len(found.frame), found.notes, found.has_comma_numbers)

    def _typed(self, found: RawTable, names: list[Any]) -> tuple[pd.DataFrame, Any]:
        """The named columns and the labels, of the rows that have one."""
        columns = {name: found.typed(name) for name in names if name in found.frame}
        frame = pd.DataFrame(columns, index=found.frame.index, copy=False)
        if found.source.target is None:
            return frame, None
        labels = found.frame[found.find(found.source.target, "--target")]
        labels = labels if labels.dtype.kind in "iufb" else found.labels(labels.name)
        return (frame[labels.notna()], labels.dropna()) if labels.hasnans else (frame, labels)


def read_folder(source: Input) -> Dataset:
    """The records as `Parts`, in the order of the files' names. Only the labels are gathered."""
    folder, said = source.path, source.notes
    if source["strata_columns"]:
        raise needs_all_rows(getattr(source["strata_columns"][0], "option", "--strata"))
    if source["transpose"]:
        raise needs_all_rows("--transpose")
    try:
        files = list_parts(folder, source.has("format"), said)
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}.") from error
    pieces = _pieces(source, files)
    first = pieces[0].raw([])
    n_own = len(first.notes)
    roles = Roles(first)
    if not roles.free:
        raise InputError(f"{folder} has no column left to mine. Check --delimiter and --ignore.")
    found = {name: first.find_all(source[name], f"--{name}") for name in ("text", "numbers")}
    options = source.options | found | {"target": roles.target}
    pieces = [replace(each, options=options) for each in pieces]
    with runtime.stage("reading"):
        pieces, looks = _first_pass(pieces, {*first.frame} - {*roles.free})
    parts, labels, n_read, notes, _ = zip(*looks, strict=True)
    records = Parts(functools.partial(_load, pieces), parts, roles.free)
    count = "1 file" if len(files) == 1 else f"{len(files):,} files"
    said.insert(0, f"The table lies in {count}, and is read a part at a time.")
    said += dict.fromkeys([*first.notes[n_own:], *_merged_notes(parts, notes)])
    if n_dropped := sum(n_read) - len(records):
        said.append(f"Dropped {n_dropped:,} records that have no label.")
    return Dataset(records, None if roles.target is None else table.joined(labels), said)


def _load(pieces: list[_Piece], names: list[Any]) -> list[Any]:
    return [tasks.task(each.records, names=names) for each in pieces]


def _first_pass(pieces: list[_Piece], unused: set[Any]) -> tuple[list[_Piece], list[_Look]]:
    """Text pieces may need one another's clues, which costs two passes more."""

    def look(pieces: list[_Piece]) -> tuple[list[_Piece], list[_Look]]:
        looks = tasks.results([tasks.task(each.look, unused=unused) for each in pieces])
        table.check_alike([each.part for each in looks])
        return pieces, looks

    texts = [each for each in pieces if each.row_groups is None]
    if len(texts) < 2:
        return look(pieces)
    with contextlib.suppress(InputError):  # it comes again, unless the clues settle it
        _, looks = look(pieces)
        if texts[0].options.get("decimal") or not any(each.has_comma_numbers for each in looks):
            return pieces, looks
    clues: Clues = {}
    for own in tasks.results([tasks.task(each.own_clues) for each in texts]):
        clues |= {name: clues.get(name, set()) | own[name] for name in own}
    return look([replace(each, clues=clues) for each in pieces])


def _merged_notes(parts: Sequence[PartSummary], notes: Sequence[Sequence[str]]) -> list[str]:
    """One note of each kind. One that not all the parts share names the first that has it."""
    shared, merged = set(notes[0]).intersection(*notes), dict[str, str]()
    for part, own in zip(parts, notes, strict=True):
        for note in own:
            kind = note if note in shared else re.sub(r"^[0-9,]+|:.*", "", note)
            merged.setdefault(kind, note if note in shared else f"{Path(part.name).name}: {note}")
    return list(merged.values())


def _pieces(source: Input, files: dict[Path, Keys]) -> list[_Piece]:
    pieces, untyped = [], set[str]()
    for path, logged in files.items():
        is_parquet = (source["format"] or declared_format(path)) == "parquet"
        runs: Sequence[Any] = row_group_runs(path, PART_CELLS) if is_parquet else [None]
        stored = declared_kinds(path) if is_parquet else {}  # a file's own column goes first
        keys = {
            k: v for k, v in (keys_in_names(path, source.path) | logged).items() if k not in stored
        }
        untyped |= keys.keys() - logged.keys()
        pieces += [_Piece(path.resolve(), dict(keys), each, source.options) for each in runs]
    for name in sorted(untyped):
        _type_key(source, name, [each.keys for each in pieces if each.keys.get(name)])
    return pieces


def _type_key(source: Input, name: str, holders: list[Keys]) -> None:
    """Give the key the type that a column of these texts would have. A key called NA stays."""
    texts = pd.DataFrame({name: [each[name] for each in holders]}, dtype=object)
    column = RawTable(Input(source.path, source.options | {"decimal": "."}), texts)
    column.recode(source["text"], source["numbers"])
    try:
        values = column.typed(name)
    except InputError as error:
        raise InputError(
            re.sub(r", line \d+", ", in a folder's name", str(error), count=1)
        ) from None
    if values.dtype.kind != "O":
        for keys, value in zip(holders, values.tolist(), strict=True):
            keys[name] = None if pd.isna(value) else value
