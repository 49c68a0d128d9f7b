"""Knows a file by its opening bytes, and names the remedy for one that is not read."""

import re
from pathlib import Path

from fsr_framework.errors import InputError
from fsr_framework.io.files.opening import read_bytes

OPENING_BYTES = 8192
XML_ROOT = r"\s*(?:<[?!](?:[^<>]|<[^<>]*>)*>\s*)*<(?:\w+:)?"
_ZIP = r"PK\x03\x04"
_TABLES = {
    "parquet": r"PAR1[^\t\n\r -~]",
    "excel": _ZIP,
    "stata": r"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "spss": r"\$FL[23]",
    "sas": r"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB",
}
_ARFF = r"(?i)(?:[ \t]*(?:%.*)?\n)*[ \t]*@(?:relation|attribute)\s"
XES = XML_ROOT + r"log[\s>]"
GRAPHML = XML_ROOT + r"graphml[\s>]"
_UNPACK = "Unpack it, and name the file to read."
_GRAPHS = "Mine it with the subgraphs language."
_BINARY = [
    (r"\xd0\xcf\x11\xe0", "an old or locked Excel file", "Save it as .xlsx or as CSV."),
    (_ZIP + r"(?s:.{26})mimetype", "an OpenDocument file", "Save it as .xlsx or as CSV."),
    (
        r"(?:ARROW1|FEA1)\0",
        "a Feather file",
        "Convert it: pandas.read_feather(...).to_parquet(...).",
    ),
    (r"ORC[\0-\x08\x11]|Obj\x01", "an ORC or Avro file", "Convert it to Parquet."),
    (r"\x89HDF", "an HDF5 file", "Load it in Python, and pass the records to fsr.language."),
    (r"\x93NUMPY", "a NumPy array", "Pass numpy.load(...) to fsr.language in Python."),
    (r"\x80[\x02-\x05]", "a Python pickle, which could run code", "Save its data as Parquet."),
    (r"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]", "an R data file", "In R, save it with write.csv."),
    (r"MATLAB \d\.\d MAT", "a MATLAB file", "In MATLAB, save it with writetable."),
    (r"SQLite format 3\0", "an SQLite database", "Export a table of it as CSV."),
    (r"\x6c\x1b\x01", "a PLINK .bed file", "Convert it with plink --recode A."),
    (r"\xc1\xe2\xc3\xc9\xc9@\xe2\xd7", "an SPSS portable file", "Save it as .sav."),
    (r"%PDF-", "a PDF document", "Save its table as CSV."),
    (r"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (r"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ][0 ]", "a 7z, RAR or tar archive", _UNPACK),
]
_TEXT = [
    (r"version https://git-lfs", "a Git LFS pointer", "Fetch its data with git lfs pull."),
    (XES, "an XES event log", "Mine it with the sequences language."),
    (GRAPHML, "GraphML", _GRAPHS),
    (r"(?i)\s*<(?:!doctype html|html|table)[\s>]", "a web page", "Fetch the data as CSV."),
    (r"\s*<\?xml", "XML", "Save it as CSV."),
    (
        r'\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[[ \t]*\n|\s*\[\[[^\n]*\]\]\s*\Z',
        "JSON",
        "Convert it: pandas.read_json(...).to_parquet(...), with lines=True for a record a line.",
    ),
    (r"%%MatrixMarket", "a Matrix Market file", "Pass scipy.io.mmread(...) to fsr.language."),
    (r"##fileformat=VCF", "a VCF file", "Convert it with plink --recode A."),
    (r"@.*\n[A-Z]+\n\+.*\n", "FASTQ", "Convert it to FASTA."),
    (r"LOCUS +\S+ +\d+ (?:bp|aa)", "a GenBank file", "Convert it to FASTA."),
    (r"t # \d+.*\nv \d", "gSpan text", _GRAPHS),
    (r"(?:.*\n){3}[ \d]{6}.*V[23]000\s", "an SDF file of molecules", _GRAPHS),
]


def declared_format(path: Path) -> str | None:
    """The typed table format that the file's first bytes or its name declare, if any.

    A file that is known to be no table, and no plain list of records, is refused.
    """
    content = read_bytes(path, OPENING_BYTES).decode("latin-1")
    refuse_kinds(path, content, _BINARY)
    for format, magic in _TABLES.items():
        if re.match(magic, content):
            return format
    refuse_kinds(path, opening_text(path), _TEXT)
    is_arff = re.match(_ARFF, opening_text(path, 100_000))  # its comments may be long
    return "arff" if is_arff or ".arff" in map(str.lower, path.suffixes) else None


def refuse_binary(path: Path, opening: bytes) -> None:
    """Where text is expected, say what the content is instead, if that is known."""
    tables = [
        (magic, f"a table in the {name} format", "Leave out --format, or save it as text.")
        for name, magic in _TABLES.items()
    ]
    refuse_kinds(path, opening.decode("latin-1"), _BINARY + tables)


def opening_text(path: Path, n_bytes: int = OPENING_BYTES) -> str:
    """Enough of the text to know its format by, whatever its encoding."""
    content = read_bytes(path, n_bytes).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return re.sub(r"\r+\n?", "\n", content.replace(b"\xc2\xa0", b" ").decode("latin-1"))


def refuse_kinds(path: Path, opening: str, kinds: list[tuple[str, str, str]]) -> None:
    """Each kind is a pattern for the file's opening, what such a file is, and the remedy."""
    for magic, kind, remedy in kinds:
        if re.match(magic, opening):
            raise InputError(f"{path} is {kind}. {remedy}")
