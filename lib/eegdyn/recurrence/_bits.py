"""Recurrence matrices as strings of bits, 64 cells to a word.

Everything in this package is built on two functions that turn a row or a diagonal
of the matrix into bits without storing a single distance.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from eegdyn._runtime.checks import Floats
from eegdyn._runtime.jit import cgutils, kernel

Words = NDArray[np.uint64]

WORD = 64
ONE = np.uint64(1)


class Space(NamedTuple):
    """How samples become states, and which pairs of states are compared."""

    states: int
    dimension: int
    delay: int
    squared: bool  # distances are kept as sums of squares; otherwise the maximum norm
    theiler: int


def padded(signals: Floats) -> Floats:
    """Copy signals with a word of spare samples, so the last word can be read whole."""
    out = np.zeros((*signals.shape[:-1], signals.shape[-1] + WORD))
    out[..., :-WORD] = signals
    return out


@intrinsic
def popcount(typing_context: Any, word: Any) -> Any:
    """Count the set bits of a word."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.uint64), generate


@intrinsic
def trailing_zeros(typing_context: Any, word: Any) -> Any:
    """Count the clear bits below the lowest set bit; 64 for an empty word."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.Constant(ir.IntType(1), 0))

    return types.int64(types.uint64), generate


def _comparison(*, along_diagonal: bool, squared: bool) -> Callable[..., Any]:
    """Build ``compare(x, i, j, dimension, delay, limit)``, which returns one word.

    Bit b says whether state j + b lies within the limit of state i + b (along a
    diagonal) or of state i (along a row). LLVM does not find "compare a vector and
    keep one bit a lane" in a plain loop, so it is spelt out in generic vector types,
    which it lowers to whatever the processor has: SSE2, AVX, AVX-512 or NEON.
    """
    lanes = 32  # the running distances still fit in the registers of AVX2
    vector = ir.VectorType(ir.DoubleType(), lanes)
    all_first = ir.Constant(ir.VectorType(ir.IntType(32), lanes), None)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array, i, j, dimension, delay, limit = args
        data = context.make_array(signature.args[0])(context, builder, array).data
        fabs = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector]), f"llvm.fabs.v{lanes}f64"
        )

        def repeat(value: Any) -> Any:
            one = builder.insert_element(ir.Constant(vector, None), value, i.type(0))
            return builder.shuffle_vector(one, one, all_first)

        def load(index: Any) -> Any:
            address = builder.bitcast(builder.gep(data, [index]), vector.as_pointer())
            return builder.load(address, align=8)

        def gap(lag: Any, lane: int) -> Any:
            here = builder.add(i, lag)
            there = builder.add(builder.add(j, lag), j.type(lane))
            if along_diagonal:
                first = load(builder.add(here, i.type(lane)))
            else:
                first = repeat(builder.load(builder.gep(data, [here])))
            step = builder.fsub(first, load(there))
            return builder.fmul(step, step) if squared else builder.call(fabs, [step])

        word = ir.IntType(WORD)(0)
        for lane in range(0, WORD, lanes):
            total = cgutils.alloca_once(builder, vector)
            builder.store(gap(i.type(0), lane), total)
            with cgutils.for_range(builder, dimension, start=i.type(1)) as loop:
                old, new = builder.load(total), gap(builder.mul(loop.index, delay), lane)
                if squared:
                    new = builder.fadd(old, new)
                else:
                    new = builder.select(builder.fcmp_ordered(">", old, new), old, new)
                builder.store(new, total)
            near = builder.fcmp_ordered("<=", builder.load(total), repeat(limit))
            bits = builder.zext(builder.bitcast(near, ir.IntType(lanes)), word.type)
            word = builder.or_(word, builder.shl(bits, word.type(lane)))
        return word

    @intrinsic
    def compare(
        typing_context: Any, x: Any, i: Any, j: Any, dimension: Any, delay: Any, limit: Any
    ) -> Any:
        if x.dtype != types.float64 or x.layout != "C":
            return None
        return types.uint64(x, *[types.int64] * 4, types.float64), generate

    return compare


row_squared = _comparison(along_diagonal=False, squared=True)
row_maximum = _comparison(along_diagonal=False, squared=False)
_diagonal_squared = _comparison(along_diagonal=True, squared=True)
_diagonal_maximum = _comparison(along_diagonal=True, squared=False)


@kernel(inline="always")
def words_for(cells: int) -> int:
    """Return the number of words that hold so many cells."""
    return (cells + WORD - 1) >> 6


@kernel(inline="always")
def _clear_tail(out: Words, stop: int, cells: int) -> None:
    if cells & 63:
        out[stop - 1] &= (ONE << np.uint64(cells & 63)) - ONE


@kernel
def pack_row(x: Floats, space: Space, limit: float, row: int, out: Words) -> int:
    """Write a whole row of the matrix, less the Theiler window; return its words."""
    n = words_for(space.states)
    if space.squared:
        for w in range(n):
            out[w] = row_squared(x, row, w * WORD, space.dimension, space.delay, limit)
    else:
        for w in range(n):
            out[w] = row_maximum(x, row, w * WORD, space.dimension, space.delay, limit)
    _clear_tail(out, n, space.states)
    for j in range(max(row - space.theiler + 1, 0), min(row + space.theiler, space.states)):
        out[j >> 6] &= ~(ONE << np.uint64(j & 63))
    return n


@kernel
def pack_diagonals(x: Floats, space: Space, limit: float, first: int, stop: int, out: Words) -> int:
    """Write diagonals first to stop - 1, each from a new word; return the words used.

    Bit i of diagonal k is the cell (i, i + k).
    """
    used = 0
    dimension, delay = space.dimension, space.delay
    for k in range(first, stop):
        cells = space.states - k
        for i in range(0, cells, WORD):
            if space.squared:
                word = _diagonal_squared(x, i, i + k, dimension, delay, limit)
            else:
                word = _diagonal_maximum(x, i, i + k, dimension, delay, limit)
            out[np.uint64(used)] = word
            used += 1
        _clear_tail(out, used, cells)
    return used


@kernel(inline="always")
def count_bits(words: Words, n: int) -> int:
    """Count the set bits of the first n words."""
    total = 0
    for w in range(n):
        total += popcount(words[w])
    return total


@kernel(inline="always")
def diagonals_per_block(space: Space) -> int:
    """Return how many diagonals to pack at once, so that the bits stay in cache."""
    return max(1, 1024 // words_for(space.states))
