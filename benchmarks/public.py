"""The public data sets: where each is, how to read it, and its pattern length."""

import os
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fsr_framework as fsr

FOLDER = Path(os.environ.get("FSR_DATA", Path(__file__).parents[2] / "shared" / "data"))
CODES = ["admission_type_id", "discharge_disposition_id", "admission_source_id"]  # in diabetes


class Public(NamedTuple):
    language: str
    file: str
    reading: dict[str, Any]
    options: dict[str, Any]

    @property
    def present(self) -> bool:
        return (FOLDER / self.file).exists()

    def read(self) -> fsr.Dataset:
        reading = {k: FOLDER / v if k == "labels" else v for k, v in self.reading.items()}
        if self.language == "itemsets" and (item := reading.get("label_item")):
            # The known answers count the baskets of that item alone, which the reader drops.
            baskets = fsr.read(self.language, FOLDER / self.file).records
            others = [[each for each in basket if each != item] for basket in baskets]
            return fsr.Dataset(others, np.array([item in basket for basket in baskets]))
        return fsr.read(self.language, FOLDER / self.file, **reading)

    def arguments(self) -> list[str]:
        """The same as arguments of `fsr mine`."""
        words = [self.language, str(FOLDER / self.file)]
        for name, value in (self.reading | self.options).items():
            words.append("--" + name.replace("_", "-"))
            if value is not True:
                words.append(str(FOLDER / value if name == "labels" else value))
        return words


def _table(file: str, z: int, **reading: Any) -> Public:
    return Public("subgroups", f"tables/{file}", reading, {"max_length": z})


def _fimi(name: str, suffix: str = "") -> Public:
    reading = {"labels": f"itemsets/{name}.labels{suffix}"}
    return Public("itemsets", f"itemsets/{name}.dat.gz", reading, {"max_length": 5})


def _sequences(file: str, options: dict[str, int], **reading: Any) -> Public:
    return Public("sequences", f"sequences/{file}", reading, options)


def _graphs(file: str, **reading: Any) -> Public:
    return Public("subgraphs", f"graphs/{file}", reading, {"max_length": 8})


PUBLIC = {
    "mushroom": _table("agaricus-lepiota.data", 5, target=0, positive="p"),
    "adult": _table("adult.data.gz", 5, target=14, positive=">50K"),
    "abalone": _table("abalone.data", 5, target=8, positive_min=9),
    "bank": _table("bank-additional-full.csv.gz", 3, target="y"),
    "theorem-prover": _table("theorem-prover.csv.gz", 3, target=56, positive=1, ignore="51-55"),
    "brain-cancer": _table(
        "TCGA_GBM_LGG_Mutations_all.csv",
        5,
        target="Grade",
        positive="GBM",
        ignore="Project,Primary_Diagnosis",
    ),
    "credit-g": _table("credit-g.arff", 3, target="class", positive="bad"),
    "diabetes": _table("diabetic_data.csv.gz", 3, target="readmitted", positive="<30"),
    "mushroom-items": _fimi("mushroom"),
    "a9a": _fimi("a9a"),
    "retail": _fimi("retail"),
    "covtype-items": _fimi("covtype", ".gz"),
    "groceries": Public(
        "itemsets", "itemsets/groceries.csv.gz", {"label_item": "whole milk"}, {"max_length": 3}
    ),
    "splice": _sequences("splice.data", {"max_length": 6, "max_gap": 1}, target=0, positive="EI"),
    "aslbu": _sequences("aslbu.dat", {"max_length": 4}, labels="sequences/aslbu.lab", positive=195),
    "starcraft": _sequences(
        "starcraft.spmf.gz", {"max_length": 4}, labels="sequences/starcraft.labels", positive=1
    ),
    "unix": _sequences("unix.txt.gz", {"max_length": 5}, label_first=True, positive=2),
    "figures": _sequences("figures_rc.dat", {"max_length": 3}, label_first=True, positive=1),
    "road-traffic": Public(
        "sequences",
        "logs/road-traffic-100.xes.gz",
        {"label_item": "Send for Credit Collection"},
        {"max_length": 3},
    ),
    "MUTAG": _graphs("MUTAG", positive=1),
    "NCI1": _graphs("NCI1", positive=1),
    "Mutagenicity": _graphs("Mutagenicity", positive=0),
    "Mutagenicity-gspan": _graphs(
        "mutagenicity.gspan.gz", labels="graphs/mutagenicity.labels", positive=0
    ),
    "BBBP": Public("subgraphs", "graphs/BBBP.csv.gz", {"target": "p_np"}, {"max_length": 6}),
}


def present(*names: str) -> list[str]:
    """Those of the names whose files are there. The others are skipped, with a word."""
    if absent := [name for name in names if name in PUBLIC and not PUBLIC[name].present]:
        print(f"Skipping {', '.join(absent)}: set FSR_DATA to their folder.", file=sys.stderr)
    return [name for name in names if name not in absent]
