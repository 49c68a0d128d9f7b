"""Measures the error rate and the power of methods on generated data."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import runtime
from fsr_framework.answers.answer import Answer
from fsr_framework.core.bounds import exact_interval
from fsr_framework.core.language import BoolArray, FloatArray, PatternLanguage
from fsr_framework.errors import InputError, PluginError, check_count, check_probability, list_some
from fsr_framework.hooks.error_rates import FWER
from fsr_framework.hooks.registry import Methods, method_specs, origin_of, registry
from fsr_framework.hooks.specs import LanguageSpec, MethodSpec
from fsr_framework.mining import Seed, as_seed, mine
from fsr_framework.options import listed
from fsr_framework.output.writer import Writer
from fsr_framework.sample import Sample, prepare
from fsr_framework.significance.criteria import check_adjusts, check_alternative
from fsr_framework.significance.sides import HIGHER, LOWER
from fsr_framework.studies.designs import DESIGNS, Design, Draw, Setting
from fsr_framework.studies.ideal import best_qualities, is_on_quality, null_quantile
from fsr_framework.studies.plots import draw_calibration
from fsr_framework.studies.population import Population, given, simulated

Language = str | LanguageSpec | PatternLanguage[Any]
Source = LanguageSpec | Population
Run = tuple[Design, Draw, int]  # a data set, with a seed for the methods
Row = dict[str, Any]
SIGNS = {HIGHER: 1, LOWER: -1}
LAST_COLUMNS = ["language", "n_records", "conditional", "threshold", "ideal"]
LEGEND = {
    "fwer": "fwer is the share of runs with a false discovery, with its 95% interval.",
    "error": "error is the rate that the method bounds, with its 95% interval.",
    "holds": "A method holds unless the interval of its own rate lies above delta.",
    "power": "power is the share of runs that report the planted pattern.",
    "fwer_unmended": "fwer unmended is the error rate on the same data, without the remedy.",
    "threshold": "threshold is the mean one on quality.",
    "ideal": "ideal is the 1 - delta quantile of the best quality, over the runs with no effect.",
}
OWN_RECORDS = (
    "The labels are generated. The fixed design mines all the given records, and the fresh one "
    "draws from them. A pattern that covers nearly the same records counts as the planted one."
)
NOT_REBUILT = "The fresh design is left out: it needs records in memory, given to fsr.language."


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Answer):
    """What `fsr.calibrate` measured. `planted` is empty if no design planted a pattern."""

    _table: "pd.DataFrame"
    planted: str
    delta: float
    seed: int
    notes: tuple[str, ...] = ()

    def _describe(self, out: Writer) -> str:
        table, keys = self._table.dropna(axis=1, how="all"), ["language", "n_records"]
        planted = f" Planted: {self.planted}." if self.planted else ""
        out.text([f"Simulated with seed {self.seed}.{planted}", *self.notes])
        varying = [each for each in table.filter(keys) if table[each].nunique() > 1]
        out.table(table[[*varying, *table.columns.difference(keys, sort=False)]])
        out.text([sentence for column, sentence in LEGEND.items() if column in table])
        best = self._table.groupby("method", sort=False)["power"].max()
        if weak := ", ".join(best.index[best < 0.5]):
            remedy = "To see where it rises, give several sizes: --n-records 500,2000,8000,32000."
            out.text([f"The power of {weak} stays below a half. {remedy}"])
        if out.is_report:
            out.image(self._draw, "Power and error rate")
        return "Power and error rate"

    def _draw(self, figure: Any) -> None:
        # A study that an earlier release pickled lacks the last columns.
        lacking = {each: "" for each in LAST_COLUMNS if each not in self._table}
        draw_calibration(self._table.assign(**lacking), self.delta, figure)

    def to_frame(self) -> pd.DataFrame:
        """One row for each `language`, `n_records`, design, effect and method.

        `fwer` is the share of runs with a false discovery, within the exact 95% interval from
        `fwer_low` to `fwer_high`. If some method bounds another error rate, `bounds` names each
        method's own, and `error`, `error_low` and `error_high` measure it.
        `holds` is false if the interval of the method's own rate lies above delta. `power` is
        the share of runs that report the planted pattern, on its true side. In the fixed and fresh
        designs its true quality is `effect / 4`. The repeated, outcome and size designs add
        `fwer_unmended`, the error rate on the same data without the remedy. A method that scores
        by quality has its mean `threshold`, and the `ideal` one: the 1 - delta quantile of the
        best quality, over as many runs without an effect.
        """
        return self._table.copy()


def calibrate(
    language: Language | Sequence[Language],
    *,
    options: Mapping[str, Any] | None = None,
    methods: Methods = None,
    designs: Sequence[str] = ("fixed", "fresh"),
    effects: Sequence[float] = (0, 0.2, 0.4),
    n_records: int | Sequence[int] = 500,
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
        language: one or a list. Each is a name or a `LanguageSpec` that offers a simulator, or a
            language on your own records, to which generated labels are given.
        options: for the languages that are still to be built.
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
        n_records: the size of a data set, or a list of sizes.

    >>> study = calibrate("itemsets", methods="tarone", effects=[0.4], runs=5, rng=0)
    >>> study.to_frame()["power"].tolist()
    [1.0, 1.0]
    """
    names, effects = listed(designs), listed(effects)
    sizes = sorted({check_count("n_records", each, least=4) for each in listed(n_records)})
    sources = _sources(
        language if isinstance(language, list | tuple) else [language], options or {}
    )
    if not (sources and sizes and effects and names and set(names) <= set(DESIGNS)):
        raise InputError(
            f"Give at least one language, size and effect, and designs from {tuple(DESIGNS)}."
        )
    rate, lowers = check_probability("positive_rate", positive_rate), alternative == "less"
    study = _Runs(
        method_specs(methods),
        check_count("runs", runs),
        check_probability("delta", delta),
        check_alternative(alternative),
        as_seed(rng),
        resamples,
    )
    cases = [
        (title, name, setting, DESIGNS[name].effects(effects, setting))
        for title, source in sources.items()
        for name in names
        for size in study.sizes(name, source, sizes)
        for setting in [Setting(source, options or {}, size, rate, lowers)]
    ]
    if not cases:
        raise InputError(NOT_REBUILT)
    with runtime.using_workers(workers):
        table = pd.DataFrame(row for case in cases for row in study.rows(*case))
    table = table[[*(each for each in table if each not in LAST_COLUMNS), *LAST_COLUMNS]]
    planted, notes = (tuple(filter(None, dict.fromkeys(e))) for e in (study.planted, study.notes))
    return Calibration(table, "; ".join(planted), delta, study.seed, notes)


