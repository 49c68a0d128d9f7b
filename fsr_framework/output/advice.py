"""What to say when no pattern is significant."""

from typing import Any

from fsr_framework.core.capabilities import advice_of
from fsr_framework.hooks.registry import registry
from fsr_framework.output.data import Discovery, ResultData, strength
from fsr_framework.output.files import printable
from fsr_framework.output.tables import shown_p

CAUTION = (
    "The guarantee holds for a method and options chosen before looking. If you try several, "
    "divide --delta among them, or confirm what you find on other records."
)


def nothing_passed(result: ResultData[Any]) -> list[str]:
    """How close the best came, and what would help, the likeliest first."""
    best = result.closest
    helps = advice_of(result.language)
    other_side = {
        "greater": ["--alternative two-sided, for patterns with fewer positives too"],
        "less": ["--alternative two-sided, for patterns with more positives too"],
    }.get(result.alternative, [])
    if best is None:
        helps += other_side
    if result.level is None:
        helps.append("`fsr explain`, whose test sees small patterns and looks both ways")
    elif result.resamples == 0:
        helps.append("`fsr explain`, which tests short patterns at a more lenient level")
    if best is None:
        helps.append(
            "a check of the labels and of what was read" if result.conditional else "more records"
        )
    else:
        helps += [*other_side, *_other_helps(result, best)]
    return [_closest(result, best), f"What would help: {'; '.join(helps)}.", CAUTION]


def _closest(result: ResultData[Any], best: Discovery[Any] | None) -> str:
    if best is None:
        if result.level is not None or result.strata or result.alternative == "two-sided":
            return "No pattern is significant, and none comes close."
        side = "above" if result.alternative == "greater" else "below"
        center = "" if result.conditional else ", where the overall rate may lie"
        rate = f"{side} {result.center:.1%}{center}"
        return f"No pattern is significant: none has a positive rate {rate}."
    opening = (
        f"No pattern is significant. The closest is {printable(best.pattern)} "
        f"({best.positives:,} positive of {best.support:,})"
    )
    reached, needed = strength(result, best), result.side_of(best.pattern).threshold
    if result.score_name:
        return f"{opening}, whose {result.score_name} is {reached:.6g} against {needed:.6g}."
    if result.level is not None:
        return f"{opening}, with p = {shown_p(-reached)} against a level of {shown_p(-needed)}."
    return f"{opening}, whose quality {reached:.6f} is {reached / needed:.0%} of the threshold."


def _other_helps(result: ResultData[Any], best: Discovery[Any]) -> list[str]:
    helps = []
    if best.length < result.options.get("max_length", 0):
        helps.append("a smaller --max-length")
    for spec in registry().methods.values():
        able = not result.strata or "strata" in spec.takes
        # After a test of p-values, only one that resamples them can set a more lenient level.
        better = result.level is None or (
            spec.default_for_explain and spec.resamples and not result.resamples
        )
        if spec.advice and able and better and spec.name != result.method:
            helps.append(f"--method {spec.name} ({spec.advice})")
    if result.score_name:
        return [*helps, "more records"]
    # Thresholds fall with the square root of the number of records, and log p grows with it.
    factor = result.side_of(best.pattern).threshold / strength(result, best)
    factor = factor**2 if result.level is None else factor
    times = f"{max(factor, 1.1):.1f}" if factor < 10 else f"{factor:,.0f}"
    return [*helps, f"more records (about {times} times as many, if that effect is real)"]
