"""Generated records whose rules lie off any grid, or show nothing in their parts.

The tables have correlated, skewed, categorical and partly missing columns, most of which play no
part. A finding counts as a rule if their covers are alike to 90%.
"""

import itertools
from collections.abc import Callable

import numpy as np
import pandas as pd
from planted import Planted

import fsr_framework as fsr

ALIKE = 0.9
BANDS = ["18-24", "25-34", "35-44", "45-54", "55-64", "65-74", "75+"]


def _patients(rng: np.random.Generator, m: int) -> pd.DataFrame:
    age = rng.normal(55, 15, m).clip(18, 95)
    bmi = 29 + 0.08 * (age - 55) + rng.normal(0, 5, m)
    states = rng.dirichlet(np.full(20, 20))
    columns = {
        "age": age.round().astype(int),
        "bmi": bmi.round(1),
        "waist": (2.5 * bmi + rng.normal(22, 7, m)).round(),
        "pressure": (0.6 * age + rng.normal(95, 12, m)).round(),
        "income": rng.lognormal(10.5, 0.7, m).round(2),
        "marker": np.where(rng.random(m) < 0.15, np.nan, rng.normal(size=m)),
        "visits": rng.poisson(1.5, m),
        "state": rng.choice([f"s{i}" for i in range(20)], m, p=states),
        "band": pd.Categorical(rng.choice(BANDS, m), BANDS, ordered=True),
        "arm": rng.choice(["control", "test"], m),
        "device": rng.choice(["phone", "desktop"], m),
    }
    return pd.DataFrame(columns | {f"flag{i}": rng.integers(2, size=m) for i in range(5)})


def _planted(table: pd.DataFrame, rules: dict[str, float], **more: dict) -> Planted:
    covers = {text: (table.eval(text).to_numpy(), rate) for text, rate in rules.items()}
    language = fsr.language("subgroups", table, bins="tails", fine=True)
    return Planted(language, covers, alike=ALIKE, **more)


def _states(rng: np.random.Generator, count: int) -> list[str]:
    return [f"s{i}" for i in rng.choice(20, count, replace=False)]


def thresholds(rng: np.random.Generator, m: int = 5000) -> Planted:
    age, bmi, income = rng.integers(58, 68), rng.uniform(30, 33), rng.uniform(15_000, 22_000)
    rules = {f"age >= {age} and bmi >= {bmi}": 0.6, f"income < {income}": 0.45}
    return _planted(_patients(rng, m), rules)


def sets(rng: np.random.Generator, m: int = 5000) -> Planted:
    states = _states(rng, 7)
    rules = {f"state in {states[:3]}": 0.4, f"state in {states[3:]} and flag0 == 1": 0.7}
    return _planted(_patients(rng, m), rules)


def bands(rng: np.random.Generator, m: int = 5000) -> Planted:
    rule = BANDS[4:] if rng.random() < 0.5 else BANDS[2:5]
    return _planted(_patients(rng, m), {f"band in {rule}": 0.3})


def together(rng: np.random.Generator, m: int = 5000) -> Planted:
    rules = {
        "age >= 65 and bmi >= 32.5": 0.6,
        f"state in {_states(rng, 3)}": 0.4,
        f"band in {BANDS[4:]}": 0.3,
    }
    return _planted(_patients(rng, m), rules)


def slopes(rng: np.random.Generator, m: int = 5000) -> Planted:
    table = _patients(rng, m)
    effects = {
        "age": (table["age"].to_numpy() - 55) / 20,
        "income": -0.8 * (np.log(table["income"].to_numpy()) - 10.5),
    }
    return _planted(table, {"arm == 'test' and visits >= 3": 0.45}, slopes=effects)


def opposite_effects(rng: np.random.Generator, m: int = 8000) -> Planted:
    helped = rng.choice([0.25, 0.45])
    rules = {
        "arm == 'test' and device == 'phone'": helped,
        "arm == 'test' and device == 'desktop'": 0.06,
    }
    return _planted(_patients(rng, m), rules)


def parity(rng: np.random.Generator, m: int = 5000) -> Planted:
    """Three flags that matter only together, beside a plain effect. Either four cells will do."""
    table, cell = _patients(rng, m), "flag0 == {} and flag1 == {} and flag2 == {}".format
    pairs = list(itertools.product((0, 1), repeat=2))
    mirrors = {cell(a, b, a ^ b): table.eval(cell(a, b, 1 - (a ^ b))).to_numpy() for a, b in pairs}
    return _planted(table, {"age >= 72": 0.4, **dict.fromkeys(mirrors, 0.45)}, mirrors=mirrors)


def motifs(rng: np.random.Generator, m: int = 2000) -> Planted:
    words = ["".join(rng.choice(list("ACGT"), length)) for length in (8, 6)]
    texts = ["".join(row) for row in rng.choice(list("ACGT"), (m, 60))]
    for word in words:
        for i in np.flatnonzero(rng.random(m) < 0.15):
            start = rng.integers(60 - len(word))
            texts[i] = texts[i][:start] + word + texts[i][start + len(word) :]
    covers = {word: np.array([word in text for text in texts]) for word in words}
    rules = {word: (covers[word], rate) for word, rate in zip(words, (0.85, 0.55), strict=True)}
    return Planted(fsr.language("sequences", texts, max_gap=1, max_length=8), rules, alike=ALIKE)


DESIGNS: dict[str, Callable[..., Planted]] = {
    each.__name__: each
    for each in (thresholds, sets, bands, together, slopes, opposite_effects, parity, motifs)
}
