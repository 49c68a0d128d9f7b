"""Reads a file with a language's reader, and gives its records their labels and strata."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError, PluginError, list_some
from fsr_framework.hooks.registry import registry, with_defaults
from fsr_framework.hooks.specs import Dataset, LanguageSpec, PathLike
from fsr_framework.io.files.opening import keeping_pipes
from fsr_framework.io.labelling.counts import as_counts
from fsr_framework.io.labelling.keeping import Asked, kept_records
from fsr_framework.io.labelling.pairing import Paired, columns_among
from fsr_framework.io.labelling.set_aside import Aside, read_with_columns, side_by_side
from fsr_framework.io.labelling.two_files import join_classes
from fsr_framework.io.tables.cells import without_words
from fsr_framework.io.tables.roles import KeyedDataset
from fsr_framework.options import STRATA_COLUMNS
from fsr_framework.outcomes.deciding import Outcome, to_outcome
from fsr_framework.records.frames import count_records
from fsr_framework.records.labels import as_series
from fsr_framework.records.strata import SIZE
from fsr_framework.records.units import DISTINCT
from fsr_framework.runtime import infrequent_gc
from fsr_framework.tables import is_partitioned, needs_all_rows


def read(
    language: str,
    path: PathLike,
    *,
    labels: PathLike | None = None,
    positive: Any = None,
    positive_min: float | None = None,
    strata: Any = None,
    negatives: PathLike | None = None,
    count: Any = None,
    unit: Any = None,
    outcome: str | None = None,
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
            "size", if no column has that name, is the size of a basket, a sequence or a graph.
        negatives: a file of the negative records, if `path` holds only the positive ones.
        count: a column that says how many records each row stands for.
        unit: who or what each record comes from, given as `strata` are. One record of each is
            kept. "distinct", if no column has that name, keeps one of each set of equal rows.
        outcome: "numeric" or "classes" keeps labels that are not binary, and "auto" decides.

    The labels come back as booleans, as floats for a number, as a pandas Categorical for classes,
    or as None if there are none. Records without one are dropped.
    """
    spec = registry().language(language)
    ours = {
        "strata": strata,
        "negatives": negatives,
        "count": count,
        "unit": unit,
        "outcome": outcome,
    }
    for name in ours.keys() & {each.name for each in spec.read_options}:
        if (value := ours.pop(name)) is not None:
            options[name] = value  # the reader's own option, with its own meaning
    return read_records(spec, path, options, labels, positive, positive_min, **ours)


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
    negatives: PathLike | None = None,
    count: Any = None,
    unit: Any = None,
    outcome: str | None = None,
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
    if negatives is not None:
        _check_two_files(path, negatives, [labels, positive, positive_min], options)
    columns, files = _columns_and_files(strata)
    unit_columns, unit_files = _columns_and_files(unit)
    asked_for = [*unit_columns, *columns]
    in_labels = columns_among(Path(labels), asked_for, options) if labels and asked_for else {}
    named = {
        "--count": [] if count is None else [count],
        "--unit": [name for name in unit_columns if name not in in_labels],
        "--strata": [name for name in columns if name not in in_labels],
    }
    found, aside, words = read_with_columns(
        lambda names: _read_files(spec, path, negatives, options, names), named, path
    )
    if is_partitioned(found.records):
        _check_parts(labels, files, unit_files)
    counts = None if count is None else as_counts(Path(path), aside["--count"][0].iloc[:, 0])
    if counts is not None:
        name = aside["--count"][0].columns[0]
        note = f"Each of the {len(counts):,} rows stands for as many records as {name!r} says."
        found = replace(found, notes=[*found.notes, note])
    if labels is not None:
        paired = Paired(Path(labels), found, options, label_column)
        found = _with_labels(found, path, paired, list(in_labels.values()))
        for option, names in (("--unit", unit_columns), ("--strata", columns)):
            if shared := [in_labels[name] for name in names if name in in_labels]:
                found = _with_columns(found, path, paired, shared, option, aside)
    for option, paths in (("--unit", unit_files), ("--strata", files)):
        for file in paths:
            if labels is not None and file.resolve() == Path(labels).resolve():
                raise InputError(f"{file} holds the labels. Give {option} the name of its column.")
            paired = Paired(file, found, options)
            found = _with_columns(found, path, paired, paired.names, option, aside)
            found = _joined(found, paired, [])
    if found.labels is not None:
        _check_count(found, path, labels or path, len(found.labels), "labels")
        if options.get("missing"):
            found = replace(
                found, labels=without_words(as_series(found.labels), options["missing"])
            )
    given = None
    if found.labels is not None:
        given = to_outcome(found.labels, outcome, positive, positive_min)
    asked = Asked(counts, side_by_side(aside["--unit"]), DISTINCT in words)
    data = kept_records(replace(found, strata=side_by_side(aside["--strata"])), given, asked)
    if SIZE in words:
        data = replace(data, strata=SIZE if data.strata is None else [data.strata, SIZE])
    return replace(data, notes=[_summary(data, given, path, negatives), *data.notes])


