"""A table as a list of Dask tasks, each of which gives one part as a pandas frame."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fsr_framework import runtime
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.running import tasks
from fsr_framework.errors import FSRError, InputError, list_some
from fsr_framework.records.frames import as_frame
from fsr_framework.tables import is_dask

NUMBERS, TEXT, BOOLEANS, DATES, DURATIONS = "numbers", "text", "booleans", "dates", "durations"
ZONED_DATES = "dates with a time zone"
_KINDS = {
    **dict.fromkeys(["integer", "floating", "mixed-integer-float", "decimal"], NUMBERS),
    **dict.fromkeys(["datetime64", "datetime", "date"], DATES),
    **dict.fromkeys(["timedelta64", "timedelta"], DURATIONS),
    "boolean": BOOLEANS,
}
TYPED_CELLS = 1000
MARKED_CELLS = 16
_FOR_FILES = "Correct it, or name it in --text or --ignore, or its stray words in --missing."


class PartSummary(NamedTuple):
    """What a first reading showed. A column of only missing values has the kind None.

    `marks` are a few cells of each column, to check that a later pass reads the same rows.
    """

    name: str
    length: int
    kinds: Mapping[Any, str | None]
    marks: Mapping[Any, str]

    @classmethod
    def of(cls, frame: pd.DataFrame, name: str) -> "PartSummary":
        columns = dict(as_frame(frame).items())
        kinds = {key: _kind(column) for key, column in columns.items()}
        return cls(name, len(frame), kinds, {key: _mark(each) for key, each in columns.items()})


def _kind(column: "pd.Series[Any]") -> str | None:
    cells = column.head(TYPED_CELLS).dropna()
    cells = (cells if len(cells) else column.dropna().head(TYPED_CELLS)).astype(object)
    if not len(cells):
        return None
    kind = _KINDS.get(pd.api.types.infer_dtype(cells), TEXT)
    return ZONED_DATES if kind == DATES and getattr(cells.iloc[0], "tzinfo", None) else kind


def _mark(column: "pd.Series[Any]") -> str:
    cells = column.iloc[:: 1 + len(column) // MARKED_CELLS].tolist()
    return repr([sorted(map(repr, each)) if isinstance(each, set) else each for each in cells])


@dataclass(frozen=True, repr=False)
class Parts:
    """`load(columns)` gives a task for each part, whose frame has at least those columns.

    No part is kept: each pass reads them again, so a worker that dies loses nothing.
    """

    load: Callable[[list[Any]], Sequence[Any]]
    parts: Sequence[PartSummary]
    columns: Sequence[Any]
    is_partitioned = True
    __iter__ = None  # its records are never all in one process

    def __repr__(self) -> str:
        return f"<{len(self):,} records of {len(self.columns)} columns in {len(self.parts)} parts>"

    def __len__(self) -> int:
        return int(self.starts[-1])

    @functools.cached_property
    def starts(self) -> IntArray:
        """The position of each part's first record, and then the number of records."""
        return np.cumsum([0, *(each.length for each in self.parts)])

    def drop(self, *, columns: Sequence[Any]) -> "Parts":
        return replace(self, columns=[each for each in self.columns if each not in columns])

    def split_rows(self, rows: IntArray) -> list[IntArray]:
        """Ascending positions in the table as positions in each part."""
        pieces = np.split(rows, np.searchsorted(rows, self.starts[1:-1]))
        return [each - start for each, start in zip(pieces, self.starts, strict=False)]

    def split_labels(self, vectors: Sequence[BoolArray]) -> list[IntArray]:
        """For each part, its stretch of each vector as packed bits."""
        return [
            np.array([np.packbits(each[start:stop]) for each in vectors], dtype=np.uint8)
            for start, stop in itertools.pairwise(self.starts)
        ]

    def map(
        self,
        function: Callable[..., Any],
        own: Sequence[Any] | None = None,
        columns: Sequence[Any] | None = None,
    ) -> list[Any]:
        """For each part that has records, a task for `function(frame)` or `(frame, own[i])`."""
        names = list(dict.fromkeys(self.columns if columns is None else columns))
        return [
            tasks.task(
                _on_part,
                frame,
                function=function,
                arguments=() if own is None else (own[i],),
                part=part,
                names=names,
            )
            for i, (frame, part) in enumerate(zip(self.load(names), self.parts, strict=True))
            if part.length
        ]

    def __getitem__(self, name: Any) -> "pd.Series[Any]":
        """One whole column, in as little memory as it allows."""
        if name not in self.columns:
            raise KeyError(name)
        with runtime.stage("reading"):
            return joined(tasks.results(self.map(_only_column, columns=[name])))

    def take(self, rows: IntArray) -> pd.DataFrame:
        """The records at these ascending positions."""
        return stacked(tasks.results(self.map(pd.DataFrame.take, self.split_rows(rows))))


