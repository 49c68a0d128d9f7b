"""Writes series.csv: generated random walks, where most positive ones hold a double spike."""

import numpy as np

rng = np.random.default_rng(0)
labels = rng.random(2000) < 0.5
steps = rng.normal(0, 0.2, (len(labels), 20))
for row in np.flatnonzero(rng.random(len(labels)) < np.where(labels, 0.8, 0.05)):
    start = rng.integers(1, 16)
    steps[row, start : start + 4] = [1, -1, 1, -1]
np.savetxt("series.csv", np.column_stack([labels, steps.cumsum(axis=1)]), "%.3g", ",")
