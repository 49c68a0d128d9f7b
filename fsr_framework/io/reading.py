"""Reads a file with a language's reader, and gives its records their labels and strata."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import InputError, PluginError, list_some
from fsr_framework.io.files import keeping_pipes
from fsr_framework.io.pairing import Paired, columns_among
from fsr_framework.io.tables import without_words
from fsr_framework.options import STRATA_COLUMNS
from fsr_framework.records.frames import count_records, take
from fsr_framework.records.labels import as_series, to_binary
from fsr_framework.registry import registry, with_defaults
from fsr_framework.runtime import infrequent_gc
from fsr_framework.specs import Dataset, LanguageSpec, PathLike


def read(
    language: str,
    path: PathLike,
    *,
    labels: PathLike | None = None,
    positive: Any = None,
    positive_min: float | None = None,
    strata: Any = None,
    **options: Any,
) -> Dataset:
    """Read records and labels as `fsr mine` does; the options are its flags.

    Args:
        language: the registered language whose reader to use.
        path: the file or folder of records.
        labels: a file with one label a line, in the order of the records, or a table with ids.
        positive: the label, or a list of the labels, that count as positive.
        positive_min: the least numeric label that counts as positive.
        strata: a column, which then leaves the records, a file like `labels`, or a list of them.

    The labels come back as booleans, or as None if there are none. Records without one are dropped.
    """
    spec = registry().language(language)
    if strata is not None and any(each.name == "strata" for each in spec.read_options):
        options["strata"], strata = strata, None  # the reader's own option, with its own meaning
    return read_records(spec, path, options, labels, positive, positive_min, strata)


@keeping_pipes()
@infrequent_gc()
def read_records(
    spec: LanguageSpec,
    path: PathLike,
    options: dict[str, Any],
    labels: PathLike | None = None,
    positive: Any = None,
    positive_min: float | None = None,
    strata: Any = None,
) -> Dataset:
    """`read`, with the reader's options kept apart from ours."""
    if spec.read is None:
        raise PluginError(f"The language {spec.name!r} has no reader. Load its records in Python.")
    options = with_defaults(spec.read_options, options, f"The reader of {spec.name!r}")
    if isinstance(options.get("missing"), str | int | float):
        options["missing"] = [options["missing"]]
    if labels is not None and options.get("label_first"):
        raise InputError("The labels can come from --labels or from the records' file, not both.")
    if labels is not None and Path(labels) == Path(path) == Path("-"):
        raise InputError("Standard input can hold the records or the labels. Put one in a file.")
    label_column = None if labels is None else options.pop("target", None)
    if Path(path).is_file() and not Path(path).stat().st_size:
        raise InputError(f"{path} is empty. Check that it is the right file.")
    columns, files = _part_strata(strata)
    beside_labels = columns_among(Path(labels), columns, options) if labels and columns else {}
    columns = [name for name in columns if name not in beside_labels]
    if columns and STRATA_COLUMNS in spec.read_options:
        options[STRATA_COLUMNS.name] = columns
    found = spec.read(Path(path), **options)
    if not count_records(found.records):
        raise InputError(f"{path} holds no records. Check that it is the right file.")
    if columns and found.strata is None:
        raise InputError(
            f"--strata: there is no file {columns[0]!r}, and {path} is read without columns. Name "
            "a file with one stratum a line, in the order of the records."
        )
    if labels is not None:
        paired = Paired(Path(labels), found, options, label_column)
        found = _with_labels(found, path, paired, list(beside_labels.values()))
    for file in files:
        if labels is not None and file.resolve() == Path(labels).resolve():
            raise InputError(f"{file} holds the labels. Give --strata the name of its column.")
        paired = Paired(file, found, options)
        found = _joined(_with_strata(found, path, paired, paired.names), paired, [])
    if found.labels is not None:
        _check_count(found, path, labels or path, len(found.labels), "labels")
        if options.get("missing"):
            found = replace(
                found, labels=without_words(as_series(found.labels), options["missing"])
            )
    return _labelled(found, path, positive, positive_min)


