"""Counts 512 label vectors at once, with a bit for each.

`slices[block, row]` holds a row's labels under 512 vectors, in one cache line. The counts are kept
the same way, as *planes*: plane p has bit p of each count. Adding rows is then what a hardware
adder does, with whole lines in place of single bits.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.counting.lanes import aligned_zeros
from fsr_framework.engine.running.jit import inlined, subroutine
from fsr_framework.engine.running.simd import (
    LINE_WORDS,
    add_bits,
    any_set,
    blank_line,
    load_line,
    no_digits,
    shift_in,
    store_digits,
    store_line,
)
from fsr_framework.engine.running.threads import thread_map

Bits = NDArray[np.uint64]
BLOCK = 64 * LINE_WORDS
WAITING = 32  # line WAITING + p holds a carry into plane p, until a second one comes
PACKED_ROWS = 2**14
BIT_VALUES = 1 << np.arange(8, dtype=np.uint8)[:, np.newaxis]


def pack_slices(labels: BoolArray) -> Bits:
    """Labels of shape (c, m) as slices. Row m is positive in each, and a blank row follows."""
    c, m = labels.shape
    slices = aligned_zeros((-(-c // BLOCK), m + 2, LINE_WORDS), np.uint64)
    lines, in_use = slices.view(np.uint8), np.arange(len(slices) * BLOCK).reshape(-1, BLOCK) < c
    lines[:, m] = np.packbits(in_use, axis=1, bitorder="little")

    def pack(start: int) -> None:
        rows = slice(start, min(m, start + PACKED_ROWS))
        for first in range(0, c, 8):  # `packbits` is slow across rows
            bits = labels[first : first + 8, rows].view(np.uint8) * BIT_VALUES[: c - first]
            lines[first // BLOCK, rows, first % BLOCK // 8] = np.bitwise_or.reduce(bits)

    thread_map(pack, range(0, m, PACKED_ROWS))
    return slices


def new_planes(slices: Bits) -> Bits:
    return aligned_zeros((len(slices), 2 * WAITING, LINE_WORDS), np.uint64)


@inlined
def n_planes(count: int) -> int:
    """Enough planes for counts up to this."""
    n = 3
    while count >> n:
        n += 1
    return n


@inlined
def _line_of(source: Bits, rows: IntArray, i: int) -> Any:
    """Past the last of the rows, it is the blank one."""
    return load_line(source, rows[np.uint64(i)] if i < len(rows) else len(source) - 1)


@inlined
def _add_four(ones: Any, twos: Any, source: Bits, rows: IntArray, i: int) -> tuple[Any, Any, Any]:
    ones, low = add_bits(ones, _line_of(source, rows, i), _line_of(source, rows, i + 1))
    ones, high = add_bits(ones, _line_of(source, rows, i + 2), _line_of(source, rows, i + 3))
    twos, carry = add_bits(twos, low, high)
    return ones, twos, carry


@subroutine
def add_rows(source: Bits, rows: IntArray, planes: Bits, n: int) -> None:
    """Count one block's rows into n planes, eight rows a step (Harley and Seal's scheme)."""
    ones = twos = fours = blank_line()
    for plane in range(3, n):
        store_line(planes, plane, blank_line())
    steps = (len(rows) + 7) >> 3
    for step in range(steps):
        ones, twos, earlier = _add_four(ones, twos, source, rows, 8 * step)
        ones, twos, later = _add_four(ones, twos, source, rows, 8 * step + 4)
        fours, carry = add_bits(fours, earlier, later)
        plane = 3
        while step >> (plane - 3) & 1:
            total, carry = add_bits(
                load_line(planes, plane), load_line(planes, WAITING + plane), carry
            )
            store_line(planes, plane, total)
            plane += 1
        store_line(planes, WAITING + plane, carry)
    store_line(planes, 0, ones)
    store_line(planes, 1, twos)
    store_line(planes, 2, fours)
    carry = blank_line()
    for plane in range(3, n):
        waiting = load_line(planes, WAITING + plane) if steps >> (plane - 3) & 1 else blank_line()
        total, carry = add_bits(load_line(planes, plane), waiting, carry)
        store_line(planes, plane, total)


@inlined
def subtract_from(whole: Bits, planes: Bits, n: int) -> None:
    """Replace one block's counts by those of `whole` less them."""
    borrow = blank_line()
    for plane in range(n):
        minuend, part = load_line(whole, plane), load_line(planes, plane)
        differing = minuend ^ part
        store_line(planes, plane, differing ^ borrow)
        borrow = (differing & part) | (borrow ^ (borrow & differing))


@inlined
def highest_count(planes: Bits, n: int) -> int:
    """The highest of one block's counts, found bit by bit from the top."""
    most, leaders = 0, blank_line()
    for plane in range(n - 1, -1, -1):
        ahead = load_line(planes, plane) & leaders if most else load_line(planes, plane)
        if any_set(ahead):
            most, leaders = most | 1 << plane, ahead
    return most


@inlined
def lowest_count(source: Bits, planes: Bits, n: int) -> int:
    """The lowest of the counts of a block of slices, among the vectors that it holds."""
    fewest, leaders = 0, load_line(source, len(source) - 2)
    for plane in range(n - 1, -1, -1):
        behind = leaders ^ (leaders & load_line(planes, plane))
        if any_set(behind):
            leaders = behind
        else:
            fewest |= 1 << plane
    return fewest


@inlined
def write_counts(planes: Bits, n: int, counts: IntArray) -> None:
    """One block's counts as plain numbers."""
    highest = (n - 1) & ~7
    for word in range(LINE_WORDS):
        for lowest in range(highest, -1, -8):
            digits = no_digits()
            for plane in range(min(n, lowest + 8) - 1, lowest - 1, -1):
                digits = shift_in(digits, planes[np.uint64(plane), word])
            store_digits(counts, word, digits, lowest < highest)
