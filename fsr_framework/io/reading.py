"""Reads a file with a language's reader, and pairs its records with their labels."""

from pathlib import Path
from typing import Any

import numpy as np

from fsr_framework.errors import InputError, PluginError
from fsr_framework.options import STRATA_COLUMNS
from fsr_framework.registry import registry, with_defaults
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
        labels: a file with one label a line, in the order of the records.
        positive: the label, or a list of the labels, that count as positive.
        positive_min: the least numeric label that counts as positive.
        strata: a column, which then leaves the records, a file like `labels`, or a list of them.

    The labels come back as booleans, or as None if there are none. Records without one are dropped.
    """
    spec = registry().language(language)
    if strata is not None and any(each.name == "strata" for each in spec.read_options):
        options["strata"], strata = strata, None  # the reader's own option, with its own meaning
    return read_records(spec, path, options, labels, positive, positive_min, strata)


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
    from fsr_framework.io.strata import gather_strata, part_strata
    from fsr_framework.records.frames import count_records, take
    from fsr_framework.records.labels import to_binary

    language = spec.name
    if spec.read is None:
        raise PluginError(f"The language {language!r} has no reader. Load its records in Python.")
    options = with_defaults(spec.read_options, options, f"The reader of {language!r}")
    if labels is not None and (options.get("target") is not None or options.get("label_first")):
        raise InputError("The labels can come from --labels or from the records' file, not both.")
    if Path(path).is_file() and not Path(path).stat().st_size:
        raise InputError(f"{path} is empty. Check that it is the right file.")
    columns, files = part_strata(strata, STRATA_COLUMNS in spec.read_options, path)
    if columns:
        options[STRATA_COLUMNS.name] = columns
    found = spec.read(Path(path), **options)
    records, values, notes = found.records, found.labels, list(found.notes)
    if not count_records(records):
        raise InputError(f"{path} holds no records. Check that it is the right file.")
    if labels is not None:
        records, values = _with_label_file(records, Path(path), Path(labels), options, notes)
    m = count_records(records)
    frame = gather_strata(found, columns, files, m, path, options.get("encoding"))
    if values is None:
        notes.insert(0, f"Read {m:,} records from {path}.")
        return Dataset(records, None, notes, np.arange(m), frame)
    if len(values) != m:
        raise InputError(
            f"{path} has {m:,} records but {labels or path} has {len(values):,} labels. They are "
            "paired by position, so look for a header, a blank line or a file that was cut short."
        )
    binary = to_binary(values, positive, positive_min)
    rows = np.flatnonzero(binary.known)
    if binary.stray is not None:
        notes.append(
            f"Only the first or last record has the label {binary.stray!r}. If that is a heading "
            "or a total, delete it: it counts as a record."
        )
    if len(rows) < m:
        notes.append(f"Dropped {m - len(rows):,} records that have no label.")
        records = take(records, rows)
        frame = None if frame is None else frame.iloc[rows].reset_index(drop=True)
    k = int(binary.positive.sum())
    summary = (
        f"Read {len(rows):,} records from {path}: {k:,} positive ({k / len(rows):.1%}), "
        f"{binary.meaning}."
    )
    return Dataset(records, binary.positive[rows], [summary, *notes], rows, frame)


def _with_label_file(
    records: Any, path: Path, label_path: Path, options: dict[str, Any], notes: list[str]
) -> tuple[Any, list[str | None]]:
    from fsr_framework.io import as_label, read_lines
    from fsr_framework.records.frames import count_records
    from fsr_framework.records.labels import is_plain_label

    values = [as_label(line) for line in read_lines(label_path, options.get("encoding"))]
    m = count_records(records)
    rest = set(values[1:]) - {None}
    if rest and values[0] is not None and values[0] not in rest and not is_plain_label(values[0]):
        # Among words a lone first one may be a rare class, so the count must speak for it too.
        in_excess = len(values) > m and values[m] is not None
        if in_excess or all(map(is_plain_label, rest)):
            notes.append(f"Took the first line of {label_path}, {values.pop(0)!r}, as its header.")
    while len(values) > m and values[-1] is None:
        values.pop()
    surplus = records[len(values) :] if isinstance(records, list) else []
    if surplus and all(isinstance(each, list) and not each for each in surplus):
        notes.append(
            f"Left out {len(surplus):,} blank lines at the end of {path}: they have no labels."
        )
        records = records[: len(values)]
    return records, values
