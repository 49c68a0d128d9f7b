"""Knows a file by its opening bytes, and names the remedy for one that is not read."""

import codecs
import re
from pathlib import Path

from fsr_framework.errors import InputError
from fsr_framework.io.files.opening import ZIP, read_bytes

OPENING_BYTES = 8192
_TABLES = {
    "parquet": rb"PAR1[^\t\n\r -~]",
    "excel": ZIP,
    "stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "spss": rb"\$FL[23]",
    "sas": rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB",
    "arff": rb"(?i)(?:[ \t]*(?:%[^\r\n]*)?\r?\n)*[ \t]*@(?:relation|attribute)\s",
}
_XML = rb"\s*(?:<[?!](?:[^<>]|<[^<>]*>)*>\s*)*"
_XES = _XML + rb"<log[\s>]"
_AS_CSV = "Save it as CSV."
_UNPACK = "Unpack it, and name the file to read."
_GRAPHS = "Mine it with the subgraphs language."
_BINARY = [
    (rb"\xd0\xcf\x11\xe0", "an old or locked Excel file", "Save it as .xlsx or as CSV."),
    (ZIP + rb"(?s:.{26})mimetype", "an OpenDocument file", "Save it as .xlsx or as CSV."),
    (
        rb"(?:ARROW1|FEA1)\0",
        "a Feather file",
        "Convert it: pandas.read_feather(...).to_parquet(...).",
    ),
    (rb"ORC[\0-\x08\x11]|Obj\x01", "an ORC or Avro file", "Convert it to Parquet."),
    (rb"\x89HDF", "an HDF5 file", "Load it in Python, and pass the records to fsr.language."),
    (rb"\x93NUMPY", "a NumPy array", "Pass numpy.load(...) to fsr.language in Python."),
    (rb"\x80[\x02-\x05]", "a Python pickle, which could run code", "Save its data as Parquet."),
    (rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]", "an R data file", "In R, save it with write.csv."),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", "In MATLAB, save it with writetable."),
    (rb"SQLite format 3\0", "an SQLite database", "Export a table of it as CSV."),
    (rb"\x6c\x1b\x01", "a PLINK .bed file", "Convert it with plink --recode A."),
    (rb"\xc1\xe2\xc3\xc9\xc9@\xe2\xd7", "an SPSS portable file", "Save it as .sav."),
    (rb"%PDF-", "a PDF document", "Save its table as CSV."),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ][0 ]", "a 7z, RAR or tar archive", _UNPACK),
]
_TEXT = [
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch its data with git lfs pull."),
    (_XES, "an XES event log", "Mine it with the sequences language."),
    (_XML + rb"<graphml[\s>]", "GraphML", _GRAPHS),
    (rb"(?i)\s*<(?:!doctype html|html|table)[\s>]", "a web page", "Fetch the data as CSV."),
    (rb"\s*<\?xml", "XML", _AS_CSV),
    (
        rb'\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[[ \t]*\r?\n|\s*\[\[[^\n]*\]\]\s*\Z',
        "JSON",
        "Convert it: pandas.read_json(...).to_parquet(...), with lines=True for a record a line.",
    ),
    (rb"%%MatrixMarket", "a Matrix Market file", "Pass scipy.io.mmread(...) to fsr.language."),
    (rb"##fileformat=VCF", "a VCF file", "Convert it with plink --recode A."),
    (rb"@.*\n[A-Z]+\r?\n\+.*\n", "FASTQ", "Convert it to FASTA."),
    (rb"LOCUS +\S+ +\d+ (?:bp|aa)", "a GenBank file", "Convert it to FASTA."),
    (rb"t # \d+.*\nv \d", "gSpan text", _GRAPHS),
    (rb"(?:.*\n){3}[ \d]{6}.*V[23]000\s", "an SDF file of molecules", _GRAPHS),
]


def declared_format(path: Path) -> str | None:
    """The typed table format that the file's first bytes or its name declare, if any.

    A file that is known to be no table, and no plain list of records, is refused.
    """
    opening = _opening(path)
    _refuse(path, opening, _BINARY + _TEXT)
    found = (name for name, magic in _TABLES.items() if re.match(magic, opening))
    return next(found, "arff" if ".arff" in map(str.lower, path.suffixes) else None)


def is_xes(path: Path) -> bool:
    named = ".xes" in map(str.lower, path.suffixes)
    return named or bool(re.match(_XES, _opening(path)))


def refuse_binary(path: Path, content: bytes) -> None:
    """Where text is expected, say what the content is instead, if that is known."""
    tables = [
        (magic, f"a table in the {name} format", "Leave out --format, or save it as text.")
        for name, magic in _TABLES.items()
        if name != "arff"
    ]
    _refuse(path, content[:OPENING_BYTES], _BINARY + tables)


def _opening(path: Path) -> bytes:
    opening = read_bytes(path, OPENING_BYTES)
    if opening.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return opening.decode("utf-16", "ignore").encode()
    return opening.removeprefix(codecs.BOM_UTF8)


def _refuse(path: Path, opening: bytes, kinds: list[tuple[bytes, str, str]]) -> None:
    for magic, kind, remedy in kinds:
        if re.match(magic, opening):
            raise InputError(f"{path} is {kind}. {remedy}")
