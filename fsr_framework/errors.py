"""The errors that a user can cause, and the checks that raise the common ones."""

import difflib
import importlib
import numbers
from collections.abc import Iterable
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray


class FSRError(Exception):
    """The base of every error that a user can cause. Its message names the cause and the remedy."""


class InputError(FSRError, ValueError):
    """Records, labels, a file or an option cannot be used as given."""


class LimitError(FSRError):
    """An exact search would outgrow a stated limit, so it gives no result."""


class PluginError(FSRError):
    """A plugin is absent, clashes with another, or lacks a capability that a feature needs."""


def check_count(name: str, value: object, *, least: int = 1) -> int:
    """Return the option `name` as an int, or refuse it."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_lengths(min_length: object, max_length: int) -> int:
    """Return `min_length` as an int, which is 0 for None, or refuse it."""
    shortest = 0 if min_length is None else check_count("min_length", min_length, least=0)
    if shortest > max_length:
        raise InputError(
            f"min_length is {shortest} but max_length is {max_length}, so no pattern is left. "
            "Raise max_length (--max-length)."
        )
    return shortest


def check_probability(name: str, value: object) -> float:
    """Return the option `name` as a float strictly between 0 and 1, or refuse it."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {value!r}.")
    return float(value)


def check_binary(labels: Any) -> NDArray[np.bool_]:
    """Return labels that a method drew or passed on as booleans, or refuse them."""
    values = np.asarray(labels)
    if values.dtype != bool and len(others := values[(values != 0) & (values != 1)]):
        raise InputError(
            f"A search counts binary labels, but was given {list_some(others[:3])}. Give it True "
            "and False, or 1 and 0."
        )
    return values.astype(bool, copy=False)


def suggest(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known name, or else lists some."""
    names = [str(each) for each in known]
    folded = {each.casefold(): each for each in names}
    nearest = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    if nearest:
        return f"Did you mean {folded[nearest[0]]!r}?"
    return f"Choose from {list_some(names)}." if names else "There is none to choose from."


def list_some(values: Iterable[object], most: int = 12) -> str:
    """The first few values, quoted, with a count of the rest."""
    shown = [repr(str(value)) for value in values]
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise FSRError(
            f"{purpose} needs {module.partition('.')[0]}, which did not import ({error}). "
            f'Install the "{extra}" extra: pip install ".[{extra}]" in the fsr-framework checkout.'
        ) from error
