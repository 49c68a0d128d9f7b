"""Strips a pattern of the parts that make no difference, where the rest is significant too."""

import math
from typing import Any

import numpy as np

from fsr_framework.output.data import Discovery, ResultData
from fsr_framework.tables import is_partitioned

LEAST_COMPARED = 50  # a listed pattern is the best of many, so its parts face a corrected level


class Unpadder:
    """Works from the counts of the result's own patterns, by their optional `shorter()`."""

    def __init__(self, result: ResultData[Any]) -> None:
        self._result = result
        self._listed = {each.pattern: each for each in result}
        self._level = result.delta / max(LEAST_COMPARED, len(result))

    def __call__(self, found: Discovery[Any]) -> Discovery[Any] | None:
        """The plain form, or None if that may be significant but was cut from the list."""
        while True:
            shorter: list[Any] = getattr(found.pattern, "shorter", list)()
            rests = [self._listed[each] for each in shorter if each in self._listed]
            p, rest = max(
                ((self._p_of_part(found, each), each) for each in rests),
                key=lambda pair: pair[0],
                default=(0, found),
            )
            if p <= self._level:
                cut = [
                    each for each in shorter if self._result.truncated and each not in self._listed
                ]
                return None if any(self._barely_wider(each, found) for each in cut) else found
            found = rest

    def _barely_wider(self, pattern: Any, found: Discovery[Any]) -> bool:
        """For a pattern whose positives are not known, go by its records, or by a sample."""
        language: Any = self._result.language
        cover = (language.sampled if is_partitioned(language) else language).cover
        wider, own = (np.count_nonzero(cover(each)) for each in (pattern, found.pattern))
        return bool(0 <= wider - own <= own / 20)

    def _p_of_part(self, whole: Discovery[Any], rest: Discovery[Any]) -> float:
        """The likelihood-ratio p-value of the part, among the records of the rest."""
        result = self._result
        if rest.support < whole.support or result.direction(rest.pattern) != result.direction(
            whole.pattern
        ):
            return 0.0  # as when a gap is closed: it is another pattern, and no plainer form
        share = whole.support / rest.support
        excess = result.n_records * (whole.quality - share * rest.quality)
        if (excess > 0) != (result.direction(whole.pattern) == "higher"):
            return 1.0
        deviance = 0.0
        for rows, row_sign in ((share, 1), (1 - share, -1)):
            for count, sign in ((rest.positives, 1), (rest.support - rest.positives, -1)):
                seen = rows * count + row_sign * sign * excess
                if rows * count > 0 and seen > 0:
                    deviance += seen * math.log(seen / (rows * count))
        return math.erfc(math.sqrt(max(deviance, 0))) / 2
