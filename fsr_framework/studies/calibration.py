"""Measures the error rate and the power of methods on generated data."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fsr_framework import runtime
from fsr_framework.answers.result import Result
from fsr_framework.core.language import BoolArray, FloatArray
from fsr_framework.errors import InputError, PluginError, check_count, check_probability, list_some
from fsr_framework.hooks.error_rates import FWER
from fsr_framework.hooks.registry import Methods, method_specs, registry
from fsr_framework.hooks.specs import MethodSpec
from fsr_framework.mining import Seed, as_seed, mine
from fsr_framework.output import pages, plots
from fsr_framework.sample import Sample, prepare
from fsr_framework.significance.criteria import check_adjusts, check_alternative
from fsr_framework.significance.sides import HIGHER
from fsr_framework.studies.designs import DESIGNS, Design, Draw, Setting
from fsr_framework.studies.plots import draw_calibration

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """What `fsr.calibrate` measured. `planted` is empty if no design planted a pattern."""

    _table: "pd.DataFrame"
    planted: str
    delta: float
    seed: int
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return "\n".join([self._table.to_string(index=False), *self.notes])

    def _repr_html_(self) -> str:
        return pages.for_notebook(pages.table(self._table))

    def to_frame(self) -> "pd.DataFrame":
        """One row for each method, design and effect.

        `fwer` is the share of runs with a false discovery, within the exact 95% interval from
        `fwer_low` to `fwer_high`. If some method bounds another error rate, `bounds` names each
        method's own, and `error`, `error_low` and `error_high` measure it.
        `holds` is false if the interval of the method's own rate lies above delta. `power` is
        the share of runs that report the planted pattern, on its true side. In the fixed and fresh
        designs its true quality is `effect / 4`. The repeated, outcome and size designs add
        `fwer_unmended`, the error rate on the same data without the remedy.
        """
        return self._table.copy()

    def plot(self) -> Any:
        """A Matplotlib figure of the error rate and the power against the effect."""
        return plots.new_figure(functools.partial(draw_calibration, self._table, self.delta))


def calibrate(
    language: str,
    *,
    options: Mapping[str, Any] | None = None,
    methods: Methods = None,
    designs: Sequence[str] = ("fixed", "fresh"),
    effects: Sequence[float] = (0, 0.2, 0.4),
    n_records: int = 500,
    positive_rate: float = 0.4,
    runs: int = 200,
    delta: float = 0.05,
    resamples: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
    alternative: str = "greater",
) -> Calibration:
    """Mine many generated data sets, and measure the error rate that each method bounds.

    A discovery is false unless its true quality has the sign of its direction.

    Args:
        language: a registered language that offers a simulator; `options` are its options.
        designs: how each data set is drawn.
            "fixed" keeps the records and the number of positives, and draws only the labels.
            "fresh" draws both anew, independently.
            "rare" is fresh, and only about 30 records hold the planted pattern.
            "confounded" draws from two sites, one with more positives and more of the pattern.
            "stratified" is the same, and gives the sites to the methods as strata.
            "joint" has its own records, whose patterns are null one by one but not together.
            "repeated" has several records of each unit, and draws one of them.
            "outcome" ends the positive sequences early, and cuts the others to match.
            "size" makes larger records more often positive, and holds the size fixed.
        effects: how much the planted pattern raises the positive rate, or lowers it if the
            `alternative` is "less". At 0 every pattern is null; above it, the patterns that owe
            nothing to the planted one still are.

    >>> study = calibrate("itemsets", methods="tarone", effects=[0.4], runs=5, rng=0)
    >>> study.to_frame()["power"].tolist()
    [1.0, 1.0]
    """
    import pandas as pd

    specs, names = method_specs(methods), [designs] if isinstance(designs, str) else list(designs)
    effects = list(effects) if isinstance(effects, Iterable) else [effects]
    if not effects or not names or not set(names) <= set(DESIGNS):
        raise InputError(
            f"Give at least one effect, and designs from {tuple(DESIGNS)}, not {designs!r}."
        )
    setting = Setting(
        registry().language(language).name,
        options or {},
        check_count("n_records", n_records, least=4),
        check_probability("positive_rate", positive_rate),
        lowers=check_alternative(alternative) == "less",
    )
    runs, seed = check_count("runs", runs), as_seed(rng)
    cases = [(name, effect) for name in names for effect in DESIGNS[name].effects(effects, setting)]
    tested = {name: _able(specs, DESIGNS[name]) for name in names}
    notes = [DESIGNS[name].note for name in tested if DESIGNS[name].note]
    for name, able in tested.items():
        if unable := [spec.name for spec in specs if spec not in able]:
            notes.append(f"{name} leaves out what cannot adjust for strata: {list_some(unable)}.")
    run = functools.partial(
        mine, delta=delta, resamples=resamples, top_k=None, workers=workers, alternative=alternative
    )
    rows, planted = [], ""
    for name, effect in cases:
        runtime.current().monitor.stage(f"{name} records, effect {effect:g}")
        draws = np.random.default_rng([seed, DESIGNS[name].stream, round(effect * 1e9)])
        design = DESIGNS[name](setting, effect, draws)
        planted = design.planted or planted
        counts = _count_runs(design, tested[name], run, runs, draws)
        for spec, (errors, finds, loss, unmended) in zip(tested[name], counts, strict=True):
            case = {"method": spec.title, "design": name, "effect": effect, "runs": runs}
            power = finds / runs if effect else np.nan
            beside = {} if np.isnan(unmended) else {"fwer_unmended": unmended / runs}
            rates = _with_interval("fwer", errors, runs)
            if any(each.error_rate() != FWER for each in specs):
                rates |= {"bounds": spec.error_rate().name} | _with_interval("error", loss, runs)
            holds = _with_interval("error", loss, runs)["error_low"] <= delta
            rows.append(case | rates | {"holds": holds, "power": power} | beside)
    return Calibration(pd.DataFrame(rows), planted, delta, seed, tuple(notes))


def _able(specs: list[MethodSpec], design: type[Design]) -> list[MethodSpec]:
    able = [spec for spec in specs if "strata" in spec.takes or not design.gives_strata]
    if not able:
        check_adjusts(specs[0])
    return able


def _count_runs(
    design: Design,
    specs: list[MethodSpec],
    run: Callable[..., Result[Any]],
    runs: int,
    draws: np.random.Generator,
) -> list[list[float]]:
    """For each method, the sums of what `_judge` gives, and then the runs that erred unmended."""
    counts = np.zeros((len(specs), 4))
    sided = {"alternative": design.alternative} if design.alternative else {}
    for number in range(runs):
        runtime.current().monitor.progress(number / runs)
        drawn, seed = design.draw(), as_seed(draws)
        seeded = functools.partial(run, rng=seed, **sided)
        counts[:, :3] += _judge(design, drawn, specs, seeded)
        unmended = drawn.unmended and _judge(design, drawn.unmended, specs, seeded)[:, 0]
        counts[:, 3] += np.nan if unmended is None else unmended
    return list(counts.tolist())


def _judge(
    design: Design, drawn: Draw, specs: list[MethodSpec], run: Callable[..., Result[Any]]
) -> FloatArray:
    """For each method: whether it erred, whether it found the planted pattern, and its loss."""
    verdicts = np.zeros((len(specs), 3))
    with runtime.using_monitor(runtime.Monitor()):
        sample = prepare(drawn.language, strata=drawn.strata, unit=drawn.unit)
        for i, spec in enumerate(specs if _classes_meet(sample, drawn.labels) else []):
            result = run(replace(sample, is_checked=False), drawn.labels, method=spec)
            signs = {
                each.pattern: 1 if result.direction(each.pattern) == HIGHER else -1
                for each in result
            }
            true = [pattern for pattern, sign in signs.items() if design.true_sign(pattern) == sign]
            false = len(signs) - len(true)
            verdicts[i] = (
                false > 0,
                design.planted in map(str, true),
                _loss(spec, false, len(signs)),
            )
    return verdicts


def _classes_meet(sample: Sample[Any], labels: BoolArray) -> bool:
    """Whether any stratum holds both classes. If none does, nothing is reported."""
    labels = sample.drawn(labels)
    strata = sample.strata.codes if sample.strata else np.zeros(len(labels), dtype=int)
    return bool(np.intersect1d(strata[labels], strata[~labels]).size)


def _loss(spec: MethodSpec, false: int, reported: int) -> float:
    rate = spec.error_rate()
    if rate.loss is None or not 0 <= (loss := rate.loss(false, reported)) <= 1:
        raise PluginError(f"The loss of {rate.name} must be a function that gives from 0 to 1.")
    return loss


def _with_interval(name: str, total: float, runs: int) -> dict[str, Any]:
    """A mean with its Clopper-Pearson interval, which is wider than a mean of shares needs."""
    from scipy.stats import beta

    low = float(beta.ppf(0.025, total, runs - total + 1)) if total > 0 else 0.0
    high = float(beta.ppf(0.975, total + 1, runs - total)) if total < runs else 1.0
    return {name: total / runs, f"{name}_low": low, f"{name}_high": high}
