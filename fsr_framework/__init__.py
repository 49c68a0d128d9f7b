"""Statistically significant pattern mining by few-shot resampling."""

from fsr_framework.algorithm import null_suprema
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
    "hookimpl",
    "language",
    "lazy",
    "mine",
    "null_suprema",
    "read",
]