def _check_parts(labels: Any, strata_files: list[Path], unit_files: list[Path]) -> None:
    if labels is not None:
        raise needs_all_rows("--labels", "Put the label in a column and name it in --target")
    if strata_files or unit_files:
        raise needs_all_rows("--strata" if strata_files else "--unit")


def _read_files(
    spec: LanguageSpec, path: PathLike, negatives: Any, options: dict[str, Any], columns: list[Any]
) -> Dataset:
    assert spec.read is not None
    if columns and STRATA_COLUMNS in spec.read_options:
        options = {**options, STRATA_COLUMNS.name: columns}
    found = _read_file(spec.read, Path(path), options)
    if negatives is None:
        return found
    others = _read_file(spec.read, Path(negatives), options)
    if is_partitioned(found.records) or is_partitioned(others.records):
        raise needs_all_rows("--negatives", "Put the label in a column and name it in --target")
    return join_classes((Path(path), Path(negatives)), (found, others))


def _read_file(read: Callable[..., Dataset], path: Path, options: dict[str, Any]) -> Dataset:
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{path} is empty. Check that it is the right file.")
    found = read(path, **options)
    if not count_records(found.records):
        raise InputError(f"{path} holds no records. Check that it is the right file.")
    return found


def _check_two_files(
    path: PathLike, negatives: PathLike, labelling: list[Any], options: dict[str, Any]
) -> None:
    if Path(path).resolve() == Path(negatives).resolve():
        raise InputError(f"{path} cannot hold both the positives and the negatives. Name two.")
    labelling += [options.get(name) for name in ("target", "label_first", "label_item")]
    if any(each is not None and each is not False for each in labelling):
        raise InputError(
            "With --negatives, a record's file is its label. Leave out the other options that "
            "give labels, such as --target, --labels and --positive."
        )


def _columns_and_files(strata: Any) -> tuple[list[Any], list[Path]]:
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
    """With the labels of the file, which are in none of its columns of strata or units."""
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
    return _joined(replace(found, records=records, labels=labels, shorten=None), file, notes)


def _with_columns(
    found: Dataset, path: PathLike, file: Paired, names: list[Any], option: str, aside: Aside
) -> Dataset:
    """Sets the file's columns aside for the option, and says so."""
    frame = pd.DataFrame({name: file.spread(file.table.typed(name)) for name in names})
    what = "strata" if option == "--strata" else "units"
    _check_count(found, path, file.table.path, len(frame), what)
    aside[option].append(frame)
    note = f"Took the {what} {list_some(names)} from the file {file.table.path}."
    return replace(found, notes=[*found.notes, note])


def _joined(found: Dataset, file: Paired, notes: list[str]) -> Dataset:
    """With what was said of the file, and without the columns that only served to join it."""
    records = found.records
    if isinstance(records, pd.DataFrame):
        records = records.drop(columns=file.keys, errors="ignore")
    return replace(found, records=records, notes=[*found.notes, *file.notes, *notes])


def _check_count(found: Dataset, path: PathLike, source: PathLike, count: int, what: str) -> None:
    if count != (m := count_records(found.records)):
        remedy = "look for a header, a blank line or a file that was cut short"
        if what == "labels":
            remedy += ". A file of negative records goes in --negatives"
        fields = found.fields if isinstance(found, KeyedDataset) else None
        if fields is not None and count > 2 and fields.frame.shape[1] - count in (0, 1):
            remedy = f"if the records are the {count:,} columns, pass --transpose"
        raise InputError(
            f"{path} has {m:,} records but {source} has {count:,} {what}. They are paired by "
            f"position, so {remedy}."
        )


def _summary(data: Dataset, outcome: Outcome | None, path: PathLike, negatives: Any) -> str:
    m = count_records(data.records)
    if outcome is None:
        return f"Read {m:,} records from {path}."
    files = path if negatives is None else f"{path} and {negatives}"
    meaning = outcome.meaning if negatives is None else "those of the first file"
    kept = replace(outcome if data.rows is None else outcome[data.rows], meaning=meaning)
    return f"Read {m:,} records from {files}: {kept.describe()}."
