"""Plots of the studies. Each function draws on a Matplotlib figure that it is given."""

from typing import TYPE_CHECKING, Any

from fsr_framework.output.plots import BLUE, RED, finish

if TYPE_CHECKING:
    import pandas as pd


def draw_comparison(table: "pd.DataFrame", figure: Any) -> None:
    """A bar chart, or if methods were run several times, curves against the resamples."""
    if table["method"].is_unique:
        for axes, column in zip(
            figure.subplots(1, 3), ["threshold", "discoveries", "seconds"], strict=True
        ):
            cut = table["truncated"] & (column == "discoveries")
            style = ",d" if column == "discoveries" else ".3g"
            marks = [
                f"{value:{style}}{'+' * more}" if value == value else f"level {level:.2g}"
                for value, more, level in zip(
                    table[column], cut, table.get("level", cut), strict=True
                )
            ]
            axes.bar_label(
                axes.barh(table["method"], table[column].fillna(0), color=BLUE), marks, padding=2
            )
            axes.invert_yaxis()
            axes.margins(x=0.3)
            finish(axes, xlabel=column + (" (+: cut at top_k)" if cut.any() else ""))
        return
    columns = [
        each
        for each in ("threshold", "level", "seconds")
        if each in table and table[each].notna().any()
    ]
    for axes, column in zip(figure.subplots(1, len(columns)), columns, strict=True):
        for number, (method, runs) in enumerate(table.groupby("method", sort=False)):
            if runs[column].isna().all():
                continue
            look = {"label": method, "color": f"C{number}"}
            if runs["resamples"].any():
                axes.plot(runs["resamples"], runs[column], "o-", **look)
            else:
                axes.axhline(runs[column].iloc[0], linestyle="--", **look)
        finish(axes, xscale="log", yscale="log", xlabel="resamples", ylabel=column)


def draw_calibration(table: "pd.DataFrame", delta: float, figure: Any) -> None:
    errors, power = figure.subplots(1, 2)
    rate = "error" if "error" in table else "fwer"
    errors.axhline(delta, color=RED, label="delta")
    methods, designs = list(table["method"].unique()), list(table["design"].unique())
    for (method, design), runs in table.groupby(["method", "design"], sort=False):
        look = {
            "color": f"C{methods.index(method)}",
            "linestyle": ("-", "--", ":", "-.")[designs.index(design) % 4],
        }
        margins = [runs[rate] - runs[f"{rate}_low"], runs[f"{rate}_high"] - runs[rate]]
        errors.errorbar(runs["effect"], runs[rate], margins, marker=".", capsize=2, **look)
        power.plot(runs["effect"], runs["power"], marker=".", label=f"{method}, {design}", **look)
    measure = "the error that it bounds" if rate == "error" else "runs with a false discovery"
    finish(errors, xlabel="effect", ylabel=measure)
    finish(power, xlabel="effect", ylabel="runs that find the planted pattern", ylim=(-0.02, 1.02))
