"""The paper's figures on thresholds, discoveries and time, for all four languages.

The records are generated, with a planted pattern. Writes paper-figures.png; needs the `plot` extra.
"""

import importlib

import matplotlib.pyplot as plt
import numpy as np

import fsr_framework as fsr

LANGUAGES = ["subgroups", "itemsets", "sequences", "subgraphs"]
METHODS = ["fsr-c", "wy", "fsr-u", "fsr-u-sharp", "fsr-u-ub", "bootstrap"]


def compared(name, n_records, resamples, repeats):
    rng = np.random.default_rng(0)
    made = importlib.import_module(f"fsr_{name}.simulator").simulate(n_records // 2, rng)
    labels = rng.random(n_records) < np.tile([0.2, 0.6], n_records // 2)  # every second holds it
    language = fsr.language(name, made.records, **made.options)
    return fsr.compare(
        language, labels, methods=METHODS, resamples=resamples, repeats=repeats, rng=0, workers=1
    )


def draw(n_records=10_000, resamples=(1, 3, 10, 30, 100, 300, 1000), repeats=5):
    figure = plt.figure(figsize=(12, 7.5), layout="constrained")
    grid = figure.subplots(3, 4, sharex=True, sharey="row")
    for name, panels in zip(LANGUAGES, grid.T, strict=True):
        comparison = compared(name, n_records, resamples, repeats)
        table = comparison.summary()
        for axes, column in zip(panels, ["threshold", "discoveries", "seconds"], strict=True):
            for number, method in enumerate(METHODS):
                runs = table[table["method"] == method]
                look = {"color": f"C{number}", "label": method}
                look["linestyle"] = "--" if runs["conditional"].all() else "-"
                if runs["resamples"].any():
                    spread = runs[f"{column}_sd"]
                    axes.errorbar(runs["resamples"], runs[column], spread, marker=".", **look)
                else:
                    axes.axhline(runs[column].item(), **look)
            axes.set(xscale="log", yscale="log", ylabel=column if name == LANGUAGES[0] else "")
        panels[0].axhline(comparison.ideal, color="black", linestyle=":", label="ideal")
        panels[0].set_title(name)
        panels[-1].set_xlabel("resamples")
    handles, names = grid[0, 0].get_legend_handles_labels()
    figure.legend(handles, names, title="dashed: conditional", loc="outside right upper")
    return figure


if __name__ == "__main__":
    draw().savefig("paper-figures.png", dpi=90)
