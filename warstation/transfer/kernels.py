"""Kernel matrices: a BLAS product, then one fused pass while each block is still in cache."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from warstation.transfer.compiled import jit
from warstation.transfer.threads import in_parts

_BLOCK_VALUES = 32_768
_LN2, _LOG2E = math.log(2), 1 / math.log(2)
_TAYLOR = tuple(1 / math.factorial(k) for k in range(12, -1, -1))


def kernel_matrix(a: np.ndarray, b: np.ndarray, gamma: float | None) -> np.ndarray:
    """exp(-gamma |a - b|²), or a·b where gamma is None. (n, d), (m, d) -> (n, m)."""
    out = np.empty((len(a), len(b)))
    if out.size == 0:
        return out
    # Distances keep their digits, when the data lie far from 0, once they are centred.
    centre = None if gamma is None else b.mean(axis=0)
    left, right = (_writable(x if centre is None else x - centre) for x in (a, b))

    def work(part: slice) -> None:
        if gamma is None:
            _linear(left[part], right, out[part])
        else:
            _rbf(left[part], right, float(gamma), out[part])

    in_parts(work, len(a), len(b) * (2 * a.shape[1] + (0 if gamma is None else 30)))
    return out


def weighted_gram(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """XᵀEX, the linear kernel seen from feature space. (n, d), (n,) -> (d, d)."""
    return _weighted_gram(_writable(rows), _writable(weights))


def quadratic_forms(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """xᵀAx for each row x: the diagonal of the kernel that A defines. (n, d), (d, d) -> (n,)."""
    return _quadratic_forms(_writable(rows), _writable(matrix))


def _writable(array: np.ndarray) -> np.ndarray:
    """One array type for every call, so that each loop is compiled once."""
    return np.require(array, np.float64, ["C", "W"])


@intrinsic
def _as_float(context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float64))

    return types.float64(types.int64), generate


@jit
def _linear(a: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
    np.dot(a, b.T, out)


@jit
def _weighted_gram(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    scaled = np.empty_like(rows)
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            scaled[i, j] = weights[i] * rows[i, j]
    return np.dot(rows.T, scaled)


@jit
def _quadratic_forms(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    turned, forms = np.dot(rows, matrix), np.zeros(len(rows))
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            forms[i] += turned[i, j] * rows[i, j]
    return forms


@jit
def _squared_norms(rows: np.ndarray) -> np.ndarray:
    norms = np.zeros(len(rows))
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            norms[i] += rows[i, j] ** 2
    return norms


@jit
def _rbf(a: np.ndarray, b: np.ndarray, gamma: float, out: np.ndarray) -> None:
    norms_a, norms_b = _squared_norms(a), _squared_norms(b)
    step = max(32, _BLOCK_VALUES // len(b))
    for start in range(0, len(a), step):
        np.dot(a[start : start + step], b.T, out[start : start + step])
        for i in range(start, min(start + step, len(a))):
            row, norm = out[i], norms_a[i]
            for j in range(len(row)):
                # exp(x) = 2^k exp(r), written out because the library's exp is not vectorised.
                x = max(-300.0, min(0.0, gamma * (2 * row[j] - norm - norms_b[j])))
                k = np.int32(x * _LOG2E - 0.5)
                r = x - k * _LN2
                series = 0.0
                for coefficient in _TAYLOR:
                    series = series * r + coefficient
                row[j] = series * _as_float((np.int64(k) + 1023) << 52)
