"""A result in plain sentences, shared by the terminal, notebooks and reports."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Protocol

from fsr_framework.cautions import qualified
from fsr_framework.output.advice import nothing_passed
from fsr_framework.output.data import ResultData, SideThreshold
from fsr_framework.output.diversity import pick_highlights, twins_of
from fsr_framework.output.tables import shown_p

SHOWN_TWINS = 3


def highlights(result: ResultData[Any], n: int) -> ResultData[Any]:
    return replace(result, patterns=pick_highlights(result, n))


def twins(result: ResultData[Any], few: ResultData[Any]) -> list[str]:
    """For those of the few that the data cannot tell from other patterns, a sentence each."""
    found = ((each.pattern, twins_of(result, each)) for each in few)
    return [same_records(pattern, others) for pattern, others in found if others]


def same_records(pattern: Any, others: Sequence[Any]) -> str:
    shown = "; ".join(map(str, others[:SHOWN_TWINS]))
    more = "; and others" if len(others) > SHOWN_TWINS else ""
    return f"Exactly the same records as {pattern}: {shown}{more}"


def settings(result: ResultData[Any]) -> str:
    side = {"less": ", lower rates", "two-sided": ", two-sided"}.get(result.alternative, "")
    draws = f", {result.resamples:,} resamples" if result.resamples else ""
    seed = f", seed {result.seed}" if result.resamples or result.level is None else ""
    bars = {each.direction: _bar(result, each) for each in result.sides}
    shown = list(bars.values())[:1]
    if len(set(bars.values())) > 1:
        shown = [f"{bar} ({direction})" for direction, bar in bars.items()]
    return f"Method {result.method}{side}{draws}{seed}: {'; '.join(shown)}."


def _bar(result: ResultData[Any], bar: SideThreshold) -> str:
    if bar.level is not None:
        return f"level {shown_p(-bar.threshold)}"
    moved = bar.center != result.n_positives / result.n_records
    center = f", for quality centred at {bar.center:.4f}" if moved else ""
    return f"threshold {bar.threshold:.6f}{center}"


class Tested(Protocol):
    """What a guarantee is worded from."""

    @property
    def delta(self) -> float: ...
    @property
    def conditional(self) -> bool: ...
    @property
    def assumes(self) -> str | None: ...
    @property
    def strata(self) -> Sequence[str]: ...


def guarantee(result: Tested) -> list[str]:
    within, given = "", "if the records are an independent sample"
    if result.strata:
        within = f" within {' and '.join(result.strata)}"
        given = "given these records and the number of positives in each stratum"
    elif result.conditional:
        given = "given these records and their number of positives"
    return [
        f"The chance that even one reported pattern is unrelated to the label{within} is at most "
        f"{100 * result.delta:g}%, {given}.",
        *([f"This assumes that {result.assumes}."] if result.assumes else []),
    ]


def assurance(result: ResultData[Any]) -> list[str]:
    """The guarantee as it stands on these records."""
    first, *rest = guarantee(result)
    return [qualified(first, result.cautions), *rest]


def outcome(result: ResultData[Any]) -> list[str]:
    """How many passed, or how close the best came and what would help."""
    if result.truncated:
        return [
            f"More than {result.top_k:,} patterns are significant; "
            f"the best {len(result):,} are kept (see --top-k)."
        ]
    if result.patterns:
        return [
            f"{len(result):,} {'pattern is' if len(result) == 1 else 'patterns are'} significant."
        ]
    return nothing_passed(result)
