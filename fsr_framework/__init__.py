"""Statistically significant pattern mining by few-shot resampling."""

from fsr_framework.algorithm import null_suprema
from fsr_framework.applying import apply
from fsr_framework.errors import FSRError, InputError, LimitError, PluginError
from fsr_framework.interface import Match, PatternLanguage
from fsr_framework.mining import mine
from fsr_framework.reading import read
from fsr_framework.registry import language
from fsr_framework.result import Discovery, Result
from fsr_framework.specs import (
    MAX_LENGTH,
    Dataset,
    LanguageSpec,
    MethodSpec,
    Option,
    Simulation,
    Threshold,
    hookimpl,
    lazy,
)
from fsr_framework.storage import load
from fsr_framework.studies.calibration import calibrate
from fsr_framework.studies.comparison import compare
from fsr_framework.studies.power import power

__all__ = [
    "MAX_LENGTH",
    "Dataset",
    "Discovery",
    "FSRError",
    "InputError",
    "LanguageSpec",
    "LimitError",
    "Match",
    "MethodSpec",
    "Option",
    "PatternLanguage",
    "PluginError",
    "Result",
    "Simulation",
    "Threshold",
    "apply",
    "calibrate",
    "compare",
    "hookimpl",
    "language",
    "lazy",
    "load",
    "mine",
    "null_suprema",
    "power",
    "read",
]
