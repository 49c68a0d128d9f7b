"""What readers are made of: one way to open text, to read tables and to word a fault."""

from fsr_framework.io.delimited import declared_delimiter, detect_delimiter, first_line, split_rows
from fsr_framework.io.spmf import spmf_lines
from fsr_framework.io.tables import declared_format, read_table
from fsr_framework.io.text import as_label, fault, read_bytes, read_lines, split_label
from fsr_framework.io.typed import RawTable

__all__ = [
    "RawTable",
    "as_label",
    "declared_delimiter",
    "declared_format",
    "detect_delimiter",
    "fault",
    "first_line",
    "read_bytes",
    "read_lines",
    "read_table",
    "split_label",
    "split_rows",
    "spmf_lines",
]
