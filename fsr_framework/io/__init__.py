"""What readers are made of: one way to open text, to read tables and to word a fault."""

# ruff: noqa: F401
# mypy: implicit-reexport

from fsr_framework.io.files.dialect import detect_delimiter, split_rows
from fsr_framework.io.files.formats import (
    GRAPHML,
    XES,
    XML_ROOT,
    declared_format,
    opening_text,
    refuse_kinds,
)
from fsr_framework.io.files.opening import opened, parsing, read_bytes
from fsr_framework.io.files.text import MISSING, as_label, fault, read_lines, split_label
from fsr_framework.io.items.columns import record_columns
from fsr_framework.io.items.lines import (
    are_bracketed,
    is_headed_table,
    is_table_of_texts,
    labelled_lines,
    spmf_lines,
    without_titles,
)
from fsr_framework.io.items.lists import find_lists, read_lists, read_row_items, without_ignored
from fsr_framework.io.source import COMMENT_MARKS, Input
from fsr_framework.io.tables.folders import read_folder
from fsr_framework.io.tables.reading import read_table, table_in
from fsr_framework.io.tables.roles import KeyedDataset, Roles
from fsr_framework.io.tables.typed import RawTable
