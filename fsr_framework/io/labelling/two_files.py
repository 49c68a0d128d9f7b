"""Joins a file of positive records and a file of negative ones."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fsr_framework.errors import InputError
from fsr_framework.io.tables.roles import KeyedDataset
from fsr_framework.records.frames import count_records
from fsr_framework.tables import is_partitioned, needs_all_rows
from fsr_framework.tables.parts import PartSummary, check_alike, stacked


def check_two_files(path: Path, negatives: Path, labelling: list[Any], options: Any) -> None:
    """`labelling` are the values of the other options that give labels."""
    if path.resolve() == negatives.resolve():
        raise InputError(f"{path} cannot hold both the positives and the negatives. Name two.")
    labelling += [options.get(name) for name in ("target", "label_first", "label_item")]
    if any(each is not None and each is not False for each in labelling):
        raise InputError(
            "With --negatives, a record's file is its label. Leave out the other options that "
            "give labels, such as --target, --labels and --positive."
        )


def join_classes(first: KeyedDataset, second: KeyedDataset) -> KeyedDataset:
    """The positives and then the negatives. Labels that come with the format are replaced."""
    parts, paths = (first, second), (first.path, second.path)
    if any(is_partitioned(part.records) for part in parts):
        raise needs_all_rows("--negatives", "Put the label in a column and name it in --target")
    sizes = [count_records(part.records) for part in parts]
    notes = [note for note in first.notes if note in second.notes]
    notes += [f"{each.path}: {note}" for each in parts for note in each.notes if note not in notes]

    def joined(field: str, absent: Any) -> Any:
        given = [getattr(part, field) for part in parts]
        if all(each is None for each in given):
            return None
        pairs = zip(given, sizes, strict=True)
        return np.concatenate([np.full(n, absent) if each is None else each for each, n in pairs])

    return KeyedDataset(
        _stacked(paths, first.records, second.records),
        np.repeat([True, False], sizes),
        notes,
        strata=None if first.strata is None else _stacked(paths, first.strata, second.strata),
        unusable=joined("unusable", False),
        ids=joined("ids", None),
        options=first.options,
        path=first.path,
    )


def _stacked(paths: tuple[Path, Path], first: Any, second: Any) -> Any:
    if isinstance(first, pd.DataFrame):
        # A column that one file lacks, or holds in another type, would give the label away.
        check_alike([PartSummary.of(first, str(paths[0])), PartSummary.of(second, str(paths[1]))])
        return stacked([first, second])
    if getattr(first, "ndim", 1) > 1:
        if first.shape[1:] != second.shape[1:]:
            raise InputError(
                f"The records of {paths[0]} and {paths[1]} differ in size. Align them."
            )
        return (sparse.vstack if hasattr(first, "tocsr") else np.concatenate)([first, second])
    return [*first, *second]
