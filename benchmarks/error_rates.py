"""Whether the bounds hold on generated data, for numbers, classes, `fdr` and `tolerated`.

python benchmarks/error_rates.py [outcomes] [dependent]
"""

from dataclasses import replace
from typing import Any

import numpy as np
from measure import heading, row, run_parts

import fsr_framework as fsr
from fsr_framework.hooks.registry import registry
from fsr_framework.sample import prepare

RUNS, RECORDS, PERMUTATIONS = 1000, 400, 199
TENS = 0.7 ** np.arange(10) / (0.7 ** np.arange(10)).sum()
OUTCOMES = {
    "normal": ("numeric", lambda rng: rng.normal(size=RECORDS)),
    "Pareto": ("numeric", lambda rng: rng.pareto(1, RECORDS)),
    "mostly zero": (
        "numeric",
        lambda rng: rng.exponential(size=RECORDS) * (rng.random(RECORDS) < 0.15),
    ),
    "five-point": ("numeric", lambda rng: rng.choice(5, RECORDS, p=[0.05, 0.1, 0.2, 0.4, 0.25])),
    "3 classes": ("classes", lambda rng: rng.choice(3, RECORDS, p=[0.7, 0.25, 0.05])),
    "10 classes": ("classes", lambda rng: rng.choice(10, RECORDS, p=TENS)),
}
N_TRUE, N_BLOCKS, BLOCK = 5, 10, 10
UNCORRECTED = fsr.MethodSpec(
    "uncorrected",
    "Fisher's test at delta, which must fail.",
    lambda language, labels, delta, *_: fsr.ScoreThreshold(fsr.FisherScore(labels), -np.log(delta)),
    conditional=True,
    resamples=0,
)


def outcomes() -> None:
    """Outcomes that owe nothing to the records. The runs take the languages in turn."""
    rng, methods, samples = np.random.default_rng(0), ["tarone", "wy-fisher"], []
    for name, spec in registry().languages.items():
        made = spec.simulate(RECORDS // 2, rng)
        language = fsr.language(name, made.records, **made.options)
        samples.append(replace(prepare(language), is_checked=False))
    heading("Runs with a discovery", *(f"`{each}`" for each in methods))
    for name, (kind, draw) in OUTCOMES.items():
        errors = np.zeros(len(methods))
        for run in range(RUNS):
            sample, values = samples[run % len(samples)], draw(rng)
            for i, method in enumerate(methods):
                resamples = PERMUTATIONS if method == "wy-fisher" else None
                settings = {"method": method, "resamples": resamples, "top_k": 1, "workers": 1}
                results = fsr.mine(sample, values, outcome=kind, rng=run, **settings)
                errors[i] += any(map(len, results.values()))
        row(name, *(f"{each / RUNS:.1%}" for each in errors))


def _baskets(rng: np.random.Generator, effect: float, joint: bool) -> tuple[Any, Any]:
    """The first items go with the label. The others are null, in blocks of near copies.

    With `joint` they are copies among the negatives alone.
    """
    labels = rng.random(RECORDS) < 0.4
    true = rng.random((N_TRUE, RECORDS)) < 0.3 + effect * labels
    shared = (rng.random((N_BLOCKS, RECORDS)) < 0.3).repeat(BLOCK, axis=0)
    own = rng.random(shared.shape) < 0.3
    null = np.where(labels if joint else rng.random(shared.shape) < 0.03, own, shared)
    return np.vstack([true, null]).T, labels


def dependent() -> None:
    """Each method's own error, and in brackets the mean number of true discoveries."""
    rng = np.random.default_rng(0)
    methods = [fsr.method("fdr"), *(fsr.method("tarone", tolerated=g) for g in (0, 1, 4))]
    methods.append(replace(UNCORRECTED, bounds=methods[0].bounds))
    heading("Design", *(f"`{each.title}`, {each.error_rate().name}" for each in methods))
    designs = {
        "no effect": (0, 1, False),
        "single items": (0.2, 1, False),
        "pairs": (0.2, 2, False),
        "copies among the negatives alone": (0.2, 1, True),
    }
    for name, (effect, length, joint) in designs.items():
        totals = np.zeros((len(methods), 2))
        for _ in range(RUNS):
            baskets, labels = _baskets(rng, effect, joint)
            language = fsr.language("itemsets", baskets, max_length=length)
            sample = replace(prepare(language), is_checked=False)
            for i, method in enumerate(methods):
                found = fsr.mine(sample, labels, method=method, top_k=None, workers=1)
                true = sum(effect > 0 and min(each.pattern) < N_TRUE for each in found)
                totals[i] += method.error_rate().loss(len(found) - true, len(found)), true
        row(name, *(f"{loss / RUNS:.1%} ({true / RUNS:.1f})" for loss, true in totals))


if __name__ == "__main__":
    run_parts([outcomes, dependent])
