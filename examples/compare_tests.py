"""The five methods on one generated table, and the threshold against the number of resamples.

Writes resamples.png. Needs the `plot` extra.
"""

import numpy as np
import pandas as pd

import fsr_framework as fsr

rng = np.random.default_rng(0)
frame = pd.DataFrame(rng.normal(size=(10_000, 6)), columns=list("abcdef"))
labels = rng.random(len(frame)) < np.where((frame["a"] > 0) & (frame["b"] < 0.5), 0.55, 0.3)
language = fsr.language("subgroups", frame, max_length=2)

print(fsr.compare(language, labels, rng=0))

curve = fsr.compare(language, labels, resamples=[1, 3, 10, 30, 100, 300], rng=0)
curve.plot().savefig("resamples.png")
