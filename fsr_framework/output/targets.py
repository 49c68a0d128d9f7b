"""The results for the classes or cuts of one outcome, as sentences, tables, a plot and a page."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fsr_framework.core.language import NUMERIC
from fsr_framework.output import pages, plots, summary, tables
from fsr_framework.output.advice import nothing_passed
from fsr_framework.output.data import ResultData, strength
from fsr_framework.output.files import printable

if TYPE_CHECKING:
    import pandas as pd

Several = Sequence[ResultData[Any]]
SHOWN_PATTERNS, PLOTS_IN_A_ROW, MOST_PLOTS = 4, 4, 20


def joined(results: Several, frame_of: Callable[[Any], "pd.DataFrame"]) -> "pd.DataFrame":
    """Each result's frame, one below another, with its `target` as the first column."""
    import pandas as pd

    frames = [frame_of(each) for each in results]
    frame = pd.concat([each for each in frames if len(each)] or frames[:1], ignore_index=True)
    targets = [each.target for each, own in zip(results, frames, strict=True) for _ in own.index]
    frame.insert(0, "target", pd.Series(targets, dtype=float if _are_cuts(results) else object))
    return frame


def _are_cuts(results: Several) -> bool:
    return results[0].outcome == NUMERIC


def settings(results: Several) -> str:
    n, name = len(results), results[0].label or "the outcome"
    tested = f"{n} classes, each against the rest" if n > 1 else "one class against the other"
    if _are_cuts(results):
        tested = f"a number, tested at {n} {'cuts' if n > 1 else 'cut'}"
    shared = ", under one bound" if n > 1 else ""
    return f"{summary.method_line(results[0])}: {name} is taken as {tested}{shared}."


def assurance(results: Several) -> list[str]:
    """The guarantee of all the lists together. If any one was cut, so was the whole."""
    cut = {name: any(getattr(each, name) for each in results) for name in ("truncated", "thinned")}
    return summary.assurance(replace(results[0], **cut))  # type: ignore[arg-type]


def notes(results: Several) -> list[str]:
    """Those that all the results have, and then each one's own."""
    common = [note for note in results[0].notes if all(note in each.notes for each in results)]
    own = [(each, note) for each in results for note in each.notes if note not in common]
    return [*common, *(f"For {each.target_title}: {note}" for each, note in own)]


def heading(result: ResultData[Any]) -> str:
    share = result.n_positives / result.n_records
    return f"{result.target_title} ({result.n_positives:,} records, {share:.1%})"


def verdict(result: ResultData[Any]) -> str:
    [count, *_] = summary.outcome(result) if result.patterns else ["No pattern is significant."]
    return f"{count.removesuffix('.')}, at the {summary.thresholds(result)}."


def advice(results: Several) -> list[str]:
    """If nothing passed for any target, how close the best came and what would help."""
    if any(each.patterns for each in results):
        return []
    nearest = max(results, key=_closeness)
    first, *rest = nothing_passed(nearest)
    return [f"For {nearest.target_title}: {first}" if nearest.closest else first, *rest]


def _closeness(result: ResultData[Any]) -> float:
    if result.closest is None:
        return -math.inf
    needed = result.side_of(result.closest.pattern).threshold
    return (strength(result, result.closest) - needed) / (abs(needed) or 1)


def overview(results: Several) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(
        {
            "target": each.target_title,
            "records": each.n_positives,
            "significant": f"{len(each):,}{'+' * each.truncated}",
            "best pattern": each.patterns[0].pattern if each.patterns else "",
        }
        for each in results
    )


def draw(results: Several, figure: Any) -> None:
    """For each target, the patterns and the boundary of significance."""
    results = results[:MOST_PLOTS]
    columns = min(PLOTS_IN_A_ROW, len(results))
    rows = math.ceil(len(results) / columns)
    figure.set_size_inches(plots.WIDE[0], 2.8 * rows)
    for number, result in enumerate(results, 1):
        axes = figure.add_subplot(rows, columns, number)
        plots.draw_boundary(result, axes)
        axes.set_title(printable(result.target_title), fontsize=9, parse_math=False)
        handles = axes.get_legend_handles_labels()
        axes.get_legend().remove()
    figure.legend(*handles, loc="outside lower center", ncols=3, fontsize=8, frameon=False)


def fragment(results: Several) -> str:
    lines = [settings(results), *assurance(results), *advice(results)]
    return pages.for_notebook(
        pages.paragraphs(lines)
        + pages.warnings(results[0].cautions)
        + pages.table(overview(results))
    )


def report(results: Several) -> str:
    first = results[0]
    sections = [
        pages.lead([settings(results), *assurance(results), *advice(results)]),
        pages.warnings(first.cautions),
        pages.table(overview(results)),
        pages.what_was_read(notes(results)),
        "<h2>Patterns against chance</h2>",
        pages.image(functools.partial(draw, results), "The significance boundary of each target"),
    ]
    for result in results:
        sections += [
            f"<h2>{pages.escape(heading(result))}</h2>",
            pages.paragraphs([verdict(result)]),
        ]
        if result.patterns and result.language is not None:
            few = summary.highlights(result, SHOWN_PATTERNS)
            sections += [
                pages.table(tables.brief_frame(few)),
                pages.paragraphs(summary.twins(result, few)),
            ]
    frame = joined(results, tables.full_frame)
    titles = {each.target: each.target_title for each in results}
    frame.insert(1, "target", frame.pop("target").map(titles).map(printable))
    sections.append(pages.browser(frame))
    return pages.page(
        f"Significant {first.language_name} for {first.label or 'the outcome'}", sections
    )
