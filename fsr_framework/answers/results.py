"""What `mine` gives for a number or for classes."""

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fsr_framework.answers.result import Result
from fsr_framework.cautions import Caution
from fsr_framework.core.language import P
from fsr_framework.errors import suggest
from fsr_framework.hooks.specs import PathLike
from fsr_framework.output import plots, saved, targets
from fsr_framework.output.files import write_csv, write_text

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Results(Mapping[Any, Result[P]]):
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
        return tuple(targets.notes(self.results))

    def map(self, change: Callable[[Result[P]], Result[P]]) -> "Results[P]":
        """With each result changed, as in `results.map(lambda each: each.diverse(3))`."""
        return Results(tuple(change(each) for each in self.results))

    def to_frame(self) -> "pd.DataFrame":
        """The frames of all the results, with each pattern's class or cut as `target`."""
        return targets.joined(self.results, Result.to_frame)

    def save(self, path: PathLike) -> None:
        """Write all the results as one JSON file, which `fsr.load` reads."""
        saved.save_several(self.results, path)

    def to_csv(self, path: PathLike) -> None:
        """Write the frame as CSV that is safe to open in a spreadsheet."""
        write_csv(self.to_frame(), path)

    def report(self, path: PathLike) -> None:
        """Write a self-contained HTML page."""
        write_text(path, targets.report(self.results))

    def plot(self) -> Any:
        """A Matplotlib figure with the boundary of significance for each target."""
        return plots.new_figure(functools.partial(targets.draw, self.results))

    def _repr_html_(self) -> str:
        return targets.fragment(self.results)