def _part_strata(strata: Any) -> tuple[list[Any], list[Path]]:
    """The entries that name columns, and those that name files."""
    single = isinstance(strata, str | int | os.PathLike)
    columns, files = [], []
    for entry in dict.fromkeys([strata] if single else [] if strata is None else strata):
        is_file = os.path.exists(str(entry)) and not Path(str(entry)).is_dir()  # noqa: PTH110
        if is_file or isinstance(entry, os.PathLike):
            files.append(Path(str(entry)))
        else:
            columns.append(entry)
    return columns, files


def _with_labels(found: Dataset, path: PathLike, file: Paired, strata: list[Any]) -> Dataset:
    """With the labels of the file, and its columns of strata if any were asked for."""
    names = [name for name in file.names if name not in strata]
    if len(names) != 1:
        raise InputError(
            f"{file.table.path} has the columns {list_some(file.table.frame)}. Name the one that "
            "holds the labels with --target."
        )
    labels = file.spread(file.table.labels(names[0]))
    records, notes = found.records, []
    surplus = records[len(labels) :] if isinstance(records, list) else []
    if surplus and all(isinstance(each, list) and not each for each in surplus):
        notes.append(
            f"Left out {len(surplus):,} blank lines at the end of {path}: they have no labels."
        )
        records = records[: len(labels)]
    if isinstance(records, pd.DataFrame):
        records = records.drop(columns=strata, errors="ignore")
    found = _joined(replace(found, records=records, labels=labels), file, notes)
    return _with_strata(found, path, file, strata) if strata else found


def _with_strata(found: Dataset, path: PathLike, file: Paired, names: list[Any]) -> Dataset:
    frame = pd.DataFrame({name: file.spread(file.table.typed(name)) for name in names})
    _check_count(found, path, file.table.path, len(frame), "strata")
    parts = [frame] if found.strata is None else [found.strata, frame]
    note = f"Took the strata {list_some(names)} from the file {file.table.path}."
    return replace(found, strata=pd.concat(parts, axis=1), notes=[*found.notes, note])


def _joined(found: Dataset, file: Paired, notes: list[str]) -> Dataset:
    """With what was said of the file, and without the columns that only served to join it."""
    records = found.records
    if isinstance(records, pd.DataFrame):
        records = records.drop(columns=file.keys, errors="ignore")
    return replace(found, records=records, notes=[*found.notes, *file.notes, *notes])


def _check_count(found: Dataset, path: PathLike, source: PathLike, count: int, what: str) -> None:
    if count != (m := count_records(found.records)):
        raise InputError(
            f"{path} has {m:,} records but {source} has {count:,} {what}. They are paired by "
            "position, so look for a header, a blank line or a file that was cut short."
        )


def _labelled(found: Dataset, path: PathLike, positive: Any, positive_min: float | None) -> Dataset:
    """The records that have a label, with the labels as booleans."""
    records, strata, notes = found.records, found.strata, list(found.notes)
    m = count_records(records)
    kept = np.ones(m, dtype=bool) if found.unusable is None else ~found.unusable
    positives, classes = None, ""
    if found.labels is not None:
        binary = to_binary(found.labels, positive, positive_min)
        notes += binary.doubts
        if unlabelled := np.count_nonzero(kept & ~binary.known):
            notes.append(f"Dropped {unlabelled:,} records that have no label.")
        kept &= binary.known
        positives = binary.positive[kept]
        share = positives.sum() / max(1, len(positives))
        classes = f": {positives.sum():,} positive ({share:.1%}), {binary.meaning}"
    rows = np.flatnonzero(kept)
    if len(rows) < m:
        records = take(records, rows)
        strata = None if strata is None else strata.iloc[rows].reset_index(drop=True)
    summary = f"Read {len(rows):,} records from {path}{classes}."
    return Dataset(records, positives, [summary, *notes], rows, strata)
