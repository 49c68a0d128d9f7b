"""The columns that options set aside from the records: the counts, the units and the strata.

A reader knows only of strata, so all of them travel through it as such.
"""

from collections.abc import Callable
from typing import Any

import pandas as pd

from fsr_framework.errors import InputError
from fsr_framework.hooks.specs import Dataset, PathLike
from fsr_framework.io.tables.typed import ColumnName
from fsr_framework.records.strata import SIZE
from fsr_framework.records.units import DISTINCT

Aside = dict[str, list[pd.DataFrame]]  # for each option, frames with a row for each record
# What an option may name besides a column. A column of that name goes first.
_WORDS = {"--strata": SIZE, "--unit": DISTINCT}


def read_with_columns(
    read: Callable[[list[Any]], Dataset], named: dict[str, list[Any]], path: PathLike
) -> tuple[Dataset, Aside, set[str]]:
    """The records, each option's columns, and the words that turned out to be no columns."""
    words = {word for option, word in _WORDS.items() if word in named[option]}
    try:
        found = read([ColumnName.of(option, name) for option in named for name in named[option]])
    except InputError as error:
        if not (absent := {word for word in words if repr(word) in str(error)}):
            raise
        found, aside, also = read_with_columns(read, _without(named, absent), path)
        return found, aside, absent | also
    if found.strata is not None:
        return found, _by_option(found.strata, named), set()
    for option, names in _without(named, words).items():
        if names and option == "--count":
            raise InputError(f"--count names a column, but {path} is read without columns.")
        if names:
            raise InputError(
                f"{option}: there is no file {names[0]!r}, and {path} is read without columns. "
                f"Name a file with one {'unit' if option == '--unit' else 'stratum'} a line, in "
                "the order of the records."
            )
    return found, {option: [] for option in named}, words


def _without(named: dict[str, list[Any]], words: set[str]) -> dict[str, list[Any]]:
    return {option: [n for n in names if n not in words] for option, names in named.items()}


def _by_option(frame: pd.DataFrame, named: dict[str, list[Any]]) -> Aside:
    """The columns come in the order of the options. An entry `A,B` names two."""
    aside: Aside = {option: [] for option in named}
    *others, last = [option for option in named if named[option]] or ["--strata"]
    for option in others:
        n = sum(1 if name in frame else str(name).count(",") + 1 for name in named[option])
        aside[option], frame = [frame.iloc[:, :n]], frame.iloc[:, n:]
        if frame.shape[1] < len(named[last]):
            raise InputError(f"A column cannot serve both {option} and {last}. Drop one.")
    aside[last] = [frame]
    return aside


def side_by_side(frames: list[pd.DataFrame]) -> pd.DataFrame | None:
    return pd.concat(frames, axis=1) if frames else None
