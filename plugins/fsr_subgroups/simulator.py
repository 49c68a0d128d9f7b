"""Generated customers, with a planted subgroup."""

import numpy as np
import pandas as pd

from fsr_framework import Simulation

CUTS = {"age": [30, 45, 60], "spend": [30, 60], "calls": [1, 3]}


def simulate(n_pairs: int, rng: np.random.Generator) -> Simulation:
    age = rng.integers(18, 80, n_pairs)
    shared = pd.DataFrame(
        {
            "age": age,
            "spend": np.round(rng.lognormal(3 + age / 60, 0.5), 2),
            "region": rng.choice(["north", "south", "east", "west"], n_pairs),
            "paperless": rng.random(n_pairs) < 0.6,
        }
    )
    frame = shared.loc[shared.index.repeat(2)].reset_index(drop=True)
    planted = np.tile([False, True], n_pairs)
    # The others meet one of the two conditions or neither, so that each alone says less.
    half_met = rng.choice(3, 2 * n_pairs, p=[0.4, 0.4, 0.2])
    other_plan = rng.choice(["plus", "family"], 2 * n_pairs)
    frame["plan"] = np.where(planted | (half_met == 0), "basic", other_plan)
    frame["calls"] = rng.integers(0, 3, 2 * n_pairs) + 3 * (planted | (half_met == 1))
    return Simulation(frame, "plan == 'basic' and calls >= 3", {"cuts": CUTS})
