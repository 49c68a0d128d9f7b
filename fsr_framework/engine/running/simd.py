"""Short vectors for kernels. LLVM maps them onto whatever registers the processor has.

`load(array, i)` reads the i-th run of a contiguous array: 16 counts, widened to 32 bits, or
4 words of a bitset. `load_line` reads 8 words, and `load_at` 16 counts from any place.
Vectors take `+`, `-`, `&`, `|` and `^`.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from fsr_framework.engine.running.intrinsics import address, instruction, is_array, is_integer

LANES = 16
WORDS = 4
LINE_WORDS = 8
_RUN_TYPES = types.uint16, types.int32, types.int64, types.uint64
_TERNARY_LOGIC = "llvm.x86.avx512.pternlog.q.512"


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, bits: int, count: int) -> None:
        self.llvm = ir.VectorType(ir.IntType(bits), count)
        super().__init__(f"Vector{bits}x{count}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


_COUNTS = _Vector(32, LANES)
_DIGITS = _Vector(8, 64)  # one digit of 64 counts, in base 256
_BITS = _Vector(64, WORDS)
_LINE = _Vector(64, LINE_WORDS)


def _vector_of(array: Any) -> _Vector:
    return _BITS if array.dtype.bitwidth == 64 else _COUNTS


def _pointer(context: Any, builder: Any, array: Any, args: Any, run: Any, step: int = 0) -> Any:
    """To run `args[1]` of the array `args[0]`. Runs start `step` apart, by default end to end."""
    first = builder.mul(args[1], args[1].type(step or run.count))
    return builder.bitcast(address(context, builder, array, args[0], first), run.as_pointer())


def _run_of(array: Any) -> Any:
    return ir.VectorType(ir.IntType(array.dtype.bitwidth), _vector_of(array).llvm.count)


def _loader(dtype: Any, vector: _Vector, step: int = 0) -> Any:
    @instruction
    def load_vector(_: Any, array: Any, index: Any) -> Any:
        if not (is_array(array, dtype) and is_integer(index)):
            return None

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(_pointer(context, builder, array, args, vector.llvm, step), align=1)

        return vector(array, types.intp), generate

    return load_vector


def _storer(dtype: Any, vector: _Vector, step: int = 0) -> Any:
    """Lanes that are wider than the array's elements are narrowed."""

    @instruction
    def store_vector(_: Any, array: Any, index: Any, value: Any) -> Any:
        if not (is_array(array, dtype) and is_integer(index)):
            return None

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            run = ir.VectorType(ir.IntType(dtype.bitwidth), vector.llvm.count)
            pointer = _pointer(context, builder, array, args, run, step)
            builder.store(builder.trunc(args[2], run), pointer, align=1)

        return types.void(array, types.intp, vector), generate

    return store_vector


def _zeros(vector: _Vector) -> Any:
    return instruction(lambda _: (vector(), lambda *_: vector.llvm(None)))


load_line, store_line = _loader(types.uint64, _LINE), _storer(types.uint64, _LINE)
load_at, store_at = _loader(types.int32, _COUNTS, step=1), _storer(types.int32, _COUNTS, step=1)
store_narrow = _storer(types.int32, _BITS)
no_bits, blank_line, no_digits = _zeros(_BITS), _zeros(_LINE), _zeros(_DIGITS)


def _as_mask(builder: Any, lanes: Any) -> Any:
    """The lanes of a comparison as the bits of a word."""
    return builder.zext(builder.bitcast(lanes, ir.IntType(lanes.type.count)), ir.IntType(64))


def _any(builder: Any, lanes: Any) -> Any:
    return builder.icmp_unsigned("!=", _as_mask(builder, lanes), ir.IntType(64)(0))


def _repeat(builder: Any, vector: Any, scalar: Any) -> Any:
    first = builder.insert_element(vector(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))


