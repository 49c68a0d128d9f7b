"""Compiles kernels with numba, and caches them where it can."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from fsr_framework import runtime

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that is called from Python, without the GIL, and cache it on disk.

    It cannot allocate: pass scratch arrays in. In return, slices and calls cost no reference
    counting, for which threads would otherwise contend.
    """
    # numba renews a cache when the function's own file changes, but not when a callee's does.
    # It names the cache file after the function, so the name carries the callees' digest.
    function.__qualname__ += "_" + _callee_digest(function)
    try:
        return _compile(function, cache=True)
    except RuntimeError:  # no folder can be written, so every process compiles
        return _compile(function)


def subroutine(function: F) -> F:
    """Compile a function that only kernels call. It is cached as part of them."""
    return _compile(function, no_cpython_wrapper=True)


def inlined(function: F) -> F:
    """A small subroutine of a hot loop, which is always compiled into its caller."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def _compile(function: F, **options: Any) -> F:
    shared = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return cast(F, numba.njit(**shared, **options)(function))


def _callee_digest(function: Callable[..., Any]) -> str:
    files = {__file__}
    pending = [function]
    while pending:
        for value in list(pending.pop().__globals__.values()):
            if type(value).__module__.startswith("numba.") and hasattr(value, "__wrapped__"):
                callee = inspect.unwrap(value)
                if callee.__code__.co_filename not in files:
                    files.add(callee.__code__.co_filename)
                    pending.append(callee)
    return hashlib.sha256(b"".join(sorted(map(_file_digest, files)))).hexdigest()[:8]


@functools.cache
def _file_digest(file: str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest() if Path(file).is_file() else b""


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        runtime.current().monitor.compiling()

    def on_end(self, _: object) -> None:
        """numba requires this method."""


event.register("numba:compile", _CompileNotice())
