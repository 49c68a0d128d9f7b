"""Statistically significant pattern mining by few-shot resampling."""

from typing import TYPE_CHECKING, Any

from fsr_framework.answers.finding import Finding
from fsr_framework.answers.findings import Findings
from fsr_framework.answers.result import Discovery, Result
from fsr_framework.answers.results import Results
from fsr_framework.core.algorithm import Threshold, null_suprema
from fsr_framework.core.language import Match, PatternLanguage
from fsr_framework.errors import FSRError, InputError, LimitError, PluginError
from fsr_framework.explaining import explain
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
from fsr_framework.loading import load
from fsr_framework.mining import mine
from fsr_framework.moved import register_former_modules
from fsr_framework.significance.pattern_search import PatternSearch
from fsr_framework.significance.permuting import permutations
from fsr_framework.significance.scores import FisherScore, LeverageScore, Score
from fsr_framework.significance.thresholds import ScoreThreshold
from fsr_framework.studies.applying import apply
from fsr_framework.studies.calibration import calibrate
from fsr_framework.studies.comparison import compare
from fsr_framework.studies.power import power

if TYPE_CHECKING:
    from fsr_framework.io.reading import read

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
    if name != "read":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from fsr_framework.io.reading import read  # this one loads pandas

    return read
