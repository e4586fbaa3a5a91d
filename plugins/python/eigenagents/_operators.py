"""Matrices that are known only by their products, and arguments that may be such or stored."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

from . import _core
from ._arguments import Array, doubles
from ._core import InvalidInput
from ._matrices import Rows, rows_of, size_of

#: An operator that is further than this from Hermitian holds entries that were rounded to single precision.
_DOUBLE_SLACK = 1e-12


def is_operator(candidate: Any) -> bool:
    return hasattr(candidate, "matvec") and hasattr(candidate, "shape")


def is_complex(operator: Any) -> bool:
    return bool(np.dtype(operator.dtype).kind == "c")


def times(operator: Any, x: Array) -> Array:
    """Of a vector or of columns. A real operator gets only real vectors, one at a time and of its own."""
    if x.ndim == 2:
        return np.column_stack([times(operator, column) for column in x.T]) if x.size else x
    if np.iscomplexobj(x) and not is_complex(operator):
        return np.asarray(times(operator, x.real) + 1j * times(operator, x.imag))
    return np.array(operator @ np.array(x, complex if is_complex(operator) else float)).ravel()


def has_adjoint(operator: Any) -> bool:
    try:
        operator.rmatvec(np.zeros(operator.shape[0], complex if is_complex(operator) else float))
    except NotImplementedError:
        return False
    return True


def products_of(given: Any) -> _core.Products:
    operator = aslinearoperator(given)
    dtype = complex if is_complex(operator) else float

    def wrapped(product: Callable[[Array], Any]) -> Callable[[bytearray], Array]:
        return lambda x: doubles(product(np.frombuffer(x, dtype)), "the operator's product").ravel()

    adjoint = wrapped(operator.rmatvec) if has_adjoint(operator) else None
    return _core.Products(operator.shape[0], is_complex(operator), wrapped(operator.matvec), adjoint)


def _is_full(array: Array) -> bool:
    """Whether it is too large for a dense eigensolver, and sparse rows would be slower, to judge by a sample."""
    most_small, sampled_rows, least_share = 256, 32, 0.1
    if array.ndim != 2 or len(array) <= most_small:
        return False
    sample = array[::len(array) // sampled_rows]
    return bool(np.count_nonzero(sample) > least_share * sample.size)


class Operand:
    """SciPy's A or M: stored rows, a dense array that is read where it lies, or else an operator."""

    def __init__(self, given: Any, name: str, keeps_dense: bool = False) -> None:
        self.name = name
        self.rows: Rows | None = None
        self.array: Array | None = None
        self.is_operator = is_operator(given)
        self.is_dense = not self.is_operator and not scipy.sparse.issparse(given)
        if self.is_dense and keeps_dense and _is_full(np.asarray(given)):
            self.array = doubles(given, name)
            self.size = size_of(self.array.shape, name)
            self.dtype = np.dtype(getattr(given, "dtype", self.array.dtype))
        elif self.is_operator:
            self._operator = aslinearoperator(given)
            self.size = size_of(given.shape, name)
            self.dtype = np.dtype(self._operator.dtype)
        else:
            self.rows = rows_of(given, name)
            self.size = self.rows.size
            self.dtype = np.dtype(getattr(given, "dtype", self.rows.values.dtype))
        self.is_single = self.dtype.char in "efF"
        self.has_single_products = self.is_single and self.is_operator

    @property
    def operator(self) -> Any:
        if self.array is not None:
            return self.array
        return self._operator if self.rows is None else self.rows.sparse

    @property
    def core(self) -> _core.Matrix | _core.Products | Array:
        if self.array is not None:
            return self.array.ravel()
        return products_of(self._operator) if self.rows is None else self.rows.matrix

    def require_hermitian(self, advice: str) -> None:
        """What only rounding keeps from being Hermitian is made so. Doubles may have been made from singles."""
        if self.array is not None:
            return  # The library sees to it, in the pass that it makes anyway.
        slack = 1e-5 if self.is_single else 1e-6
        if self.rows is None:
            x, y = np.random.default_rng(1).standard_normal((2, self.size))
            ax, ay = times(self.operator, x), times(self.operator, y)
            skew = abs(np.vdot(y, ax) - np.vdot(ay, x)) / ((np.linalg.norm(ax) + np.linalg.norm(ay)) or 1)
            if skew > slack:
                raise InvalidInput(f"{self.name} is not symmetric or Hermitian: for random x and y, y* {self.name} x "
                                   f"and ({self.name} y)* x differ by {skew:.1e} of the products' size{advice}")
            self.has_single_products |= bool(skew > _DOUBLE_SLACK)
        elif not self.rows.matrix.is_hermitian():
            matrix, adjoint = self.operator, self.operator.conj().T
            apart = abs(matrix - adjoint).tocoo()
            if apart.max() > slack * abs(matrix).max():
                i, j = sorted((apart.row[apart.data.argmax()], apart.col[apart.data.argmax()]))
                mirror = "" if i == j else f", but {self.name}[{j}, {i}] is {matrix[j, i]}"
                raise InvalidInput(f"{self.name} is not symmetric or Hermitian: {self.name}[{i}, {j}] is "
                                   f"{matrix[i, j]}{mirror}{advice}")
            self.rows = rows_of((matrix + adjoint) / 2, self.name)
