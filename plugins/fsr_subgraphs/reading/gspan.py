"""Reads gSpan's text format."""

import functools
import re

from fsr_framework import Dataset
from fsr_framework.io import Input, as_label
from fsr_subgraphs.listed import ListedGraph, listed_dataset


@functools.lru_cache(maxsize=4096)
def as_value(text: str) -> int | str:
    return int(text) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) else text


def read_gspan(source: Input) -> Dataset:
    graphs: list[ListedGraph] = []
    labels: list[str | None] = []
    graph: ListedGraph | None = None
    vertices: set[str] = set()
    parse = functools.lru_cache(maxsize=2**16)(_parse)  # the same lines recur from graph to graph
    for number, line in enumerate(source.all_lines, 1):
        kind, ids, label = parse(line)
        if kind == "#":
            continue
        if kind == "t":
            graph, vertices = None if ids == ["-1"] else ListedGraph(), set()
            if graph is not None:
                graphs.append(graph)
                labels.append(as_label(ids[1]) if ids[1:2] not in ([], ["*"]) else None)
        elif graph is None or not kind:
            expected = "`t # ID`" if graph is None else "`v ID LABEL` or `e ID ID LABEL`"
            raise source.fault(
                number, f"expected {expected}, not {line[:40]!r}. Is this gSpan text?"
            )
        elif kind == "v":
            if ids[0] in vertices:
                raise source.fault(number, f"vertex {ids[0]} stands twice. Is a `t` line missing?")
            vertices.add(ids[0])
            graph.add_node(ids[0], label=label)
        elif vertices.issuperset(ids):
            graph.list_edge(ids[0], ids[1], label, source.path, number)
        else:
            raise source.fault(
                number, "the edge names a vertex that no `v` line of its graph gives."
            )
    return listed_dataset(source, graphs, labels if any(labels) else None)


def _parse(line: str) -> tuple[str, list[str], int | str | None]:
    """A line's kind, its ids and its label. The kind is `#` for a comment, and empty if unknown."""
    kind, *fields = line.split() or ["#"]
    if kind[0] in "#%" or kind == "x":  # x lists the graphs that hold a mined pattern
        return "#", [], None
    if kind == "t":
        return kind, " ".join(fields).removeprefix("#").split(), None
    n_ids = {"v": 1, "e": 2}.get(kind)
    if n_ids is None or len(fields) < n_ids:
        return "", [], None
    return kind, fields[:n_ids], as_value(" ".join(fields[n_ids:])) if fields[n_ids:] else None
