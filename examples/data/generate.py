"""Writes the files in this folder. All are generated, with patterns planted in them."""

from pathlib import Path

import numpy as np
import pandas as pd

from fsr_itemsets.simulator import simulate as simulate_baskets
from fsr_sequences.simulator import simulate as simulate_visits
from fsr_subgraphs.simulator import simulate as simulate_molecules
from fsr_subgroups.simulator import simulate as simulate_customers

HERE = Path(__file__).parent
rng = np.random.default_rng(0)


def sample(m: int) -> list[tuple[int, int]]:
    """One record of each simulated pair, and its label."""
    planted = rng.random(m) < 0.35
    labels = rng.random(m) < np.where(planted, 0.8, 0.15)
    return list(
        zip((2 * np.arange(m) + planted).tolist(), labels.astype(int).tolist(), strict=True)
    )


for name, m in (("customers", 1500), ("new-customers", 200)):
    rows, labels = zip(*sample(m), strict=True)
    frame = simulate_customers(m, rng).records.iloc[list(rows)]
    frame.assign(churned=np.where(labels, "yes", "no")).to_csv(HERE / f"{name}.csv", index=False)

for name, simulate in (("baskets", simulate_baskets), ("visits", simulate_visits)):
    records = simulate(500, rng).records
    lines = (f"{label}\t{' '.join(records[row])}\n" for row, label in sample(500))
    (HERE / f"{name}.txt").write_text("".join(lines))

graphs, text = simulate_molecules(400, rng).records, ""
for number, (row, label) in enumerate(sample(400)):
    ids = {node: i for i, node in enumerate(graphs[row])}
    text += f"t # {number} {label}\n"
    text += "".join(f"v {ids[node]} {atom}\n" for node, atom in graphs[row].nodes(data="label"))
    text += "".join(f"e {ids[one]} {ids[other]}\n" for one, other in graphs[row].edges)
(HERE / "molecules.gspan").write_text(text)


def subscribers(m: int, rng: np.random.Generator) -> pd.DataFrame:
    """Four rules set the chance of leaving. `emails` only echoes `calls`; the rest is noise."""
    calls = rng.negative_binomial(2, 0.6, m)
    table = pd.DataFrame(
        {
            "plan": rng.choice(["basic", "plus", "family"], m, p=[0.45, 0.35, 0.2]),
            "months": rng.geometric(1 / 30, m),
            "calls": calls,
            "emails": rng.binomial(calls, 0.7) + rng.poisson(0.3, m),
            "outages": rng.negative_binomial(1, 0.5, m),
            "autopay": rng.choice(["yes", "no"], m, p=[0.3, 0.7]),
            "app": rng.choice(["ios", "android", "tv"], m, p=[0.45, 0.4, 0.15]),
            "region": rng.choice(["north", "south", "east", "west"], m),
            "age": rng.integers(18, 80, m),
        }
    )
    rules = {
        "plan == 'basic' and calls >= 3": 2.6,
        "autopay == 'yes'": -1.1,
        "app == 'tv' and region == 'west'": 1.9,
        "outages >= 5": 1.7,
    }
    log_odds = -1.7 + sum(effect * table.eval(rule) for rule, effect in rules.items())
    return table.assign(churned=np.where(rng.logistic(size=m) < log_odds, "yes", "no"))


subscribers(5000, np.random.default_rng(1)).to_csv(HERE / "subscribers.csv", index=False)


def rents(m: int, rng: np.random.Generator) -> pd.DataFrame:
    """Rent grows with the area, is higher in three districts, and lower up many stairs."""
    table = pd.DataFrame(
        {
            "area": rng.gamma(9, 7.5, m).round().astype(int),
            "district": rng.choice([*"ABCDEFGHIJ"], m),
            "floor": rng.integers(8, size=m),
            "lift": rng.choice(["yes", "no"], m, p=[0.7, 0.3]),
            "built": rng.integers(1900, 2024, m),
        }
    )
    central, stairs = table["district"].isin([*"BEF"]), table.eval("floor >= 4 and lift == 'no'")
    rent = 450 + 9 * table["area"] + 260 * central - 300 * stairs + rng.normal(0, 110, m)
    return table.assign(rent=rent.round(-1).astype(int))


rents(2000, np.random.default_rng(2)).to_csv(HERE / "rents.csv", index=False)


def journeys(m: int, rng: np.random.Generator) -> pd.DataFrame:
    """A log. Customers leave after an error on the basic plan, or if they came by an ad."""
    people = pd.DataFrame(
        {"plan": rng.choice(["basic", "plus"], m), "age": rng.integers(18, 80, m)}
    )
    pages = ["ad", "browse", "error", "export", "help", "pay"]
    steps = pd.Series([rng.choice(pages, rng.integers(2, 7)).tolist() for _ in range(m)])
    is_let_down = steps.map(lambda each: "error" in each) & (people["plan"] == "basic")
    log_odds = -2.2 + 3 * is_let_down + 2 * (steps.str[0] == "ad")
    people["churned"] = np.where(rng.logistic(size=m) < log_odds, "yes", "no")
    return steps.explode().to_frame("event").join(people).rename_axis("customer")


journeys(800, np.random.default_rng(3)).to_csv(HERE / "journeys.csv")
