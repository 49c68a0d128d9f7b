"""Turns users' labels into one boolean for each record."""

from typing import Any

import numpy as np

from fsr_framework.interface import BoolArray, PatternLanguage


def as_labels(labels: Any, language: PatternLanguage[Any]) -> BoolArray:
    return np.asarray(labels, dtype=bool)
