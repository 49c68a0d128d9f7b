"""Tells the format of a file or folder of graphs, and names the remedy for one that is not read."""

import re
from pathlib import Path
from typing import Any

from fsr_framework import InputError
from fsr_framework.io import declared_format, read_bytes
from fsr_framework.records.values import natural_key
from fsr_subgraphs.reading.tu import EDGE_FILE

OPENING_BYTES = 8192
_XML = r"\s*(?:<[?!](?:[^<>]|<[^<>]*>)*>\s*)*<(?:\w+:)?"
_COMMENTS = r"(?:[ \t]*(?:(?:[#%]|//).*)?\n)*[ \t]*"
_READ = {
    "graphml": _XML + r"graphml[\s>]",
    "sdf": r"(?:.*\n){2,4}.*V[23]000\s|(?:.*\n)*M  END",
    "gspan": _COMMENTS + r"(?:t[ \t]*#|t(?:[ \t].*)?\n\s*[tv#%]\s|[ve][ \t]+\d|[#%].*\Z)",
}
_BY_SUFFIX = {".graphml": "graphml", ".sdf": "sdf", ".sd": "sdf", ".mol": "sdf", ".gspan": "gspan"}
_AS_SDF = "Convert it to SDF or SMILES, for instance with Open Babel."
_FROM_TORCH = "Convert each graph with torch_geometric.utils.to_networkx, and mine them in Python."


def _convert(loader: str) -> str:
    return f"Load it with networkx.{loader}, and write each graph with networkx.write_graphml."


_NOT_READ = [
    (_XML + r"gexf[\s>]", "GEXF", _convert("read_gexf")),
    (_XML + r"(?:gxl|graph)[\s>]", "GXL or XGMML", "Export the graphs as GraphML."),
    (_XML + r"(?:cml|molecule|CDXML)[\s>]", "CML or CDXML", _AS_SDF),
    (_COMMENTS + r"(?:(?:Creator|Version)\s.*\n\s*)*graph\s*\[", "GML", _convert("read_gml")),
    (
        _COMMENTS + r"(?i:(?:strict\s+)?(?:di)?graph)\b[^,{\n]*\s*\{",
        "DOT",
        _convert("nx_pydot.read_dot"),
    ),
    (_COMMENTS + r"(?i:\*(?:vertices|network))\s", "a Pajek file", _convert("read_pajek")),
    (r">>(?:graph|sparse)6<<", "graph6 or sparse6", _convert("read_graph6 or read_sparse6")),
    (r'\s*(?:\[\s*)?\{(?s:.*)"(?:nodes|links|edges)"\s*:', "JSON", _convert("node_link_graph")),
    (_COMMENTS + r"@<TRIPOS>", "a MOL2 file", _AS_SDF),
    (r"(?:.*\n)*(?:ATOM  |HETATM)[ \d]{5} ", "a PDB file", _AS_SDF),
    (r"\s*InChI=", "a list of InChI", _AS_SDF),
    (r"PK\x03\x04(?s:.{26})[^/]*/data\.pkl", "a PyTorch file", _FROM_TORCH),
]


def detect(path: Path) -> str:
    if path.is_dir():
        return "graphml" if graphml_files(path, by_content=False) else _detect_folder(path)
    if EDGE_FILE.fullmatch(path.name):
        return "tu"
    if re.fullmatch(r".*_(graph_indicator|(graph|node|edge)_labels)\.txt(\.gz)?", path.name):
        raise InputError(f"{path} is one part of a data set in the TU format. Name its folder.")
    opening = _opening(path)
    for format, start in _READ.items():
        if re.match(start, opening):
            return format
    for start, kind, remedy in _NOT_READ:
        if re.match(start, opening):
            raise InputError(f"{path} is {kind}, which is not read. {remedy}")
    for suffix in map(str.lower, path.suffixes[-2:]):
        if suffix in _BY_SUFFIX:
            return _BY_SUFFIX[suffix]
    if declared_format(path):
        return "table"
    # SMILES hold none of these delimiters. Tabs part the fields of tables and of .smi alike.
    first_fields = [line.split()[0] for line in opening.splitlines()[:20] if line.strip()]
    delimited = (
        sum(bool(re.search(r'[,;|"]', each)) for each in first_fields) > len(first_fields) / 2
    )
    suffixes = set(map(str.lower, path.suffixes))
    tabbed = "\t" in opening and not suffixes & {".smi", ".smiles", ".cxsmiles", ".ism"}
    return "table" if delimited or tabbed or suffixes & {".csv", ".tsv"} else "smi"


def _detect_folder(folder: Path) -> str:
    if any(EDGE_FILE.fullmatch(each.name) for each in _files(tu_folder(folder))):
        return "tu"
    if graphml_files(folder):
        return "graphml"
    if any(folder.glob("raw/edge.csv*")) or any(folder.glob("edge.csv*")):
        raise InputError(
            f"{folder} is a data set of the Open Graph Benchmark, which is not read. For "
            f"molecules, name its mapping/mol.csv.gz. Otherwise: {_FROM_TORCH}"
        )
    if any(folder.glob("processed/*.pt")) and not any(folder.glob("raw/*")):
        raise InputError(f"{folder} holds PyTorch files, which are not read. {_FROM_TORCH}")
    example = next(iter(_files(folder / "raw") + _files(folder)), None)
    raise InputError(
        f"{folder} holds neither GraphML nor a file NAME_A.txt of the TU format. Name the file "
        f"that has all the records{f', such as {example}' if example else ''}."
    )


def tu_folder(path: Path) -> Path:
    """PyTorch Geometric keeps the files in NAME/raw, and an unpacked archive in NAME/NAME."""
    for place in ("", "raw/", "*/", "*/raw/") if path.is_dir() else ():
        files = [each for each in path.glob(f"{place}*_A.txt*") if not each.name.startswith(".")]
        folders = sorted({each.parent for each in files})
        if len(folders) > 1:
            raise InputError(f"{path} holds several data sets. Name one, such as {folders[0]}.")
        if folders:
            return folders[0]
    return path


def graphml_files(path: Path, by_content: bool = True) -> list[Path]:
    """The file itself, or a folder's GraphML, with 2 before 10."""
    if not path.is_dir():
        return [path]
    files = _files(path)
    named = [each for each in files if ".graphml" in map(str.lower, each.suffixes)]
    if by_content and not named:
        named = [
            each
            for each in files
            if ".xml" in map(str.lower, each.suffixes) or re.match(_READ["graphml"], _opening(each))
        ]
    return sorted(named, key=_name_order)


def _files(folder: Path) -> list[Path]:
    return sorted(each for each in folder.glob("[!.]*") if each.is_file())


def _name_order(file: Path) -> list[Any]:
    return [natural_key(part) for part in re.split(r"(\d+)", file.name)]


def _opening(path: Path) -> str:
    """Enough of the text to know its format by, whatever its encoding."""
    content = read_bytes(path, OPENING_BYTES)
    if not content.startswith(b"PK"):
        content = content.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return re.sub(r"\r+\n?", "\n", content.replace(b"\xc2\xa0", b" ").decode("latin-1"))
