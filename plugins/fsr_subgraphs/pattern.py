"""A connected labelled subgraph."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fsr_framework.records.values import from_json, show, to_json

if TYPE_CHECKING:
    import networkx as nx

Edge = tuple[int, int, Hashable]


@dataclass(frozen=True, slots=True, repr=False)
class Subgraph:
    """Vertex labels, and edges (vertex, vertex, label) in the order of the least DFS code.

    Isomorphic patterns are therefore equal. None is the label of whatever has none, and `len`
    counts edges. The printed form follows SMILES: `C(-[2]-O)-[1]-N` is a C with an edge labelled 2
    to an O and one labelled 1 to an N. The two places marked `@1` are one vertex of a ring.
    """

    vertices: tuple[Hashable, ...]
    edges: tuple[Edge, ...] = ()

    def __len__(self) -> int:
        return len(self.edges)

    def __repr__(self) -> str:
        closed = dict.fromkeys(target for source, target, _ in self.edges if target < source)
        marks = {vertex: f"@{number}" for number, vertex in enumerate(closed, 1)}
        texts = [""] * len(self.vertices)
        for vertex in reversed(range(len(texts))):
            branches = [
                _bond(label) + (texts[target] if target > vertex else marks[target])
                for source, target, label in self.edges
                if source == vertex
            ]
            sides = "".join(f"({branch})" for branch in branches[:-1]) + "".join(branches[-1:])
            texts[vertex] = _name(self.vertices[vertex]) + marks.get(vertex, "") + sides
        return texts[0]

    def to_networkx(self) -> "nx.Graph[int]":
        """The pattern as a graph with the attribute `label` on its vertices and edges."""
        import networkx as nx

        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from((i, {"label": label}) for i, label in enumerate(self.vertices))
        graph.add_edges_from((one, other, {"label": label}) for one, other, label in self.edges)
        return graph

    def draw(self, axes: Any) -> None:
        """Draw the pattern on Matplotlib axes."""
        import networkx as nx

        places = nx.kamada_kawai_layout(self.to_networkx()) if self.edges else {0: (0.0, 0.0)}
        text: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False}
        text["fontsize"] = min(10, 55 / len(self.vertices) + 1)  # so that long chains stay legible
        for one, other, label in self.edges:
            xs, ys = zip(places[one], places[other], strict=True)
            axes.plot(xs, ys, color="0.45", zorder=1)
            if label is not None:
                patch = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
                axes.text(sum(xs) / 2, sum(ys) / 2, str(label), bbox=patch, **text)
        for vertex, label in enumerate(self.vertices):
            patch = {"boxstyle": "circle,pad=0.15", "facecolor": "#dbe9f6", "edgecolor": "#2a6fb0"}
            axes.text(*places[vertex], "•" if label is None else str(label), bbox=patch, **text)
        axes.set(xlim=(-1.15, 1.15), ylim=(-1.15, 1.15), aspect="equal")
        axes.set_axis_off()

    def to_json(self) -> Any:
        edges = [list(edge) for edge in self.edges]
        return {"vertices": to_json(list(self.vertices)), "edges": to_json(edges)}


def _name(label: Hashable) -> str:
    if label is None:
        return "*"
    text = show(label)
    return repr(text) if text == str(label) and any(sign in text for sign in "-@* ") else text


def _bond(label: Hashable) -> str:
    return "-" if label is None else f"-[{show(label)}]-"


def load(data: Any) -> Subgraph:
    vertices = tuple(from_json(data["vertices"]))
    edges = tuple((one, other, label) for one, other, label in from_json(data["edges"]))
    reached = 1
    for one, other, _ in edges:
        if one not in range(reached) or other not in range(reached + 1) or one < other < reached:
            raise ValueError(f"{data!r} is not in the order of a depth-first search")
        reached += other == reached
    repeats = Counter(frozenset(edge[:2]) for edge in edges)
    if reached != len(vertices) or any(len(ends) < 2 or n > 1 for ends, n in repeats.items()):
        raise ValueError(f"{data!r} is not a simple connected graph")
    return Subgraph(vertices, edges)
