"""The least DFS code of one small graph, in plain Python. `canonical` explains the order."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from fsr_framework.records.values import Vocabulary

Edge = tuple[int, int, Hashable]


class _Visit(NamedTuple):
    """A depth-first search that has come some way."""

    order: tuple[int, ...]  # the vertices as it met them
    path: tuple[int, ...]  # from the first to the last of them
    left: frozenset[Edge]


def least_code(
    labels: Mapping[int, Hashable], edges: Sequence[Edge], directed: bool
) -> tuple[tuple[Hashable, ...], tuple[Edge, ...]] | None:
    """The vertex labels and edges as a search would list them; None if they are not connected."""
    vertex_ids, edge_ids = Vocabulary(labels.values()).ids, Vocabulary(e[2] for e in edges).ids
    ranks = {vertex: vertex_ids[label] for vertex, label in labels.items()}

    def steps(visit: _Visit) -> Iterator[tuple[tuple[int, ...], Edge, _Visit]]:
        order, path, left = visit
        for edge in left:
            for way, (near, far) in enumerate([edge[:2], edge[1::-1]]):
                label = 2 * edge_ids[edge[2]] + (way if directed else 0)
                if near == path[-1] and far in path:
                    rank, after = (
                        (0, order.index(far), label, 0),
                        _Visit(order, path, left - {edge}),
                    )
                elif near in path and far not in order:
                    rank = 1, -order.index(near), label, ranks[far]
                    after = _Visit(
                        (*order, far), (*path[: path.index(near) + 1], far), left - {edge}
                    )
                else:
                    continue
                tail, head = edge[:2] if directed else (near, far)
                yield rank, (after.order.index(tail), after.order.index(head), edge[2]), after

    first = [vertex for vertex in ranks if ranks[vertex] == min(ranks.values())]
    visits, code = [_Visit((vertex,), (vertex,), frozenset(edges)) for vertex in first], []
    for _ in edges:
        choices = [step for visit in visits for step in steps(visit)]
        if not choices:
            return None
        least, edge, _ = min(choices, key=lambda step: step[0])
        code.append(edge)
        # Visits that differ only in what they have left behind go on alike.
        visits = list({after[1:]: after for rank, _, after in choices if rank == least}.values())
    order = visits[0].order
    return (tuple(labels[v] for v in order), tuple(code)) if len(order) == len(labels) else None
