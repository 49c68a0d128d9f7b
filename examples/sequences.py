"""Generated DNA, in which the positive strands more often hold the motif TATAA."""

import numpy as np

import fsr_framework as fsr

rng = np.random.default_rng(0)
labels = rng.random(2000) < 0.4
strands = []
for positive in labels:
    letters = "".join(rng.choice(list("ACGT"), 40))
    at = rng.integers(35)
    planted = positive and rng.random() < 0.5
    strands.append(letters[:at] + "TATAA" + letters[at + 5 :] if planted else letters)

# A string is a sequence of its characters, and a gap of 1 keeps them adjacent.
result = fsr.mine(fsr.language("sequences", strands, max_length=6, max_gap=1), labels, rng=0)
print(result.to_frame().head(5).to_string())
