"""The rules on how patterns are written: their `len`, and one form for each."""

import itertools
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from fsr_framework.search.refinement import RefinementLanguage
from fsr_framework.testing.case import Case

MOST_STEPS = 3000  # the tree may be endless if its len is wrong
MOST_SHOWN, ODDS_AGAINST_CHANCE = 3, 50
DEPTH = "len follows the depth"


def _len_follows_depth(case: Case) -> Iterator[str]:
    """`max_length` and the levels of `explain` go by `len`. A step of `refine` may keep it."""
    steps = list(itertools.islice(case.steps(), MOST_STEPS))
    remedy = "Give the pattern a __len__ that counts its parts, of which a refinement adds one"
    refined = [(parent, pattern) for parent, pattern in steps if parent is not None]
    kind = type(case.language)
    grows = issubclass(kind, RefinementLanguage) and kind.grow is not RefinementLanguage.grow
    for parent, pattern in refined:
        if len(pattern) - len(parent) not in ((1,) if grows else (0, 1)):
            yield (
                f"{parent} has len {len(parent)}, but its refinement {pattern} has len "
                f"{len(pattern)}. {remedy}"
            )
    if refined and all(len(parent) == len(pattern) for parent, pattern in refined):
        parent, pattern = refined[0]
        yield (
            f"{parent} and its refinement {pattern} both have len {len(parent)}, and no refinement "
            f"is longer than its parent, so max_length limits nothing. {remedy}"
        )
    if steps and all(len(pattern) > case.max_length for _, pattern in steps):
        yield f"every root, such as {steps[0][1]}, is longer than max_length. {remedy}"


def _one_form_each(case: Case) -> Iterator[str]:
    """It only warns, since these records may be the reason."""
    if pairs := list(itertools.islice(_twins(case), MOST_SHOWN)):
        shown = "; ".join(f"'{one}' and '{other}'" for one, other in pairs)
        warnings.warn(
            f"These may be one pattern written twice, since they cover the same records: {shown}. "
            "If so, produce one form only. Each is searched, counted as a test and reported.",
            stacklevel=3,
        )
    yield from ()


def _twins(case: Case) -> Iterator[tuple[Any, Any]]:
    """Patterns of one length whose equal covers are far beyond chance.

    A pair is compared with all the pairs like it: those made of the same words, or else those of
    the same support. By chance, a cover could be any part of the least shorter cover that holds it.
    """
    patterns = sorted(case.covers, key=lambda each: (len(each), str(each)))
    covers = np.array([case.covers[each] for each in patterns]).reshape(-1, case.m)
    supports, lengths = covers.sum(axis=1), np.array([len(each) for each in patterns])
    words = [tuple(sorted(re.findall(r"\w+|\S", str(each)))) for each in patterns]
    seen = set()
    for likeness in (words, supports.tolist()):
        groups = defaultdict(list)
        for i, key in enumerate(zip(lengths.tolist(), likeness, strict=True)):
            groups[key].append(i)
        n_pairs = sum(math.comb(len(each), 2) for each in groups.values())
        for group in groups.values():
            firsts: dict[bytes, int] = {}
            for i in group:
                first = firsts.setdefault(covers[i].tobytes(), i)
                if first != i and i not in seen:
                    holders = (lengths < lengths[i]) & covers[:, covers[i]].all(axis=1)
                    n_covers = math.comb(supports[holders].min(initial=case.m), supports[i])
                    comparable = likeness is words or holders.any()
                    if comparable and n_covers >= ODDS_AGAINST_CHANCE * n_pairs:
                        seen.add(i)
                        yield patterns[first], patterns[i]


CHECKS = {DEPTH: _len_follows_depth, "one form for each pattern": _one_form_each}
