"""How an outcome's figures are put in words. It needs no records, so it serves saved findings."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

Figures = Mapping[str, Any]
_UNITS_OF_TIME = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))


class Wording:
    """The words for one list of findings. The table, the report and the plots all use them.

    `estimate` names the main figure, such as "mean". The figures "other_mean" and "expected_mean"
    are then the same for the other records and as the strata would have it, if they are given.
    `overall` has the figures of all the records, and `findings` those of each finding.
    """

    estimate: ClassVar[str] = "mean"
    fit: ClassVar[str] = ""  # the name of the outcome's `goodness`, and its value with no findings
    chance: ClassVar[float] = 0.0
    lists: ClassVar[str] = "{name}"  # what several lists are of

    def __init__(self, name: str | None, overall: Figures, findings: Sequence[Figures]) -> None:
        self.label, self.name = name, name or "the outcome"
        self.overall, self.findings = overall, findings

    @property
    def heading(self) -> str:
        return self.estimate.replace("_", " ")

    def opening(self) -> str:
        """A sentence on all the records."""
        value = self.show(self.overall[self.estimate])
        return f"Of all {self.overall['support']:,} records, the {self.heading} is {value}."

    def headline(self, count: str) -> str:
        """`count` says how many findings there are."""
        return f"{count}. {self.opening()}"

    def show(self, value: float) -> str:
        """An estimate, with the decimals that the findings' differences need."""
        own = self.overall[self.estimate]
        gaps = [abs(e[self.estimate] - e.get(f"other_{self.estimate}", own)) for e in self.findings]
        least = min((gap for gap in gaps if 0 < gap < math.inf), default=abs(own) / 10 or 1)
        places = max(0, 1 - math.floor(math.log10(least)))
        return f"{value:,.{places}f}" if places < 10 else f"{value:.4g}"

    @property
    def uses_ratios(self) -> bool:
        """Whether an estimate is set against the expected one as a ratio, or as a difference."""
        return False

    def cells(self, figures: Figures) -> dict[str, str]:
        """A finding's further cells in the table, by their headings."""
        return {}

    def details(self, figures: Figures) -> str:
        """Sentences that the report adds to a finding's estimate."""
        return ""

    def remarks(self, figures: Figures, pattern: str) -> list[str]:
        """What a finding's row in the table leaves unsaid."""
        return []

    def draw(self, figures: Figures, axes: Any) -> None:
        """Redefine this for a small plot beside each finding in the report."""

    def columns(self, has_strata: bool) -> dict[str, type]:
        """The figures that are columns of `to_frame`, with their types."""
        own = {name: e for each in self.findings for name, e in (each["figures"] or {}).items()}
        numbers = {name: type(each) for name, each in own.items() if isinstance(each, int | float)}
        return (
            dict.fromkeys([self.estimate + end for end in ("", "_low", "_high")], float) | numbers
        )

    def fit_sentences(self, where: str) -> list[str]:
        """How far the findings go, and then what the measure of that means."""
        return []

    @classmethod
    def target_title(cls, name: str | None, target: Any) -> str:
        """Which records are positive in one of the outcome's binary labels."""
        return f"{name or 'class'} = {target}"

    @classmethod
    def tested_as(cls, n_targets: int) -> str:
        return f"{n_targets} labels"

    @staticmethod
    def percent(rate: float) -> str:
        """A rate that is near 0 or 1 is not shown as either."""
        nearest = min(rate, 1 - rate)
        places = -math.floor(math.log10(100 * nearest)) if 0 < nearest < 0.001 else 1
        return f"{rate:.{places}%}".replace("100.0%", "100%")

    @staticmethod
    def duration(seconds: float) -> str:
        """In its two largest units, such as "3d 4h"."""
        sign, size = "-" if seconds < 0 else "", abs(seconds)
        for (large, unit), (small, part) in itertools.pairwise(_UNITS_OF_TIME):
            whole, rest = divmod(round(size / part), unit // part)
            if size >= unit:
                return f"{sign}{whole:,}{large}" + f" {rest}{small}" * bool(rest)
        return f"{seconds:.3g}s"

    def _fit_line(self, opening: str, shown: str) -> str:
        """With how few of the findings go nine tenths of the way, if that spares three."""
        reached = [each[self.fit] for each in self.findings]
        enough = self.chance + 0.9 * (reached[-1] - self.chance)
        count = next((n for n, each in enumerate(reached, 1) if each >= enough), len(reached))
        first = "The first alone reaches" if count == 1 else f"The first {count} reach"
        ending = f" {first} {reached[count - 1]:{shown}}." * (count <= len(reached) - 3)
        return opening + ending
