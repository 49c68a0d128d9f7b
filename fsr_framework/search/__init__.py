"""Three short ways to write a pattern language. Each gives a whole `PatternLanguage`."""

from typing import TYPE_CHECKING, Any

from fsr_framework.search.miner import MinerLanguage
from fsr_framework.search.refinement import RefinementLanguage

if TYPE_CHECKING:
    from fsr_framework.search.conditions import ConditionLanguage

__all__ = ["ConditionLanguage", "MinerLanguage", "RefinementLanguage"]


def __getattr__(name: str) -> Any:
    if name != "ConditionLanguage":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from fsr_framework.search.conditions import ConditionLanguage  # this one loads numba

    return ConditionLanguage
