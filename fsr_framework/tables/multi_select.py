"""Answers to "tick all that apply": cells that each hold several options."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.records.items import flat, is_list, listed_items
from fsr_framework.records.values import plain

SEPARATORS = (";", "|", "\n", ",")
WEAK_SEPARATORS = ("+", "/", " ")  # these also stand inside single answers
SAMPLE = 500
_PARENTHESES = r"(?![^()]*\))"  # no separator counts in "Other (TV, radio)"


def options_in(cell: Any, separator: str | None) -> list[Any]:
    """A cell's options: a list's members, or the pieces of text between separators."""
    if pd.api.types.is_list_like(cell):
        return [plain(each) for each in cell if pd.isna(each) is not True]
    if pd.isna(cell):
        return []
    text = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    if separator is None:
        return flat(listed_items(text)) if is_list(text) else [text]
    pieces = re.split(re.escape(separator) + _PARENTHESES, text)
    return [piece.strip() for piece in pieces if piece.strip()]


def sample_texts(column: "pd.Series[Any]") -> list[str]:
    """Some of the column's cells, from all its length, or none if they are not text."""
    if column.dtype.kind not in "OU":
        return []
    sample = np.asarray(column.array[:: len(column) // SAMPLE + 1], dtype=object)
    cells: list[Any] = sample[pd.notna(sample)].tolist()
    return cells if all(isinstance(cell, str) for cell in cells) else []


def find_separator(texts: list[str]) -> str | None:
    """What parts the options, if the texts look like ticked options."""
    joined = "\0".join(set(texts))
    marks = (mark for mark in SEPARATORS + WEAK_SEPARATORS if mark in joined)
    return next((mark for mark in marks if _are_ticked(texts, mark)), None)


def _are_ticked(texts: list[str], separator: str) -> bool:
    """An option that follows another in one cell comes first in some other. "Paris, TX" fails."""
    answers = [options_in(text, separator) for text in set(texts)]
    options = set(flat(answers))
    firsts = {answer[0] for answer in answers if answer}
    later = flat(answer[1:] for answer in answers)
    if not later or len(options) > len(texts) / 3:
        return False
    if any(len(set(answer)) < len(answer) for answer in answers):
        return False
    share = sum(option in firsts for option in later) / len(later)
    if separator in WEAK_SEPARATORS:
        return share >= 0.8 and len(answers) >= 2 * len(options)
    codes = [answer for answer in answers if all(map(str.isdecimal, answer))]
    if separator == "," and len(codes) > len(answers) / 2:
        are_rare = sum("," in text for text in texts) < len(texts) / 50
        return share >= 0.5 and not are_rare and _are_no_decimals(codes)
    return share >= 0.5


def _are_no_decimals(answers: list[list[str]]) -> bool:
    """Codes such as 1,3 come in threes too, or all come alone, or always rise.

    Half points such as 1,5 rise as well, but all end alike.
    """
    several = [[*map(int, answer)] for answer in answers if len(answer) > 1]
    if any(len(codes) > 2 for codes in several):
        return True
    alone = {int(answer[0]) for answer in answers if len(answer) == 1}
    if len(several) > 4 and {*flat(several)} <= alone and len({c[1] for c in several}) > 2:
        return True
    return all(first < second for first, second in several) and len({c[1] for c in several}) > 1
