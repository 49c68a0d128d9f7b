"""Runs several methods on one data set."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from fsr_framework import cautions, runtime
from fsr_framework.answers.result import Result
from fsr_framework.core.language import PatternLanguage
from fsr_framework.engine.running.cluster import on_cluster
from fsr_framework.errors import InputError, check_count
from fsr_framework.hooks.error_rates import FWER
from fsr_framework.hooks.registry import Methods, method_specs
from fsr_framework.hooks.specs import PathLike
from fsr_framework.mining import Seed, as_seed, mine
from fsr_framework.output import pages, plots, summary
from fsr_framework.output.files import write_text
from fsr_framework.sample import Sample, prepare
from fsr_framework.significance.criteria import check_adjusts
from fsr_framework.studies.plots import draw_comparison

if TYPE_CHECKING:
    import pandas as pd

REPEAT_BELOW_SECONDS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The `results` of the runs, and `notes` on how to read their table."""

    results: tuple[Result[Any], ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([self.shown().to_string(index=False), *self.notes, *self._cautions])

    def _repr_html_(self) -> str:
        return pages.for_notebook(
            pages.table(self.shown()) + pages.paragraphs([*self.notes, *self._cautions])
        )

    @property
    def _cautions(self) -> list[str]:
        return cautions.shown(self.results[0].cautions)

    def shown(self) -> "pd.DataFrame":
        """The table for a reader: a method of p-values shows its level and no threshold."""
        frame = self.to_frame()
        if "level" not in frame:
            return frame
        return frame.assign(threshold=frame["threshold"].where(frame["level"].isna()))

    def to_frame(self) -> "pd.DataFrame":
        """One row a run. `overlap` is the Jaccard index of its patterns and the first run's.

        A method of p-values also has a `level`, whose -log10 is its `threshold`. Unless all
        the methods bound the family-wise error rate, `bounds` names the error rate of each.
        """
        import pandas as pd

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
            }
            for result, own in zip(self.results, found, strict=True)
        )
        if any(result.level is not None for result in self.results):
            frame["level"] = pd.Series([result.level for result in self.results], dtype=float)
        if any(result.error_rate != FWER for result in self.results):
            frame["bounds"] = [result.error_rate.name for result in self.results]
        return frame

    def guarantees(self) -> list[str]:
        """Each distinct guarantee in words, after the methods that give it."""
        methods: dict[str, dict[str, None]] = {}
        for result in self.results:
            methods.setdefault(" ".join(summary.assurance(result)), {})[result.method_title] = None
        return [f"{', '.join(names)}: {guarantee}" for guarantee, names in methods.items()]

    def patterns(self) -> "pd.DataFrame":
        """Every pattern that some run found, best first, with a yes/no column for each run."""
        import pandas as pd

        frame = pd.concat(result.to_frame() for result in self.results).drop_duplicates("pattern")
        sided = ["direction"] if self.results[0].alternative != "greater" else []
        frame = frame[["pattern", *sided, "support", "positive_rate", "quality"]]
        frame = frame.sort_values(
            "quality", key=abs, ascending=False, kind="stable", ignore_index=True
        )
        repeated = len({result.method_title for result in self.results}) < len(self.results)
        for result in self.results:
            own = {each.pattern for each in result}
            name = result.method_title + (f" ({result.resamples})" if repeated else "")
            frame[name] = [pattern in own for pattern in frame["pattern"]]
        return frame

    def plot(self) -> Any:
        """A Matplotlib figure of the table, or of the curves against the number of resamples."""
        return plots.new_figure(functools.partial(draw_comparison, self.shown()))

    def report(self, path: PathLike) -> None:
        """Write a self-contained HTML page."""
        first, frame = self.results[0], self.shown()
        sections = [
            pages.lead(self.guarantees()),
            pages.warnings(first.cautions),
            pages.what_was_read([*first.notes, f"Seed {first.seed}."]),
            "<h2>The methods</h2>",
            pages.table(frame),
            pages.paragraphs(self.notes),
            pages.image(functools.partial(draw_comparison, frame), "The methods compared"),
            pages.browser(self.patterns()),
        ]
        write_text(path, pages.page(f"Tests compared on {first.language_name}", sections))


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
) -> Comparison:
    """Run each method (by default all) with each count of resamples (by default its own).

    Each run is what `fsr.mine` gives with the same seed. The guarantee holds for a method chosen
    beforehand, not for whichever found most. With `strata`, the default is all the methods that
    can adjust for them.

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
    counts = _counts(resamples)
    runs = [(spec, count) for spec in specs for count in (counts if spec.resamples else [None])]
    positive = sample.labels(labels)
    settings: dict[str, Any] = {"delta": delta, "top_k": top_k, "alternative": alternative}
    settings |= {"labels": labels, "rng": as_seed(rng)}
    results: list[Result[Any]] = []
    with runtime.using_workers(workers), on_cluster(language, client) as searcher:
        unchecked = replace(sample, language=searcher, is_checked=False)
        for spec, count in runs:
            run = functools.partial(mine, unchecked, method=spec, resamples=count, **settings)
            try:
                result = run()
            except InputError as error:  # this method cannot use these records or this count
                is_named = methods is not None and count is None
                if is_named or (not results and (spec, count) == runs[-1]):
                    raise
                asked = f" with {count} resamples" if count else ""
                notes.append(f"Skipped {spec.name}{asked}. {error}")
                continue
            if sum(result.timings.values()) < REPEAT_BELOW_SECONDS:
                result = run()  # the second time leaves out imports and the loading of kernels
            results.append(replace(result, language=language))
    found = sample.cautions(positive, [each.pattern for each in max(results, key=len)])
    results = [replace(each, cautions=found) for each in results]
    notes.insert(0, f"Overlap is the Jaccard index with the patterns of {results[0].method_title}.")
    if len({result.error_rate for result in results}) > 1:
        notes.append("The methods bound different errors, so more discoveries need not be better.")
    if any(result.truncated for result in results):
        notes.append(
            f"Truncated: more passed than top_k = {top_k:,}, so counts and overlaps are cut."
        )
    return Comparison(tuple(results), tuple(notes))


def _counts(resamples: int | Sequence[int] | None) -> Sequence[int | None]:
    """The counts to try, in order. None stands for a method's own."""
    if resamples is None:
        return [None]
    given = resamples if isinstance(resamples, Iterable) else [resamples]
    return sorted({check_count("resamples", each) for each in given}) or [None]
