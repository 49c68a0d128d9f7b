"""Every method on one generated table, each with its threshold beside the ideal one."""

import numpy as np
import pandas as pd

import fsr_framework as fsr

rng = np.random.default_rng(0)
frame = pd.DataFrame(rng.normal(size=(10_000, 6)), columns=list("abcdef"))
labels = rng.random(len(frame)) < np.where((frame["a"] > 0) & (frame["b"] < 0.5), 0.55, 0.3)
language = fsr.language("subgroups", frame, max_length=2)

print(fsr.compare(language, labels, rng=0))