def _sources(languages: Sequence[Any], options: Mapping[str, Any]) -> dict[str, Source]:
    """Each language under a name of its own."""
    sources: dict[str, Source] = {}
    for number, each in enumerate(languages, 1):
        source: Source
        if isinstance(each, str | LanguageSpec):
            source = registry().language(each)
            name = source.name
            if len(languages) > 1:  # a fault must show before the others have been run
                simulated(source, 50, options, np.random.default_rng(0))
        elif options:
            raise InputError("A language that is built has its options. Leave out `options`.")
        else:
            source, name = given(each), origin_of(each).name
        sources[f"{name} ({number})" if name in sources else name] = source
    return sources


@dataclass(frozen=True)
class _Runs:
    """The settings of a call. It gathers the `notes` and the `planted` patterns as it goes."""

    specs: list[MethodSpec]
    runs: int
    delta: float
    alternative: str
    seed: int
    resamples: int | None
    notes: list[str] = field(default_factory=list)
    planted: list[str] = field(default_factory=list)

    def sizes(self, name: str, source: Source, asked: list[int]) -> list[int]:
        """The sizes at which the design is run. One that cannot be run is refused."""
        self.notes.append(DESIGNS[name].note)
        self._able(name)
        if not isinstance(source, Population) or name == "joint":
            return asked
        if name not in ("fixed", "fresh"):
            raise InputError(f"The {name} design needs a simulator. Use fixed or fresh.")
        if name == "fresh" and source.build is None:
            self.notes.append(NOT_REBUILT)
            return []
        self.notes.append(OWN_RECORDS)
        return asked if name == "fresh" else [len(source.holds)]

    def _able(self, name: str) -> list[MethodSpec]:
        able = [e for e in self.specs if "strata" in e.takes or not DESIGNS[name].gives_strata]
        if not able:
            check_adjusts(self.specs[0])
        if unable := list_some(spec.name for spec in self.specs if spec not in able):
            self.notes.append(f"{name} leaves out what cannot adjust for strata: {unable}.")
        return able

    def rows(self, title: str, name: str, setting: Setting, effects: list[float]) -> list[Row]:
        """The table's rows for one language, design and size."""
        specs, stage = self._able(name), f"{title}, {setting.n_records:,} {name} records"
        rows: list[Row] = []
        for effect in effects:
            runtime.current().monitor.stage(f"{stage}, effect {effect:g}")
            outcomes = [self._outcomes(specs, *run) for run in self._draws(name, setting, effect)]
            for spec, own in zip(specs, np.transpose(outcomes, (1, 2, 0)), strict=True):
                case = {"method": spec.title, "design": name, "effect": effect, "runs": self.runs}
                rows.append(case | self._figures(spec, effect, *own))
        on_quality = [row for row in rows if not np.isnan(row["threshold"])]
        can_tell = (self.runs + 1) * self.delta > 1 - 1e-9
        ideal = self._ideal(name, setting) if on_quality and can_tell else np.nan
        shared = {"language": title, "n_records": setting.n_records}
        return [row | shared | {"ideal": ideal if row in on_quality else np.nan} for row in rows]

    def _draws(self, name: str, setting: Setting, effect: float) -> Iterator[Run]:
        rng = np.random.default_rng([self.seed, DESIGNS[name].stream, round(effect * 1e9)])
        design = DESIGNS[name](setting, effect, rng)
        self.planted.append(design.planted)
        for number in range(self.runs):
            runtime.current().monitor.progress(number / self.runs)
            yield design, design.draw(), as_seed(rng)

    def _ideal(self, name: str, setting: Setting) -> float:
        best = np.zeros(self.runs)
        for i, (design, drawn, _) in enumerate(self._draws(name, setting, 0)):
            with runtime.using_monitor(runtime.Monitor()):
                sample = prepare(drawn.language, strata=drawn.strata, unit=drawn.unit)
                side = design.alternative or self.alternative
                [best[i]] = best_qualities(sample, sample.drawn(drawn.labels), side)
        return null_quantile(best, self.delta)

    def _outcomes(
        self, specs: list[MethodSpec], design: Design, drawn: Draw, seed: int
    ) -> FloatArray:
        """A row for each method, with the columns that `_figures` names."""
        outcomes = np.tile([0, 0, 0, np.nan, np.nan], (len(specs), 1))
        if drawn.unmended:
            outcomes[:, -1] = self._outcomes(specs, design, drawn.unmended, seed)[:, 0]
        side = design.alternative or self.alternative
        run = functools.partial(
            mine, delta=self.delta, resamples=self.resamples, top_k=None, rng=seed, alternative=side
        )
        with runtime.using_monitor(runtime.Monitor()):
            sample = prepare(drawn.language, strata=drawn.strata, unit=drawn.unit)
            for i, spec in enumerate(specs if _classes_meet(sample, drawn.labels) else []):
                result = run(replace(sample, is_checked=False), drawn.labels, method=spec)
                true = [
                    pattern
                    for pattern, *_ in result
                    if design.true_sign(pattern) == SIGNS[result.direction(pattern)]
                ]
                false, found = len(result) - len(true), any(map(design.is_planted, true))
                threshold = result.threshold if is_on_quality(result) else np.nan
                outcomes[i, :-1] = false > 0, found, _loss(spec, false, len(result)), threshold
        return outcomes

    def _figures(self, spec: MethodSpec, effect: float, *outcomes: FloatArray) -> Row:
        erred, found, loss, thresholds, erred_unmended = outcomes
        figures, own = _with_interval("fwer", erred), _with_interval("error", loss)
        if any(each.error_rate() != FWER for each in self.specs):
            figures |= {"bounds": spec.error_rate().name} | own
        figures["holds"] = own["error_low"] <= self.delta
        figures["power"] = found.mean() if effect else np.nan
        if not np.isnan(erred_unmended).all():
            figures["fwer_unmended"] = erred_unmended.mean()
        figures["threshold"] = np.nan if np.isnan(thresholds).all() else np.nanmean(thresholds)
        return figures | {"conditional": spec.conditional}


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


def _with_interval(name: str, losses: FloatArray) -> dict[str, Any]:
    """A mean with its Clopper-Pearson interval, which is wider than a mean of shares needs."""
    total, runs = sum(losses.tolist()), len(losses)
    low, high = exact_interval(runs, total, 8 * 0.025)
    return {name: total / runs, f"{name}_low": low, f"{name}_high": high}
