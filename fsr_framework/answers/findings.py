"""What `explain` gives."""

import functools
from dataclasses import dataclass
from typing import Any

from fsr_framework.answers.finding import FindingsData
from fsr_framework.answers.findings_output import page, plot, saved
from fsr_framework.core.language import NUMERIC, P
from fsr_framework.hooks.specs import PathLike
from fsr_framework.output import plots
from fsr_framework.output.files import write_csv, write_text


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings(FindingsData[P]):
    """A short list of significant patterns, the most important first. It iterates over `Finding`s.

    `guarantee` says in words what the test promises, and `search` how far the search was exact.
    `truncated` says that another finding would have added to the list, had `max_findings` allowed
    it. `label` names the outcome, and `strata` what was held fixed. `cautions` and `rows` are as
    for a `Result`. `outcome` is "binary", "numeric" with the `mean` and `median` of all records, or
    "classes" with each class and its count in `classes`. Those two have no `n_positives`.
    `accounted_for` are a few conditions that are significant, but owe most of that to the findings.
    """

    def __repr__(self) -> str:
        count = f"{len(self)}{'+' if self.truncated else ''}"
        fit = f"r2={self.r2:.2f}" if self.outcome == NUMERIC else f"auc={self.auc:.2f}"
        return (
            f"<Findings: {count} in {self.language_name}, {self.method}, "
            f"delta={self.delta:g}, {fit}>"
        )

    def save(self, path: PathLike) -> None:
        """Write the findings as JSON, which `fsr.load` reads."""
        saved.save(self, path)

    def to_csv(self, path: PathLike) -> None:
        """Write the frame as CSV that is safe to open in a spreadsheet."""
        write_csv(self.to_frame(), path)

    def report(self, path: PathLike) -> None:
        """Write a self-contained HTML page."""
        write_text(path, page.report(self))

    def plot(self) -> Any:
        """A Matplotlib figure of the rates or means with their intervals, and of any trends."""
        return plots.new_figure(functools.partial(plot.draw_findings, self))

    def _repr_html_(self) -> str:
        return page.fragment(self)
