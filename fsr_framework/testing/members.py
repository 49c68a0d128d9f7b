"""The rules that every language must keep. Each yields a sentence for each breach."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sized

import numpy as np

from fsr_framework.core.capabilities import BoundsCovers
from fsr_framework.testing.case import CENTERS, Case


def _shapes(case: Case) -> Iterator[str]:
    if case.language.n_records != case.m:
        yield f"n_records is {case.language.n_records} for {case.m} records"
    for pattern in case.listed:
        if not (isinstance(pattern, Sized) and isinstance(pattern, Hashable)):
            yield f"the pattern {pattern} must be hashable and have a len"
        if (cover := case.cover(pattern)).shape != (case.m,) or cover.dtype != bool:
            yield f"cover({pattern}) must be {case.m} booleans, not {cover.dtype} {cover.shape}"


def _shrinking_covers(case: Case) -> Iterator[str]:
    for parent, pattern in case.tree:
        if parent is not None and (gained := case.cover(pattern) & ~case.cover(parent)).any():
            yield f"record {gained.argmax()} holds {pattern} but not its parent {parent}"


def _no_repeats(case: Case) -> Iterator[str]:
    for pattern, count in Counter(case.listed).items():
        if count > 1:
            yield f"search lists {pattern} {count} times"


def _counts(case: Case) -> Iterator[str]:
    labels = case.labels[0]
    for pattern, support, positives in case.language.search(labels, 0.5, -1.0, None):
        cover = case.cover(pattern)
        if not support or (support, positives) != (cover.sum(), labels[cover].sum()):
            yield (
                f"search gives {pattern} support {support} and {positives} positives, and its "
                f"cover has {cover.sum()} and {labels[cover].sum()}; they must agree, support > 0"
            )


def _none_missed(case: Case) -> Iterator[str]:
    for call, search, qualities, threshold in case.searches():
        found = {match[0] for match in search(None)}
        for pattern, value in qualities.items():
            if value >= threshold and pattern not in found:
                yield f"{call} misses {pattern}, whose quality is {value}"


def _ranking(case: Case) -> Iterator[str]:
    for call, search, qualities, threshold in case.searches():
        expected = sorted((each for each in qualities.values() if each >= threshold), reverse=True)
        for top_k in (None, 1, 3):
            found = [qualities.get(match[0]) for match in search(top_k)]
            if found != expected[:top_k]:
                wanted = expected[:top_k][:9]
                yield f"{call} with top_k={top_k} has the qualities {found[:9]}, not {wanted}"


def _supremum(case: Case) -> Iterator[str]:
    for center in CENTERS:
        found = np.asarray(case.language.sup_quality(case.labels, center))
        if found.shape != (len(case.labels),):
            yield f"sup_quality gives the shape {found.shape} for {len(case.labels)} label vectors"
        for labels, value in zip(case.labels, found, strict=True):
            qualities = {"no pattern": 0.0, **case.qualities(labels, center)}
            best = max(qualities, key=qualities.__getitem__)
            if not abs(value - qualities[best]) <= 1e-12:
                yield (
                    f"for the labels {labels.astype(int).tolist()} and center {center}, "
                    f"sup_quality gives {value}, but the best listed is {best} at {qualities[best]}"
                )


def _max_frequency(case: Case) -> Iterator[str]:
    expected = max((cover.mean() for cover in case.covers.values()), default=0.0)
    if not abs((found := case.language.max_frequency()) - expected) <= 1e-12:
        yield f"max_frequency gives {found}, but the largest cover has frequency {expected}"


def _record_order(case: Case) -> Iterator[str]:
    for order in (np.arange(case.m)[::-1], np.roll(np.arange(case.m), 1)):
        moved = case.within(order).covers
        for pattern in {**case.covers, **moved}:
            before = case.covers.get(pattern, np.zeros(case.m, dtype=bool))
            if not np.array_equal(before[order], moved.get(pattern, [])):
                yield f"with the records in the order {order.tolist()}, {pattern} covers others"


def _cover_count(case: Case) -> Iterator[str]:
    if isinstance(case.language, BoundsCovers):
        count = len({cover.tobytes() for cover in case.covers.values()})
        if (bound := case.language.log_cover_count()) < np.log(max(1, count)) - 1e-9:
            yield f"log_cover_count gives {bound}, but there are {count} distinct covers"


CHECKS = {
    "shapes": _shapes,
    "covers shrink under refinement": _shrinking_covers,
    "no repeated pattern": _no_repeats,
    "counts match covers": _counts,
    "no missed pattern": _none_missed,
    "best first": _ranking,
    "exact supremum": _supremum,
    "maximum frequency": _max_frequency,
    "independent of record order": _record_order,
    "bound on covers": _cover_count,
}
