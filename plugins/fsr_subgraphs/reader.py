"""Tells the format of a set of graphs, and reads it."""

import io
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import networkx as nx

from fsr_framework import Dataset, InputError
from fsr_framework.errors import suggest
from fsr_framework.io import read_bytes
from fsr_framework.records.values import natural_key
from fsr_subgraphs.gspan import read_gspan
from fsr_subgraphs.tu import EDGE_FILE, read_tu


def read(
    path: Path, *, format: str | None = None, target: str | None = None, encoding: str | None = None
) -> Dataset:
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    graphml = [each for each in files if ".graphml" in map(str.lower, each.suffixes)]
    if format is None:
        has_edge_file = any(EDGE_FILE.fullmatch(each.name) for each in files)
        format = "graphml" if graphml else "tu" if has_edge_file or path.is_dir() else "gspan"
    if format == "graphml":
        found = _read_graphml([each for each in graphml if not each.name.startswith(".")], target)
    elif target is not None:
        raise InputError(f"--target is for GraphML, and {path} is read as {format}. Leave it out.")
    else:
        found = read_tu(path, encoding) if format == "tu" else read_gspan(path, encoding)
    return replace(found, notes=[f"Format: {format}.", *found.notes])


def _name_order(file: Path) -> list[Any]:
    return [natural_key(part) for part in re.split(r"(\d+)", file.name)]


def _read_graphml(files: list[Path], target: str | None) -> Dataset:
    files = sorted(files, key=_name_order)
    graphs = [_graph(file) for file in files]
    notes = (
        [f"A graph a file, from {files[0].name} to {files[-1].name}, with 2 before 10."]
        if files
        else []
    )
    if target is None:
        return Dataset(graphs, None, notes)
    names = {name for graph in graphs for name in graph.graph} - {"node_default", "edge_default"}
    if target not in names:
        raise InputError(
            f"--target: no graph has the attribute {target!r}. {suggest(target, names)}"
        )
    return Dataset(graphs, [graph.graph.get(target) for graph in graphs], notes)


def _graph(file: Path) -> "nx.Graph[Any]":
    content = io.BytesIO(read_bytes(file))
    try:
        with warnings.catch_warnings(action="ignore"):
            graph: nx.Graph[Any] = nx.read_graphml(content)
    except Exception as error:  # networkx lets the errors of the XML parser and of int() through
        raise InputError(f"{file} is not valid GraphML ({error}). Export it again.") from error
    if graph.is_multigraph():
        raise InputError(
            f"{file} holds parallel edges. Export it with one edge from a vertex to another."
        )
    for part, attributes in (("node", graph.nodes.values()), ("edge", graph.edges.values())):
        for each in attributes:
            each.update(graph.graph.get(f"{part}_default", {}) | each)
    return graph
