"""A result in plain sentences and display tables, shared by the terminal, notebooks and reports."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

from fsr_framework.interface import quality
from fsr_framework.output.diversity import pick_diverse
from fsr_framework.output.files import printable
from fsr_framework.output.outcome import Outcome
from fsr_framework.registry import registry

if TYPE_CHECKING:
    import pandas as pd


_FORMATS = {
    "frequency": ".1%",
    "positive_rate": ".1%",
    "lift": ".2f",
    "quality": ".6f",
    "p_adjusted": ".2g",
    "threshold": ".6f",
    "center": ".4f",
    "overlap": ".2f",
    "seconds": ".3f",
}
BRIEF_COLUMNS = ["pattern", "support", "positive_rate", "lift", "quality", "p_adjusted"]


def shown(column: str, value: Any) -> str:
    """A table's cell as a person should see it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "" if math.isnan(value) else format(value, _FORMATS.get(column, ".3f"))
    return f"{value:,}" if isinstance(value, int) else printable(value)


def shown_p(log10_p: float) -> str:
    """A p-value from its logarithm, however small it is."""
    if math.isnan(log10_p):
        return ""
    if log10_p > -300:
        return f"{10**log10_p:.2g}"
    mantissa, exponent = f"{10 ** (log10_p % 1):.1e}".split("e")
    return f"{mantissa.removesuffix('.0')}e{math.floor(log10_p) + int(exponent)}"


def shown_rows(frame: "pd.DataFrame") -> list[list[str]]:
    columns = [[shown(str(name), cell) for cell in each.tolist()] for name, each in frame.items()]
    return [list(row) for row in zip(*columns, strict=True)]


def highlights(result: Outcome[Any], n: int) -> Outcome[Any]:
    """At most n good patterns, no two of which share more than half of their records."""
    return replace(result, patterns=pick_diverse(result, n, fill=False))


def brief_frame(result: Outcome[Any]) -> "pd.DataFrame":
    return result.to_frame()[BRIEF_COLUMNS].dropna(axis=1, how="all")


def settings(result: Outcome[Any]) -> str:
    draws = f", {result.resamples:,} resamples" if result.resamples else ""
    moved = result.center != result.n_positives / result.n_records
    center = f", for quality centred at {result.center:.4f}" if moved else ""
    run = f"Method {result.method}{draws}, seed {result.seed}"
    return f"{run}: threshold {result.threshold:.6f}{center}."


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


def outcome(result: Outcome[Any]) -> list[str]:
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
    best = result.closest
    if best is None:
        advice = (
            "Check the positive label and what was read."
            if result.conditional
            else "That is how high the overall rate may be; more records would bring it down."
        )
        return [
            f"No pattern is significant: none has a positive rate above {result.center:.1%}.",
            advice,
        ]
    reached = quality(best.support, best.positives, result.center, result.n_records)
    lines = [
        f"No pattern is significant. The closest is {best.pattern} ({best.positives:,} positive of "
        f"{best.support:,}), whose quality {reached:.6f} is {reached / result.threshold:.0%} of "
        "the threshold."
    ]
    # Thresholds fall with the square root of the number of records.
    factor = (result.threshold / reached) ** 2
    times = f"{max(factor, 1.1):.1f}" if factor < 10 else f"{factor:,.0f}"
    helps = [f"more records (about {times} times as many, if that quality is real)"]
    if best.length < result.options.get("max_length", 0):
        helps.append("a smaller --max-length")
    others = (spec for spec in registry().methods.values() if spec.name != result.method)
    helps += [f"--method {spec.name} ({spec.advice})" for spec in others if spec.advice]
    return [*lines, f"What would help: {'; '.join(helps)}."]
