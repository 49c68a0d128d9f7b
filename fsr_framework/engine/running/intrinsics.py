"""Single machine instructions that numba does not offer."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def instruction(typer: Callable[..., Any]) -> Callable[..., Any]:
    """numba's `intrinsic`: `typer` takes argument types and gives (signature, code generator).

    It gives None for types that the instruction cannot take, and compiling then fails. An
    instruction reads memory as it is told to, so a wrong type would otherwise be a wrong result.
    """
    return cast(Callable[..., Any], intrinsic(typer))


def is_array(array: Any, *dtypes: Any) -> bool:
    """Whether it is a contiguous array, and of one of these types if any are named."""
    contiguous = isinstance(array, types.Array) and array.layout == "C"
    return contiguous and (not dtypes or array.dtype in dtypes)


def is_integer(*values: Any) -> bool:
    return all(isinstance(each, types.Integer) for each in values)


def address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    """The pointer to an element of a contiguous array, counted flat."""
    data = cgutils.create_struct_proxy(array_type)(context, builder, value=array).data
    return builder.gep(data, [index])


@instruction
def popcount(_: Any, word: Any) -> Any:
    """The number of bits set in a 64-bit word."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return (types.int64(types.uint64), generate) if word == types.uint64 else None


@instruction
def lowest_bit(_: Any, word: Any) -> Any:
    """The place of the lowest bit that is set in a 64-bit word; 64 if there is none."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return (types.int64(types.uint64), generate) if word == types.uint64 else None


@instruction
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring an element, counted flat, into the cache. Any index is safe."""
    if not (is_array(array) and is_integer(index)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        word, pointer = ir.IntType(32), cgutils.voidptr_t
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        place = builder.bitcast(address(context, builder, array, *args), pointer)
        builder.call(function, [place, word(0), word(3), word(1)])  # to read, keep close, as data

    return types.void(array, types.intp), generate


@instruction
def load_shared(_: Any, array: Any, index: Any) -> Any:
    """Read a 64-bit element that another thread writes. The read is never hoisted from a loop."""
    if not (is_array(array, types.int64, types.float64) and is_integer(index)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(address(context, builder, array, *args), "monotonic", 8)

    return array.dtype(array, types.intp), generate


@instruction
def raise_shared(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Set a float64 element to the larger of itself and the value, atomically."""
    if not (is_array(array, types.float64) and is_integer(index)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = address(context, builder, array, args[0], args[1])
        builder.atomic_rmw("fmax", pointer, args[2], "monotonic")

    return types.void(array, types.intp, types.float64), generate
