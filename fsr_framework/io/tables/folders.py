"""Reads a folder of Parquet or CSV files as the parts of one table."""

import functools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import pandas as pd

from fsr_framework import runtime
from fsr_framework.engine.running import tasks
from fsr_framework.errors import InputError
from fsr_framework.hooks.specs import Dataset
from fsr_framework.io.files.formats import declared_format
from fsr_framework.io.tables.cells import without_words
from fsr_framework.io.tables.parquet import declared_kinds, read_row_groups, row_group_runs
from fsr_framework.io.tables.reading import read_table
from fsr_framework.io.tables.roles import Roles
from fsr_framework.io.tables.typed import RawTable
from fsr_framework.options import listed
from fsr_framework.records.values import name_order
from fsr_framework.tables import needs_all_rows
from fsr_framework.tables import parts as table
from fsr_framework.tables.parts import Part, Parts

PART_CELLS = 2**23  # a larger Parquet file is read a few row groups at a time
_PART_NAME = re.compile(r"\.(parquet|parq|pq|csv|tsv|part)(\.(gz|bz2|xz|zip))?$", re.IGNORECASE)
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


class _Piece(NamedTuple):
    """A file, or some row groups of a Parquet file. `keys` come from folders such as year=2024."""

    path: Path
    keys: Mapping[str, Any]
    row_groups: Sequence[int] | None = None


class _Reading(NamedTuple):
    """How every piece is read. The rows whose `target` is missing are left out."""

    options: Mapping[str, Any]
    target: Any
    unused: Sequence[Any]


def read_folder(
    folder: Path, target: Any, ignore: Any, id_column: Any, options: Mapping[str, Any]
) -> Dataset:
    """The records as `Parts`, in the order of the files' names. Only the labels are gathered."""
    if options.get("transpose"):
        raise needs_all_rows("--transpose")
    options = {**options, "names_expected": [target]}
    pieces, n_files = _pieces(folder, options.get("format"))
    first = _raw_table(pieces[0], options, [])
    n_own = len(first.notes)
    roles = Roles(first, target, ignore, (), id_column)
    if not roles.free:
        raise InputError(f"{folder} has no column left to mine. Check --delimiter and --ignore.")
    options["text"] = first.find_all(options.get("text"), "--text")
    unused = [name for name in first.frame if name not in (*roles.free, roles.target)]
    reading = _Reading(options, roles.target, unused)
    with runtime.stage("reading"):
        looks = tasks.results([tasks.task(_look, piece=each, reading=reading) for each in pieces])
    parts, labels, n_read, notes = zip(*looks, strict=True)
    table.check_alike(parts)
    records = Parts(functools.partial(_load, pieces, reading), parts, roles.free)
    files = "1 file" if n_files == 1 else f"{n_files:,} files"
    said = [f"The table lies in {files}, and is read a part at a time."]
    said += dict.fromkeys([*first.notes[n_own:], *_merged_notes(parts, notes)])
    if n_dropped := sum(n_read) - len(records):
        said.append(f"Dropped {n_dropped:,} records that have no label.")
    return Dataset(records, None if target is None else table.joined(labels), said)


def _merged_notes(parts: Sequence[Part], notes: Sequence[Sequence[str]]) -> list[str]:
    """One note of each kind. One that not all the parts share names the first that has it."""
    shared, merged = set(notes[0]).intersection(*notes), dict[str, str]()
    for part, own in zip(parts, notes, strict=True):
        for note in own:
            kind = note if note in shared else re.sub(r"^[0-9,]+|:.*", "", note)
            merged.setdefault(kind, note if note in shared else f"{Path(part.name).name}: {note}")
    return list(merged.values())


def _pieces(folder: Path, format: str | None) -> tuple[list[_Piece], int]:
    def is_part(path: Path) -> bool:
        is_hidden = any(name.startswith((".", "_")) for name in path.relative_to(folder).parts)
        return path.is_file() and not is_hidden and bool(format or _PART_NAME.search(path.name))

    paths = sorted(filter(is_part, folder.rglob("*")), key=name_order)
    paths = [each for each in paths if each.stat().st_size]
    if not paths:
        raise InputError(
            f"{folder} is a folder without .parquet or .csv files. Name a file in it, or pass "
            "--format to take all its files as the parts of one table."
        )
    pieces = []
    for path, keys in zip(paths, _keys(folder, paths), strict=True):
        is_parquet = (format or declared_format(path)) == "parquet"
        runs: Sequence[Any] = row_group_runs(path, PART_CELLS) if is_parquet else [None]
        pieces += [_Piece(path.resolve(), keys, each) for each in runs]
    return pieces, len(paths)


def _keys(folder: Path, paths: Sequence[Path]) -> list[dict[str, Any]]:
    """The columns that Spark and Hive write as names of folders."""
    found: list[dict[str, Any]] = []
    for path in paths:
        pairs = (name.partition("=") for name in path.relative_to(folder).parts[:-1])
        found.append(
            {k: None if v == _NO_VALUE else unquote(v) for k, is_key, v in pairs if is_key}
        )
    for key in {key for each in found for key in each}:
        given = [each for each in found if each.get(key) is not None]
        if all(re.fullmatch(r"-?(0|[1-9][0-9]{0,17})", each[key]) for each in given):
            for each in given:
                each[key] = int(each[key])
    return found


def _raw_table(piece: _Piece, options: Mapping[str, Any], names: Sequence[Any]) -> RawTable:
    """Of a Parquet piece it reads only the named columns; given none, no rows of them all."""
    if piece.row_groups is None:
        text = [each for each in listed(options.get("text")) if each not in piece.keys]
        found = read_table(piece.path, parse_numbers=True, **{**options, "text": text})
    else:
        frame = read_row_groups(piece.path, piece.row_groups, names)
        found = RawTable(piece.path, frame, [], settled=set(frame.columns))
    for key, value in piece.keys.items():
        if key not in found.frame:
            found.frame[key] = value
            found.settled.add(key)
    found.recode(found.settled, listed(options.get("missing")), listed(options.get("text")))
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


def _look(piece: _Piece, reading: _Reading) -> tuple[Part, Any, int, list[str]]:
    """What is known of a part, its labels, its rows with or without one, and notes on it."""
    found = _raw_table(piece, reading.options, [reading.target])
    labels, aside = _labels(found, reading), (*reading.unused, reading.target)
    names = [name for name in found.frame if name not in aside]
    part = Part.of(_records(found, labels, names), str(piece.path))
    if piece.row_groups is not None:
        texts = dict.fromkeys(reading.options["text"], table.TEXT)
        declared = {n: texts.get(n, kind) for n, kind in declared_kinds(piece.path).items()}
        kinds = {name: kind for name, kind in declared.items() if name not in aside}
        part = part._replace(kinds={**kinds, **part.kinds})
    if labels is not None:
        labels = table.compact(labels.dropna() if labels.hasnans else labels)
    return part, np.zeros(0) if labels is None else labels, len(found.frame), found.notes


def _load(pieces: Sequence[_Piece], reading: _Reading, names: list[Any]) -> list[Any]:
    return [tasks.task(_read_piece, piece=each, reading=reading, names=names) for each in pieces]


def _read_piece(piece: _Piece, reading: _Reading, names: list[Any]) -> pd.DataFrame:
    found = _raw_table(piece, reading.options, [*names, reading.target])
    return _records(found, _labels(found, reading), names)
