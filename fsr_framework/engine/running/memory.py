"""Refuses a search that would not fit."""

import os

from fsr_framework.errors import LimitError


def check_memory(n_bytes: int, purpose: str, shortcuts: str) -> None:
    """Refuse to build what is larger than the machine's memory, where the system tells its size."""
    if hasattr(os, "sysconf"):
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        if n_bytes > memory:
            raise LimitError(
                f"The search needs {n_bytes / 1e9:,.0f} GB for {purpose}, and this machine has "
                f"{memory / 1e9:,.0f} GB. Try {shortcuts}."
            )
