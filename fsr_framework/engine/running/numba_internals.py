"""What shortens compiling, by parts of numba that are not public and may change.

If they have changed, importing this module fails, and jit.py does without it.
"""

import contextlib
import copy
from collections.abc import Callable
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler
from numba.core.dispatcher import Dispatcher

_RELIED_ON = {
    FunctionCache: "load_overload save_overload flush",
    JITCodeLibrary: "_optimize_final_module _finalize_final_module _ensure_finalized codegen "
    "get_pointer_to_function",
    JITCPUCodegen: "set_env",
    Compiler: "define_pipelines",
    Dispatcher: "get_call_template",
}
for _kind, _members in _RELIED_ON.items():
    if _lacking := [name for name in _members.split() if not hasattr(_kind, name)]:
        raise ImportError(f"numba's {_kind.__name__} no longer has {_lacking}")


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


class ForKernels(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _UnfinishedLibrary(codegen, self.state.func_id.func_qualname)
        return super().define_pipelines()


def cache_on_disk(compiled: Any, function: Callable[..., Any]) -> None:
    compiled._cache = _ForgivingCache(function)


def compile_once(compiled: Any) -> None:
    """numba would compile anew for each constant and each width of integer that it is given."""
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: resolve(tuple(map(_general, kinds)), named)


def _general(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.signed else kind
