"""Statistically significant pattern mining by few-shot resampling."""

import importlib
from typing import TYPE_CHECKING, Any

from fsr_framework.core.algorithm import Threshold, null_suprema
from fsr_framework.core.language import Match, PatternLanguage
from fsr_framework.errors import FSRError, InputError, LimitError, PluginError
from fsr_framework.hooks.error_rates import FWER, ErrorRate
from fsr_framework.hooks.registry import language, method, outcome
from fsr_framework.hooks.specs import (
    JOINT_INDEPENDENCE,
    MAX_LENGTH,
    Dataset,
    LanguageSpec,
    MethodSpec,
    Option,
    OutcomeSpec,
    Simulation,
    hookimpl,
    lazy,
)
from fsr_framework.moved import register_former_modules
from fsr_framework.significance.pattern_search import PatternSearch
from fsr_framework.significance.permuting import permutations
from fsr_framework.significance.scores import FisherScore, LeverageScore, Score
from fsr_framework.significance.thresholds import ScoreThreshold
from fsr_framework.studies.power import power

if TYPE_CHECKING:
    from fsr_framework.answers.finding import Finding
    from fsr_framework.answers.findings import Findings
    from fsr_framework.answers.result import Discovery, Result
    from fsr_framework.answers.results import Results
    from fsr_framework.explaining import explain
    from fsr_framework.io.reading import read
    from fsr_framework.loading import load
    from fsr_framework.mining import mine
    from fsr_framework.studies.applying import apply
    from fsr_framework.studies.calibration import calibrate
    from fsr_framework.studies.comparison import compare

# These load pandas, so each is imported from its module when it is first used.
_DEFERRED = {
    "Discovery": "answers.result",
    "Finding": "answers.finding",
    "Findings": "answers.findings",
    "Result": "answers.result",
    "Results": "answers.results",
    "apply": "studies.applying",
    "calibrate": "studies.calibration",
    "compare": "studies.comparison",
    "explain": "explaining",
    "load": "loading",
    "mine": "mining",
    "read": "io.reading",
}

register_former_modules()

__all__ = [
    "FWER",
    "JOINT_INDEPENDENCE",
    "MAX_LENGTH",
    "Dataset",
    "Discovery",
    "ErrorRate",
    "FSRError",
    "Finding",
    "Findings",
    "FisherScore",
    "InputError",
    "LanguageSpec",
    "LeverageScore",
    "LimitError",
    "Match",
    "MethodSpec",
    "Option",
    "OutcomeSpec",
    "PatternLanguage",
    "PatternSearch",
    "PluginError",
    "Result",
    "Results",
    "Score",
    "ScoreThreshold",
    "Simulation",
    "Threshold",
    "apply",
    "calibrate",
    "compare",
    "explain",
    "hookimpl",
    "language",
    "lazy",
    "load",
    "method",
    "mine",
    "null_suprema",
    "outcome",
    "permutations",
    "power",
    "read",
]


def __getattr__(name: str) -> Any:
    if name not in _DEFERRED:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_DEFERRED[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *_DEFERRED]
