"""Checks of a numeric outcome: a value far from the rest, and columns that add up to it."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fsr_framework.cautions import LEAK, OUTLIER, Caution
from fsr_framework.core.language import FloatArray
from fsr_framework.errors import list_some
from fsr_framework.records.labels import UNKNOWN, label_key

NEAREST = 10  # the values next to an end, which show how the tail thins out
LEAST_CODES = 5  # a value that stands so often is no slip of the hand
FITTED_ROWS, MOST_COLUMNS = 600, 200
LARGEST_ERROR = 0.02  # of a formula in nine records of ten, as a share of the outcome's spread


def far_value(numbers: NDArray[Any]) -> Caution | None:
    """A caution on a code for unknown, or a mistyped value. `numbers` may be durations."""
    ordered = np.sort(numbers)
    for sign in (1, -1):
        inwards = ordered[::-sign]
        values = sign * inwards.astype(float)
        count = int(np.count_nonzero(values == values[0]))
        n_far = count * _is_code(values) if count >= LEAST_CODES else _count_slips(values)
        if n_far := n_far or count * _is_usual_code(inwards[0], inwards[count:]):
            return Caution(_far_sentence(inwards[0], inwards[n_far], count), OUTLIER)
    return None


def _is_usual_code(end: Any, rest: NDArray[Any]) -> bool:
    """One such as -9 or 999 needs only to be the one negative value, or to double the range."""
    if label_key(end) not in UNKNOWN or not len(rest) or rest[0] == rest[-1]:
        return False
    return bool(end < 0 <= rest.min() or abs(end - rest[0]) > np.ptp(rest))


def _is_code(values: FloatArray) -> bool:
    """Whether a wide gap parts the first of these falling values from the rest. 0 is an amount."""
    rest = values[1:][np.diff(values) != 0]
    if len(rest) < 3 or values[0] == 0:
        return False
    spread = np.ptp(np.quantile(rest, [0.25, 0.75]))
    return bool(values[0] - rest[0] > max(3 * np.ptp(rest[:NEAREST]), spread / 4))


def _count_slips(values: FloatArray) -> int:
    """How many of the first lie farther out than the tail's own power law allows (Hill, 1975)."""
    distances = values[: LEAST_CODES + NEAREST] - values[len(values) // 2]
    logs = np.log(distances[distances > 0])
    for count in range(1, len(logs) - NEAREST + 1):
        tail = logs[count : count + NEAREST]
        if logs[count - 1] - tail[0] > max(np.log(5), 10 * np.mean(tail[:-1] - tail[-1])):
            return count
    return 0


def _far_sentence(value: Any, nearest: Any, count: int) -> str:
    remedy = "drop those records"
    if value.dtype.kind == "m":
        value, nearest = pd.Timedelta(value), pd.Timedelta(nearest)
    else:
        remedy += f" with --missing {value:.15g}"
        value, nearest = f"{value:,.15g}", f"{nearest:,.15g}"
    return (
        f"The outcome {value} stands {f'{count:,} times' if count > 1 else 'once'}, far from the "
        f"other values, of which the nearest is {nearest}. It sways means and may make findings. "
        f"If it is a code for unknown or a mistake, {remedy}."
    )


def leaking_columns(table: pd.DataFrame, numbers: NDArray[Any]) -> Caution | None:
    """A caution if the outcome is a weighted sum of some columns, or a product of their powers."""
    rows = np.random.default_rng(0).choice(len(table), min(len(table), FITTED_ROWS), replace=False)
    numeric = np.flatnonzero([dtype.kind in "iuf" for dtype in table.dtypes])
    if not 0 < len(numeric) <= min(MOST_COLUMNS, len(rows) / 3 - 3):
        return None
    sample, y = table.iloc[:, numeric].iloc[rows], numbers[rows].astype(float)
    x = np.nan_to_num(sample.to_numpy(dtype=float, na_value=np.nan), posinf=0, neginf=0)
    needed = _formula(x, y)
    if not needed and np.count_nonzero(is_positive := y > 0) > len(y) / 2:
        needed = _formula(np.log(np.where(x > 0, x, 1))[is_positive], np.log(y[is_positive]))
    if not needed:
        return None
    verb = "together give" if len(needed) > 1 else "gives"
    return Caution(
        f"{list_some(sample.columns[needed])} {verb} the outcome all but exactly, so findings may "
        "only restate how it was worked out. Leave out what it is made of with --ignore.",
        LEAK,
    )


def _formula(x: FloatArray, y: FloatArray) -> list[int]:
    """The columns that a linear formula for y needs; none if there is no such formula."""
    x, y = x / np.abs(x).max(axis=0).clip(1e-300), y / np.abs(y).max().clip(1e-300)
    x, y = (x - x.mean(axis=0)) / x.std(axis=0).clip(1e-12), y - y.mean()
    allowed = LARGEST_ERROR * np.ptp(np.quantile(y, [0.1, 0.9]))

    def weights(columns: list[int]) -> FloatArray | None:
        fitted = np.linalg.lstsq(x[:, columns], y)[0]
        return fitted if np.quantile(np.abs(y - x[:, columns] @ fitted), 0.9) < allowed else None

    if (fitted := weights(list(range(x.shape[1])))) is None:
        return []
    needed = [i for i in np.argsort(np.abs(fitted)).tolist() if abs(fitted[i]) > allowed / 100]
    for column in needed.copy():
        others = [each for each in needed if each != column]
        needed = needed if weights(others) is None else others
    return sorted(needed)