@instruction
def load(_: Any, array: Any, index: Any) -> Any:
    if not (is_array(array, *_RUN_TYPES) and is_integer(index)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        run = builder.load(_pointer(context, builder, array, args, _run_of(array)), align=1)
        return builder.zext(run, _COUNTS.llvm) if array.dtype.bitwidth < 32 else run

    return _vector_of(array)(array, types.intp), generate


@instruction
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    if not (is_array(array, *_RUN_TYPES) and is_integer(index) and vector == _vector_of(array)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = _pointer(context, builder, array, args, _run_of(array))
        builder.store(builder.trunc(args[2], _run_of(array)), pointer, align=1)

    return types.void(array, types.intp, vector), generate


@instruction
def equal_lanes(_: Any, one: Any, other: Any) -> Any:
    """A word with a bit set for each lane in which the two are equal."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_mask(builder, builder.icmp_signed("==", *args))

    return types.uint64(_COUNTS, _COUNTS), generate


@instruction
def add_run(_: Any, target: Any, index: Any, source: Any, source_index: Any) -> Any:
    """Add a run to a run of the same type, without widening either."""
    if not (
        is_array(target, *_RUN_TYPES)
        and is_array(source, target.dtype)
        and is_integer(index, source_index)
    ):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = _pointer(context, builder, target, args, _run_of(target))
        addend = builder.load(
            _pointer(context, builder, source, args[2:], _run_of(source)), align=1
        )
        builder.store(builder.add(builder.load(pointer, align=1), addend), pointer, align=1)

    return types.void(target, types.intp, source, types.intp), generate


@instruction
def add_flags(_: Any, target: Any, index: Any, flags: Any) -> Any:
    """Add 1 to those of a run's 16-bit counts whose bit is set."""
    if not (is_array(target, types.uint16) and is_integer(index) and flags == types.uint16):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = _pointer(context, builder, target, args, _run_of(target))
        is_set = builder.bitcast(args[2], ir.VectorType(ir.IntType(1), LANES))
        minus_ones = builder.sext(is_set, _run_of(target))
        builder.store(builder.sub(builder.load(pointer, align=1), minus_ones), pointer, align=1)

    return types.void(target, types.intp, types.uint16), generate


@instruction
def counts_of(_: Any, value: Any) -> Any:
    """One count in every lane."""
    if not is_integer(value):
        return None

    return _COUNTS(types.int32), lambda _, builder, __, args: _repeat(builder, _COUNTS.llvm, *args)


@instruction
def common_bits(_: Any, words: Any, mask: Any) -> Any:
    """For each word, the number of bits that it shares with the mask."""
    if mask != types.uint64:
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_BITS.llvm, [_BITS.llvm])
        ctpop = cgutils.get_or_insert_function(builder.module, kind, f"llvm.ctpop.v{WORDS}i64")
        return builder.call(ctpop, [builder.and_(args[0], _repeat(builder, _BITS.llvm, args[1]))])

    return _BITS(_BITS, types.uint64), generate


@instruction
def scaled(_: Any, counts: Any, shift: Any) -> Any:
    """The counts times 2 ** shift."""
    if not is_integer(shift):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.shl(args[0], _repeat(builder, _COUNTS.llvm, args[1]))

    return _COUNTS(_COUNTS, types.int32), generate


@instruction
def positive_part(_: Any, counts: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zero = _COUNTS.llvm(None)
        return builder.select(builder.icmp_signed(">", args[0], zero), args[0], zero)

    return _COUNTS(_COUNTS), generate


@instruction
def larger(_: Any, one: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed(">", *args), *args)

    return _COUNTS(_COUNTS, _COUNTS), generate


@instruction
def times(_: Any, counts: Any, factor: Any) -> Any:
    """The counts times a float, without the fraction."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        floats = ir.VectorType(ir.DoubleType(), LANES)
        product = builder.fmul(builder.sitofp(args[0], floats), _repeat(builder, floats, args[1]))
        return builder.fptosi(product, _COUNTS.llvm)

    return _COUNTS(_COUNTS, types.float64), generate


@instruction
def any_reaches(_: Any, counts: Any, thresholds: Any) -> Any:
    """Whether some lane of the first vector is at least the same lane of the second."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _any(builder, builder.icmp_signed(">=", *args))

    return types.boolean(_COUNTS, _COUNTS), generate


@instruction
def add_bits(_: Any, one: Any, other: Any, third: Any) -> Any:
    """The sum of three lines, bit by bit, and the carry."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if "+avx512f" in context.codegen().magic_tuple()[2].split(","):
            # Each is one instruction, given by its truth table. LLVM by itself takes four in all.
            table = ir.IntType(32)
            kind = ir.FunctionType(_LINE.llvm, [_LINE.llvm] * 3 + [table])
            logic = cgutils.get_or_insert_function(builder.module, kind, _TERNARY_LOGIC)
            lines = [builder.call(logic, [*args, table(each)]) for each in (0b10010110, 0b11101000)]
        else:
            odd = builder.xor(args[0], args[1])
            carry = builder.or_(builder.and_(args[0], args[1]), builder.and_(odd, args[2]))
            lines = [builder.xor(odd, args[2]), carry]
        return context.make_tuple(builder, signature.return_type, lines)

    return types.UniTuple(_LINE, 2)(_LINE, _LINE, _LINE), generate


@instruction
def any_set(_: Any, line: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _any(builder, builder.icmp_unsigned("!=", args[0], _LINE.llvm(None)))

    return types.boolean(_LINE), generate


@instruction
def shift_in(_: Any, digits: Any, word: Any) -> Any:
    """Double each digit, and add its bit of the word."""
    if word != types.uint64:
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, is_set = _DIGITS.llvm, builder.bitcast(args[1], ir.VectorType(ir.IntType(1), 64))
        return builder.sub(builder.add(args[0], args[0]), builder.sext(is_set, vector))

    return _DIGITS(_DIGITS, word), generate


@instruction
def store_digits(_: Any, array: Any, index: Any, digits: Any, follow: Any) -> Any:
    """Write the digits as the i-th run of 64 counts, or if they `follow`, append them to it."""
    if not (is_array(array, types.int32) and is_integer(index)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        run = ir.VectorType(ir.IntType(32), 64)
        pointer, counts = _pointer(context, builder, array, args, run), builder.zext(args[2], run)
        with builder.if_else(args[3]) as (following, opening):
            with following:
                higher = builder.shl(builder.load(pointer, align=1), run([8] * 64))
                builder.store(builder.add(higher, counts), pointer, align=1)
            with opening:
                builder.store(counts, pointer, align=1)

    return types.void(array, types.intp, _DIGITS, types.boolean), generate


def _define(python_operator: Any, llvm_name: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, llvm_name)(*args)

    def typer(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, _Vector) and left == right else None

    type_callable(python_operator)(typer)
    lower_builtin(python_operator, _Vector, _Vector)(generate)


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
