"""Reads a file with a language's reader, and gives its records their labels and strata."""

import os
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from fsr_framework.errors import InputError, PluginError
from fsr_framework.hooks.registry import registry, with_defaults
from fsr_framework.hooks.specs import Dataset, LanguageSpec, PathLike, as_flag
from fsr_framework.io.files.opening import keeping_pipes
from fsr_framework.io.labelling.counts import as_counts
from fsr_framework.io.labelling.keeping import kept_records
from fsr_framework.io.labelling.pairing import NOT_BOTH, check_paired
from fsr_framework.io.labelling.set_aside import SetAside
from fsr_framework.io.labelling.two_files import check_two_files, join_classes
from fsr_framework.io.tables.cells import without_words
from fsr_framework.io.tables.roles import KeyedDataset
from fsr_framework.options import STRATA_COLUMNS, listed
from fsr_framework.outcomes.binary import Binary
from fsr_framework.outcomes.deciding import Kind, Outcome, columns_of, to_outcome
from fsr_framework.records.frames import count_records
from fsr_framework.records.labels import as_series
from fsr_framework.runtime import infrequent_gc

# A reader may have options of these names, which then go first.
OWN_OPTIONS = ("strata", "negatives", "count", "unit", "outcome", "columns")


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
    outcome: Kind = None,
    columns: Any = None,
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
            With another kind, from `fsr.outcome`, the labels hold its further columns too.
        columns: columns to give beside the records, for `explain`. They are given as `strata`
            are, or "all" for those that have no other use.

    The labels come back as booleans, as floats for a number, as a pandas Categorical for classes,
    or as None if there are none. Records without one are dropped.

    >>> data = read("subgroups", "examples/data/customers.csv", target="churned")
    >>> len(data.records) == len(data.labels), data.labels.dtype
    (True, dtype('bool'))
    """
    ours = {name: each for name, each in locals().items() if name in OWN_OPTIONS}
    spec = registry().language(language)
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
    **ours: Any,
) -> Dataset:
    """`read`, with the reader's options kept apart from ours."""
    if spec.read is None:
        raise PluginError(f"The language {spec.name!r} has no reader. Load its records in Python.")
    options = with_defaults(spec.read_options, options, f"The reader of {spec.name!r}")
    if missing := listed(options.get("missing")):
        options["missing"] = missing
    path, labels = Path(path), None if labels is None else Path(labels)
    label_column = None if labels is None else _take_label_column(path, labels, options)
    if (negatives := ours.get("negatives")) is not None:
        check_two_files(path, Path(negatives), [labels, positive, positive_min], options)

    further = columns_of(kind := ours.get("outcome"))
    if not all(isinstance(each, str | int | os.PathLike) for each in further.values()):
        raise InputError("To read a file, give the outcome's columns by their names.")
    named = further | {name: ours.get(name) for name in ("count", "unit", "strata", "columns")}
    aside = SetAside({as_flag(name): each for name, each in named.items()}, labels, options)
    found = aside.read(partial(_read_files, spec, path, negatives, options))
    found, outcome = aside.join_files(found, label_column), None
    counts = None if named["count"] is None else as_counts(path, aside.column("--count"))
    if found.labels is not None:
        check_paired(found, labels or path, len(found.labels), "labels")
        if missing:
            found = replace(found, labels=without_words(as_series(found.labels), missing))
        own = {role: aside.column(as_flag(role)) for role in further}
        outcome = to_outcome(found.labels, kind, positive, positive_min, own)
    data = kept_records(found, outcome, counts, aside)
    return replace(data, notes=[_summary(data, outcome, path, negatives), *data.notes])


def _take_label_column(path: Path, labels: Path, options: dict[str, Any]) -> Any:
    """With a file of labels, --target names a column of that file, and is not the reader's."""
    if options.get("label_first"):
        raise InputError(NOT_BOTH)
    if labels == path == Path("-"):
        raise InputError("Standard input can hold the records or the labels. Put one in a file.")
    return options.pop("target", None)


def _read_files(
    spec: LanguageSpec, path: Path, negatives: Any, options: dict[str, Any], columns: list[Any]
) -> KeyedDataset:
    if columns and STRATA_COLUMNS in spec.read_options:
        options = {**options, STRATA_COLUMNS.name: columns}
    found = _read_file(spec, path, options)
    return join_classes(found, _read_file(spec, Path(negatives), options)) if negatives else found


def _read_file(spec: LanguageSpec, path: Path, options: dict[str, Any]) -> KeyedDataset:
    assert spec.read is not None
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{path} is empty. Check that it is the right file.")
    found = spec.read(path, **options)
    if not count_records(found.records):
        raise InputError(f"{path} holds no records. Check that it is the right file.")
    known: Any = {e.name: getattr(found, e.name, e.default) for e in fields(KeyedDataset)}
    return KeyedDataset(**known | {"path": path})


def _summary(data: Dataset, outcome: Outcome | None, path: Path, negatives: Any) -> str:
    m = count_records(data.records)
    if outcome is None:
        return f"Read {m:,} records from {path}."
    files = path if negatives is None else f"{path} and {negatives}"
    kept = outcome if data.rows is None else outcome[data.rows]
    if negatives is not None and isinstance(kept, Binary):
        kept = replace(kept, meaning="those of the first file")
    return f"Read {m:,} records from {files}: {kept.describe()}."
