"""Runs several methods on one data set."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import runtime
from fsr_framework.answers.answer import Answer
from fsr_framework.answers.result import Result
from fsr_framework.cautions import Caution
from fsr_framework.core.capabilities import BoundsCovers
from fsr_framework.core.language import PatternLanguage
from fsr_framework.core.methods import FSR_U_UB
from fsr_framework.engine.running.cluster import on_cluster
from fsr_framework.errors import InputError, check_count
from fsr_framework.hooks.error_rates import FWER
from fsr_framework.hooks.registry import Methods, method_specs
from fsr_framework.hooks.specs import PathLike
from fsr_framework.mining import Seed, as_seed, mine
from fsr_framework.output import summary
from fsr_framework.output.files import write_csv
from fsr_framework.output.writer import Writer
from fsr_framework.sample import Sample, prepare
from fsr_framework.significance.criteria import check_adjusts
from fsr_framework.studies.ideal import best_qualities, is_on_quality, null_quantile
from fsr_framework.studies.plots import draw_comparison

REPEAT_BELOW_SECONDS = 10
LEAST_PERMUTATIONS = 99


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Answer):
    """The `results` of the runs, and `notes` on how to read their table.

    Each run comes `repeats` times in a row. `ideal` is the 1 - delta quantile of the best quality
    on permuted labels, or NaN if it was not found.
    """

    results: tuple[Result[Any], ...]
    notes: tuple[str, ...]
    ideal: float = math.nan
    repeats: int = 1

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Those on the records, and those of any method."""
        return tuple(dict.fromkeys(each for result in self.results for each in result.cautions))

    def _shown(self) -> pd.DataFrame:
        """The summary, with each spread in the cell of its mean."""
        table = self.summary()
        for name in [each for each in table if f"{each}_sd" in table]:
            style = ",.0f" if name == "discoveries" else ".3g"
            table[name] = [
                "" if math.isnan(mean) else f"{mean:{style}} ± {sd:{style.replace('3', '2')}}"
                for mean, sd in zip(table[name], table.pop(f"{name}_sd"), strict=True)
            ]
        return table

    def summary(self) -> pd.DataFrame:
        """One row for each method and count of resamples, with the means over its repeats.

        Each kind of score has its own column: `threshold` for quality, beside `ideal` and their
        `ratio`; `level` for p-values; and "threshold on NAME" for a method's own score. With
        repeats, the columns that end in `_sd` are standard deviations.
        """
        runs, limits = self.to_frame(), pd.DataFrame(map(_limit, self.results))
        limits = limits[sorted(limits, key=lambda name: name != "threshold")]
        if "threshold" in limits and not math.isnan(self.ideal):
            limits.insert(1, "ideal", np.where(limits["threshold"].isna(), np.nan, self.ideal))
            limits.insert(2, "ratio", limits["threshold"] / limits["ideal"])
        runs["conditional"] = [result.conditional for result in self.results]
        names = runs.filter(["method", "conditional", "bounds", "resamples"])
        figures = runs[["center", "discoveries", "truncated", "overlap", "seconds"]]
        table = pd.concat([names, limits, figures], axis=1)
        if self.repeats == 1:
            return table
        groups = table.groupby(table.index // self.repeats)
        means = dict.fromkeys(table, "mean") | dict.fromkeys(names, "first") | {"truncated": "any"}
        varying = [*limits.columns.difference(["ideal", "ratio"]), "discoveries", "seconds"]
        return groups.agg(means).join(groups[varying].std().add_suffix("_sd"))

    def to_frame(self) -> pd.DataFrame:
        """One row a run. `overlap` is the Jaccard index of its patterns and the first run's.

        Unless every `threshold` is on quality, `score` says what each is on. A method of p-values
        also has a `level`, whose -log10 is its threshold. Unless all the methods bound the
        family-wise error rate, `bounds` names the error rate of each. Repeats have a `seed`.
        """
        found = [{each.pattern for each in result} for result in self.results]
        frame = pd.DataFrame(
            {
                "method": result.method_title,
                "resamples": result.resamples,
                "threshold": result.threshold,
                "center": result.center,
                "discoveries": len(result),
                "truncated": result.truncated,
                "overlap": len(own & found[0]) / len(own | found[0]) if own | found[0] else 1.0,
                "seconds": sum(result.timings.values()),
                "level": math.nan if result.level is None else result.level,
                "bounds": result.error_rate.name,
                "score": result.score_name or ("quality" if result.level is None else "-log10 p"),
                "seed": result.seed,
            }
            for result, own in zip(self.results, found, strict=True)
        )
        # Each of the further columns is there only if it says something.
        says = {
            "level": frame["level"].notna().any(),
            "bounds": any(result.error_rate != FWER for result in self.results),
            "score": not all(map(is_on_quality, self.results)),
            "seed": self.repeats > 1,
        }
        return frame.drop(columns=[name for name in says if not says[name]])

    def to_csv(self, path: PathLike) -> None:
        """Write the frame as CSV, with the further columns `conditional` and `ideal`."""
        frame = self.to_frame().assign(conditional=[each.conditional for each in self.results])
        frame["ideal"] = [self.ideal if is_on_quality(e) else math.nan for e in self.results]
        write_csv(frame, path)

    def guarantees(self) -> list[str]:
        """Each distinct guarantee in words, after the methods that give it."""
        methods: dict[str, dict[str, None]] = {}
        for result in self.results:
            methods.setdefault(" ".join(summary.assurance(result)), {})[result.method_title] = None
        return [f"{', '.join(names)}: {guarantee}" for guarantee, names in methods.items()]

    def patterns(self) -> pd.DataFrame:
        """Every pattern that some run found, best first, with a yes/no column for each run.

        Of a run's repeats, only the first counts.
        """
        results = self.results[:: self.repeats]
        frame = pd.concat(result.to_frame() for result in results).drop_duplicates("pattern")
        sided = ["direction"] if self.results[0].alternative != "greater" else []
        frame = frame[["pattern", *sided, "support", "positive_rate", "quality"]]
        frame = frame.sort_values(
            "quality", key=abs, ascending=False, kind="stable", ignore_index=True
        )
        repeated = len({result.method_title for result in results}) < len(results)
        for result in results:
            own = {each.pattern for each in result}
            name = result.method_title + (f" ({result.resamples})" if repeated else "")
            frame[name] = [pattern in own for pattern in frame["pattern"]]
        return frame

    def _draw(self, figure: Any) -> None:
        draw_comparison(self.summary(), figure)

    def _describe(self, out: Writer) -> str:
        first = self.results[0]
        out.lead([f"Seed {first.seed}.", *self.guarantees()])
        out.cautions(self.cautions)
        out.table(self._shown())
        out.text(self.notes)
        if not math.isnan(self.ideal):
            out.text(["ideal is the 1 - delta quantile of the best quality on permuted labels."])
        if out.is_report:
            out.image(self._draw, "The methods compared")
            out.notes(first.notes)
            out.browser(self.patterns())
        return f"Tests compared on {first.language_name}"


def _limit(result: Result[Any]) -> dict[str, float]:
    """What a pattern must reach, under a name for its kind of score."""
    if result.level is not None:
        return {"level": result.level}
    name = "threshold" if is_on_quality(result) else f"threshold on {result.score_name}"
    return {name: result.threshold}


def compare(
    language: PatternLanguage[Any] | Sample[Any],
    labels: Any,
    *,
    methods: Methods = None,
    resamples: int | Sequence[int] | None = None,
    delta: float = 0.05,
    top_k: int | None = 10_000,
    rng: Seed = None,
    workers: int | None = None,
    client: Any = None,
    alternative: str = "greater",
    strata: Any = None,
    unit: Any = None,
    repeats: int = 1,
    ideal_resamples: int | None = None,
) -> Comparison:
    """Run each method (by default all) with each count of resamples (by default its own).

    Each run is what `fsr.mine` gives with the same seed. The guarantee holds for a method chosen
    beforehand, not for whichever found most. With `strata`, the default is all the methods that
    can adjust for them.

    Args:
        repeats: how often to make each run, with the seed raised by 1 each time.
        ideal_resamples: the permutations that give the ideal threshold, or 0 to do without it.
            By default as many as any run draws, and at least 99.

    >>> import fsr_framework as fsr
    >>> baskets = fsr.language("itemsets", [["tea"], ["jam"]] * 100)
    >>> found = fsr.compare(baskets, [1, 0] * 100, methods=["fsr-u", "wy"], rng=0)
    >>> found.to_frame()["discoveries"].tolist()
    [0, 1]
    """
    with runtime.using_workers(workers):
        sample = prepare(language, strata=strata, unit=unit)
    language, strata = sample.language, sample.strata
    specs = method_specs(methods)
    notes: list[str] = []
    if strata is not None and methods is None:
        unable = [spec.name for spec in specs if "strata" not in spec.takes]
        specs = [spec for spec in specs if spec.name not in unable]
        notes.append(f"Left out {', '.join(unable)}, which cannot adjust for strata.")
    for spec in specs if strata is not None else ():
        check_adjusts(spec)
    given = resamples if isinstance(resamples, Iterable) else [resamples]
    counts: Any = sorted({check_count("resamples", e) for e in given if e is not None}) or [None]
    runs = [(spec, count) for spec in specs for count in (counts if spec.resamples else [None])]
    outcome = sample.outcome(labels)
    settings: dict[str, Any] = {"delta": delta, "top_k": top_k, "alternative": alternative}
    seed, repeats = as_seed(rng), check_count("repeats", repeats)
    n_permutations = check_count("ideal_resamples", ideal_resamples or 0, least=0)
    results: list[Result[Any]] = []
    with runtime.using_workers(workers), on_cluster(language, client) as searcher:
        unchecked = replace(sample, language=searcher, is_checked=False)
        for spec, count in runs:
            run = functools.partial(
                mine, unchecked, labels, method=spec, resamples=count, **settings
            )
            try:
                result = run(rng=seed)
            except InputError as error:  # this method cannot use these records or this count
                is_named = methods is not None and count is None
                if is_named or (not results and (spec, count) == runs[-1]):
                    raise
                asked = f" with {count} resamples" if count else ""
                notes.append(f"Skipped {spec.name}{asked}. {error}")
                continue
            if sum(result.timings.values()) < REPEAT_BELOW_SECONDS:
                result = run(rng=seed)  # this time leaves out imports and the loading of kernels
            results += [result, *(run(rng=seed + i) for i in range(1, repeats))]
        if ideal_resamples is None:
            n_permutations = max(LEAST_PERMUTATIONS, *(each.resamples for each in results))
        ideal = math.nan
        if n_permutations and any(map(is_on_quality, results)):
            with runtime.stage("permuting, for the ideal threshold", language):
                draws = np.random.default_rng([seed, *b"ideal"])
                best = best_qualities(unchecked, outcome.values, alternative, n_permutations, draws)
            if math.isnan(ideal := null_quantile(best, delta)):
                notes.append("The ideal threshold needs at least 1 / delta --ideal-resamples.")
    found = sample.cautions(outcome, [each.pattern for each in max(results, key=len)])
    results = [
        replace(each, language=language, cautions=(*found, *each.cautions)) for each in results
    ]
    notes.insert(0, f"Overlap is the Jaccard index with the patterns of {results[0].method_title}.")
    if len({result.error_rate for result in results}) > 1:
        notes.append("The methods bound different errors, so more discoveries need not be better.")
    if any(spec.threshold is FSR_U_UB for spec in specs) and not isinstance(language, BoundsCovers):
        notes.append(
            "fsr-u-ub had no bound on the number of covers, so it took every set of records for "
            "one and can find nothing. Give the language a log_cover_count."
        )
    if repeats > 1:
        notes.append(f"Means of {repeats} runs, ± their standard deviation.")
    if any(result.truncated for result in results):
        notes.append(
            f"Truncated: more passed than top_k = {top_k:,}, so counts and overlaps are cut."
        )
    return Comparison(tuple(results), tuple(notes), ideal, repeats)
