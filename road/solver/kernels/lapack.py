"""SciPy's LAPACK for the kernels. It is linked by name, since an address could not be cached."""

from typing import Any

import numpy as np
from llvmlite.binding import add_symbol
from numba import types
from numba.extending import get_cython_function_address
from numpy import ndarray

from road.matrix.compiled import kernel

# Fortran's lower triangle is the upper one of a row-major array.
_LOWER = ord("L")


def _routine(name: str) -> Any:
    add_symbol(f"road_{name}", get_cython_function_address("scipy.linalg.cython_lapack", name))
    return types.ExternalFunction(f"road_{name}", types.void(*[types.uintp] * 5))


_potrf, _potri = _routine("dpotrf"), _routine("dpotri")


@kernel
def factorize(matrix: ndarray, size: int, invert: np.bool_) -> bool:
    """Replace the leading block's upper triangle by that of its Cholesky factor, or its inverse.

    False if the block is not positive definite.
    """
    if size == 0:
        return True
    # Fortran takes scalars by address. Reading the status last keeps their array alive.
    scalars = np.empty(4, np.int32)
    scalars[0], scalars[1], scalars[2] = _LOWER * 0x01010101, size, matrix.shape[1]
    at = scalars.ctypes.data
    order, stride, status = at + np.uintp(4), at + np.uintp(8), at + np.uintp(12)
    _potrf(at, order, matrix.ctypes.data, stride, status)
    if invert and scalars[3] == 0:
        _potri(at, order, matrix.ctypes.data, stride, status)
    return scalars[3] == 0
