"""Plots of results and studies. Each function draws on a Matplotlib figure that it is given."""

import io
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fsr_framework.errors import PluginError, import_extra
from fsr_framework.interface import quality
from fsr_framework.output.files import write_bytes
from fsr_framework.output.outcome import Outcome
from fsr_framework.specs import PathLike

if TYPE_CHECKING:
    import pandas as pd


Drawing = Callable[[Any], None]
BLUE, RED, GREY = "#2a6fb0", "#c0392b", "#7f8c8d"
WIDE = (9.6, 3.8)


def require_matplotlib() -> Any:
    return import_extra("matplotlib.figure", "plot", "A plot or a report")


def new_figure(draw: Drawing) -> Any:
    """A pyplot figure, which notebooks and `plt.show()` display."""
    figure = import_extra("matplotlib.pyplot", "plot", "A plot").figure(
        figsize=WIDE, layout="constrained"
    )
    draw(figure)
    return figure


def render(draw: Drawing, format: str = "png") -> bytes:
    """The image file, made without pyplot and so without a display."""
    figure = require_matplotlib().Figure(figsize=WIDE, layout="constrained")
    draw(figure)
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of glyphs that the font lacks
        figure.savefig(buffer, format=format, dpi=130)
    return buffer.getvalue()


def write_plot(draw: Drawing, path: PathLike) -> None:
    write_bytes(path, render(draw, Path(path).suffix[1:].lower()))


def _counts(result: Outcome[Any]) -> tuple[Any, Any, str]:
    found = result.patterns or ((result.closest,) if result.closest else ())
    support = np.array([each.support for each in found])
    positives = np.array([each.positives for each in found])
    return support, positives, "significant patterns" if result.patterns else "closest pattern"


def finish(axes: Any, **labels: Any) -> None:
    axes.set(**labels)
    axes.spines[["top", "right"]].set_visible(False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8, framealpha=0.8, edgecolor="none")


def draw_qualities(result: Outcome[Any], axes: Any) -> None:
    support, positives, name = _counts(result)
    qualities = quality(support, positives, result.center, result.n_records)
    axes.plot(np.arange(len(qualities)) + 1, qualities, ".", color=BLUE, label=name)
    axes.axhline(result.threshold, color=RED, label="threshold")
    last = max(10, len(qualities)) * 1.3
    if len(result.deviations):
        alpha = max(0.03, min(0.6, 5 / len(result.deviations)))
        axes.hlines(result.deviations, 0.8, last, color=GREY, linewidth=0.8, alpha=alpha)
        axes.plot([], [], color=GREY, linewidth=0.8, label="best quality on resampled labels")
    top = 1.1 * max(result.threshold, *qualities[:1], *result.deviations, 1e-9)
    finish(axes, xscale="log", xlim=(0.8, last), ylim=(0, top), xlabel="rank", ylabel="quality")


def draw_boundary(result: Outcome[Any], axes: Any) -> None:
    support, positives, name = _counts(result)
    frequencies = np.linspace(1e-3, 1, 1000)
    boundary = result.center + result.threshold / frequencies
    axes.fill_between(frequencies, boundary.clip(max=1), 1, color=BLUE, alpha=0.07, linewidth=0)
    axes.plot(support / result.n_records, positives / support, ".", color=BLUE, label=name)
    axes.plot(frequencies, boundary, color=RED, label="boundary of significance")
    rate = result.n_positives / result.n_records
    axes.axhline(rate, color=GREY, linestyle="--", linewidth=1, label="all records")
    finish(axes, xlim=(0, 1), ylim=(0, 1.02), xlabel="frequency", ylabel="positive rate")


def draw_overview(result: Outcome[Any], figure: Any) -> None:
    left, right = figure.subplots(1, 2)
    draw_qualities(result, left)
    draw_boundary(result, right)


def can_draw_patterns(result: Outcome[Any]) -> bool:
    return bool(result.patterns) and hasattr(result.patterns[0].pattern, "draw")


def draw_patterns(result: Outcome[Any], figure: Any) -> None:
    """Each of the result's patterns, by its own `draw`."""
    if not can_draw_patterns(result):
        lacking = "its patterns have no draw method" if result.patterns else "it has no patterns"
        raise PluginError(f"This result's patterns cannot be drawn: {lacking}. Use to_frame().")
    columns = min(4, len(result))
    rows = math.ceil(len(result) / columns)
    figure.set_size_inches(WIDE[0], 2.6 * rows)
    for number, each in enumerate(result, 1):
        axes = figure.add_subplot(rows, columns, number)
        each.pattern.draw(axes)
        axes.set_title(
            f"{each.positives / each.support:.0%} positive of {each.support:,}", fontsize=9
        )


def draw_comparison(table: "pd.DataFrame", figure: Any) -> None:
    """Bars for one run a method; with several, the threshold and the time against the resamples."""
    if table["method"].is_unique:
        for axes, column in zip(
            figure.subplots(1, 3), ["threshold", "discoveries", "seconds"], strict=True
        ):
            cut = table["truncated"] & (column == "discoveries")
            style = ",d" if column == "discoveries" else ".3g"
            marks = [
                f"{value:{style}}{'+' * more}"
                for value, more in zip(table[column], cut, strict=True)
            ]
            axes.bar_label(axes.barh(table["method"], table[column], color=BLUE), marks, padding=2)
            axes.invert_yaxis()
            axes.margins(x=0.3)
            finish(axes, xlabel=column + (" (+: cut at top_k)" if cut.any() else ""))
        return
    for axes, column in zip(figure.subplots(1, 2), ["threshold", "seconds"], strict=True):
        for number, (method, runs) in enumerate(table.groupby("method", sort=False)):
            look = {"label": method, "color": f"C{number}"}
            if runs["resamples"].any():
                axes.plot(runs["resamples"], runs[column], "o-", **look)
            else:
                axes.axhline(runs[column].iloc[0], linestyle="--", **look)
        finish(axes, xscale="log", yscale="log", xlabel="resamples", ylabel=column)


def draw_calibration(table: "pd.DataFrame", delta: float, figure: Any) -> None:
    errors, power = figure.subplots(1, 2)
    errors.axhline(delta, color=RED, label="delta")
    methods = list(table["method"].unique())
    for (method, design), runs in table.groupby(["method", "design"], sort=False):
        look = {
            "color": f"C{methods.index(method)}",
            "linestyle": "--" if design == "fresh" else "-",
        }
        margins = [runs["fwer"] - runs["fwer_low"], runs["fwer_high"] - runs["fwer"]]
        errors.errorbar(runs["effect"], runs["fwer"], margins, marker=".", capsize=2, **look)
        power.plot(runs["effect"], runs["power"], marker=".", label=f"{method}, {design}", **look)
    finish(errors, xlabel="effect", ylabel="runs with a false discovery")
    finish(power, xlabel="effect", ylabel="runs that find the planted pattern", ylim=(-0.02, 1.02))
