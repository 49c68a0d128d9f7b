"""Generated molecule-like graphs, with a planted ring."""

import networkx as nx
import numpy as np

from fsr_framework import Simulation

RING = [("c", "n"), ("n", "o"), ("o", "c")]


def simulate(n_pairs: int, rng: np.random.Generator) -> Simulation:
    graphs = []
    for size in rng.integers(4, 10, n_pairs).tolist():
        closed: nx.Graph[int | str] = nx.Graph()
        atoms = rng.choice(["C", "S", "P", "F"], size, p=[0.45, 0.25, 0.2, 0.1]).tolist()
        closed.add_nodes_from((i, {"label": atom}) for i, atom in enumerate(atoms))
        closed.add_nodes_from((atom, {"label": atom.upper()}) for atom in "cno")
        closed.add_edges_from((i, int(rng.integers(i))) for i in range(1, size))
        closed.add_edges_from([(0, size - 1), (int(rng.integers(size)), "c"), *RING])
        opened = closed.copy()
        opened.remove_edge(*RING[rng.integers(3)])
        graphs += [opened, closed]
    return Simulation(graphs, "C@1-N-O-@1")
