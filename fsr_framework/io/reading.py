"""Reads a file with a language's reader, and gives its records their labels and strata."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.errors import InputError, PluginError, list_some
from fsr_framework.interface import BoolArray, IntArray
from fsr_framework.io.cells import without_words
from fsr_framework.io.counts import as_counts, count_doubts
from fsr_framework.io.files import keeping_pipes
from fsr_framework.io.pairing import Paired, columns_among
from fsr_framework.io.roles import KeyedDataset
from fsr_framework.io.two_files import join_classes
from fsr_framework.io.typed import ColumnName
from fsr_framework.options import STRATA_COLUMNS
from fsr_framework.records.frames import count_records, take
from fsr_framework.records.labels import as_series, to_binary
from fsr_framework.records.units import COUNTED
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
    negatives: PathLike | None = None,
    count: Any = None,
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
        negatives: a file of the negative records, if `path` holds only the positive ones.
        count: a column that says how many records each row stands for.

    The labels come back as booleans, or as None if there are none. Records without one are dropped.
    """
    spec = registry().language(language)
    ours = {"strata": strata, "negatives": negatives, "count": count}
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
    columns, files = _part_strata(strata)
    beside_labels = columns_among(Path(labels), columns, options) if labels and columns else {}
    columns = [name for name in columns if name not in beside_labels]
    set_aside = columns if count is None else [ColumnName.of("--count", count), *columns]
    if set_aside and STRATA_COLUMNS in spec.read_options:
        options[STRATA_COLUMNS.name] = set_aside
    found = _read_file(spec.read, Path(path), options)
    if negatives is not None:
        others = _read_file(spec.read, Path(negatives), options)
        found = join_classes((Path(path), Path(negatives)), (found, others))
    found, counts = (found, None) if count is None else _without_counts(found, path, columns)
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
    return _labelled(found, path, positive, positive_min, negatives, counts)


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


def _without_counts(found: Dataset, path: PathLike, strata: list[Any]) -> tuple[Dataset, IntArray]:
    """Takes out the counts, which the reader gave as the first of the strata."""
    if found.strata is None:
        raise InputError(f"--count names a column, but {path} is read without columns.")
    if found.strata.shape[1] <= len(strata):
        raise InputError("A column cannot be both the count and a stratum. Drop one.")
    column = found.strata.iloc[:, 0]
    counts = as_counts(Path(path), column)
    note = f"Each of the {len(counts):,} rows stands for as many records as {column.name!r} says."
    rest = found.strata.iloc[:, 1:] if strata else None
    return replace(found, strata=rest, notes=[*found.notes, note]), counts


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
        remedy = "look for a header, a blank line or a file that was cut short"
        fields = found.fields if isinstance(found, KeyedDataset) else None
        if fields is not None and count > 2 and fields.frame.shape[1] - count in (0, 1):
            remedy = f"if the records are the {count:,} columns, pass --transpose"
        raise InputError(
            f"{path} has {m:,} records but {source} has {count:,} {what}. They are paired by "
            f"position, so {remedy}."
        )


def _labelled(
    found: Dataset,
    path: PathLike,
    positive: Any,
    positive_min: float | None,
    negatives: PathLike | None,
    counts: IntArray | None,
) -> Dataset:
    """The records that have a label, each as often as it counts, with the labels as booleans."""
    records, strata, ids, notes = found.records, found.strata, found.ids, list(found.notes)
    m = count_records(records)
    kept = np.ones(m, dtype=bool) if found.unusable is None else ~found.unusable
    binary = None if found.labels is None else to_binary(found.labels, positive, positive_min)
    if binary is not None:
        notes += binary.doubts + _on_dropped(binary.positive[binary.known], kept[binary.known])
        if (unlabelled := kept & ~binary.known).any():
            n_dropped = unlabelled.sum() if counts is None else counts[unlabelled].sum()
            notes.append(f"Dropped {n_dropped:,} records that have no label.")
        kept &= binary.known
    rows = np.flatnonzero(kept)
    if counts is None:
        others = [] if strata is None else [column for _, column in strata.items()]
        notes += count_doubts(records, others if binary is None else [*others, found.labels])
    else:
        rows = np.repeat(rows, counts[rows])
    if len(rows) < m or counts is not None:
        records, ids = take(records, rows), None if ids is None else np.asarray(ids)[rows]
        strata = None if strata is None else strata.iloc[rows].reset_index(drop=True)
    if counts is not None and isinstance(records, pd.DataFrame | pd.Series):
        records = records.reset_index(drop=True)
        records.attrs[COUNTED] = True
    summary, positives = f"Read {len(rows):,} records from {path}", None
    if binary is not None:
        positives = binary.positive[rows]
        share = positives.sum() / max(1, len(positives))
        summary += "" if negatives is None else f" and {negatives}"
        meaning = binary.meaning if negatives is None else "those of the first file"
        summary += f": {positives.sum():,} positive ({share:.1%}), {meaning}"
    return Dataset(records, positives, [f"{summary}.", *notes], rows, strata, ids=ids)


def _on_dropped(positive: BoolArray, usable: BoolArray) -> list[str]:
    """A notice on the classes of the records that a reader could not use."""
    if usable.all() or not usable.any():
        return []
    from scipy.stats import fisher_exact  # slow to import

    table = [[np.sum(positive & each), np.sum(~positive & each)] for each in (~usable, usable)]
    note = (
        f"Of the {sum(table[0]):,} dropped records, {table[0][0]:,} are positive "
        f"({positive[~usable].mean():.0%}, against {positive[usable].mean():.0%} of the others)."
    )
    if fisher_exact(np.array(table)).pvalue < 0.05:
        note += " They lean to one class, so what they share is missing from the result."
    return [note]
