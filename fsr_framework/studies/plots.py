"""Plots of the studies. Each function draws on a Matplotlib figure that it is given."""

from typing import Any

import pandas as pd

from fsr_framework.output.plots import BLUE, RED, finish

MARKERS, LINES = "osD^vP<X>*", ("-", "--", ":", "-.")


def _look(number: int, is_conditional: bool) -> dict[str, Any]:
    """Conditional methods are hollow and thick. Markers shrink, so that none hides another."""
    return {
        "color": f"C{number}",
        "marker": MARKERS[number % len(MARKERS)],
        "markersize": max(4, 8 - number / 2),
        "fillstyle": "none" if is_conditional else "full",
        "linewidth": 2.4 if is_conditional else 1,
    }


def draw_comparison(table: pd.DataFrame, figure: Any) -> None:
    """From `Comparison.summary`: bars, or curves if a method had several counts of resamples."""
    limits = [each for each in table.columns if each.startswith(("threshold", "level"))]
    columns = [*(each for each in limits if not each.endswith("_sd")), "discoveries", "seconds"]
    figure.set_size_inches(3.2 * len(columns), 3.8)
    draw = _draw_bars if table["method"].is_unique else _draw_curves
    panels = figure.subplots(1, len(columns), sharex=draw is _draw_curves)
    for axes, column in zip(panels, columns, strict=True):
        draw(table, column, axes)


def _draw_bars(table: pd.DataFrame, column: str, axes: Any) -> None:
    runs = table.dropna(subset=column)
    cut = runs["truncated"] & (column == "discoveries")
    style = ",.0f" if column == "discoveries" else ".3g"
    marks = [f"{value:{style}}{'+' * more}" for value, more in zip(runs[column], cut, strict=True)]
    bars = axes.barh(runs["method"], runs[column], xerr=runs.get(f"{column}_sd"), color=BLUE)
    axes.bar_label(bars, marks, padding=2)
    if column == "threshold" and "ideal" in runs:
        axes.axvline(runs["ideal"].iloc[0], color=RED, label="ideal")
    axes.invert_yaxis()
    axes.margins(x=0.3)
    axes.locator_params("x", nbins=3)
    finish(axes, xlabel=column + (" (+: cut at top_k)" if cut.any() else ""))


def _draw_curves(table: pd.DataFrame, column: str, axes: Any) -> None:
    for number, (method, runs) in enumerate(table.groupby("method", sort=False)):
        look = _look(number, runs["conditional"].iloc[0])
        look["label"] = method if column == "seconds" else None
        if runs["resamples"].any():
            axes.errorbar(runs["resamples"], runs[column], runs.get(f"{column}_sd"), **look)
        else:
            axes.axhline(runs[column].iloc[0], **look | {"marker": "", "linestyle": "--"})
    if column == "threshold" and "ideal" in table:
        axes.axhline(table["ideal"].max(), color="black", linestyle=":", label="ideal")
    scale = "linear" if column == "discoveries" else "log"
    finish(axes, xscale="log", yscale=scale, xlabel="resamples", ylabel=column)
    if column == "seconds":
        axes.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))


def draw_calibration(table: pd.DataFrame, delta: float, figure: Any) -> None:
    """Each language's power and error, against the number of records or else against the effect."""
    languages, methods = (list(table[each].unique()) for each in ("language", "method"))
    by_size = table.groupby(["language", "design"])["n_records"].nunique().max() > 1
    x, keys = ("n_records", ["design", "effect"]) if by_size else ("effect", ["design"])
    rate = "error" if "error" in table else "fwer"
    cases = table[keys].drop_duplicates().to_numpy().tolist()
    figure.set_size_inches(max(7, 2 + 3 * len(languages)), 6.4)
    grid = figure.subplots(2, len(languages), squeeze=False, sharey="row", height_ratios=[3, 2])
    legend = {}
    for language, (power, errors) in zip(languages, grid.T, strict=True):
        own = table[table["language"] == language]
        for (method, *case), runs in own.groupby(["method", *keys], sort=False):
            look = _look(methods.index(method), runs["conditional"].iloc[0])
            look["linestyle"] = LINES[cases.index(case) % len(LINES)]
            margins = [runs[rate] - runs[f"{rate}_low"], runs[f"{rate}_high"] - runs[rate]]
            errors.errorbar(runs[x], runs[rate], margins, elinewidth=0.4, **look)
            name = ", ".join(map(str, [method, *case])) if len(cases) > 1 else method
            [legend[name]] = power.plot(runs[x], runs["power"], **look)
        errors.axhline(delta, color="black", linestyle=":")
        power.sharex(errors)
        axis = {"xlabel": "records", "xscale": "log"} if by_size else {"xlabel": "effect"}
        finish(power, title=language, ylim=(-0.03, 1.03))
        finish(errors, **axis)
    grid[0, 0].set_ylabel("power: runs that find the planted pattern")
    grid[1, 0].set_ylabel("error rate (dotted: delta)")
    figure.legend(
        legend.values(),
        legend,
        title="hollow: conditional",
        loc="outside right upper",
        fontsize=8,
        frameon=False,
    )
