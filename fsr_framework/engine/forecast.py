"""Warns of a search that will take hours, and refuses one that would never end or fit."""

import os

from fsr_framework import runtime
from fsr_framework.errors import LimitError

HOUR = 3600.0
YEAR = 365 * 24 * HOUR
MOST_CORE_SECONDS = 10 * YEAR
TRIAL_SECONDS = 20.0  # long enough for compiling to be a small part of the pace


class Forecast:
    """Speaks at most once: from the plan's estimate if it has one, or else from the early pace."""

    def __init__(self, shortcuts: str, core_seconds: float | None) -> None:
        self._advice = f"To shorten it, try {shortcuts}, or fewer resamples (--resamples)."
        self._spoken = runtime.current().span[0] > 0  # the first batch spoke for all
        if core_seconds is not None:
            refuse_endless(core_seconds, shortcuts)
            self._consider(core_seconds / runtime.current().workers)

    def update(self, elapsed: float, fraction: float) -> None:
        if elapsed >= TRIAL_SECONDS and fraction > 0:
            self._consider(elapsed / fraction)
        elif elapsed >= 3 * TRIAL_SECONDS:
            self._say(f"After {elapsed:.0f} s no branch of this search is done: it may take hours.")

    def _consider(self, seconds: float) -> None:
        start, stop = runtime.current().span  # this walk may be one batch of many
        seconds /= stop - start
        if seconds >= HOUR:
            self._say(f"This search may take about {_duration(seconds)}.")

    def _say(self, estimate: str) -> None:
        if not self._spoken:
            self._spoken = True
            runtime.current().monitor.warn(f"{estimate} {self._advice}")


def refuse_endless(core_seconds: float, shortcuts: str) -> None:
    if core_seconds > MOST_CORE_SECONDS:
        raise LimitError(
            f"An exact search would take about {_duration(core_seconds)} on one core, past the "
            f"limit of {_duration(MOST_CORE_SECONDS)}. Try {shortcuts}."
        )


def check_memory(n_bytes: int, purpose: str, shortcuts: str) -> None:
    """Refuse to build what is larger than the machine's memory, where the system tells its size."""
    if hasattr(os, "sysconf"):
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        if n_bytes > memory:
            raise LimitError(
                f"The search needs {n_bytes / 1e9:,.0f} GB for {purpose}, and this machine has "
                f"{memory / 1e9:,.0f} GB. Try {shortcuts}."
            )


def _duration(seconds: float) -> str:
    if seconds >= 2 * YEAR:
        return f"{seconds / YEAR:,.0f} years"
    return (
        f"{seconds / HOUR / 24:.0f} days" if seconds >= 48 * HOUR else f"{seconds / HOUR:.1f} hours"
    )