def _on_part(
    frame: pd.DataFrame,
    function: Callable[..., Any],
    arguments: Sequence[Any],
    part: PartSummary,
    names: list[Any],
) -> Any:
    marked = (name for name in names if name in part.marks)
    if len(frame) != part.length or any(_mark(frame[each]) != part.marks[each] for each in marked):
        raise InputError(
            f"{part.name} gave other records, or another order, when it was read again. If it "
            "comes from a shuffle, a merge or a random sample, write the table to Parquet first."
        )
    try:
        return function(frame if list(frame.columns) == names else frame[names], *arguments)
    except InputError as error:
        raise InputError(f"{part.name}: {error}") from None


def _only_column(frame: pd.DataFrame) -> "pd.Series[Any]":
    return compact(frame.iloc[:, 0])


def compact(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Labels at about a byte each, where they are whole numbers or text."""
    column = column.reset_index(drop=True)
    if column.dtype.kind in "iuf":
        return pd.to_numeric(column, downcast="integer")
    return column if column.dtype.kind == "b" else column.astype("category")


def stacked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    columns = {name: joined([each[name] for each in frames]) for name in frames[0]}
    return pd.DataFrame(columns, copy=False)


def joined(pieces: Sequence["pd.Series[Any]"]) -> "pd.Series[Any]":
    """One column from its pieces. A piece of only missing values has no say in its type."""
    typed = [each for each in pieces if each.notna().any()] or list(pieces)
    dtype: Any = typed[0].dtype
    if all(isinstance(each.dtype, pd.CategoricalDtype) for each in typed):
        if any(each.dtype != dtype for each in typed):
            values = (value for each in typed for value in each.cat.categories)
            dtype = pd.CategoricalDtype(pd.Index(list(dict.fromkeys(values))))
        pieces = [each.astype(dtype) for each in pieces]
    elif len(typed) < len(pieces):
        blank = typed[0].iloc[:0].reset_index(drop=True)
        pieces = [e if e.notna().any() else blank.reindex(range(len(e))) for e in pieces]
    return pd.concat(pieces, ignore_index=True)


def check_alike(parts: Sequence[PartSummary], remedy: str = _FOR_FILES) -> None:
    """Refuse parts whose columns or types disagree, by name. The remedy is for types."""
    full = [each for each in parts if each.length]
    if not full:
        raise InputError("There are no records to mine. Check the file or the selection.")
    first, *rest = full
    if odd := [each for each in rest if each.kinds.keys() != first.kinds.keys()]:
        lacking = [name for name in first.kinds if name not in odd[0].kinds]
        extra = [name for name in odd[0].kinds if name not in first.kinds]
        said = [f"{verb} {list_some(n)}" for verb, n in (("lacks", lacking), ("has", extra)) if n]
        raise InputError(
            f"The columns differ: unlike {first.name}, {odd[0].name} "
            f"{' and '.join(said)}.{_more(odd)} Give all the same columns."
        )
    for name in first.kinds:
        typed = [each for each in full if each.kinds[name]]
        if odd := [each for each in typed if each.kinds[name] != typed[0].kinds[name]]:
            raise InputError(
                f"The column {name!r} holds {typed[0].kinds[name]} in {typed[0].name}, but "
                f"{odd[0].kinds[name]} in {odd[0].name}.{_more(odd)} {remedy}"
            )


def _more(odd: Sequence[PartSummary]) -> str:
    return f" These differ too: {list_some([each.name for each in odd[1:]], 5)}." * (len(odd) > 1)


def as_parts(records: Any) -> Parts:
    """A Dask DataFrame as `Parts`, for which it is computed once."""
    if isinstance(records, Parts):
        return records
    frames = records.to_delayed()  # only once: selecting columns first may merge partitions
    looks = [
        tasks.task(PartSummary.of, each, name=f"partition {i}") for i, each in enumerate(frames)
    ]
    with runtime.stage("reading"):
        try:
            parts = tasks.results(looks)
        except (ValueError, TypeError, KeyError, OSError) as error:
            raise _failure(looks) or error from error
    check_alike(parts, "Give it one type, with astype.")
    columns = next(list(each.kinds) for each in parts if each.length)
    return Parts(functools.partial(_as_given, frames), parts, columns)


def _as_given(frames: Sequence[Any], columns: list[Any]) -> Sequence[Any]:
    return frames


def _failure(looks: Sequence[Any]) -> FSRError | None:
    """Dask does not say which partition it could not make, so each is tried alone."""
    for number, look in enumerate(looks):
        try:
            tasks.results([look])
        except (ValueError, TypeError, KeyError, OSError) as error:
            return InputError(f"Dask cannot compute partition {number} of the records: {error}")
    return None


def gathered(labels: Any) -> Any:
    """A Dask Series as a pandas one, without its index. Other labels are unchanged."""
    if not is_dask(labels) or labels.ndim != 1 or not hasattr(labels, "index"):
        return labels
    with runtime.stage("reading"):
        return joined(tasks.results([tasks.task(compact, each) for each in labels.to_delayed()]))
