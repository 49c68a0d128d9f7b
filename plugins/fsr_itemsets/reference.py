"""Itemsets on mlxtend's FP-growth, as an independent check and a peer in benchmarks."""

import warnings
from collections.abc import Iterable
from typing import Any

import pandas as pd

from fsr_framework.core.language import IntArray
from fsr_framework.errors import import_extra
from fsr_framework.search import MinerLanguage
from fsr_itemsets.baskets import Baskets
from fsr_itemsets.pattern import Itemset


def _miners() -> Any:
    return import_extra("mlxtend.frequent_patterns", "reference", 'engine="mlxtend"')


class MlxtendItemsets(Baskets, MinerLanguage[Itemset]):
    def __init__(self, records: Any, max_length: int, **options: Any) -> None:
        _miners()
        Baskets.__init__(self, records, max_length, **options)
        MinerLanguage.__init__(self, self.n_records)

    def frequent(self, rows: IntArray, min_support: int) -> Iterable[Itemset]:
        baskets = self.matrix[rows]
        [common] = (baskets.sum(axis=0) >= min_support).nonzero()
        if not len(common):
            return []
        # mlxtend takes a share; half a record less keeps rounding from losing a pattern.
        share = (min_support - 0.5) / len(rows)
        with warnings.catch_warnings(action="ignore"):
            accessor: Any = pd.DataFrame.sparse
            frame = accessor.from_spmatrix(baskets[:, common])
            found = _miners().fpgrowth(frame, share, max_len=self.max_length)
        items = [self.items.values[number] for number in common]
        long_enough = (each for each in found["itemsets"] if len(each) >= self.min_length)
        return [Itemset(tuple(items[i] for i in sorted(each))) for each in long_enough]
