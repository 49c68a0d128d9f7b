"""Measures the error rate and the power of methods on generated data."""

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fsr_framework import runtime
from fsr_framework.errors import InputError, check_count, check_probability
from fsr_framework.mining import Seed, as_seed, mine
from fsr_framework.output import pages, plots
from fsr_framework.registry import Methods, method_specs
from fsr_framework.studies.population import Population, check_effect

if TYPE_CHECKING:
    import pandas as pd

DESIGNS = ("fixed", "fresh")
POPULATION_PAIRS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """What `fsr.calibrate` measured."""

    _table: "pd.DataFrame"
    planted: str
    delta: float
    seed: int

    def __repr__(self) -> str:
        return self._table.to_string(index=False)

    def _repr_html_(self) -> str:
        return pages.for_notebook(pages.table(self._table))

    def to_frame(self) -> "pd.DataFrame":
        """One row for each method, design and effect.

        `fwer` is the share of runs with a false discovery, within the exact 95% interval from
        `fwer_low` to `fwer_high`. `holds` is false if that interval lies above delta. `power` is
        the share of runs that report the planted pattern, whose true quality is `effect / 4`.
        """
        return self._table.copy()

    def plot(self) -> Any:
        """A Matplotlib figure of the error rate and the power against the effect."""
        return plots.new_figure(functools.partial(plots.draw_calibration, self._table, self.delta))


def calibrate(
    language: str,
    *,
    options: Mapping[str, Any] | None = None,
    methods: Methods = None,
    designs: Sequence[str] = DESIGNS,
    effects: Sequence[float] = (0, 0.2, 0.4),
    n_records: int = 500,
    positive_rate: float = 0.4,
    runs: int = 200,
    delta: float = 0.05,
    resamples: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Calibration:
    """Mine many generated data sets, and count the runs that report a pattern of true quality <= 0.

    Args:
        language: a registered language that offers a simulator; `options` are its options.
        designs: "fixed" keeps the records and the number of positives and draws only the labels;
            "fresh" draws both anew, independently.
        effects: how much the planted pattern raises the positive rate. At 0 every pattern is null;
            above it, the patterns that owe nothing to the planted one still are.
    """
    import pandas as pd

    specs = method_specs(methods)
    rate = check_probability("positive_rate", positive_rate)
    effects = [
        check_effect(each, rate)
        for each in (effects if isinstance(effects, Iterable) else [effects])
    ]
    designs = [designs] if isinstance(designs, str) else designs
    if not effects or not designs or not set(designs) <= set(DESIGNS):
        raise InputError(f"Give at least one effect, and designs from {DESIGNS}, not {designs!r}.")
    m, runs = check_count("n_records", n_records, least=4), check_count("runs", runs)
    seed, monitor = as_seed(rng), runtime.current().monitor
    run = functools.partial(mine, delta=delta, resamples=resamples, top_k=None, workers=workers)
    rows = []
    for design, effect in itertools.product(designs, effects):
        monitor.stage(f"{design} records, effect {effect:g}")
        draws = np.random.default_rng([seed, DESIGNS.index(design), round(effect * 1e9)])
        n_pairs = m // 2 if design == "fixed" else max(POPULATION_PAIRS, m)
        population = Population(language, n_pairs, options or {}, draws)
        errors, finds = np.zeros((2, len(specs)), dtype=int)
        for number in range(runs):
            monitor.progress(number / runs)
            if design == "fixed":
                sample, labels = population.language, population.fixed_labels(rate, effect, draws)
            else:
                sample, labels = population.fresh_sample(m, rate, effect, draws)
            run_seed = as_seed(draws)
            # With one class there is nothing to test, and so nothing is reported.
            for i, spec in enumerate(specs if 0 < labels.sum() < len(labels) else []):
                with runtime.using_monitor(runtime.Monitor()):
                    found = [
                        each.pattern for each in run(sample, labels, method=spec, rng=run_seed)
                    ]
                errors[i] += not all(effect and population.is_associated(each) for each in found)
                finds[i] += population.planted in map(str, found)
        for spec, n_errors, n_finds in zip(specs, errors.tolist(), finds.tolist(), strict=True):
            setting = {"method": spec.name, "design": design, "effect": effect, "runs": runs}
            power = n_finds / runs if effect else np.nan
            rows.append(setting | _error_rate(n_errors, runs, delta) | {"power": power})
    return Calibration(pd.DataFrame(rows), population.planted, delta, seed)


def _error_rate(errors: int, runs: int, delta: float) -> dict[str, Any]:
    from scipy.stats import binomtest

    low, high = map(float, binomtest(errors, runs).proportion_ci(0.95))
    return {"fwer": errors / runs, "fwer_low": low, "fwer_high": high, "holds": low <= delta}
