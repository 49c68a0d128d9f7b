"""Reads a folder of Parquet or CSV files as the parts of one table."""

import contextlib
import functools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fsr_framework import runtime
from fsr_framework.engine.running import tasks
from fsr_framework.errors import InputError
from fsr_framework.hooks.specs import Dataset
from fsr_framework.io.files.formats import declared_format
from fsr_framework.io.files.lakes import Keys
from fsr_framework.io.files.listing import Listing, keys_in_names
from fsr_framework.io.tables.cells import without_words
from fsr_framework.io.tables.parquet import declared_kinds, read_row_groups, row_group_runs
from fsr_framework.io.tables.reading import read_table
from fsr_framework.io.tables.roles import Roles
from fsr_framework.io.tables.typed import Clues, RawTable
from fsr_framework.options import listed
from fsr_framework.tables import needs_all_rows
from fsr_framework.tables import parts as table
from fsr_framework.tables.parts import Part, Parts

PART_CELLS = 2**23  # a larger Parquet file is read a few row groups at a time


class _Piece(NamedTuple):
    """A file, or some row groups of a Parquet file. `keys` come from folders such as year=2024."""

    path: Path
    keys: Keys
    row_groups: Sequence[int] | None = None


class _Reading(NamedTuple):
    """How every piece is read. The rows whose `target` is missing are left out.

    `clues` are those of all the parts together, so that each part reads its text alike.
    """

    options: Mapping[str, Any]
    target: Any = None
    unused: Sequence[Any] = ()
    clues: Clues | None = None


class _Look(NamedTuple):
    """What the first pass shows of a piece. `n_read` counts the rows without a label too."""

    part: Part
    labels: Any
    n_read: int
    notes: list[str]
    has_comma_numbers: bool


def read_folder(
    folder: Path, target: Any, ignore: Any, id_column: Any, options: Mapping[str, Any]
) -> Dataset:
    """The records as `Parts`, in the order of the files' names. Only the labels are gathered."""
    if options.get("transpose"):
        raise needs_all_rows("--transpose")
    options = {**options, "names_expected": [target]}
    listing = Listing(folder, takes_all=bool(options.get("format")))
    pieces = _pieces(folder, listing.parts, options)
    first = _raw_table(pieces[0], _Reading(options), [])
    n_own = len(first.notes)
    roles = Roles(first, target, ignore, (), id_column)
    if not roles.free:
        raise InputError(f"{folder} has no column left to mine. Check --delimiter and --ignore.")
    for name in ("text", "numbers"):
        options[name] = first.find_all(options.get(name), f"--{name}")
    unused = [name for name in first.frame if name not in (*roles.free, roles.target)]
    with runtime.stage("reading"):
        reading, looks = _agreed_looks(pieces, _Reading(options, roles.target, unused))
    parts, labels, n_read, notes, _ = zip(*looks, strict=True)
    records = Parts(functools.partial(_load, pieces, reading), parts, roles.free)
    files = "1 file" if len(listing.parts) == 1 else f"{len(listing.parts):,} files"
    said = [f"The table lies in {files}, and is read a part at a time.", *listing.notes]
    said += dict.fromkeys([*first.notes[n_own:], *_merged_notes(parts, notes)])
    if n_dropped := sum(n_read) - len(records):
        said.append(f"Dropped {n_dropped:,} records that have no label.")
    return Dataset(records, None if target is None else table.joined(labels), said)


def _agreed_looks(pieces: Sequence[_Piece], reading: _Reading) -> tuple[_Reading, list[_Look]]:
    """The first pass. Text parts may need one another's clues, which costs two passes more."""

    def look_at_all(reading: _Reading) -> list[_Look]:
        looks = tasks.results([tasks.task(_look, piece=each, reading=reading) for each in pieces])
        table.check_alike([each.part for each in looks])
        return looks

    texts = [each for each in pieces if each.row_groups is None]
    if len(texts) < 2:
        return reading, look_at_all(reading)
    with contextlib.suppress(InputError):  # it comes again, unless the clues settle it
        looks = look_at_all(reading)
        if reading.options.get("decimal") or not any(each.has_comma_numbers for each in looks):
            return reading, looks
    clues: Clues = {}
    for own in tasks.results([tasks.task(_clues, piece=each, reading=reading) for each in texts]):
        clues |= {name: clues.get(name, set()) | own[name] for name in own}
    reading = reading._replace(clues=clues)
    return reading, look_at_all(reading)


def _clues(piece: _Piece, reading: _Reading) -> Clues:
    found = _raw_table(piece, reading._replace(clues={}), [])
    return {name: found.clues_in(name) for name in found.frame if name not in found.settled}


