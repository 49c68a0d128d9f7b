"""Turns users' confounders into one stratum for each record."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

QUANTILES = 10
UNNAMED = "the strata"
SIZE = "size"  # as a stratum: the number of a record's items
# Sizes that fewer records have are pooled, with those up to a tenth larger.
LEAST_OF_A_SIZE, POOLED_SIZES = 5, 1.1
_NAMES_OF_GROUPS = re.compile(
    r"(\b|_|(?<=[a-z])(?=[A-Z]))(?i:id|code|site|cent(er|re)|hospital|clinic|ward|school|batch|"
    r"plate|lab|pair|match(ed)?|set|block|group|cluster|cohort|region|strat(um|a)|month|zip)"
    r"(?i:s)?(\b|_|(?=[A-Z0-9]))"
)


@dataclass(frozen=True)
class Strata:
    """`codes` numbers each record's stratum from 0. `cuts` says how numbers were grouped."""

    codes: IntArray
    names: tuple[str, ...]
    cuts: tuple[str, ...] = ()
    holds_size: bool = False

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1

    def rates(self, labels: BoolArray | FloatArray) -> FloatArray:
        """For each record, the positive rate of its stratum."""
        return stratum_rates(self.codes, labels)

    def notes(self, labels: BoolArray) -> tuple[str, ...]:
        if self.count == 1:
            return ("All the records lie in one stratum, so nothing was adjusted.",)
        uninformative = np.count_nonzero(np.isin(self.rates(labels), [0, 1]))
        return (
            *self.cuts,
            f"Strata: {self.count:,}. Records in strata of one class, which give no evidence: "
            f"{uninformative:,} of {len(labels):,}.",
        )

    def informs(self, labels: BoolArray) -> bool:
        """Whether any stratum holds both classes."""
        return not np.isin(self.rates(labels), [0, 1]).all()

    def check_informative(self, labels: BoolArray) -> None:
        if not self.informs(labels):
            raise InputError(
                f"Each of the {self.count:,} strata holds only one class, so nothing can be tested "
                "within them. Use fewer or coarser strata, and leave the label out of them."
            )

    def discordant(self, cover: BoolArray, labels: BoolArray) -> float:
        """The denominator of the Mantel-Haenszel odds ratio."""
        inside, outside = (
            np.bincount(self.codes[rows], minlength=self.count)
            for rows in (cover & ~labels, ~cover & labels)
        )
        return float((inside * outside / np.bincount(self.codes)).sum())


def stratum_rates(codes: IntArray, labels: BoolArray | FloatArray) -> FloatArray:
    return np.asarray((np.bincount(codes, labels) / np.bincount(codes))[codes])


def strata_of(frame: "pd.DataFrame") -> Strata:
    """The columns are crossed. A missing value is a stratum."""
    import pandas as pd

    named = not isinstance(frame.columns, pd.RangeIndex)
    codes, cuts = np.zeros(len(frame), dtype=np.int64), []
    for name, column in frame.items():
        if _is_measured(column, str(name) if named else None):
            column, sentence = _cut(column, repr(str(name)) if named else "the values")
            cuts.append(sentence)
        try:
            groups = pd.factorize(column)[0] + 1
        except TypeError as error:
            raise InputError(
                f"A stratum must be text or a number, not a list ({error})."
            ) from error
        codes = pd.factorize(codes * (groups.max() + 1) + groups)[0]
    names = tuple(map(str, frame.columns)) if named else (UNNAMED,)
    return Strata(codes.astype(np.int32), names, tuple(cuts))


def with_sizes(strata: Strata | None, sizes: IntArray) -> Strata:
    """The strata, if any, crossed with the sizes of the records."""
    groups = size_groups(sizes)
    n_pooled = np.count_nonzero(np.bincount(sizes)) - int(groups.max()) - 1
    pooled = ", except that rare sizes are pooled with others up to 10% larger" if n_pooled else ""
    note = f"Each size, from {sizes.min():,} to {sizes.max():,}, is a stratum{pooled}."
    if strata is None:
        return Strata(groups.astype(np.int32), (SIZE,), (note,), holds_size=True)
    codes = np.unique(groups * strata.count + strata.codes, return_inverse=True)[1]
    return Strata(codes.astype(np.int32), (*strata.names, SIZE), (*strata.cuts, note), True)


def size_groups(sizes: IntArray) -> IntArray:
    """Numbers the exact sizes from 0. Deciles would leave some of the confounding."""
    counts = np.bincount(sizes)
    numbers = np.zeros(len(counts), dtype=np.int64)
    group, least, held = -1, 0, LEAST_OF_A_SIZE
    for size in np.flatnonzero(counts).tolist():
        if max(held, counts[size]) >= LEAST_OF_A_SIZE or size > POOLED_SIZES * least:
            group, least, held = group + 1, size, 0
        numbers[size], held = group, held + counts[size]
    return numbers[sizes]


def aligned_table(values: Any, n_records: int, index: Any, role: str) -> "pd.DataFrame":
    """The user's strata or units as a frame with a row for each record, in their order."""
    import pandas as pd

    from fsr_framework.records.frames import as_frame, in_order_of, is_table

    if isinstance(values, str | bytes) or not (is_table(values) or np.iterable(values)):
        raise InputError(
            f"{role} must hold a value for each record, not be {values!r}. Pass the column itself, "
            "or its name."
        )
    if is_table(values) or isinstance(values, dict) or getattr(values, "ndim", 1) > 1:
        frame = as_frame(values)
    else:
        is_array = isinstance(values, pd.Series | np.ndarray | pd.api.extensions.ExtensionArray)
        frame = pd.Series(values if is_array else list(values)).to_frame()
    if (given := len(frame) if frame.shape[1] else 0) != n_records:
        raise InputError(
            f"There are {n_records:,} records but {role} for {given:,}. Give a value for each."
        )
    has_index = isinstance(values, pd.Series | pd.DataFrame)
    return pd.DataFrame(in_order_of(index, frame, role)) if has_index else frame


def _is_measured(column: "pd.Series[Any]", name: str | None) -> bool:
    """Whether to cut the column. Cutting the numbers of sites or of pairs would mix them up."""
    column = column.infer_objects()
    if column.dtype.kind not in "iufMm":
        return False
    sizes = column.value_counts().to_numpy()
    if len(sizes) <= QUANTILES:
        return False
    if column.dtype.kind in "Mm" or (column.dropna() % 1 != 0).any() or sizes.mean() < 1.5:
        return True
    return not (name is None or _NAMES_OF_GROUPS.search(name) or sizes.min() == sizes.max())


def _cut(column: "pd.Series[Any]", name: str) -> tuple["pd.Series[Any]", str]:
    import pandas as pd

    present = column.notna().to_numpy()
    ordered = pd.Index(column[present].infer_objects()).sort_values()
    cuts = ordered[np.arange(1, QUANTILES) * len(ordered) // QUANTILES]
    # A cut on the least value would part nothing, so it moves up to the next one.
    cuts = cuts.where(cuts > ordered[0], ordered[ordered > ordered[0]][0]).unique()
    groups = np.full(len(column), -1)
    groups[present] = cuts.searchsorted(pd.Index(column[present].infer_objects()), side="right")
    shown = ", ".join(f"{cut:.6g}" if isinstance(cut, float) else str(cut) for cut in cuts)
    return pd.Series(groups), (
        f"For the strata, {name} was cut at its deciles: {shown}. To make each value a stratum, "
        "give it as text (--text)."
    )
