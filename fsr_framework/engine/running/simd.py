"""Short vectors for kernels. LLVM maps them onto whatever registers the processor has.

A vector holds 16 *counts* of 32 bits, 4 words of a bitset, or a *line* of 8 words. An array is read
as runs of a vector's length. Vectors take `+`, `-`, `<<`, `&`, `|` and `^`.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, models, register_model, type_callable

from fsr_framework.engine.running.intrinsics import Elements, instruction

LANES = 16
WORDS = 4
LINE_WORDS = 8
_RUN_TYPES = types.uint16, types.int32, types.int64, types.uint64
_TERNARY_LOGIC = "llvm.x86.avx512.pternlog.q.512"


def _lanes(bits: int, count: int) -> Any:
    return ir.VectorType(ir.IntType(bits), count)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, bits: int, count: int) -> None:
        self.llvm = _lanes(bits, count)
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


def _run(builder: Any, array: Elements, index: Any, length: int, step: int = 0) -> Any:
    """The pointer to a run. Runs start `step` apart, by default end to end."""
    first = array.at(builder, builder.mul(index, index.type(step or length)))
    return builder.bitcast(first, _lanes(array.bits, length).as_pointer())


def _write(builder: Any, array: Elements, index: Any, vector: Any, step: int = 0) -> None:
    """Lanes that are wider than the array's elements are narrowed."""
    narrowed = builder.trunc(vector, _lanes(array.bits, vector.type.count))
    builder.store(narrowed, _run(builder, array, index, vector.type.count, step), align=1)


