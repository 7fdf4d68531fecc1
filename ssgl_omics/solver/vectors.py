"""The innermost loops: products of a group's columns with one vector."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ssgl_omics.solver.compile import subkernel


@subkernel
def dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@subkernel
def correlate(x: np.ndarray, first: int, size: int, v: np.ndarray, out: np.ndarray) -> None:
    """Set ``out[:size] = x[first:first + size] @ v``, several rows at a time to read v less."""
    real = v.dtype.type
    done = 0
    while done < size:
        row, left = first + done, size - done
        a = b = c = real(0)
        if left == 1:
            for i in range(v.size):
                a += real(x[row, i]) * v[i]
            out[done] = a
            done += 1
        elif left == 2 or left == 4:
            for i in range(v.size):
                a += real(x[row, i]) * v[i]
                b += real(x[row + 1, i]) * v[i]
            out[done], out[done + 1] = a, b
            done += 2
        else:
            for i in range(v.size):
                a += real(x[row, i]) * v[i]
                b += real(x[row + 1, i]) * v[i]
                c += real(x[row + 2, i]) * v[i]
            out[done], out[done + 1], out[done + 2] = a, b, c
            done += 3


@subkernel
def subtract(x: np.ndarray, first: int, size: int, step: np.ndarray, v: np.ndarray) -> None:
    """Do ``v -= step[:size] @ x[first:first + size]``, several rows at a time."""
    done = 0
    while done < size:
        row, left, a = first + done, size - done, step[done]
        if left == 1:
            for i in range(v.size):
                v[i] -= a * x[row, i]
            done += 1
        elif left == 2 or left == 4:
            b = step[done + 1]
            for i in range(v.size):
                v[i] -= a * x[row, i] + b * x[row + 1, i]
            done += 2
        else:
            b, c = step[done + 1], step[done + 2]
            for i in range(v.size):
                v[i] -= a * x[row, i] + b * x[row + 1, i] + c * x[row + 2, i]
            done += 3


@subkernel
def norm(v: np.ndarray, first: int, size: int) -> float:
    total = 0.0
    for j in range(size):
        total += v[first + j] ** 2
    return np.sqrt(total)


@subkernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(source.size):
        target[i] = source[i]


@subkernel
def cholesky_solve(matrix: np.ndarray, size: int, v: np.ndarray) -> bool:
    """Solve for `v` in place from the lower triangle. Return whether that is positive definite."""
    for i in range(size):
        row = matrix[i]
        for j in range(i):
            row[j] = (row[j] - dot(row[:j], matrix[j])) / matrix[j, j]
        pivot = row[i] - dot(row[:i], row)
        if not pivot > 0:
            return False
        row[i] = np.sqrt(pivot)
        v[i] = (v[i] - dot(row[:i], v)) / row[i]
    for i in range(size - 1, -1, -1):
        v[i] /= matrix[i, i]
        for j in range(i):
            v[j] -= matrix[i, j] * v[i]
    return True


@intrinsic
def prefetch(typing_context: Any, address: Any) -> Any:
    """Ask the processor to start loading the cache line at `address`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(hint, [builder.inttoptr(arguments[0], pointer), flag(0), flag(3), flag(1)])

    return types.void(types.intp), emit
