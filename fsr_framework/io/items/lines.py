"""Files with a record a line: their headings, titles and labels."""

import re
from pathlib import Path
from typing import Any

from fsr_framework.io.files.text import fault, read_lines, split_label
from fsr_framework.io.tables.dialect import (
    declared_delimiter,
    detect_delimiter,
    split_rows,
    unwrapped,
)
from fsr_framework.records.items import SAMPLE, flat, is_list

MOST_TITLES, LEAST_ROWS = 6, 10
_LABEL = re.compile(r"\s*[^][\s,;|(){}]+[,;|]")
_HEADING = re.compile(
    r'"?(items?|baskets?|products?|transactions?|sequences?|seq|paths?|events|steps|journey'
    r'|texts?|sentences?|reviews?)"?',
    re.I,
)


def record_lines(
    path: Path, encoding: str | None, notes: list[str]
) -> tuple[list[str], str | None]:
    """The lines without what a spreadsheet adds to them, and the delimiter that they declare."""
    lines = read_lines(path, encoding)
    if fence := next((n for n, line in enumerate(lines[:SAMPLE], 1) if line[:3] == "```"), None):
        raise fault(path, fence, "this is a Markdown fence. Keep only the lines inside it.")
    declared = declared_delimiter(lines)
    return unwrapped(_without_heading(lines[1:] if declared else lines, notes)), declared


def are_bracketed(lines: list[str], label_first: bool = False) -> bool:
    """Whether each line is a list in brackets."""
    texts = labelled_lines(lines)[0] if label_first else lines
    return bool(texts) and all(map(is_list, texts))


def is_table_of_texts(path: Path, lines: list[str], target: Any, are_words: bool) -> bool:
    """Whether lines of text are the rows of a table, though texts hold delimiters of their own."""
    sample = [line for line in lines[:SAMPLE] if line.strip()]
    if not (delimiter := detect_delimiter(sample)):
        return False
    quote = "\0" if delimiter == "\t" else ""  # a sentence may hold a lone quote
    first, *rows = split_rows(sample, delimiter, quote)
    is_even = len(first) > 1 and all(len(row) == len(first) for row in rows[:-1])
    if not are_words:
        # A first row that shares nothing with many others is a header, whatever it says.
        headings = {*first} if len(rows) >= LEAST_ROWS else {*filter(_HEADING.fullmatch, first)}
        return is_even and bool(headings) and all(map(headings.isdisjoint, rows))
    is_named = target is not None and str(target) != "0"
    return is_named or (is_even and (delimiter == "\t" or ".csv" in path.suffixes))


def labelled_lines(lines: list[str]) -> tuple[list[str], list[str | None]]:
    """The lines that are not blank, each without its first field, and those fields."""
    lines = [line for line in lines if line.strip()]
    sample = lines[:SAMPLE]
    is_delimited = sum(bool(_LABEL.match(line)) for line in sample) > len(sample) / 2
    if is_delimited and not any("\t" in line for line in sample):
        lines = [re.sub("[,;|]", "\t", line, count=1) for line in lines]
    pairs = [split_label(line) for line in lines]
    return [rest for _, rest in pairs], [label for label, _ in pairs]


def _without_heading(lines: list[str], notes: list[str]) -> list[str]:
    """The lines of a one-column file, less a first that only names the column."""
    heading = lines[0].strip() if lines else ""
    if not _HEADING.fullmatch(heading):
        return lines
    word = re.compile(r"\b" + heading.strip('"') + r"\b")
    if any(map(word.search, lines[1:])):
        return lines
    notes.append(f"Took the first line, {heading!r}, as a header.")
    return lines[1:]


def without_titles(rows: list[list[Any]], notes: list[str]) -> list[list[Any]]:
    """The rows less titles and empty ones, for a file whose records bring their own labels."""
    if n_titles := _count_titles([flat(row) for row in rows]):
        notes.append(f"Skipped {n_titles} lines above the records as a title.")
    kept = list(filter(any, rows[n_titles:]))
    if n_empty := len(rows) - n_titles - len(kept):
        notes.append(f"Skipped {n_empty:,} empty rows.")
    return kept


def _count_titles(rows: list[list[str]]) -> int:
    """Opening comments, or lines above an empty row, if they share no item with the rest."""
    n_comments = next((i for i, row in enumerate(rows) if not "".join(row).startswith("#")), 0)
    n_apart = next((i for i, row in enumerate(rows[:MOST_TITLES]) if not any(row)), 0)
    for count in (n_apart, n_comments):
        opening = {item for row in rows[:count] for item in row} - {""}
        if opening and len(rows) > 2 * count + 1 and all(map(opening.isdisjoint, rows[count:])):
            return count
    return 0
