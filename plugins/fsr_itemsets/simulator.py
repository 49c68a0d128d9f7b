"""Generated shopping baskets, with a planted pair of items."""

import numpy as np

from fsr_framework import Simulation

GOODS = ["bread", "milk", "eggs", "apples", "rice", "tea", "soap", "jam", "beans", "salt"]
DECOYS = [["chips"], ["salsa"], []]


def simulate(n_pairs: int, rng: np.random.Generator) -> Simulation:
    appetite = rng.uniform(0.5, 1.5, (n_pairs, 1))
    held = rng.random((n_pairs, len(GOODS))) < appetite * np.linspace(0.6, 0.1, len(GOODS))
    baskets = []
    for row, decoy in zip(held, rng.choice(3, n_pairs, p=[0.4, 0.4, 0.2]), strict=True):
        shared = [GOODS[item] for item in np.flatnonzero(row)]
        baskets += [[*shared, *DECOYS[decoy]], [*shared, "chips", "salsa"]]
    return Simulation(baskets, "{chips, salsa}")
