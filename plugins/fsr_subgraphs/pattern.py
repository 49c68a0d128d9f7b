"""A connected labelled subgraph."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from fsr_framework.records.values import from_json, show, to_json
from fsr_subgraphs.chemistry.smiles import as_smarts, as_smiles
from fsr_subgraphs.codes import Edge, least_code

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, slots=True, repr=False)
class Subgraph:
    """Vertex labels, and edges (vertex, vertex, label) in the order of the least DFS code.

    Isomorphic patterns are therefore equal. None is the label of whatever has none, and `len`
    counts edges. The printed form follows SMILES: `C(-[2]-O)-[1]-N` is a C with an edge labelled 2
    to an O and one labelled 1 to an N. The two places marked `@1` are one vertex of a ring.
    """

    vertices: tuple[Hashable, ...]
    edges: tuple[Edge, ...] = ()
    directed: ClassVar[bool] = False
    kind: ClassVar[str] = "undirected"

    def __len__(self) -> int:
        return len(self.edges)

    def __repr__(self) -> str:
        steps = list(steps_of(self))
        closed = dict.fromkeys(target for source, target, _, _ in steps if target < source)
        marks = {vertex: f"@{number}" for number, vertex in enumerate(closed, 1)}
        texts = [""] * len(self.vertices)
        for vertex in reversed(range(len(texts))):
            branches = [
                self._link(label, against) + (texts[target] if target > vertex else marks[target])
                for source, target, label, against in steps
                if source == vertex
            ]
            sides = "".join(f"({branch})" for branch in branches[:-1]) + "".join(branches[-1:])
            texts[vertex] = _name(self.vertices[vertex]) + marks.get(vertex, "") + sides
        return texts[0]

    def _link(self, label: Hashable, against: bool) -> str:
        line = "-" if label is None else f"-[{show(label)}]-"
        return line if not self.directed else f"<{line}" if against else f"{line}>"

    def shorter(self) -> list[Self]:
        """The patterns with one edge fewer. Those of a single edge are its vertices."""
        if len(self.edges) == 1:
            return [type(self)((label,)) for label in dict.fromkeys(self.vertices)]
        codes = []
        for dropped in range(len(self.edges)):
            edges = self.edges[:dropped] + self.edges[dropped + 1 :]
            labels = {vertex: self.vertices[vertex] for edge in edges for vertex in edge[:2]}
            codes.append(least_code(labels, edges, self.directed))
        return [type(self)(*code) for code in dict.fromkeys(codes) if code is not None]

    def to_networkx(self) -> "nx.Graph[int]":
        """The pattern as a graph with the attribute `label` on its vertices and edges."""
        import networkx as nx

        graph: nx.Graph[int] = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from((i, {"label": label}) for i, label in enumerate(self.vertices))
        graph.add_edges_from((one, other, {"label": label}) for one, other, label in self.edges)
        return graph

    def draw(self, axes: Any) -> None:
        """Draw the pattern on Matplotlib axes."""
        from fsr_subgraphs.drawing import draw_graph

        draw_graph(self.to_networkx(), axes)

    def to_json(self) -> Any:
        edges = [list(edge) for edge in self.edges]
        kind = {} if self.kind == Subgraph.kind else {"kind": self.kind}
        return {**kind, "vertices": to_json(list(self.vertices)), "edges": to_json(edges)}


class DirectedSubgraph(Subgraph):
    """A weakly connected subgraph, whose edges are (tail, head, label): `a(->b)<-[calls]-c`."""

    __slots__ = ()
    directed = True
    kind = "directed"


class Fragment(Subgraph):
    """A part of a molecule, which prints as SMILES: `cC(=O)O`, or with hydrogens `[c][OH]`."""

    __slots__ = ()
    kind = "molecular"

    def __repr__(self) -> str:
        return as_smiles([*map(str, self.vertices)], self.edges)

    def to_smarts(self) -> str:
        """SMARTS that matches just the molecules that hold the pattern."""
        return as_smarts([*map(str, self.vertices)], self.edges)

    def draw(self, axes: Any) -> None:
        from fsr_subgraphs.chemistry.depiction import draw_fragment

        draw_fragment([*map(str, self.vertices)], self.edges, axes)


def steps_of(pattern: Subgraph) -> Iterator[tuple[int, int, Hashable, bool]]:
    """Each edge as the search walked it: from, to, label, and whether against its direction."""
    reached = 1
    for one, other, label in pattern.edges:
        forward = reached in (one, other)
        against = pattern.directed and (one > other) == forward
        yield (other, one, label, True) if against else (one, other, label, False)
        reached += forward


def _name(label: Hashable) -> str:
    if label is None:
        return "*"
    text = show(label)
    return repr(text) if text == str(label) and any(sign in text for sign in "-@* ") else text


def load(data: Any) -> Subgraph:
    kinds = {each.kind: each for each in (Subgraph, DirectedSubgraph, Fragment)}
    edges = tuple((one, other, label) for one, other, label in from_json(data["edges"]))
    pattern = kinds[data.get("kind", Subgraph.kind)](tuple(from_json(data["vertices"])), edges)
    reached = 1
    for one, other, _, _ in steps_of(pattern):
        if one not in range(reached) or other not in range(reached + 1) or one < other < reached:
            raise ValueError(f"{data!r} is not in the order of a depth-first search")
        reached += other == reached
    repeats = Counter(edge[:2] if pattern.directed else frozenset(edge[:2]) for edge in edges)
    if reached != len(pattern.vertices) or any(len({*e}) < 2 or n > 1 for e, n in repeats.items()):
        raise ValueError(f"{data!r} is not a simple connected graph")
    return pattern
