"""Reads a folder in the TU Dortmund format."""

import contextlib
import re
from pathlib import Path
from typing import Any

import numpy as np

from fsr_framework import Dataset, InputError
from fsr_framework.io import Input, as_label, fault, read_lines
from fsr_subgraphs.listed import ListedGraph, listed_dataset
from fsr_subgraphs.reading.gspan import as_value

_EDGE_FILE = re.compile(r"(?!\._).*_A\.txt(\.gz)?")


def edge_file(path: Path) -> Path | None:
    """The file NAME_A.txt. PyTorch Geometric keeps it in NAME/raw, and an archive in NAME/NAME."""
    places = [path.glob(f"{each}[!.]*") for each in ("", "raw/", "*/", "*/raw/")]
    for place in places if path.is_dir() else [[path]]:
        files = sorted(each for each in place if _EDGE_FILE.fullmatch(each.name))
        if len({str(each).removesuffix(".gz") for each in files}) > 1:
            raise InputError(f"{path} holds several data sets. Name one, such as {files[0]}.")
        if files:
            return files[0]
    return None


def read_tu(source: Input) -> Dataset:
    """The source is the folder, or its file of edges."""
    if (edges_in := edge_file(source.path)) is None:
        raise InputError(f"{source.path} has no file NAME_A.txt. Name the data set's folder.")

    def part(suffix: str, count: int | None = None) -> tuple[Path, list[str]]:
        """A file and its lines. One that must have a `count` of them may be absent."""
        plain = Path(f"{str(edges_in).rpartition('_')[0]}_{suffix}.txt")
        file = next((each for each in (plain, Path(f"{plain}.gz")) if each.exists()), plain)
        if count is not None and not file.exists():
            return file, []
        lines = read_lines(file, source["encoding"])
        while lines and not lines[-1].strip():
            lines.pop()
        if count is not None and len(lines) != count:
            raise InputError(
                f"{file} has {len(lines):,} lines, not {count:,}. Check that it is whole."
            )
        return file, lines

    file, lines = part("graph_indicator")
    owners = [row[0] for row in _numbers(file, lines, 1, len(lines) * 2 + 1000)]
    graphs = [ListedGraph() for _ in range(max(owners, default=0))]
    vertex_labels = _values(*part("node_labels", len(owners)), len(owners))
    for vertex, (owner, label) in enumerate(zip(owners, vertex_labels, strict=True), 1):
        graphs[owner - 1].add_node(vertex, label=label)
    file, lines = part("A")
    edges = _numbers(file, lines, 2, len(owners))
    edge_labels = _values(*part("edge_labels", len(edges)), len(edges))
    for number, ((one, other), label) in enumerate(zip(edges, edge_labels, strict=True), 1):
        if owners[one - 1] != owners[other - 1]:
            raise fault(file, number, "this edge joins two graphs. Check the graph indicator file.")
        graphs[owners[one - 1] - 1].list_edge(one, other, label, file, number)
    _, labels = part("graph_labels", len(graphs))
    return listed_dataset(source, graphs, [*map(as_label, labels)] or None)


def _numbers(file: Path, lines: list[str], width: int, most: int) -> list[Any]:
    """NumPy reads a sound file at once; the loop finds the line at fault."""
    with contextlib.suppress(ValueError, OverflowError):
        if lines:
            table = np.loadtxt(lines, dtype=np.int64, delimiter=",", comments=None, ndmin=2)
            if table.shape == (len(lines), width) and table.min() >= 1 and table.max() <= most:
                return list(table.tolist())
    rows = [
        [int(e) if e.isdecimal() else 0 for e in line.replace(",", " ").split()] for line in lines
    ]
    for number, row in enumerate(rows, 1):
        if len(row) != width or min(row) < 1 or max(row) > most:
            problem = f"expected {width} ids from 1 to {most:,}, not {lines[number - 1][:40]!r}."
            raise fault(file, number, problem)
    return rows


def _values(file: Path, lines: list[str], count: int) -> list[Any]:
    values = [*map(as_value, map(str.strip, lines))]
    if "" in values:
        raise fault(file, values.index("") + 1, "the line is blank. Each line needs a label.")
    return values or [None] * count