def _repeat(builder: Any, vector: Any, scalar: Any) -> Any:
    first = builder.insert_element(vector(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _lanes(32, vector.count)(None))


def _as_mask(builder: Any, lanes: Any) -> Any:
    """The lanes of a comparison as the bits of a word."""
    return builder.zext(builder.bitcast(lanes, ir.IntType(lanes.type.count)), ir.IntType(64))


def _any(builder: Any, lanes: Any) -> Any:
    return builder.icmp_unsigned("!=", _as_mask(builder, lanes), ir.IntType(64)(0))


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    """One of LLVM's own functions, whose result is of its first argument's type."""
    kind = ir.FunctionType(arguments[0].type, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@instruction(_vector_of, _RUN_TYPES, types.intp)
def load(builder: Any, array: Elements, index: Any) -> Any:
    """A run of 4 words from an array of 64-bit elements, and of 16 counts from any other."""
    vector = _BITS.llvm if array.bits == 64 else _COUNTS.llvm
    return builder.zext(builder.load(_run(builder, array, index, vector.count), align=1), vector)


@instruction(types.void, _RUN_TYPES, types.intp, _vector_of)
def store(builder: Any, array: Elements, index: Any, vector: Any) -> None:
    _write(builder, array, index, vector)


@instruction(_COUNTS, (types.int32,), types.intp)
def load_at(builder: Any, array: Elements, start: Any) -> Any:
    """16 counts from any place."""
    return builder.load(_run(builder, array, start, LANES, step=1), align=1)


@instruction(types.void, (types.int32,), types.intp, _COUNTS)
def store_at(builder: Any, array: Elements, start: Any, counts: Any) -> None:
    _write(builder, array, start, counts, step=1)


@instruction(_LINE, (types.uint64,), types.intp)
def load_line(builder: Any, array: Elements, index: Any) -> Any:
    return builder.load(_run(builder, array, index, LINE_WORDS), align=1)


@instruction(types.void, (types.uint64,), types.intp, _LINE)
def store_line(builder: Any, array: Elements, index: Any, line: Any) -> None:
    _write(builder, array, index, line)


@instruction(types.void, (types.int32,), types.intp, _BITS)
def store_narrow(builder: Any, array: Elements, index: Any, words: Any) -> None:
    """Write 4 words as a run of 4 counts."""
    _write(builder, array, index, words)


no_bits = instruction(_BITS)(lambda builder: _BITS.llvm(None))
blank_line = instruction(_LINE)(lambda builder: _LINE.llvm(None))
no_digits = instruction(_DIGITS)(lambda builder: _DIGITS.llvm(None))


@instruction(_COUNTS, types.int32)
def counts_of(builder: Any, value: Any) -> Any:
    """One count in every lane."""
    return _repeat(builder, _COUNTS.llvm, value)


@instruction(types.void, (types.uint16, types.int32), types.intp, types.uint16)
def add_flags(builder: Any, target: Elements, index: Any, flags: Any) -> None:
    """Add 1 to those of a run's counts whose bit is set."""
    pointer = _run(builder, target, index, LANES)
    minus_ones = builder.sext(builder.bitcast(flags, _lanes(1, LANES)), _lanes(target.bits, LANES))
    builder.store(builder.sub(builder.load(pointer, align=1), minus_ones), pointer, align=1)


@instruction(_BITS, _BITS, types.uint64)
def common_bits(builder: Any, words: Any, mask: Any) -> Any:
    """For each word, the number of bits that it shares with the mask."""
    common = builder.and_(words, _repeat(builder, _BITS.llvm, mask))
    return _call(builder, f"llvm.ctpop.v{WORDS}i64", common)


@instruction(_COUNTS, _COUNTS, types.float64)
def times(builder: Any, counts: Any, factor: Any) -> Any:
    """The counts times a float, without the fraction."""
    floats = ir.VectorType(ir.DoubleType(), LANES)
    product = builder.fmul(builder.sitofp(counts, floats), _repeat(builder, floats, factor))
    return builder.fptosi(product, _COUNTS.llvm)


@instruction(_COUNTS, _COUNTS, _COUNTS)
def larger(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.icmp_signed(">", one, other), one, other)


@instruction(_COUNTS, _COUNTS)
def positive_part(builder: Any, counts: Any) -> Any:
    zero = _COUNTS.llvm(None)
    return builder.select(builder.icmp_signed(">", counts, zero), counts, zero)


@instruction(types.boolean, _COUNTS, _COUNTS)
def any_reaches(builder: Any, counts: Any, thresholds: Any) -> Any:
    """Whether some lane of the first vector is at least the same lane of the second."""
    return _any(builder, builder.icmp_signed(">=", counts, thresholds))


@instruction(types.uint64, _COUNTS, _COUNTS)
def equal_lanes(builder: Any, one: Any, other: Any) -> Any:
    """A word with a bit set for each lane in which the two are equal."""
    return _as_mask(builder, builder.icmp_signed("==", one, other))


@instruction(types.boolean, _LINE)
def any_set(builder: Any, line: Any) -> Any:
    return _any(builder, builder.icmp_unsigned("!=", line, _LINE.llvm(None)))


@instruction(types.UniTuple(_LINE, 2), _LINE, _LINE, _LINE)
def add_bits(builder: Any, one: Any, other: Any, third: Any) -> Any:
    """The sum of three lines, bit by bit, and the carry."""
    if "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2].split(","):
        # Each is one instruction, given by its truth table. LLVM by itself takes four in all.
        tables = map(ir.IntType(32), (0b10010110, 0b11101000))
        lines = [_call(builder, _TERNARY_LOGIC, one, other, third, each) for each in tables]
    else:
        odd = builder.xor(one, other)
        carry = builder.or_(builder.and_(one, other), builder.and_(odd, third))
        lines = [builder.xor(odd, third), carry]
    return cgutils.pack_array(builder, lines)


@instruction(_DIGITS, _DIGITS, types.uint64)
def shift_in(builder: Any, digits: Any, word: Any) -> Any:
    """Double each digit, and add its bit of the word."""
    minus_ones = builder.sext(builder.bitcast(word, _lanes(1, 64)), _DIGITS.llvm)
    return builder.sub(builder.add(digits, digits), minus_ones)


@instruction(types.void, (types.int32,), types.intp, _DIGITS, types.boolean)
def store_digits(builder: Any, array: Elements, index: Any, digits: Any, follow: Any) -> None:
    """Write the digits as a run of 64 counts, or if they `follow`, append them to it."""
    run, pointer = _lanes(32, 64), _run(builder, array, index, 64)
    counts = builder.zext(digits, run)
    with builder.if_else(follow) as (following, opening):
        with following:
            higher = builder.shl(builder.load(pointer, align=1), run([8] * 64))
            builder.store(builder.add(higher, counts), pointer, align=1)
        with opening:
            builder.store(counts, pointer, align=1)


def _define(python_operator: Any, llvm_name: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, llvm_name)(*args)

    def typer(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, _Vector) and left == right else None

    type_callable(python_operator)(typer)
    lower_builtin(python_operator, _Vector, _Vector)(generate)


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.lshift, "shl")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
