"""Compiles kernels with numba, and caches them where it can."""

import contextlib
import copy
import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from fsr_framework import runtime
from fsr_framework.errors import FSRError

F = TypeVar("F", bound=Callable[..., Any])

if numba.config.DISABLE_JIT:
    raise FSRError("The searches must be compiled, which NUMBA_DISABLE_JIT forbids. Unset it.")


def kernel(function: F) -> F:
    """Compile a function that is called from Python, without the GIL, and cache it on disk.

    It cannot allocate: pass scratch arrays in. In return, slices and calls cost no reference
    counting, for which threads would otherwise contend.
    """
    # numba renews a cache when the function's own file changes, but not when a callee's does.
    # It names the cache file after the function, so the name carries the callees' digest.
    function.__qualname__ += "_" + _callee_digest(function)
    compiled: Any = _compile(function)
    with contextlib.suppress(RuntimeError):  # no folder can be written, so every process compiles
        compiled._cache = _ForgivingCache(function)
    return cast(F, compiled)


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache that is damaged or cannot be saved costs a compilation, and never the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            self._forget()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except Exception:
            self._forget()  # the index is written first, and must not name a stale file

    def _forget(self) -> None:
        with contextlib.suppress(OSError):
            self.flush()


class _UnfinishedLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into a kernel, and optimised and assembled there.

    numba would do both for each subroutine, callees and all, which more than doubles compiling.
    """

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """numba would write into the machine code, of which there is none."""
        codegen = copy.copy(self._codegen)
        codegen.set_env = lambda name, environment: None
        return codegen


class _ForKernels(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _UnfinishedLibrary(codegen, self.state.func_id.func_qualname)
        return super().define_pipelines()


def subroutine(function: F) -> F:
    """Compile a function that only kernels call. It is cached as part of them."""
    return _for_kernels(function)


def inlined(function: F) -> F:
    """A small subroutine of a hot loop, which is always compiled into its caller."""
    return _for_kernels(function, forceinline=True)


def _for_kernels(function: F, **options: Any) -> F:
    """numba would compile it anew for each constant and each width of integer that it is given."""
    compiled: Any = _compile(
        function, no_cpython_wrapper=True, pipeline_class=_ForKernels, **options
    )
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: resolve(tuple(map(_general, kinds)), named)
    return cast(F, compiled)


def _general(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.signed else kind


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
        runtime.compile_clock.step(1)
        runtime.current().monitor.compiling()

    def on_end(self, _: object) -> None:
        runtime.compile_clock.step(-1)


event.register("numba:compile", _CompileNotice())
