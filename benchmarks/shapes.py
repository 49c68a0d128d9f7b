"""Generated tables with the shapes of the paper's six large data sets. They are not those data."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

FACTORS = 6


class Shape(NamedTuple):
    n_records: int
    numeric: int
    positive_rate: float
    max_length: int
    one_hot: tuple[int, ...] = ()  # sizes of groups of 0/1 columns
    categorical: int = 0


SHAPES = {
    "covtype": Shape(581_012, 10, 0.365, 3, one_hot=(4, 40)),
    "kdd-cup": Shape(95_370, 405, 0.05, 2, categorical=73),
    "gisette": Shape(7000, 5000, 0.5, 2),
    "cancer-rna-seq": Shape(801, 20_531, 0.375, 2),
    "SUSY": Shape(5_000_000, 18, 0.457, 3),
    "HIGGS": Shape(11_000_000, 28, 0.529, 3),
}


def generate(shape: Shape) -> tuple[pd.DataFrame, Any]:
    """Columns that share a hidden factor correlate at 0.5. The first few hold a planted pattern."""
    rng = np.random.default_rng(0)
    m = shape.n_records
    factors = rng.standard_normal((FACTORS, m), dtype=np.float32)

    def correlated(number: int) -> Any:
        return (factors[number % FACTORS] + rng.standard_normal(m)) / np.sqrt(2)

    def skewed_levels(number: int, count: int) -> Any:
        values = correlated(number)
        shares = np.cumsum(1 / np.arange(1, count + 1))
        return np.searchsorted(np.quantile(values, shares[:-1] / shares[-1]), values)

    columns: dict[str, Any] = {f"x{j}": correlated(j) for j in range(shape.numeric)}
    for group, size in enumerate(shape.one_hot):
        levels = skewed_levels(group, size)
        columns |= {f"b{group}_{j}": (levels == j).astype(np.int8) for j in range(size)}
    for j in range(shape.categorical):
        columns[f"c{j}"] = pd.Categorical(skewed_levels(j, (2, 3, 5, 8, 12, 25, 50)[j % 7]))
    planted = np.all([columns[f"x{j}"] >= -0.25 for j in range(shape.max_length)], axis=0)
    effect = 0.8 * min(
        shape.positive_rate / planted.mean(), (1 - shape.positive_rate) / (~planted).mean()
    )
    labels = rng.random(m) < shape.positive_rate + effect * (planted - planted.mean())
    return pd.DataFrame(columns, copy=False), labels
