"""What `mine` gives for a label."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fsr_framework.answers import results_text
from fsr_framework.answers.answer import Answer
from fsr_framework.core.language import P
from fsr_framework.errors import PluginError, check_count
from fsr_framework.output import diversity, plots, saved
from fsr_framework.output.data import Detail, Discovery, ResultData
from fsr_framework.output.writer import Writer

__all__ = ["Discovery", "Result"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ResultData[P], Answer):
    """The significant patterns, best first, with all that is needed to judge and repeat the run.

    A pattern passed if its quality, centred at `center`, reached `threshold`. `deviations` are the
    suprema on the resampled labels. `truncated` says that more passed than `top_k`. If none
    passed, `closest` is the best that did not. `error_rate` is what the method bounds by `delta`;
    it says whether a part of the list, `truncated` or `thinned`, keeps that bound.

    `cautions` say what in these records undermines the answer. If one record was drawn from each
    `unit`, `rows` are the positions of those, and the counts and covers are theirs.

    A result for one class or cut of an `outcome` has that as its `target`. Its `delta` and its
    adjusted p-values are those of all the targets together. `label` is the outcome's name.

    For a method of p-values, `level` is what a pattern's own had to reach, and `threshold` and
    `deviations` are in -log10 p. A two-sided result has each direction's in `sides`. For a
    method with a score of its own, named `score_name`, they are in that score.
    """

    def __repr__(self) -> str:
        count = f"{len(self)}{'+' if self.truncated else ''}"
        limit = (
            f"threshold={self.threshold:.4g}" if self.level is None else f"level={self.level:.3g}"
        )
        target = "" if self.target is None else f" for {self.target_title}"
        return (
            f"<Result: {count} significant patterns{target} in {self.language_name}, "
            f"{self.method_title}, delta={self.delta:g}, {limit}>"
        )

    def distinct(self) -> "Result[P]":
        """The result with only the shortest pattern of each cover."""
        return self._thinned(diversity.pick_distinct(self))

    def diverse(self, n: int = 10) -> "Result[P]":
        """The result with at most n patterns, chosen to be good and to overlap little."""
        return self._thinned(diversity.pick_diverse(self, check_count("n", n)))

    def _thinned(self, kept: tuple[Discovery[P], ...]) -> "Result[P]":
        return replace(self, patterns=kept, thinned=self.thinned or len(kept) < len(self))

    def to_mlxtend(self) -> pd.DataFrame:
        """The frame in mlxtend's style: `support` is a share, and `itemsets` are frozensets.

        A pattern's parts are what iterating over it gives, so a sequence loses its order.
        """
        frame = self.to_frame()
        if not all(isinstance(pattern, Iterable) for pattern in frame["pattern"]):
            raise PluginError("These patterns are not made of items. Use to_frame().")
        first = {"support": frame["frequency"], "itemsets": frame["pattern"].map(frozenset)}
        rest = frame.drop(columns=["pattern", "support", "frequency"])
        return rest.assign(**first)[[*first, *rest]]

    def draw(self, n: int = 8) -> Any:
        """A Matplotlib figure of the first n patterns, if they are of a kind that can be drawn."""
        first = replace(self, patterns=self.patterns[: check_count("n", n)])
        return plots.new_figure(functools.partial(plots.draw_patterns, first))

    def _describe(self, out: Writer) -> str:
        results_text.describe_one(self, out)
        return f"Significant {self.language_name}"

    def _draw(self, figure: Any) -> None:
        plots.draw_overview(self, figure)

    def _document(self) -> dict[str, Any]:
        document: dict[str, Any] = saved.stamp(saved.RESULT) | saved.encode(Result, self)
        document["patterns"] = document.pop("patterns")
        entries = zip(
            [*self, self.closest], [*document["patterns"], document["closest"]], strict=True
        )
        for found, entry in entries if self.details else ():
            detail = saved.encode(Detail, self.detail(found.pattern)) if found else {}
            (entry or {}).update({name: each for name, each in detail.items() if each is not None})
        return document
