"""Reads GraphML: every graph of each file, with the types and defaults that its keys declare."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import networkx as nx
import pandas as pd
from defusedxml import ElementTree
from networkx.readwrite.graphml import GraphMLReader

from fsr_framework import Dataset, InputError
from fsr_framework.io import GRAPHML, Input, RawTable, Roles, parsing, read_bytes
from fsr_framework.records.values import name_order

_NAMESPACE = "{http://graphml.graphdrawing.org/xmlns}"


def graphml_files(folder: Path) -> list[Path]:
    """The files that are named so, or else those of XML."""
    files = sorted(filter(Path.is_file, folder.glob("[!.]*")), key=name_order)
    inputs = [Input(each, {}) for each in files]
    named = [each.path for each in inputs if each.is_named(".graphml")]
    return named or [e.path for e in inputs if e.is_named(".xml") or e.opens_with(GRAPHML)]


def read_graphml(source: Input) -> Dataset:
    """A graph's attributes are its columns. One alone in its file has the file's name as `file`."""
    files = graphml_files(source.path) if source.path.is_dir() else [source.path]
    graphs, rows = [], []
    for file in files:
        with parsing(file, "valid GraphML"):
            own = _Document(file).graphs()
        graphs += own
        name = {"file": file.name.removesuffix(".gz").rpartition(".")[0]} if len(own) == 1 else {}
        rows += [name | graph.graph for graph in own]
    frame = pd.DataFrame(rows, range(1, len(rows) + 1), dtype=object)
    graphs = _of_one_kind(source, graphs)
    if len(files) > 1:
        source.note(f"The files go from {files[0].name} to {files[-1].name}, with 2 before 10.")
    roles = Roles(RawTable(source, frame.infer_objects(), frame.columns))
    roles.note_unused(["file"])
    found = roles.dataset(graphs)
    return found if roles.target is None else replace(found, labels=frame[roles.target].tolist())


def _of_one_kind(source: Input, graphs: list["nx.Graph[str]"]) -> list["nx.Graph[str]"]:
    """If any edge has a direction, one that has none runs both ways, in whichever graph."""
    if len({graph.is_directed() for graph in graphs}) < 2:
        return graphs
    if not any(graph.is_directed() and graph.number_of_edges() for graph in graphs):
        return [graph.to_undirected() for graph in graphs]
    source.note("Some graphs are directed, so the edges of the others run both ways.")
    return [graph if graph.is_directed() else graph.to_directed() for graph in graphs]


class _Document:
    """networkx decodes the values. Its own reader takes one graph, and only some defaults."""

    def __init__(self, file: Path) -> None:
        root = ElementTree.fromstring(read_bytes(file))
        for element in root.iter():
            if not element.tag.startswith("{"):
                element.tag = _NAMESPACE + element.tag
        if root.tag != f"{_NAMESPACE}graphml":
            raise ValueError(f"it opens with <{root.tag.rpartition('}')[2]}>")
        if root.find(f".//{_NAMESPACE}hyperedge") is not None:
            raise InputError(f"{file} has hyperedges. Replace each by a vertex with plain edges.")
        for key in root.findall(f"{_NAMESPACE}key"):
            key.attrib.setdefault("attr.name", key.attrib["id"])
            _drop_blank(key, "default")
        self._file, self._root = file, root
        decoder: Any = GraphMLReader()
        self._decoder = decoder
        self._keys, defaults = decoder.find_graphml_keys(root)
        self._defaults = {
            part: {
                self._keys[key]["name"]: value
                for key, value in defaults.items()
                if self._keys[key]["for"] in (part, "all", None)
            }
            for part in ("graph", "node", "edge")
        }

    def graphs(self) -> list["nx.Graph[str]"]:
        return [*map(self._graph, self._root.findall(f"{_NAMESPACE}graph"))]

    def _data(self, element: Element) -> dict[str, Any]:
        _drop_blank(element, "data")
        return dict(self._decoder.decode_data_elements(self._keys, element))

    def _graph(self, element: Element) -> "nx.Graph[str]":
        """The vertices and edges of nested graphs belong to the outermost."""
        edges = [
            (edge, edge.get("directed", str(part.get("edgedefault") == "directed")).lower())
            for part in element.iter(f"{_NAMESPACE}graph")
            for edge in part.findall(f"{_NAMESPACE}edge")
        ]
        arrows = [directed in ("true", "1") for _, directed in edges]
        directed = any(arrows) if arrows else element.get("edgedefault") == "directed"
        graph: nx.Graph[str] = nx.DiGraph() if directed else nx.Graph()
        graph.graph |= {"id": element.get("id")} if "id" in element.attrib else {}
        graph.graph |= self._defaults["graph"] | self._data(self._root) | self._data(element)
        for node in element.iter(f"{_NAMESPACE}node"):
            if node.attrib["id"] in graph:
                raise ValueError(f"the vertex {node.get('id')!r} stands twice")
            graph.add_nodes_from([(node.attrib["id"], self._defaults["node"] | self._data(node))])
        for (edge, _), arrow in zip(edges, arrows, strict=True):
            ends = edge.attrib["source"], edge.attrib["target"]
            for tail, head in [ends, ends[::-1]] if directed and not arrow else [ends]:
                self._add_edge(graph, tail, head, self._defaults["edge"] | self._data(edge))
        return graph

    def _add_edge(self, graph: "nx.Graph[str]", tail: str, head: str, data: dict[str, Any]) -> None:
        """An edge may come again as it was, as in files that list each edge from both its ends."""
        if graph.get_edge_data(tail, head, data) != data:
            raise InputError(
                f"{self._file} holds parallel edges from {tail!r} to {head!r} that differ. Export "
                "it with one edge from a vertex to another."
            )
        graph.add_nodes_from(
            [end for end in (tail, head) if end not in graph], **self._defaults["node"]
        )
        graph.add_edges_from([(tail, head, data)])


def _drop_blank(parent: Element, tag: str) -> None:
    """An empty value is a missing one, and the layout's spaces are no part of a value."""
    for each in parent.findall(_NAMESPACE + tag):
        each.text = (each.text or "").strip()
        if not each.text and not len(each):
            parent.remove(each)
