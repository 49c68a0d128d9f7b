"""Motifs in numeric time series: runs of steps that go Up, Down or stay Flat."""

from pathlib import Path

import numpy as np

import fsr_framework as fsr
from fsr_framework import io
from fsr_framework.search import RefinementLanguage


class Motifs(RefinementLanguage[str]):
    def __init__(self, series: list[list[float]], max_length: int = 3, flat: float = 0.1) -> None:
        super().__init__(series, max_length)
        steps = [np.diff(values) for values in self.records]
        self.records = ["".join(np.select([s > flat, s < -flat], ["U", "D"], "F")) for s in steps]

    def roots(self) -> list[str]:
        return ["U", "D", "F"]

    def refine(self, pattern: str) -> list[str]:
        return [pattern + step for step in "UDF"]

    def holds(self, record: str, pattern: str) -> bool:
        return pattern in record


def read(path: Path) -> fsr.Dataset:
    table = io.read_table(path, header=False)  # a label, then the values, on each line
    label, *times = table.frame.columns
    rows = np.column_stack([table.numbers(name) for name in times])
    return fsr.Dataset([row[~np.isnan(row)] for row in rows], table.labels(label))


@fsr.hookimpl
def fsr_languages() -> list[fsr.LanguageSpec]:
    options = [fsr.MAX_LENGTH, fsr.Option("flat", float, "The largest step that is flat.", 0.1)]
    return [fsr.LanguageSpec("motifs", "Shapes in a series.", Motifs, options=options, read=read)]
