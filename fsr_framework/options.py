"""The options that readers and commands share. This module imports cheaply."""

from collections.abc import Iterable
from typing import Any

from fsr_framework.hooks.specs import Option

MAX_FINDINGS, EXPLAIN_SEED = 15, 0  # the defaults of `explain`

ENCODING = Option("encoding", str, "The text encoding, if it is not UTF-8 or UTF-16, e.g. cp1252.")
TARGET = Option("target", str, "The column of labels, by name or 0-based index.")
IGNORE = Option("ignore", str, "A column to leave out; also A,B or 51-55.", multiple=True)
LABEL_FIRST = Option("label_first", bool, "The first field of each line is its label.")
ID_COLUMN = Option("id_column", str, "In a long table, the column that names the record.")
ITEM_COLUMN = Option("item_column", str, "In a long table, the column of items.")
ID_COLUMNS = Option("id_column", str, "A column that names the record.", multiple=True)
# A language may list these four both as its own options and as its reader's.
SPLIT = Option(
    "split",
    str,
    "How text parts into items. Words lose their case and punctuation.",
    choices=["tokens", "characters", "words"],
)
LINKS_AND_EMOJI = Option(
    "links_and_emoji",
    bool,
    "Whether each is an item under --split words, as by default.",
    on_with=("split", "words"),
)
IGNORE_ITEM = Option("ignore_item", str, "An item or a word to leave out.", multiple=True)
SEPARATOR = Option("separator", str, 'What parts the items in a cell or a line, e.g. "->".')
MIN_LENGTH = Option("min_length", int, "The length of the shortest pattern.")
# No flag of its own: a reader that lists it is handed the columns that `strata` names.
STRATA_COLUMNS = Option("strata_columns", str, "Columns to give as strata.", multiple=True)

TABLE_OPTIONS = (
    ENCODING,
    Option("delimiter", str, 'What parts the fields, e.g. ";" or "tab". Detected by default.'),
    Option("header", bool, "Whether the first row names the columns. Detected by default."),
    Option("skip_rows", int, "Lines to skip above the table. Titles are detected by default."),
    Option("decimal", str, "The decimal mark. Detected by default.", choices=[".", ","]),
    Option("day_first", bool, "Whether 01/02/2024 is 1 February. Detected where the dates tell."),
    Option("missing", str, "A further word for a missing value.", multiple=True),
    Option("text", str, "A column to keep as text, whatever it looks like.", multiple=True),
    Option("sheet", str, "The sheet of an Excel workbook."),
)
# Apart from TABLE_OPTIONS, since a plugin that lists those may have its own options of these names.
LAYOUT_OPTIONS = (
    Option("header_rows", int, "The rows of the header, the first with the names. Detected."),
    Option("transpose", bool, "The records are the columns of the table, not its rows."),
    Option("numbers", str, "A column of numbers, in which all else is missing.", multiple=True),
)


def listed(given: Any) -> list[Any]:
    """The values of an option that may repeat. From Python, one value may stand alone."""
    if given is None:
        return []
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)


def describe_lengths(min_length: int, max_length: int) -> str:
    return f"{min_length} to {max_length}" if min_length > 1 else f"up to {max_length}"


def format_option(*formats: str) -> Option:
    return Option("format", str, "The file's format. Detected by default.", choices=formats)
