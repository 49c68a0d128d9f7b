"""Plots of results. Each function draws on a Matplotlib figure that it is given."""

import io
import math
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fsr_framework.errors import PluginError, import_extra
from fsr_framework.hooks.specs import PathLike
from fsr_framework.output.data import Discovery, ResultData, SideThreshold, strength
from fsr_framework.output.files import printable, write_bytes

Drawing = Callable[[Any], None]
BLUE, RED, GREY = "#2a6fb0", "#c0392b", "#7f8c8d"
WIDE = (9.6, 3.8)
PLOTS_IN_A_ROW, MOST_PLOTS = 4, 20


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


def _shown(result: ResultData[Any]) -> tuple[tuple[Discovery[Any], ...], str]:
    found = result.patterns or ((result.closest,) if result.closest else ())
    return found, "significant patterns" if result.patterns else "closest pattern"


def finish(axes: Any, **labels: Any) -> None:
    axes.set(**labels)
    axes.spines[["top", "right"]].set_visible(False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8, framealpha=0.8, edgecolor="none")


def draw_qualities(result: ResultData[Any], axes: Any) -> None:
    found, name = _shown(result)
    values, by_p = [strength(result, each) for each in found], result.level is not None
    axes.plot(np.arange(len(values)) + 1, values, ".", color=BLUE, label=name)
    thresholds = list(dict.fromkeys(each.threshold for each in result.sides))
    for threshold in thresholds:
        label = "level" if by_p else "threshold"
        axes.axhline(threshold, color=RED, label=label if threshold == thresholds[0] else None)
    last = max(10, len(values)) * 1.3
    if len(result.deviations):
        alpha = max(0.03, min(0.6, 5 / len(result.deviations)))
        axes.hlines(result.deviations, 0.8, last, color=GREY, linewidth=0.8, alpha=alpha)
        label = "the least p-values" if by_p else f"best {result.score_name or 'quality'}"
        axes.plot([], [], color=GREY, linewidth=0.8, label=f"{label} on resampled labels")
    top = 1.1 * max(*thresholds, *values[:1], *result.deviations, 1e-9)
    if by_p and top > 10 * max(thresholds):
        axes.set_yscale("symlog", linthresh=10)
    measure = "−log10 p" if by_p else "quality" if result.alternative == "greater" else "|quality|"
    limits = None if result.score_name else (0, top)
    measure = result.score_name or measure
    finish(axes, xscale="log", xlim=(0.8, last), ylim=limits, xlabel="rank", ylabel=measure)


def _boundary(result: ResultData[Any], side: SideThreshold) -> tuple[Any, Any]:
    """For a range of frequencies, the positive rate at which a pattern passes."""
    m, upper = result.n_records, side.direction == "higher"
    if side.level is None:
        frequencies = np.linspace(1e-3, 1, 1000)
        return frequencies, side.center + (1 if upper else -1) * side.threshold / frequencies
    from scipy.stats import hypergeom

    supports = np.unique(np.geomspace(1, m, 120).astype(int))
    k = result.n_positives if upper else m - result.n_positives
    low, high = np.zeros_like(supports), supports + 1
    while (low < high).any():  # bisects for the least count that passes
        middle = (low + high) // 2
        passes = hypergeom.sf(middle - 1, m, k, supports) <= side.level
        low, high = np.where(passes, low, middle + 1), np.where(passes, middle, high)
    return supports / m, low / supports if upper else 1 - low / supports


def draw_boundary(result: ResultData[Any], axes: Any) -> None:
    """Strata have no single boundary, and a method's own score is not kept, so these get none."""
    found, name = _shown(result)
    frequencies = [each.support / result.n_records for each in found]
    axes.plot(
        frequencies, [each.positives / each.support for each in found], ".", color=BLUE, label=name
    )
    for number, side in enumerate(() if result.strata or result.score_name else result.sides):
        steps, rates = _boundary(result, side)
        edge = int(side.direction == "higher")
        axes.fill_between(steps, rates.clip(0, 1), edge, color=BLUE, alpha=0.07, linewidth=0)
        axes.plot(steps, rates, color=RED, label=None if number else "boundary of significance")
    rate = result.n_positives / result.n_records
    axes.axhline(rate, color=GREY, linestyle="--", linewidth=1, label="all records")
    if result.level is not None:  # this test sees small patterns, so the axis makes room for them
        axes.set_xscale("log")
    least = 0 if result.level is None else 1 / result.n_records
    finish(axes, xlim=(least, 1), ylim=(0, 1.02), xlabel="frequency", ylabel="positive rate")


def draw_overview(result: ResultData[Any], figure: Any) -> None:
    left, right = figure.subplots(1, 2)
    draw_qualities(result, left)
    draw_boundary(result, right)


def draw_boundaries(results: Sequence[ResultData[Any]], figure: Any) -> None:
    """One for each class or cut."""
    results = results[:MOST_PLOTS]
    for result, axes in zip(results, _grid(figure, len(results)), strict=True):
        draw_boundary(result, axes)
        axes.set_title(printable(result.target_title), fontsize=9, parse_math=False)
        handles = axes.get_legend_handles_labels()
        axes.get_legend().remove()
    figure.legend(*handles, loc="outside lower center", ncols=3, fontsize=8, frameon=False)


def _grid(figure: Any, n: int) -> list[Any]:
    columns = min(PLOTS_IN_A_ROW, n)
    rows = math.ceil(n / columns)
    figure.set_size_inches(WIDE[0], 2.7 * rows)
    return [figure.add_subplot(rows, columns, number + 1) for number in range(n)]


def can_draw_patterns(result: ResultData[Any]) -> bool:
    return bool(result.patterns) and hasattr(result.patterns[0].pattern, "draw")


def draw_patterns(result: ResultData[Any], figure: Any) -> None:
    """Each of the result's patterns, by its own `draw`."""
    if not can_draw_patterns(result):
        lacking = "its patterns have no draw method" if result.patterns else "it has no patterns"
        raise PluginError(f"This result's patterns cannot be drawn: {lacking}. Use to_frame().")
    for each, axes in zip(result, _grid(figure, len(result)), strict=True):
        each.pattern.draw(axes)
        axes.set_title(
            f"{each.positives / each.support:.0%} positive of {each.support:,}", fontsize=9
        )
