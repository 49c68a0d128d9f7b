"""Reads gSpan's text format."""

import functools
import re
from pathlib import Path

from fsr_framework import Dataset
from fsr_framework.io import as_label, fault, read_lines
from fsr_subgraphs.listed import ListedGraph, listed_dataset


@functools.lru_cache(maxsize=4096)
def as_value(text: str) -> int | str:
    return int(text) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) else text


def read_gspan(path: Path, encoding: str | None) -> Dataset:
    graphs: list[ListedGraph] = []
    labels: list[str | None] = []
    graph: ListedGraph | None = None
    for number, line in enumerate(read_lines(path, encoding), 1):
        kind, *fields = line.split() or ["#"]
        if kind[0] in "#%" or kind == "x":  # x lists the graphs that hold a mined pattern
            continue
        if kind == "t":
            fields = " ".join(fields).removeprefix("#").split()
            graph = None if fields == ["-1"] else ListedGraph()
            if graph is not None:
                graphs.append(graph)
                labels.append(as_label(fields[1]) if fields[1:2] not in ([], ["*"]) else None)
        elif graph is None or (kind, min(len(fields), 2)) not in (("v", 1), ("v", 2), ("e", 2)):
            expected = "`t # ID`" if graph is None else "`v ID LABEL` or `e ID ID LABEL`"
            raise fault(
                path, number, f"expected {expected}, not {line[:40]!r}. Is this gSpan text?"
            )
        elif kind == "v":
            if fields[0] in graph:
                raise fault(
                    path, number, f"vertex {fields[0]} stands twice. Is a `t` line missing?"
                )
            graph.add_node(fields[0], label=_label(fields[1:]))
        elif fields[0] in graph and fields[1] in graph:
            graph.list_edge(fields[0], fields[1], _label(fields[2:]), path, number)
        else:
            raise fault(
                path, number, "the edge names a vertex that no `v` line of its graph gives."
            )
    return listed_dataset(graphs, labels if any(labels) else None)


def _label(fields: list[str]) -> int | str | None:
    return as_value(" ".join(fields)) if fields else None
