"""Findings as rates with their intervals, against the rate of all the records."""

import textwrap
from typing import Any

from fsr_framework.explaining.data import Finding, FindingsData
from fsr_framework.explaining.output.text import percent
from fsr_framework.output.files import printable
from fsr_framework.output.plots import BLUE, GREY, RED, WIDE, finish

COLOURS = {"higher": RED, "lower": BLUE}
MARKERS = {"higher": "^", "lower": "v"}
LABEL_WIDTH = 48
LABEL_LINES = 3


def draw_rates(found: FindingsData[Any], figure: Any) -> None:
    names = [_wrapped(f"{n}. {printable(each.pattern)}") for n, each in enumerate(found, 1)]
    row_inches = max([0.34, *(0.18 * (name.count("\n") + 1) + 0.06 for name in names)])
    figure.set_size_inches(WIDE[0], 1.1 + row_inches * max(2, len(found)))
    axes = figure.subplots()
    overall = found.positive_rate
    axes.axvline(overall, color=GREY, linestyle="--", linewidth=1)
    for row, each in enumerate(found):
        colour = COLOURS[each.direction]
        axes.plot(each.interval, [row, row], color=colour, linewidth=2, clip_on=False)
        axes.plot(each.positive_rate, row, MARKERS[each.direction], color=colour, clip_on=False)
        if each.expected is not None:
            axes.plot(each.expected / each.support, row, "o", color=GREY, fillstyle="none")
        counts = f"{percent(each.positive_rate)} of {each.support:,}"
        axes.text(1.02, row, counts, transform=axes.get_yaxis_transform(), va="center", fontsize=9)
    axes.set_yticks(range(len(found)), names, fontsize=9, parse_math=False)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color="0.92")
    axes.xaxis.set_major_formatter(lambda rate, _: f"{100 * rate:g}%")
    axes.text(
        overall,
        1.01,
        f"all records: {percent(overall)}",
        transform=axes.get_xaxis_transform(),
        ha="center",
        va="bottom",
        fontsize=9,
        color="0.35",
    )
    circles = "; circles: as the strata would have it" if found.strata else ""
    right = min(1, 1.08 * max([overall, *(each.interval[1] for each in found)]))
    finish(
        axes,
        xlim=(0, right),
        ylim=(max(1, len(found)) - 0.4, -0.6),
        xlabel=f"positive rate, with its 95% interval{circles}",
    )
    axes.spines["left"].set_visible(False)


def _wrapped(text: str) -> str:
    """Broken between conditions where they fit, and shortened if it is very long."""
    first, *rest = text.split(" and ")
    lines = [text] if len(text) <= LABEL_WIDTH else [first, *(f"and {part}" for part in rest)]
    lines = [piece for line in lines for piece in textwrap.wrap(line, LABEL_WIDTH)]
    return "\n".join(lines[:LABEL_LINES]) + " ..." * (len(lines) > LABEL_LINES)


def draw_pattern(finding: Finding[Any], figure: Any) -> None:
    """A pattern that has a `draw` method, small enough to stand beside its sentence."""
    figure.set_size_inches(2.4, 1.6)
    finding.pattern.draw(figure.subplots())
