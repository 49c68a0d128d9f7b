"""What `mine` gives for a number or for classes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fsr_framework.answers import results_text
from fsr_framework.answers.answer import Answer
from fsr_framework.answers.result import Result
from fsr_framework.cautions import Caution
from fsr_framework.core.language import P
from fsr_framework.errors import suggest
from fsr_framework.output import plots, saved
from fsr_framework.output.writer import Writer


@dataclass(frozen=True, eq=False, repr=False)
class Results(Mapping[Any, Result[P]], Answer):
    """Maps each class, or each cut t of a number, to its `Result`. They share one bound, `delta`.

    The positive records are those of the class, or those whose number is at least t.
    """

    results: tuple[Result[P], ...]

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Any]:
        return (each.target for each in self.results)

    def __getitem__(self, target: Any) -> Result[P]:
        for each in self.results:
            if each.target == target:
                return each
        raise KeyError(f"There is no target {target!r}. {suggest(target, self)}")

    def __repr__(self) -> str:
        counts = (f"{len(e)}{'+' * e.truncated} for {e.target_title}" for e in self.results)
        first = self.results[0]
        return (
            f"<Results: {', '.join(counts)}; in {first.language_name}, {first.method_title}, "
            f"delta={first.delta:g}>"
        )

    @property
    def outcome(self) -> str:
        """Either "numeric" or "classes"."""
        return self.results[0].outcome

    @property
    def delta(self) -> float:
        return self.results[0].delta

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return self.results[0].cautions

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(results_text.notes(self.results))

    def map(self, change: Callable[[Result[P]], Result[P]]) -> "Results[P]":
        """With each result changed, as in `results.map(lambda each: each.diverse(3))`."""
        return Results(tuple(change(each) for each in self.results))

    def to_frame(self) -> pd.DataFrame:
        """The frames of all the results, with each pattern's class or cut as `target`."""
        return results_text.joined(self.results, Result.to_frame)

    def _describe(self, out: Writer) -> str:
        results_text.describe_several(self.results, out)
        first = self.results[0]
        return f"Significant {first.language_name} for {first.label or 'the outcome'}"

    def _draw(self, figure: Any) -> None:
        plots.draw_boundaries(self.results, figure)

    def _document(self) -> dict[str, Any]:
        """A pattern's `result` is its place among the results."""
        stamp, own = saved.stamp(saved.RESULT), [each._document() for each in self.results]
        patterns = [{"result": n, **e} for n, each in enumerate(own) for e in each.pop("patterns")]
        heads = [{name: each[name] for name in each if name not in stamp} for each in own]
        return stamp | {"results": heads, "patterns": patterns}
