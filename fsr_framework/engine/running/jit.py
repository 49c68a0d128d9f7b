"""Compiles kernels with numba, and caches them where it can.

Where numba's internals have changed it falls back to plain `njit`, which compiles more slowly.
"""

import contextlib
import functools
import hashlib
import importlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from fsr_framework import runtime
from fsr_framework.engine.running import intrinsics
from fsr_framework.errors import FSRError

F = TypeVar("F", bound=Callable[..., Any])

if numba.config.DISABLE_JIT:
    raise FSRError("The searches must be compiled, which NUMBA_DISABLE_JIT forbids. Unset it.")


def _optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except Exception:  # a change may show as any error
        return None


_internals = _optional("fsr_framework.engine.running.numba_internals")
_target_options = getattr(_optional("numba.core.cpu"), "CPUTargetOptions", None)
# These options of njit are not public. They count as dropped only if numba's list lacks them.
_DROPPED_OPTIONS = [
    name
    for name in ("no_cfunc_wrapper", "no_cpython_wrapper", "_nrt")
    if _target_options is not None and not hasattr(_target_options, name)
]


def kernel(function: F) -> F:
    """Compile a function that is called from Python, without the GIL, and cache it on disk.

    It cannot allocate: pass scratch arrays in. In return, slices and calls cost no reference
    counting, for which threads would otherwise contend.
    """
    # numba renews a cache when the function's own file changes, but not when a callee's does.
    # It names the cache file after the function, so the name carries the callees' digest.
    function.__qualname__ += "_" + _callee_digest(function)
    with contextlib.suppress(RuntimeError):  # no folder can be written, so every process compiles
        if _internals is None:
            return _compile(function, cache=True)
        compiled = _compile(function)
        _internals.cache_on_disk(compiled, function)
        return compiled
    return _compile(function)


def subroutine(function: F) -> F:
    """Compile a function that only kernels call. It is cached as part of them."""
    return _for_kernels(function)


def inlined(function: F) -> F:
    """A small subroutine of a hot loop, which is always compiled into its caller."""
    return _for_kernels(function, forceinline=True)


def _for_kernels(function: F, **options: Any) -> F:
    if _internals is None:
        return _compile(function, no_cpython_wrapper=True, **options)
    compiled = _compile(
        function, no_cpython_wrapper=True, pipeline_class=_internals.ForKernels, **options
    )
    _internals.compile_once(compiled)
    return compiled


def _compile(function: F, **options: Any) -> F:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    known = {name: value for name, value in options.items() if name not in _DROPPED_OPTIONS}
    return cast(F, numba.njit(**known)(function))


def _callee_digest(function: Callable[..., Any]) -> str:
    files = {__file__, intrinsics.__file__, getattr(_internals, "__file__", "")}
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
        runtime.compile_clock.step(1)
        runtime.current().monitor.compiling()

    def on_end(self, _: object) -> None:
        runtime.compile_clock.step(-1)


event.register("numba:compile", _CompileNotice())
