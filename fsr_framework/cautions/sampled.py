"""The checks of a table in parts, of which only a random sample can be seen at once."""

import numpy as np
import pandas as pd

from fsr_framework.cautions import REPEATS, Caution
from fsr_framework.cautions.checks import check_records
from fsr_framework.cautions.repeats import LEAST_REPEATS, are_rounded
from fsr_framework.core.language import BoolArray
from fsr_framework.outcomes.deciding import Outcome
from fsr_framework.records.identifiers import MANY_ENTITIES, names_entity
from fsr_framework.records.units import codes_of
from fsr_framework.tables.partitioned import PartitionedConjunctions

REMEDY = "A table in parts takes no --unit, so keep one record of each before it is written."


def limits_of_checks(language: object) -> list[str]:
    assert isinstance(language, PartitionedConjunctions)
    if language.is_sampled_whole:
        return []
    return [
        "Repeated records, and columns that give the label away, were sought only in that sample, "
        "which can miss them. Make sure that the records are independent."
    ]


def check_sample(language: object, outcome: BoolArray | Outcome) -> list[Caution]:
    assert isinstance(language, PartitionedConjunctions)
    sample, among = language.sample, ""
    own = outcome[sample.rows]
    is_varied = len(pd.unique(own.values if isinstance(own, Outcome) else own)) > 1
    found = check_records(language.sampled, own, None, ()) if is_varied else []
    if not language.is_sampled_whole:
        among = f"In a sample of {len(sample.rows):,} records: "
        if all(each.kind != REPEATS for each in found):
            found = _repeated_entity(sample.frame, language.n_records) + found
    return [Caution(f"{among}{e}" + f" {REMEDY}" * (e.kind == REPEATS), e.kind) for e in found]


def _repeated_entity(sample: pd.DataFrame, n_records: int) -> list[Caution]:
    """Few of a unit's records meet in a sample, so a few pairs there stand for many."""
    for name in filter(names_entity, sample.columns):
        sizes = np.bincount(codes_of(sample[name].dropna()))
        others = float(sizes @ (sizes - 1)) * n_records / len(sample) ** 2
        if (
            len(sizes) >= MANY_ENTITIES
            and others >= LEAST_REPEATS
            and not are_rounded(sample[name].dropna())
        ):
            text = (
                f"{str(name)!r} repeats so often that a record shares it with about {others:,.1f} "
                "others in the whole table, and chance alone can give findings among records that "
                "are not independent."
            )
            return [Caution(text, REPEATS)]
    return []
