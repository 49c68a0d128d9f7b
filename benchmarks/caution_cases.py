"""Generated series and numbers for cautions.py. Each function gives records and their outcome."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

Rng = np.random.Generator
Case = tuple[str, Any, Any]  # a language, its records and their outcome


def _table(rng: Rng, m: int) -> pd.DataFrame:
    columns = {"age": rng.integers(18, 80, m), "spend": rng.lognormal(3, 0.6, m).round(2)}
    return pd.DataFrame(columns | {"plan": rng.choice(["basic", "plus", "family"], m)})


def _size(rng: Rng) -> int:
    return int(np.exp(rng.uniform(np.log(300), np.log(5000))))


def _dated(rng: Rng, times: Any, values: Any) -> Case:
    """In any order of rows, and as a number or as a label."""
    frame = _table(rng, len(times)).assign(date=times)
    order = [np.arange(len(times)), np.argsort(values), rng.permutation(len(times))][
        rng.integers(3)
    ]
    outcome = values > np.median(values) if rng.random() < 0.3 else values
    return "subgroups", frame.iloc[order].reset_index(drop=True), outcome[order]


def _times(rng: Rng) -> Any:
    return pd.date_range("2015-01-01", periods=_size(rng), freq=rng.choice(["h", "D", "W"]))


def _wandering(rng: Rng, m: int) -> Any:
    return lfilter([1], [1, -rng.uniform(0.6, 0.95)], rng.normal(size=m))


def dependent_series(rng: Rng) -> Case:
    times = _times(rng)
    return _dated(rng, times, _wandering(rng, len(times)))


def random_walk(rng: Rng) -> Case:
    times = _times(rng)
    frame = _table(rng, len(times)).assign(day=times.strftime("%Y-%m-%d %H:%M"))
    return "subgroups", frame, rng.normal(size=len(times)).cumsum()


def dependent_days(rng: Rng) -> Case:
    """Several records a day, with or without their time of day."""
    days = rng.integers(400, size=4000)
    hours = 24 * (days + rng.random(4000) * rng.integers(2))
    times = pd.Timestamp("2020-01-01") + pd.to_timedelta(hours, "h")
    return _dated(rng, times, _wandering(rng, 400)[days] + rng.normal(size=4000))


def step_or_trend(rng: Rng) -> Case:
    times = _times(rng)
    times = times[rng.integers(len(times), size=len(times))] if rng.random() < 0.3 else times
    age = np.asarray((times - times.min()) / (times.max() - times.min()))
    shape = [0 * age, age, age**3, age > rng.uniform(0.1, 0.9)][rng.integers(4)]
    return _dated(rng, times, 10 ** rng.uniform(-0.5, 1.5) * shape + rng.normal(size=len(times)))


def calendar_effect(rng: Rng) -> Case:
    times = _times(rng)
    shapes = (
        times.day_of_week >= 5,
        times.hour.isin([7, 8, 17, 18]),
        np.sin(times.day_of_year / 58.1),
    )
    shape = np.asarray(shapes[rng.integers(3)])
    return _dated(rng, times, rng.uniform(0.5, 3) * shape + rng.normal(size=len(times)))


def _amounts(rng: Rng, m: int) -> Any:
    kinds = rng.normal(60, 12, m), rng.gamma(3, 15, m), rng.poisson(6, m), rng.lognormal(3, 0.5, m)
    return kinds[rng.integers(4)].round(rng.integers(3)).astype(float)


def code_in_number(rng: Rng) -> Case:
    values = _amounts(rng, m := _size(rng))
    values[rng.random(m) < rng.uniform(0.03, 0.3)] = rng.choice([-200, -999, -99, 9999, 99999])
    return "subgroups", _table(rng, m), values


def typo_in_number(rng: Rng) -> Case:
    values = _amounts(rng, m := _size(rng))
    values[: rng.integers(1, 3)] = np.median(values) * 10.0 ** rng.integers(2, 7)
    return "subgroups", _table(rng, m), values


def skewed_number(rng: Rng) -> Case:
    m = _size(rng)
    kinds = [
        _amounts(rng, m),
        rng.lognormal(3, rng.uniform(1, 2.5), m),
        rng.pareto(rng.uniform(0.8, 3), m),
        rng.standard_t(rng.uniform(1, 4), m),
        rng.negative_binomial(0.5, 0.1, m),
        (rng.random(m) < 0.3) * rng.normal(200, 20, m),
        rng.lognormal(3, 1, m).clip(5, 100),
    ]
    return "subgroups", _table(rng, m), kinds[rng.integers(len(kinds))].astype(float)


def formula_of_columns(rng: Rng) -> Case:
    frame = _table(rng, m := _size(rng))
    parts = rng.gamma(4, 10, (m, rng.integers(2, 7))).round(1)
    start = 1e6 * rng.random(m)
    frame = frame.join(pd.DataFrame(parts).add_prefix("part")).assign(start=start)
    frame["end"] = start + rng.gamma(4, 10, m)
    kinds = parts.sum(1), parts.mean(1).round(1), parts[:, :2].prod(1), frame["end"] - start
    return "subgroups", frame, np.asarray(kinds[rng.integers(4)])


def well_predicted_number(rng: Rng) -> Case:
    x = rng.normal(size=(_size(rng), rng.integers(3, 60)))
    return "subgroups", x, x[:, :3].sum(1) + rng.uniform(0.2, 2) * rng.normal(size=len(x))


def rounded_ids(rng: Rng) -> Case:
    """As a spreadsheet saves long ids: with 6 digits, or with 15."""
    m = _size(rng)
    first, digits = [(4e12, 6), (4e17, 15)][rng.integers(2)]
    ids = first * (1 + rng.random(m) * m / 10 ** (digits + rng.uniform(0, 0.5)))
    texts = [f"{each:.{digits - 1}E}" for each in ids]
    column = texts if rng.random() < 0.5 else list(map(float, texts))
    return "subgroups", _table(rng, m).assign(customer_id=column), rng.random(m) < 0.3


def _baskets(rng: Rng, n_items: int, effect: float, slope: float) -> Case:
    sizes = rng.integers(2, 7, 4000)
    baskets = [rng.permutation(n_items)[:size].tolist() for size in sizes]
    scores = effect * np.array([0 in each for each in baskets]) + slope * (sizes - 4) - 1.5
    return "itemsets", baskets, rng.random(4000) < 1 / (1 + np.exp(-scores))


def displaced_items_by_size(rng: Rng) -> Case:
    return _baskets(rng, int(rng.integers(7, 10)), rng.uniform(2, 4), 0)


def size_alone_by_size(rng: Rng) -> Case:
    return _baskets(rng, int(rng.integers(7, 60)), 0, rng.uniform(0, 0.5))


DESERVED = {
    dependent_series: "time",
    random_walk: "time",
    dependent_days: "time",
    code_in_number: "outlier",
    typo_in_number: "outlier",
    formula_of_columns: "leak",
    displaced_items_by_size: "size",
} | dict.fromkeys(
    [
        *(step_or_trend, calendar_effect, skewed_number, well_predicted_number),
        *(rounded_ids, size_alone_by_size),
    ]
)
