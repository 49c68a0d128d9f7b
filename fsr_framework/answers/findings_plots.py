"""Findings as estimates with their intervals, and a column's effect band by band."""

import functools
import math
import textwrap
from collections.abc import Sequence
from typing import Any

from fsr_framework.answers.finding import Finding, FindingsData
from fsr_framework.answers.findings_rows import Row, band_rows, shortened, tested_row, title
from fsr_framework.outcomes import Wording
from fsr_framework.output.files import printable
from fsr_framework.output.plots import BLUE, GREY, RED, WIDE, Drawing, finish

STYLES = {"higher": (RED, "^"), "lower": (BLUE, "v")}
LINE = 0.18  # inches
SMALL = (4.6, 2.5)


def draw_findings(found: FindingsData[Any], figure: Any) -> None:
    """A panel for each list of findings."""
    lists = [(_lines(own, words), words) for own, words in found._lists()]
    inches = [max(0.7, sum(_inches(label) for label, _ in lines)) for lines, _ in lists]
    figure.set_size_inches(WIDE[0], sum(inches) + 1.1 * len(lists))
    panels = figure.subplots(len(lists), squeeze=False, height_ratios=inches)
    for (lines, words), [axes] in zip(lists, panels, strict=True):
        _draw_panel(lines, words, axes)
        if found._has_several_lists:
            axes.set_title(_wrapped(words.opening(), 80), fontsize=10, pad=18, parse_math=False)


def _lines(found: FindingsData[Any], words: Wording) -> list[tuple[str, Row | None]]:
    lines: list[tuple[str, Row | None]] = []
    for each in found:
        label, bands = _wrapped(title(each)), band_rows(each, words)
        lines.append((f"{label}:", None) if bands else (label, tested_row(each, words)))
        lines += [(_wrapped(row.text), row) for row in bands]
    return lines


def _inches(label: str) -> float:
    return LINE * (label.count("\n") + 1.5)


def _wrapped(text: str, width: int = 48) -> str:
    return textwrap.fill(shortened(printable(text)), width, max_lines=3, placeholder=" ...")


def _draw_panel(lines: Sequence[tuple[str, Row | None]], words: Wording, axes: Any) -> None:
    overall, top, places = words.overall[words.estimate], 0.0, []
    axes.axvline(overall, color=GREY, linestyle="--", linewidth=1)
    where = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "bottom"}
    axes.text(overall, 1.01, f"all records: {words.show(overall)}", size=9, color="0.35", **where)
    for label, row in lines:
        places.append(place := top + _inches(label) / 2)
        top += _inches(label)
        if row is None:
            continue
        base = overall if row.expected is None else row.expected
        colour, marker = STYLES["higher" if row.value > base else "lower"][0], "o"
        if row.figures:
            colour, marker = STYLES[row.figures["direction"]]
            axes.plot(row.figures["shown_interval"], [place, place], color=colour, linewidth=2)
        axes.plot(row.value, place, marker, color=colour, markersize=5)
        if row.expected is not None:
            axes.plot(row.expected, place, "o", color=GREY, fillstyle="none")
        figures = f"{words.show(row.value)} ({row.support:,} records) {row.compared(words)}"
        axes.text(1.02, place, figures, transform=axes.get_yaxis_transform(), va="center", size=9)
    axes.set_yticks(places, [label for label, _ in lines], fontsize=9, parse_math=False)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color="0.92")
    axes.xaxis.set_major_formatter(lambda x, _: words.show(float(x)))
    axes.locator_params(axis="x", nbins=6)
    finish(axes, ylim=(max(top, 0.3), 0))
    axes.spines["left"].set_visible(False)
    has_expected = any(row and row.expected is not None for _, row in lines)
    label = f"{words.heading}, with its 95% interval" + "; grey circles: expected" * has_expected
    axes.set_xlabel(label, parse_math=False)


def small_plots(finding: Finding[Any], words: Wording) -> list[Drawing]:
    """Beside a finding in the report: its bands, its pattern, and the outcome's own plot."""
    plots: list[Any] = []
    if band_rows(finding, words):
        plots.append(functools.partial(_draw_bands, finding, words))
    if hasattr(finding.pattern, "draw"):
        plots.append(finding.pattern.draw)
    if type(words).draw is not Wording.draw:
        plots.append(functools.partial(words.draw, finding._all_figures()))
    return [functools.partial(_draw_small, each) for each in plots]


def _draw_small(draw: Any, figure: Any) -> None:
    figure.set_size_inches(*SMALL)
    draw(axes := figure.subplots())
    axes.tick_params(labelsize=8)
    finish(axes)


def _draw_bands(finding: Finding[Any], words: Wording, axes: Any) -> None:
    """Where like is compared with like, it shows each band against what is expected of it."""
    rows, column = band_rows(finding, words), finding.column or ""
    values, base, label = [row.value for row in rows], words.overall[words.estimate], words.heading
    show: Any = words.show
    if rows[0].expected is not None and words.uses_ratios:
        values = [row.value / (row.expected or math.nan) for row in rows]
        base, label, show = 1, f"{label} over expected", "×{:.3g}".format
    elif rows[0].expected is not None:
        values = [row.value - (row.expected or 0) for row in rows]
        base, label = 0, f"{label} less expected"
    axes.axhline(base, color=GREY, linestyle="--", linewidth=1)
    heights, colours = [e - base for e in values], [RED if e > base else BLUE for e in values]
    axes.bar(range(len(rows)), heights, 0.6, bottom=base, color=colours)
    axes.use_sticky_edges = False
    names = [_wrapped(_without(column, row.text), 60 // len(rows)) for row in rows]
    axes.set_xticks(range(len(rows)), names, parse_math=False)
    axes.yaxis.set_major_formatter(lambda y, _: show(float(y)))
    axes.set_xlabel(printable(column), size=9, parse_math=False)
    axes.set_ylabel(label, size=9)


def _without(column: str, text: str) -> str:
    """A band's condition as a label of its column's axis."""
    name = column if column.isidentifier() else f"`{column}`"
    text = shortened(text).replace(f" <= {name} < ", " to ").removeprefix(f"{name} ")
    return text.removeprefix("== ").removeprefix("in ").strip("[]").replace("'", "")
