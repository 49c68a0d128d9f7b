"""Generated records with several planted rules, for each built-in language.

Each has a dominant rule with a noisy copy of one of its parts, a weak rule, a rare rule and a
protective one, among parts that mean nothing. Covers are worked out here, without the languages.
"""

import re
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from scipy.special import expit, logit

import fsr_framework as fsr

BASE_RATE = 0.15
DOMINANT, WEAK, RARE, PROTECTIVE = 0.75, 0.28, 0.75, 0.05  # the rate where a rule holds alone


class Planted(NamedTuple):
    """`rules` gives each rule's cover and rate, by its name.

    `slopes` gives the log odds that a column adds to each record. `mirrors` are other covers that
    say the same as a rule. A finding counts as a rule if the two covers are `alike` to this share.
    """

    language: Any
    rules: dict[str, tuple[np.ndarray, float]]
    slopes: Mapping[str, np.ndarray] = MappingProxyType({})
    mirrors: Mapping[str, np.ndarray] = MappingProxyType({})
    alike: float = 1.0

    def log_odds(self, overlap: str = "add") -> np.ndarray:
        """Where rules overlap, their log odds "add" up, or the "first" of them sets the rate."""
        shifts = np.zeros(self.language.n_records)
        for cover, rate in reversed(self.rules.values()):
            shift = logit(rate) - logit(BASE_RATE)
            shifts = np.where(cover, shift + shifts * (overlap == "add"), shifts)
        return logit(BASE_RATE) + shifts + sum(self.slopes.values())

    def labels(self, rng: np.random.Generator, overlap: str = "add") -> np.ndarray:
        return rng.random(self.language.n_records) < expit(self.log_odds(overlap))

    def score(self, found: Any) -> tuple[list[str], list[str]]:
        """The rules and slopes that were missed, and the findings that are neither."""
        missed, others = [*self.rules, *self.slopes], []
        for each in found:
            name = each.trend.column if each.trend else self._rule(found.cover(each.pattern))
            missed.remove(name) if name in missed else others.append(str(each.pattern))
        return missed, others

    def _rule(self, found: np.ndarray) -> str | None:
        covers = [
            *((name, cover) for name, (cover, _) in self.rules.items()),
            *self.mirrors.items(),
        ]
        alike = (
            n for n, cover in covers if (cover & found).sum() >= self.alike * (cover | found).sum()
        )
        return next(alike, None)


def _noisy_copy(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.where(rng.random(len(values)) < 0.2, rng.permutation(values), values)


def baskets(rng: np.random.Generator, m: int = 30_000) -> Planted:
    shares = {"d1": 0.5, "d2": 0.4, "p1": 0.25, "p2": 0.25, "t1": 0.4, "t2": 0.4, "t3": 0.4}
    shares |= {"r1": 0.05, "r2": 0.08, "safe": 0.1}
    shares |= {f"common{i}": 0.97 for i in range(6)}
    shares |= {f"other{i}": share for i, share in enumerate(rng.uniform(0.02, 0.4, 42))}
    has = pd.DataFrame({item: rng.random(m) < share for item, share in shares.items()})
    has["copy"] = _noisy_copy(has["d1"].to_numpy(), rng)

    def holding(*items: str) -> np.ndarray:
        return has[list(items)].all(axis=1).to_numpy()

    rules = {
        "dominant": (holding("d1", "d2"), DOMINANT),
        "rare": (holding("r1", "r2"), RARE),
        "weak pair": (holding("p1", "p2"), WEAK),
        "weak triple": (holding("t1", "t2", "t3"), WEAK),
        "protective": (holding("safe"), PROTECTIVE),
    }
    return Planted(fsr.language("itemsets", has), rules)


def tables(rng: np.random.Generator, m: int = 30_000, fine: bool = True) -> Planted:
    numbers = ["calls", "age", "delay", "tenure", "x1", "x2", "x3"]
    table = pd.DataFrame({name: rng.integers(100, size=m) for name in numbers})
    table["copy"] = _noisy_copy(table["calls"].to_numpy(), rng)
    for name, n in {"plan": 2, "region": 4, "device": 5, "c1": 3, "c2": 12}.items():
        table[name] = rng.choice(list("abcdefghijkl"[:n]), m)
    for i in range(4):
        table[f"common{i}"] = rng.random(m) < 0.97
    queries = {
        "dominant": ("plan == 'a' and calls >= 70", DOMINANT),
        "rare": ("delay >= 98 and device == 'a'", RARE),
        "weak": ("region == 'a' and age < 30", WEAK),
        "protective": ("tenure >= 90", PROTECTIVE),
    }
    rules = {name: (table.eval(text).to_numpy(), rate) for name, (text, rate) in queries.items()}
    return Planted(fsr.language("subgroups", table, bins="tails", fine=fine), rules)


def sequences(rng: np.random.Generator, m: int = 30_000) -> Planted:
    weights = dict.fromkeys("abcde", 8.0) | {"x": 0.9, "y": 0.9, "s": 1.0, "z": 20.0}
    weights |= dict.fromkeys("fghijklmnopqr", 3.0)
    chances = np.array(list(weights.values())) / sum(weights.values())
    events = rng.choice(list(weights), (m, 12), p=chances)
    texts = ["".join(row) for row in events]
    texts = [text.replace("a", "aA") if rng.random() < 0.8 else text for text in texts]

    def holding(letters: str) -> np.ndarray:
        search = re.compile(".*".join(letters)).search
        return np.array([search(text) is not None for text in texts])

    rules = {
        "dominant": (holding("ab"), DOMINANT),
        "rare": (holding("xy"), RARE),
        "weak": (holding("cde"), WEAK),
        "protective": (holding("s"), PROTECTIVE),
    }
    return Planted(fsr.language("sequences", texts), rules)


def graphs(rng: np.random.Generator, m: int = 20_000) -> Planted:
    weights = {"C": 30, "N": 12, "O": 12, "S": 15, "H": 20, "F": 8, "P": 1.5, "I": 1.5, "B": 1}
    chances = np.array(list(weights.values())) / sum(weights.values())
    atoms = rng.choice(list(weights), (m, 10), p=chances).tolist()
    parents = rng.integers(np.arange(1, 10), size=(m, 9)).tolist()
    trees, paths = [], []
    for names, above in zip(atoms, parents, strict=True):
        tree = nx.Graph(enumerate(above, 1))
        nx.set_node_attributes(tree, dict(enumerate(names)), "label")
        for atom in range(10):
            if names[atom] == "N" and rng.random() < 0.8:
                tree.add_node(len(names), label="X")
                tree.add_edge(atom, len(names))
                names.append("X")
        steps = [(a, b) for a in tree for b in tree[a]]
        walks = steps + [(a, b, c) for a, b in steps for c in tree[b] if c != a]
        paths.append({*names, *("".join(names[i] for i in walk) for walk in walks)})
        trees.append(tree)
    wanted = {
        "dominant": ("NO", DOMINANT),
        "rare": ("PI", RARE),
        "weak": ("CSH", WEAK),
        "protective": ("B", PROTECTIVE),
    }
    rules = {
        name: (np.array([path in each for each in paths]), rate)
        for name, (path, rate) in wanted.items()
    }
    return Planted(fsr.language("subgraphs", trees), rules)


def tables_on_a_grid(rng: np.random.Generator, m: int = 30_000) -> Planted:
    return tables(rng, m, fine=False)


KINDS: dict[str, Callable[..., Planted]] = {
    each.__name__: each for each in (baskets, tables, tables_on_a_grid, sequences, graphs)
}
