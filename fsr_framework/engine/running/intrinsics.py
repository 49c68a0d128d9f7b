"""Single machine instructions that numba does not offer."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


class Elements(NamedTuple):
    """A contiguous array, as an instruction gets it: where its elements start, and their width."""

    start: Any
    bits: int

    def at(self, builder: Any, index: Any) -> Any:
        """The pointer to an element, counted flat."""
        return builder.gep(self.start, [index])


def instruction(result: Any, *kinds: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Lets kernels call `generate(builder, *arguments)`, which writes LLVM code.

    Each argument's kind is its type, or for an array a tuple of the types that its elements may
    have; an empty one allows any. A result or kind may be a function of the first argument's type.
    Compiling fails on other types, since an instruction would silently misread them.
    """

    def decorate(generate: Callable[..., Any]) -> Callable[..., Any]:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            def plain(kind: Any, value: Any) -> Any:
                if not isinstance(kind, types.Array):
                    return value
                start = cgutils.create_struct_proxy(kind)(context, builder, value=value).data
                return Elements(start, kind.dtype.bitwidth)

            return generate(builder, *map(plain, signature.args, args))

        @functools.wraps(generate)  # numba reads the number of arguments from it
        def typer(_: Any, *given: Any) -> Any:
            returned, *wanted = (
                e(given[0]) if inspect.isfunction(e) else e for e in (result, *kinds)
            )
            if not all(map(_fits, given, wanted)):
                return None
            pairs = zip(given, wanted, strict=True)
            return returned(*(own if isinstance(e, tuple) else e for own, e in pairs)), lower

        return cast(Callable[..., Any], intrinsic(typer))

    return decorate


def _fits(given: Any, wanted: Any) -> bool:
    if isinstance(wanted, tuple):
        is_contiguous = isinstance(given, types.Array) and given.layout == "C"
        return is_contiguous and (not wanted or given.dtype in wanted)
    if wanted in (types.intp, types.int32):
        return isinstance(given, types.Integer)
    return bool(types.unliteral(given) == wanted)


@instruction(types.int64, types.uint64)
def popcount(builder: Any, word: Any) -> Any:
    """The number of bits set in a 64-bit word."""
    return builder.ctpop(word)


@instruction(types.int64, types.uint64)
def lowest_bit(builder: Any, word: Any) -> Any:
    """The place of the lowest bit that is set in a 64-bit word; 64 if there is none."""
    return builder.cttz(word, ir.IntType(1)(0))


@instruction(lambda array: array.dtype, (types.int64, types.float64), types.intp)
def load_shared(builder: Any, array: Elements, index: Any) -> Any:
    """Read a 64-bit element that another thread writes. The read is never hoisted from a loop."""
    return builder.load_atomic(array.at(builder, index), "monotonic", 8)


@instruction(types.void, (types.float64,), types.intp, types.float64)
def raise_shared(builder: Any, array: Elements, index: Any, value: Any) -> None:
    """Set an element to the larger of itself and the value, atomically."""
    builder.atomic_rmw("fmax", array.at(builder, index), value, "monotonic")
