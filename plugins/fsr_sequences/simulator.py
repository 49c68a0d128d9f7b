"""Generated visits to a shop, with a planted order of two events."""

import numpy as np

from fsr_framework import Simulation

PAGES = ["home", "search", "item", "cart", "help", "account"]


def simulate(n_pairs: int, rng: np.random.Generator) -> Simulation:
    visits = []
    for length in rng.integers(4, 11, n_pairs):
        pages = rng.choice(PAGES, length, p=[0.3, 0.25, 0.2, 0.1, 0.1, 0.05]).tolist()
        early, late = np.sort(rng.choice(length, 2, replace=False))
        for pages[early], pages[late] in (("error", "pay"), ("pay", "error")):
            visits.append(pages.copy())
    return Simulation(visits, "pay -> error")
