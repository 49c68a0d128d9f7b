"""Describes what `mine` gave: one result, or one for each class or cut of an outcome."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from fsr_framework.output import plots, summary, tables
from fsr_framework.output.data import ResultData, strength
from fsr_framework.output.diversity import pick_highlights
from fsr_framework.output.files import printable
from fsr_framework.output.writer import Writer
from fsr_framework.tables import is_partitioned

Several = Sequence[ResultData[Any]]
SHOWN, SHOWN_OF_EACH = 10, 4


def describe_one(result: ResultData[Any], out: Writer, n: int = SHOWN) -> None:
    out.lead([summary.settings(result), *summary.assurance(result)])
    out.cautions(result.cautions)
    out.text(summary.outcome(result))
    _show_few(result, n, out)
    if out.is_report:
        _add_details([result], functools.partial(plots.draw_overview, result), out)
        out.browser(tables.full_frame(result))


def describe_several(results: Several, out: Writer) -> None:
    first, n = results[0], len(results)
    taken = f"{first.label or 'the outcome'} is taken as {first._wording.tested_as(n)}"
    # The guarantee is that of all the lists together. If any one was cut, so was the whole.
    cut: Any = {name: any(getattr(e, name) for e in results) for name in ("truncated", "thinned")}
    settings = f"{summary.method_line(first)}: {taken}{', under one bound' * (n > 1)}."
    out.lead([settings, *summary.assurance(replace(first, **cut))])
    out.cautions(first.cautions)
    for each in results:
        share = each.n_positives / each.n_records
        out.heading(f"{each.target_title} ({each.n_positives:,} records, {share:.1%})")
        [count, *_] = summary.outcome(each) if each.patterns else ["No pattern is significant."]
        out.text([f"{count.removesuffix('.')}, at the {summary.thresholds(each)}."])
        _show_few(each, SHOWN_OF_EACH, out)
    if not any(each.patterns for each in results):
        nearest = max(results, key=_closeness)
        opening, *rest = summary.nothing_passed(nearest)
        out.text([f"For {nearest.target_title}: {opening}" if nearest.closest else opening, *rest])
    if out.is_report:
        _add_details(results, functools.partial(plots.draw_boundaries, results), out)
        titles = {each.target: each.target_title for each in results}
        frame = joined(results, tables.full_frame)
        frame.insert(1, "target", frame.pop("target").map(titles).map(printable))
        out.browser(frame)


def _show_few(result: ResultData[Any], n: int, out: Writer) -> None:
    """Choosing needs covers, and a notebook should not start a pass over a table in parts."""
    if not result.patterns:
        return
    has_covers = result.language is not None
    has_covers &= not (out.is_notebook and is_partitioned(result.language))
    few = replace(
        result, patterns=pick_highlights(result, n) if has_covers else result.patterns[:n]
    )
    if len(few) < len(result):
        shown = f"{len(few)} that overlap little" if has_covers else f"the first {len(few)}"
        out.text([f"Showing {shown if len(few) > 1 else 'the best, which the others overlap'}."])
    out.table(tables.brief_frame(few))
    out.text(summary.twins(result, few) if has_covers else [])
    if out.is_report and plots.can_draw_patterns(few):
        out.image(functools.partial(plots.draw_patterns, few), "These patterns, drawn")


def _add_details(results: Several, draw: plots.Drawing, out: Writer) -> None:
    out.heading("Patterns against chance")
    out.image(draw, "The patterns and the boundary of significance")
    out.notes(notes(results))


def _closeness(result: ResultData[Any]) -> float:
    if result.closest is None:
        return -math.inf
    needed = result.side_of(result.closest.pattern).threshold
    return (strength(result, result.closest) - needed) / (abs(needed) or 1)


def notes(results: Several) -> list[str]:
    """Those that all the results have, and then each one's own."""
    common = [note for note in results[0].notes if all(note in each.notes for each in results)]
    own = [(each, note) for each in results for note in each.notes if note not in common]
    return [*common, *(f"For {each.target_title}: {note}" for each, note in own)]


def joined(results: Several, frame_of: Callable[[Any], pd.DataFrame]) -> pd.DataFrame:
    """Each result's frame, one below another, with its `target` as the first column."""
    frames = [frame_of(each) for each in results]
    frame = pd.concat([each for each in frames if len(each)] or frames[:1], ignore_index=True)
    targets = [each.target for each, own in zip(results, frames, strict=True) for _ in own.index]
    are_floats = all(isinstance(each.target, float) for each in results)
    frame.insert(0, "target", pd.Series(targets, dtype=float if are_floats else object))
    return frame
