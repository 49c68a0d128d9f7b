"""Refuses a search that would not fit."""

from fsr_framework.errors import LimitError
from fsr_framework.machine import usable_memory


def check_memory(n_bytes: int, purpose: str, shortcuts: str) -> None:
    """Refuse to build what is larger than the memory that this process may use."""
    if n_bytes > (memory := usable_memory()):
        raise LimitError(
            f"The search needs {n_bytes / 1e9:,.1f} GB for {purpose}, and only "
            f"{memory / 1e9:,.1f} GB can be used here. Try {shortcuts}."
        )
