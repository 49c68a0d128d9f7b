"""Graphs from files that list edges, and do not say whether their direction matters."""

from pathlib import Path
from typing import Any

import networkx as nx

from fsr_framework import Dataset
from fsr_framework.io import Input, fault


class ListedGraph(nx.Graph):  # type: ignore[type-arg]
    """An undirected graph that remembers which way its file wrote each edge, for `directed`."""

    def __init__(self, *args: Any, **attributes: Any) -> None:
        self.arcs: dict[tuple[Any, Any], Any] = {}
        self.clash: str | None = None  # where the two ways of an edge differ in their labels
        super().__init__(*args, **attributes)

    def list_edge(self, tail: Any, head: Any, label: Any, path: Path, line: int) -> None:
        if (known := self.arcs.setdefault((tail, head), label)) != label:
            problem = f"the edge {tail}, {head} has the labels {known!r} and {label!r}."
            raise fault(path, line, f"{problem} Keep one edge from a vertex to another.")
        if (head, tail) not in self.arcs or head == tail:
            self.add_edge(tail, head, label=label)
        elif (back := self.arcs[head, tail]) != label:
            self.clash = self.clash or (
                f"{path}, line {line}: the edge {tail}, {head} has the label {label!r} one way "
                f"and {back!r} the other"
            )

    def as_listed(self) -> "nx.Graph[Any]":
        """The directed graph, or else this one, if it has gained edges that have no direction."""
        if any(edge not in self.arcs and edge[::-1] not in self.arcs for edge in self.edges):
            return self
        graph: nx.DiGraph[Any] = nx.DiGraph()
        graph.add_nodes_from(self.nodes(data=True))
        graph.add_edges_from(
            (tail, head, {"label": label} if self.clash else self[tail][head])
            for (tail, head), label in self.arcs.items()
            if self.has_edge(tail, head)
        )
        return graph


def listed_dataset(source: Input, graphs: list[ListedGraph], labels: Any) -> Dataset:
    if clash := next((graph.clash for graph in graphs if graph.clash), None):
        source.note(f"{clash}, so the graphs are read as directed.")
    return Dataset([graph.as_listed() for graph in graphs] if clash else graphs, labels)
