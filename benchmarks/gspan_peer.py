"""The suprema on the gspan-mining package, in one pruned walk for all label vectors."""

from pathlib import Path
from typing import Any

import numpy as np
from gspan_mining.gspan import gSpan


class _Suprema(gSpan):
    def __init__(self, path: Path, labels: Any, center: float, max_length: int) -> None:
        super().__init__(str(path), min_support=1, min_num_vertices=2)
        self.labels, self.center, self.max_length = labels, center, max_length
        self.best = np.zeros(len(labels))

    def score(self, graphs: list[int]) -> bool:
        """Count a pattern's graphs in, and say whether a refinement could gain."""
        positives = self.labels[:, graphs].sum(axis=1)
        np.maximum(self.best, positives - self.center * len(graphs), out=self.best)
        return bool((positives * (1 - self.center) > self.best).any())

    def _subgraph_mining(self, projected: Any) -> None:
        gains = self.score(list({embedding.gid for embedding in projected}))
        if gains and len(self._DFScode) < self.max_length:
            super()._subgraph_mining(projected)

    def _report(self, projected: Any) -> None:
        """The suprema are all that is wanted."""


def gspan_suprema(path: Path, labels: Any, center: float, max_length: int) -> Any:
    miner = _Suprema(path, labels, center, max_length)
    miner.run()
    holders: dict[str, list[int]] = {}
    for number, graph in miner.graphs.items():
        for label in {vertex.vlb for vertex in graph.vertices.values()}:
            holders.setdefault(label, []).append(number)
    for graphs in holders.values():
        miner.score(graphs)
    return miner.best / labels.shape[1]
