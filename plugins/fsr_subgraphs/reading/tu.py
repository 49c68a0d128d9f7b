"""Reads a folder in the TU Dortmund format."""

import contextlib
import re
from pathlib import Path
from typing import Any

import numpy as np

from fsr_framework import Dataset, InputError
from fsr_framework.io import Source, as_label, fault, read_lines
from fsr_subgraphs.listed import ListedGraph, listed_dataset
from fsr_subgraphs.reading.gspan import as_value

EDGE_FILE = re.compile(r"(?!\._)(.*)_A\.txt(\.gz)?")


def tu_folder(path: Path) -> Path | None:
    """PyTorch Geometric keeps the files in NAME/raw, and an unpacked archive in NAME/NAME."""
    for place in ("", "raw/", "*/", "*/raw/"):
        files = [each for each in path.glob(f"{place}[!.]*") if EDGE_FILE.fullmatch(each.name)]
        folders = sorted({each.parent for each in files})
        if len(folders) > 1:
            raise InputError(f"{path} holds several data sets. Name one, such as {folders[0]}.")
        if folders:
            return folders[0]
    return None


def read_tu(source: Source) -> Dataset:
    """The source is the folder, or its file of edges."""
    path = tu_folder(source.path) or source.path
    candidates = sorted(path.iterdir()) if path.is_dir() else [path]
    names = {found[1] for each in candidates if (found := EDGE_FILE.fullmatch(each.name))}
    if len(names) != 1:
        raise InputError(f"{path} must hold one file NAME_A.txt, not {len(names)}. Name that file.")
    folder, name = path if path.is_dir() else path.parent, names.pop()

    def part(suffix: str, count: int | None = None) -> tuple[Path, list[str] | None]:
        plain = folder / f"{name}_{suffix}.txt"
        file = next((each for each in (plain, Path(f"{plain}.gz")) if each.exists()), plain)
        if count is not None and not file.exists():
            return file, None
        lines = read_lines(file, source["encoding"])
        while lines and not lines[-1].strip():
            lines.pop()
        if count is not None and len(lines) != count:
            raise InputError(
                f"{file} has {len(lines):,} lines, not {count:,}. Check that it is whole."
            )
        return file, lines

    file, lines = part("graph_indicator")
    owners = [row[0] for row in _numbers(file, lines or [], 1, len(lines or []) * 2 + 1000)]
    graphs = [ListedGraph() for _ in range(max(owners, default=0))]
    vertex_labels = _values(*part("node_labels", len(owners)), len(owners))
    for vertex, (owner, label) in enumerate(zip(owners, vertex_labels, strict=True), 1):
        graphs[owner - 1].add_node(vertex, label=label)
    file, lines = part("A")
    edges = _numbers(file, lines or [], 2, len(owners))
    edge_labels = _values(*part("edge_labels", len(edges)), len(edges))
    for number, ((one, other), label) in enumerate(zip(edges, edge_labels, strict=True), 1):
        if owners[one - 1] != owners[other - 1]:
            raise fault(file, number, "this edge joins two graphs. Check the graph indicator file.")
        graphs[owners[one - 1] - 1].list_edge(one, other, label, file, number)
    _, labels = part("graph_labels", len(graphs))
    return listed_dataset(source, graphs, labels and [as_label(label) for label in labels])


def _numbers(file: Path, lines: list[str], width: int, most: int) -> list[Any]:
    """NumPy reads a sound file at once; the loop finds the line at fault."""
    with contextlib.suppress(ValueError, OverflowError):
        if lines:
            table = np.loadtxt(lines, dtype=np.int64, delimiter=",", comments=None, ndmin=2)
            if table.shape == (len(lines), width) and table.min() >= 1 and table.max() <= most:
                return list(table.tolist())
    rows = []
    for number, line in enumerate(lines, 1):
        try:
            row = tuple(map(int, line.replace(",", " ").split()))
        except ValueError:
            row = ()
        if len(row) != width or min(row) < 1 or max(row) > most:
            raise fault(
                file, number, f"expected {width} ids from 1 to {most:,}, not {line[:40]!r}."
            )
        rows.append(row)
    return rows


def _values(file: Path, lines: list[str] | None, count: int) -> list[Any]:
    if lines is None:
        return [None] * count
    values = {line: as_value(line.strip()) for line in set(lines)}
    if "" in values.values():
        number = next(i for i, line in enumerate(lines, 1) if not line.strip())
        raise fault(file, number, "the line is blank. Each line needs a label.")
    return [values[line] for line in lines]
