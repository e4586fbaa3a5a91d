"""Matrices that are known only by their products."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse.linalg
from scipy.sparse.linalg import LinearOperator

from . import _core
from ._arguments import Array, doubles
from ._core import InvalidInput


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


def composed(size: int, complex_valued: bool, product: Callable[[Array], Array]) -> Any:
    return LinearOperator((size, size), lambda x: product(x.ravel()), dtype=complex if complex_valued else float)


def has_adjoint(operator: Any) -> bool:
    try:
        operator.rmatvec(np.zeros(operator.shape[0], complex if is_complex(operator) else float))
    except NotImplementedError:
        return False
    return True


def inverse(operator: Any, name: str, remedy: str) -> Any:
    """By SciPy's sparse factors, or for a large operator by its GMRES."""
    size = operator.shape[0]
    if is_operator(operator) and size <= 2000:
        operator = scipy.sparse.csc_matrix(times(operator, np.eye(size)))
    if not is_operator(operator):
        try:
            return composed(size, is_complex(operator), scipy.sparse.linalg.splu(operator.tocsc()).solve)
        except RuntimeError:
            raise InvalidInput(f"{name} is singular") from None
    # SciPy 1.12 renamed this argument.
    aim = {"rtol" if "rtol" in inspect.signature(scipy.sparse.linalg.gmres).parameters else "tol": 1e-13}

    def solved(b: Array) -> Array:
        x, _ = scipy.sparse.linalg.gmres(operator, b, atol=0, restart=min(size, 300), maxiter=10, **aim)
        if not np.linalg.norm(times(operator, x) - b) <= 1e-9 * np.linalg.norm(b):
            raise InvalidInput(f"GMRES cannot invert the operator {name}; give {remedy}")
        return np.asarray(x)

    return composed(size, is_complex(operator), solved)


def solve_by_products(engine: _core.Engine, options: _core.Options, operator: Any,
                      eigenvalue: _core.Eigenvalue) -> _core.Result:
    dtype = complex if is_complex(operator) else float

    def wrapped(product: Callable[[Array], Any]) -> Callable[[bytearray], Array]:
        return lambda x: doubles(product(np.frombuffer(x, dtype)), "the operator's product").ravel()

    adjoint = wrapped(operator.rmatvec) if has_adjoint(operator) else None
    return _core.eigenvector_by_products(engine, options, operator.shape[0], is_complex(operator),
                                         wrapped(operator.matvec), adjoint, eigenvalue)
