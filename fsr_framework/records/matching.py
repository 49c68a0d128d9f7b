"""Cuts the records that lack an outcome event to the lengths of those that end at one.

Cutting only the records with the outcome makes them shorter, and then every event seems to
protect. After this cut each length has the same share of them, so any method can be used.
"""

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.errors import InputError
from fsr_framework.records.frames import fixed_generator

DROPPED = -1
RATIOS_TRIED = 30


def matched_lengths(lengths: IntArray, has_outcome: BoolArray) -> IntArray:
    """The length to cut each record to, or `DROPPED` for one that has no counterpart.

    The records with the outcome, the cases, already end just before it. A control for a case must
    go on after the cut, as the case did. Controls are drawn without a look at their events.
    """
    cases, controls = np.flatnonzero(has_outcome), np.flatnonzero(~has_outcome)
    if not len(cases) or not len(controls):
        return lengths
    cuts, n_cases = (each[::-1] for each in np.unique(lengths[cases], return_counts=True))
    controls = controls[np.argsort(-lengths[controls], kind="stable")]
    n_longer = np.searchsorted(-lengths[controls], -cuts)
    if not n_longer[-1]:
        raise InputError(
            f"The outcome comes after {cuts[-1]:,} events at the earliest, and no sequence without "
            "it is longer than that, so there is nothing to compare with. Choose an earlier "
            "outcome, or give the labels with --target or --labels."
        )
    kept_cases, n_controls = _best_counts(n_cases, n_longer)

    rng, matched = fixed_generator(), np.full(len(lengths), DROPPED)
    cases = rng.permutation(cases)
    cases = cases[np.argsort(-lengths[cases], kind="stable")]
    place_in_length = np.arange(len(cases)) - np.repeat(np.cumsum(n_cases) - n_cases, n_cases)
    kept = cases[place_in_length < np.repeat(kept_cases, n_cases)]
    matched[kept] = lengths[kept]
    free = controls[:0]
    for cut, count, newly in zip(cuts, n_controls, np.split(controls, n_longer), strict=False):
        free = np.concatenate([free, newly])
        drawn = rng.choice(len(free), count, replace=False)
        matched[free[drawn]] = cut
        free = np.delete(free, drawn)
    return matched


def _best_counts(n_cases: IntArray, n_longer: IntArray) -> tuple[IntArray, IntArray]:
    """The cases and controls of each length, at the ratio that gives a test the most power.

    Long controls may be scarce. A low ratio then wastes short controls, and a high one long cases.
    """
    ratios = np.unique((n_longer / np.cumsum(n_cases))[n_longer > 0])
    tried = ratios[np.unique(np.linspace(0, len(ratios) - 1, RATIOS_TRIED).astype(int))]
    plans = (_counts(n_cases, n_longer, float(ratio)) for ratio in tried)
    return max(plans, key=lambda plan: -1 / max(plan[0].sum(), 0.1) - 1 / max(plan[1].sum(), 0.1))


def _counts(n_cases: IntArray, n_longer: IntArray, ratio: float) -> tuple[IntArray, IntArray]:
    """From the longest down. Totals are rounded, so that no rounding error builds up."""
    wanted = np.cumsum(n_cases)
    affordable = np.floor(n_longer / ratio + 1e-9).astype(np.int64)
    cases = wanted - np.maximum.accumulate(np.maximum(wanted - affordable, 0))
    controls = np.floor(cases * ratio + 0.5).astype(np.int64)
    return np.diff(cases, prepend=0), np.diff(controls, prepend=0)
