"""The formats of graphs and molecules, how each is told, and the remedies for those not read."""

import re
from pathlib import Path
from typing import Any

from fsr_framework import Dataset, InputError, io
from fsr_framework.io import GRAPHML, XML_ROOT, Input
from fsr_subgraphs.reading.chemfiles import read_sdf, read_smiles
from fsr_subgraphs.reading.graphml import graphml_files, read_graphml
from fsr_subgraphs.reading.gspan import read_gspan
from fsr_subgraphs.reading.tu import edge_file, read_tu

_COMMENTS = r"(?:[ \t]*(?:(?:[#%]|//).*)?\n)*[ \t]*"
_SDF = r"(?:.*\n){2,4}.*V[23]000\s|(?:.*\n)*M  END"
_GSPAN = _COMMENTS + r"(?:t[ \t]*#|t(?:[ \t].*)?\n\s*[tv#%]\s|[ve][ \t]+\d|[#%].*\Z)"
_SUFFIXES = {".graphml": "graphml", ".gspan": "gspan", ".sdf": "sdf", ".sd": "sdf", ".mol": "sdf"}
_AS_SDF = "Convert it to SDF or SMILES, for instance with Open Babel."
_FROM_TORCH = "Convert each graph with torch_geometric.utils.to_networkx, and mine them in Python."


def _convert(loader: str) -> str:
    return f"Load it with networkx.{loader}, and write each graph with networkx.write_graphml."


_NOT_READ = [
    (XML_ROOT + r"gexf[\s>]", "GEXF", _convert("read_gexf")),
    (XML_ROOT + r"(?:gxl|graph)[\s>]", "GXL or XGMML", "Export the graphs as GraphML."),
    (XML_ROOT + r"(?:cml|molecule|CDXML)[\s>]", "CML or CDXML", _AS_SDF),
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
    (r"PK\x03\x04(?s:.{,99})/data\.pkl", "a PyTorch file", _FROM_TORCH),
]


def read(path: Path, **options: Any) -> Dataset:
    source = Input(path, options)
    source.format = source.format or _evident_format(source) or _likely_format(source)
    if source.format in ("tu", "gspan"):
        source.refuse_columns("label_first", "id_column")
    readers = {"tu": read_tu, "gspan": read_gspan, "graphml": read_graphml, "sdf": read_sdf}
    return source.read(readers.get(source.format, read_smiles))


def _evident_format(source: Input) -> str | None:
    path = source.path
    if source.has("smiles_column", "delimiter", "transpose"):
        return "table"
    if re.fullmatch(r".*_(graph_indicator|(graph|node|edge)_labels)\.txt(\.gz)?", path.name):
        raise InputError(f"{path} is one part of a data set in the TU format. Name its folder.")
    if not any(path.glob("[!.]*.graphml*")) and edge_file(path):
        return "tu"
    if path.is_dir() and not graphml_files(path):
        raise _unread_folder(path)
    openings = {"graphml": GRAPHML, "sdf": _SDF, "gspan": _GSPAN}
    return next((e for e in openings if path.is_dir() or source.opens_with(openings[e])), None)


def _unread_folder(folder: Path) -> InputError:
    if any(folder.glob("raw/edge.csv*")) or any(folder.glob("edge.csv*")):
        return InputError(
            f"{folder} is a data set of the Open Graph Benchmark, which is not read. For "
            f"molecules, name its mapping/mol.csv.gz. Otherwise: {_FROM_TORCH}"
        )
    if any(folder.glob("processed/*.pt")) and not any(folder.glob("raw/*")):
        return InputError(f"{folder} holds PyTorch files, which are not read. {_FROM_TORCH}")
    files = sorted(folder.glob("raw/[!.]*")) + sorted(folder.glob("[!.]*"))
    example = next(filter(Path.is_file, files), None)
    return InputError(
        f"{folder} holds neither GraphML nor a file NAME_A.txt of the TU format. Name the file "
        f"that has all the records{f', such as {example}' if example else ''}."
    )


def _likely_format(source: Input) -> str:
    """SMILES hold no comma, semicolon or bar. Tabs part the fields of tables and of .smi alike."""
    opening = io.opening_text(source.path)
    io.refuse_kinds(source.path, opening, _NOT_READ)
    for suffix in filter(source.is_named, _SUFFIXES):
        return _SUFFIXES[suffix]
    firsts = [line.split()[0] for line in opening.splitlines()[:20] if line.strip()]
    is_delimited = sum(bool(re.search(r'[,;|"]', each)) for each in firsts) > len(firsts) / 2
    is_tabbed = "\t" in opening and not source.is_named(".smi", ".smiles", ".cxsmiles", ".ism")
    is_declared = io.declared_format(source.path) or source.is_named(".csv", ".tsv")
    return "table" if is_declared or is_delimited or is_tabbed else "smi"
