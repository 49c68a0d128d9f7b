"""Generated graphs, in which those with a triangle of C, N and O are more often positive.

Writes subgraphs.png. Needs the `plot` extra.
"""

import networkx as nx
import numpy as np

import fsr_framework as fsr

rng = np.random.default_rng(0)
graphs, labels = [], []
for seed in range(1500):
    graph = nx.gnm_random_graph(10, 11, seed=seed)
    atoms = rng.choice(["C", "N", "O"], 10, p=[0.6, 0.2, 0.2]).tolist()
    planted = rng.random() < 0.4
    if planted:
        atoms[:3] = "CNO"
        nx.add_cycle(graph, [0, 1, 2])
    nx.set_node_attributes(graph, dict(enumerate(atoms)), "label")
    graphs.append(graph)
    labels.append(rng.random() < (0.75 if planted else 0.25))

result = fsr.mine(fsr.language("subgraphs", graphs, max_length=4), labels, rng=0)
print(result.to_frame().head(5).to_string())
print("The best as a networkx graph:", result.patterns[0].pattern.to_networkx())
result.draw(4).savefig("subgraphs.png")
