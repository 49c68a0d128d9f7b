"""Short vectors for kernels. LLVM maps them onto whatever registers the processor has.

`load(array, i)` reads the i-th run of a contiguous array: 16 counts, widened to 32 bits, or
4 words of a bitset. `load_line` reads 8 words. Vectors take `+`, `-`, `&`, `|` and `^`.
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
_DIGITS = _Vector(8, 64)
_BITS = _Vector(64, WORDS)
_LINE = _Vector(64, LINE_WORDS)


def _vector_of(array: Any) -> _Vector:
    return _BITS if array.dtype.bitwidth == 64 else _COUNTS


def _run(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> tuple[Any, Any]:
    """The pointer to a run, and the run's type."""
    bits = array_type.dtype.bitwidth
    run = ir.VectorType(ir.IntType(bits), WORDS if bits == 64 else LANES)
    first = address(context, builder, array_type, array, builder.mul(index, index.type(run.count)))
    return builder.bitcast(first, run.as_pointer()), run


def _read(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    return builder.load(_run(context, builder, array_type, array, index)[0], align=1)


def _repeat(builder: Any, vector: Any, scalar: Any) -> Any:
    first = builder.insert_element(vector(None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))


@instruction
def load(_: Any, array: Any, index: Any) -> Any:
    if not (is_array(array, *_RUN_TYPES) and is_integer(index)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        run = _read(context, builder, array, *args)
        return builder.zext(run, _COUNTS.llvm) if array.dtype.bitwidth < 32 else run

    return _vector_of(array)(array, types.intp), generate


@instruction
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    if not (is_array(array, *_RUN_TYPES) and is_integer(index) and vector == _vector_of(array)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer, run = _run(context, builder, array, args[0], args[1])
        value = args[2] if run == args[2].type else builder.trunc(args[2], run)
        builder.store(value, pointer, align=1)

    return types.void(array, types.intp, vector), generate


@instruction
def load_at(_: Any, array: Any, start: Any) -> Any:
    """Read 16 counts from any place."""
    if not (is_array(array, types.int32) and is_integer(start)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = address(context, builder, array, *args)
        return builder.load(builder.bitcast(first, _COUNTS.llvm.as_pointer()), align=1)

    return _COUNTS(array, types.intp), generate


@instruction
def store_at(_: Any, array: Any, start: Any, counts: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = address(context, builder, array, *args[:2])
        builder.store(args[2], builder.bitcast(first, _COUNTS.llvm.as_pointer()), align=1)

    return types.void(array, types.intp, _COUNTS), generate


@instruction
def equal_lanes(_: Any, one: Any, other: Any) -> Any:
    """A word with a bit set for each lane in which the two are equal."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        mask = builder.bitcast(builder.icmp_signed("==", *args), ir.IntType(LANES))
        return builder.zext(mask, ir.IntType(64))

    return types.uint64(_COUNTS, _COUNTS), generate


@instruction
def store_narrow(_: Any, array: Any, index: Any, words: Any) -> Any:
    """Write 4 words as the i-th run of 4 counts."""
    if not (is_array(array, types.int32) and is_integer(index)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        run = ir.VectorType(ir.IntType(32), WORDS)
        first = address(context, builder, array, args[0], builder.mul(args[1], args[1].type(WORDS)))
        builder.store(
            builder.trunc(args[2], run), builder.bitcast(first, run.as_pointer()), align=1
        )

    return types.void(array, types.intp, _BITS), generate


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
        pointer = _run(context, builder, target, args[0], args[1])[0]
        addend = _read(context, builder, source, args[2], args[3])
        builder.store(builder.add(builder.load(pointer, align=1), addend), pointer, align=1)

    return types.void(target, types.intp, source, types.intp), generate


@instruction
def add_flags(_: Any, target: Any, index: Any, flags: Any) -> Any:
    """Add 1 to those of a run's 16-bit counts whose bit is set."""
    if not (is_array(target, types.uint16) and is_integer(index) and flags == types.uint16):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer, run = _run(context, builder, target, args[0], args[1])
        minus_ones = builder.sext(
            builder.bitcast(args[2], ir.VectorType(ir.IntType(1), LANES)), run
        )
        builder.store(builder.sub(builder.load(pointer, align=1), minus_ones), pointer, align=1)

    return types.void(target, types.intp, types.uint16), generate


@instruction
def counts_of(_: Any, value: Any) -> Any:
    """One count in every lane."""
    if not (is_integer(value)):
        return None

    return _COUNTS(types.int32), lambda _, builder, __, args: _repeat(builder, _COUNTS.llvm, *args)


@instruction
def no_bits(_: Any) -> Any:
    return _BITS(), lambda *_: _BITS.llvm(None)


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
    if not (is_integer(shift)):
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
        mask = builder.bitcast(builder.icmp_signed(">=", *args), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(_COUNTS, _COUNTS), generate


def _line(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    first = address(context, builder, array_type, array, builder.mul(index, index.type(LINE_WORDS)))
    return builder.bitcast(first, _LINE.llvm.as_pointer())


@instruction
def load_line(_: Any, array: Any, index: Any) -> Any:
    if not (is_array(array, types.uint64) and is_integer(index)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_line(context, builder, array, *args), align=1)

    return _LINE(array, types.intp), generate


@instruction
def store_line(_: Any, array: Any, index: Any, line: Any) -> Any:
    if not (is_array(array, types.uint64) and is_integer(index)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _line(context, builder, array, args[0], args[1]), align=1)

    return types.void(array, types.intp, _LINE), generate


@instruction
def blank_line(_: Any) -> Any:
    return _LINE(), lambda *_: _LINE.llvm(None)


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
        nonzero = builder.icmp_unsigned("!=", args[0], _LINE.llvm(None))
        mask = builder.bitcast(nonzero, ir.IntType(LINE_WORDS))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(_LINE), generate


@instruction
def no_digits(_: Any) -> Any:
    """A byte for each bit of a word: one digit of 64 counts, in base 256."""
    return _DIGITS(), lambda *_: _DIGITS.llvm(None)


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
        first = address(context, builder, array, args[0], builder.mul(args[1], args[1].type(64)))
        pointer, counts = builder.bitcast(first, run.as_pointer()), builder.zext(args[2], run)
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
