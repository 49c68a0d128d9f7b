"""Files with a record a line: their titles, comments and labels."""

import re
from collections import Counter
from typing import Any

from fsr_framework.io.files.dialect import detect_delimiter, split_rows
from fsr_framework.io.files.text import split_label
from fsr_framework.io.source import COMMENT_MARKS, HEADING, Input
from fsr_framework.records.items import SAMPLE, flat, is_list

MOST_TITLES, LEAST_ROWS = 6, 10
_LABEL = re.compile(r"\s*[^][\s,;|(){}]+[,;|]")


def are_bracketed(lines: list[str], label_first: bool = False) -> bool:
    """Whether each line is a list in brackets."""
    texts, _ = labelled_lines(lines, label_first)
    return bool(texts) and all(map(is_list, texts))


def is_table_of_texts(source: Input) -> bool:
    """Whether lines of prose are the rows of a table, though prose holds commas of its own."""
    delimiter, rows = _even_rows(source.lines)
    is_even = rows and (delimiter == "\t" or source.is_named(".csv"))
    return bool(delimiter and (source.names_target or is_even))


def is_headed_table(lines: list[str]) -> bool:
    """A first row that shares nothing with many others is a header, whatever it says."""
    first, *rows = _even_rows(lines)[1] or [[]]
    headings = {*first} if len(rows) >= LEAST_ROWS else {*filter(HEADING.fullmatch, first)}
    return bool(headings) and all(map(headings.isdisjoint, rows))


def _even_rows(lines: list[str]) -> tuple[str | None, list[list[str]]]:
    """The delimiter, and the first rows if they are all as wide."""
    sample = [line for line in lines[:SAMPLE] if line.strip()]
    if not (delimiter := detect_delimiter(sample)):
        return None, []
    quote = "\0" if delimiter == "\t" else ""  # a sentence may hold a lone quote
    rows = list(split_rows(sample, delimiter, quote))
    is_even = len(rows[0]) > 1 and all(len(row) == len(rows[0]) for row in rows[:-1])
    return delimiter, rows if is_even else []


def labelled_lines(lines: list[str], label_first: bool) -> tuple[list[str], Any]:
    """The lines, and their first fields if those are labels. A blank line then is no record."""
    if not label_first:
        return lines, None
    lines = [line for line in lines if line.strip()]
    sample = lines[:SAMPLE]
    is_delimited = sum(bool(_LABEL.match(line)) for line in sample) > len(sample) / 2
    if is_delimited and not any("\t" in line for line in sample):
        lines = [re.sub("[,;|]", "\t", line, count=1) for line in lines]
    pairs = [split_label(line) for line in lines]
    return [rest for _, rest in pairs], [label for label, _ in pairs]


def without_titles(source: Input, rows: list[list[Any]]) -> list[list[Any]]:
    """The rows less titles and empty ones, for a file whose records bring their own labels."""
    if n_titles := _count_titles([flat(row) for row in rows]):
        source.note(f"Skipped {n_titles} lines above the records as a title.")
    kept = list(filter(any, rows[n_titles:]))
    if n_empty := len(rows) - n_titles - len(kept):
        source.note(f"Skipped {n_empty:,} empty rows.")
    return kept


def _count_titles(rows: list[list[str]]) -> int:
    """The opening comments, or lines above an empty row, that share no item with the rest."""
    n_comments = next((i for i, row in enumerate(rows) if not "".join(row).startswith("#")), 0)
    n_apart = next((i for i, row in enumerate(rows[:MOST_TITLES]) if not any(row)), 0)
    for count in (n_apart, n_comments):
        opening = {item for row in rows[:count] for item in row} - {""}
        if opening and len(rows) > 2 * count + 1 and all(map(opening.isdisjoint, rows[count:])):
            return count
    return 0


def spmf_lines(lines: list[str]) -> tuple[list[tuple[int, str]], dict[str, str]]:
    """The lines that are records, with their numbers, and the names that `@ITEM` lines give."""
    records, names = [], {}
    for number, line in enumerate(lines, 1):
        text = line.strip()
        if not text.startswith(COMMENT_MARKS):
            records.append((number, line))
        elif text.upper().startswith("@ITEM="):
            item, _, name = text[len("@ITEM=") :].partition("=")
            names[item.strip()] = name.strip() or item.strip()
    uses = Counter(names.values())  # two items with one name stay two items
    return records, {
        item: f"{name}#{item}" if uses[name] > 1 else name for item, name in names.items()
    }
