"""Sequences on the prefixspan package, as an independent check and a peer in benchmarks."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fsr_framework import InputError
from fsr_framework.core.language import IntArray
from fsr_framework.errors import import_extra
from fsr_framework.search import MinerLanguage
from fsr_sequences.pattern import SequentialPattern
from fsr_sequences.search.events import Sequences


def _prefixspan() -> Any:
    return import_extra("prefixspan", "reference", 'engine="prefixspan"')


class PrefixspanSequences(Sequences, MinerLanguage[SequentialPattern]):
    def __init__(self, records: Any, max_length: int, **options: Any) -> None:
        _prefixspan()
        for name in ("max_time_gap", "both_strands", "max_gap"):
            if (value := options.pop(name, None)) is not None and value is not False:
                raise InputError(f"prefixspan cannot honour {name}. Use the compiled engine.")
        Sequences.__init__(self, records, max_length, None, None, **options)
        MinerLanguage.__init__(self, self.n_records)
        if self.has_sets:
            raise InputError(
                "prefixspan cannot honour events of several items. Use the compiled engine."
            )
        sizes = np.bincount(self.sequence_of[self.token_events], minlength=self.n_records)
        self._lists = [each.tolist() for each in np.split(self.token_items, np.cumsum(sizes)[:-1])]

    def frequent(self, rows: IntArray, min_support: int) -> Iterable[SequentialPattern]:
        miner = _prefixspan().PrefixSpan([self._lists[row] for row in rows])
        miner.minlen, miner.maxlen = max(1, self.min_length), self.max_length
        for _, items in miner.frequent(min_support):
            yield SequentialPattern(tuple((self.items.values[item],) for item in items))