def _merged_notes(parts: Sequence[Part], notes: Sequence[Sequence[str]]) -> list[str]:
    """One note of each kind. One that not all the parts share names the first that has it."""
    shared, merged = set(notes[0]).intersection(*notes), dict[str, str]()
    for part, own in zip(parts, notes, strict=True):
        for note in own:
            kind = note if note in shared else re.sub(r"^[0-9,]+|:.*", "", note)
            merged.setdefault(kind, note if note in shared else f"{Path(part.name).name}: {note}")
    return list(merged.values())


def _pieces(folder: Path, files: dict[Path, Keys], options: Mapping[str, Any]) -> list[_Piece]:
    pieces, untyped = [], set[str]()
    for path, logged in files.items():
        is_parquet = (options.get("format") or declared_format(path)) == "parquet"
        runs: Sequence[Any] = row_group_runs(path, PART_CELLS) if is_parquet else [None]
        stored = declared_kinds(path) if is_parquet else {}  # a file's own column goes first
        keys = {k: v for k, v in (keys_in_names(path, folder) | logged).items() if k not in stored}
        untyped |= keys.keys() - logged.keys()
        pieces += [_Piece(path.resolve(), dict(keys), each) for each in runs]
    for name in sorted(untyped):
        _type_key(folder, name, [each.keys for each in pieces if each.keys.get(name)], options)
    return pieces


def _type_key(folder: Path, name: str, holders: list[Keys], options: Mapping[str, Any]) -> None:
    """Give the key the type that a column of these texts would have. A key called NA stays."""
    texts = pd.DataFrame({name: [each[name] for each in holders]}, dtype=object)
    column = RawTable(folder, texts, [], ".", options.get("day_first"))
    named = ([name] * (name in listed(options.get(each))) for each in ("text", "numbers"))
    column.recode([name], listed(options.get("missing")), *named)
    try:
        values = column.typed(name)
    except InputError as error:
        raise InputError(
            re.sub(r", line \d+", ", in a folder's name", str(error), count=1)
        ) from None
    if values.dtype.kind != "O":
        for keys, value in zip(holders, values.tolist(), strict=True):
            keys[name] = None if pd.isna(value) else value


def _raw_table(piece: _Piece, reading: _Reading, names: Sequence[Any]) -> RawTable:
    """Of a Parquet piece it reads only the named columns; given none, no rows of them all."""
    options = reading.options
    asked = {name: listed(options.get(name)) for name in ("text", "numbers")}
    if piece.row_groups is None:
        own = {name: [each for each in asked[name] if each not in piece.keys] for name in asked}
        found = read_table(piece.path, parse_numbers=reading.clues is None, **{**options, **own})
        found.clues = reading.clues or {}
    else:
        frame = read_row_groups(piece.path, piece.row_groups, names)
        found = RawTable(piece.path, frame, [], options.get("decimal"), settled=set(frame.columns))
    for key, value in piece.keys.items():
        if key not in found.frame:
            found.frame[key] = value
            found.settled.add(key)
    found.recode(found.settled | {*piece.keys}, listed(options.get("missing")), **asked)
    return found


def _labels(found: RawTable, reading: _Reading) -> "pd.Series[Any] | None":
    if reading.target is None:
        return None
    column = found.frame[found.find(reading.target, "--target")]
    column = column if column.dtype.kind in "iufb" else found.labels(column.name)
    return without_words(column, listed(reading.options.get("missing")))


def _records(found: RawTable, labels: Any, names: Sequence[Any]) -> pd.DataFrame:
    columns = {name: found.typed(name) for name in names if name in found.frame}
    frame = pd.DataFrame(columns, index=found.frame.index, copy=False)
    return frame[labels.notna()] if labels is not None and labels.hasnans else frame


def _look(piece: _Piece, reading: _Reading) -> _Look:
    found = _raw_table(piece, reading, [reading.target, *reading.options["numbers"]])
    labels, aside = _labels(found, reading), (*reading.unused, *found.unused, reading.target)
    names = [name for name in found.frame if name not in aside]
    part = Part.of(_records(found, labels, names), str(piece.path))
    if piece.row_groups is not None:
        asked = dict.fromkeys(reading.options["text"], table.TEXT)
        asked |= dict.fromkeys(reading.options["numbers"], table.NUMBERS)
        declared = {n: asked.get(n, kind) for n, kind in declared_kinds(piece.path).items()}
        kinds = {name: kind for name, kind in declared.items() if name not in aside}
        part = part._replace(kinds={**kinds, **part.kinds})
    if labels is not None:
        labels = table.compact(labels.dropna() if labels.hasnans else labels)
    return _Look(part, labels, len(found.frame), found.notes, found.has_comma_numbers)


def _load(pieces: Sequence[_Piece], reading: _Reading, names: list[Any]) -> list[Any]:
    return [tasks.task(_read_piece, piece=each, reading=reading, names=names) for each in pieces]


def _read_piece(piece: _Piece, reading: _Reading, names: list[Any]) -> pd.DataFrame:
    found = _raw_table(piece, reading, [*names, reading.target])
    return _records(found, _labels(found, reading), names)
