"""Findings as rates or means with their intervals, against those of all the records."""

import textwrap
from typing import Any

from fsr_framework.answers.finding import Finding, FindingsData
from fsr_framework.answers.findings_output.text import class_heading, units
from fsr_framework.core.language import CLASSES, NUMERIC
from fsr_framework.output.files import printable
from fsr_framework.output.plots import BLUE, GREY, RED, WIDE, finish

COLOURS = {"higher": RED, "lower": BLUE}
MARKERS = {"higher": "^", "lower": "v"}
LABEL_WIDTH = 48
LABEL_LINES = 3
BAND_HEIGHT = 0.6  # of a finding's row


def draw_findings(found: FindingsData[Any], figure: Any) -> None:
    """A panel for each class, or one for any other outcome."""
    groups = found.by_class()
    inches = [1.1 + max(0.7, sum(map(_inches, group))) for group in groups]
    figure.set_size_inches(WIDE[0], sum(inches))
    panels = figure.subplots(
        len(groups), squeeze=False, height_ratios=[each - 0.9 for each in inches]
    )
    for group, [axes] in zip(groups, panels, strict=True):
        _draw_panel(group, axes)
        if found.outcome == CLASSES:
            axes.set_title(printable(class_heading(group)), fontsize=10, pad=18, parse_math=False)


def _inches(finding: Finding[Any]) -> float:
    if finding.trend:
        return 0.34 * (1 + BAND_HEIGHT * len(finding.trend.bands))
    return max(0.34, 0.18 * (_wrapped(f"00. {printable(finding.pattern)}").count("\n") + 1) + 0.1)


def _draw_panel(found: FindingsData[Any], axes: Any) -> None:
    is_number, show = found.outcome == NUMERIC, units(found)
    overall = found.mean or 0.0 if is_number else found.positive_rate
    axes.axvline(overall, color=GREY, linestyle="--", linewidth=1)
    names: dict[float, str] = {}
    top, reached = 0.0, [overall]

    def annotate(place: float, name: str, figures: str = "") -> None:
        names[place] = _wrapped(printable(name))
        axes.text(
            1.02, place, figures, transform=axes.get_yaxis_transform(), va="center", fontsize=9
        )

    for number, each in enumerate(found, 1):
        if trend := each.trend:
            annotate(top + 0.22, f"{number}. {trend}:")
            places = [top + 0.22 + 0.34 * BAND_HEIGHT * (i + 1) for i in range(len(trend.bands))]
            values = [band.mean for band in trend.bands]
            axes.plot(
                values,
                places,
                "o-",
                color=RED if trend.rises else BLUE,
                markersize=4,
                clip_on=False,
            )
            for place, band in zip(places, trend.bands, strict=True):
                annotate(place, band.text, f"{show(band.mean)} of {band.support:,}")
        else:
            place, values = top + _inches(each) / 2, list(each.interval)
            middle, colour = each.mean if is_number else each.positive_rate, COLOURS[each.direction]
            axes.plot(values, [place, place], color=colour, linewidth=2, clip_on=False)
            axes.plot(middle, place, MARKERS[each.direction], color=colour, clip_on=False)
            if each.expected is not None:
                values.append(
                    each.expected_mean or 0.0 if is_number else each.expected / each.support
                )
                axes.plot(values[-1], place, "o", color=GREY, fillstyle="none")
            annotate(
                place, f"{number}. {printable(each.pattern)}", f"{show(middle)} of {each.support:,}"
            )
        top, reached = top + _inches(each), reached + values
    axes.set_yticks(list(names), list(names.values()), fontsize=9, parse_math=False)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color="0.92")
    axes.text(
        overall,
        1.01,
        f"all records: {show(overall)}",
        transform=axes.get_xaxis_transform(),
        ha="center",
        va="bottom",
        fontsize=9,
        color="0.35",
    )
    margin = 0.08 * (max(reached) - min(reached)) or 1
    limits = (
        (min(reached) - margin, max(reached) + margin)
        if is_number
        else (0, min(1, 1.08 * max(reached)))
    )
    axes.xaxis.set_major_formatter(lambda x, _: f"{x:,.10g}" if is_number else f"{100 * x:g}%")
    finish(axes, xlim=limits, ylim=(max(top, 0.34) + 0.04, -0.04))
    what = f"mean of {printable(found.label or 'the outcome')}" if is_number else "positive rate"
    circles = "; circles: as the strata would have it" if found.strata else ""
    axes.set_xlabel(f"{what}, with its 95% interval{circles}", parse_math=False)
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
