"""A x = lambda M x as SciPy's arguments state it, and the ways from there to the library's questions."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

from . import _core
from ._arguments import Array
from ._core import InvalidInput
from ._matrices import Rows, rows_of, size_of
from ._operators import composed, inverse, is_complex, is_operator, solve_by_products, times
from ._result import Result, result_of
from ._solve import wanted

ENDS = {"LM": "largest-magnitude", "LR": "rightmost", "SR": "leftmost"}


class Operand:
    """A or M: stored rows, or else an operator."""

    def __init__(self, given: Any, name: str) -> None:
        self.name = name
        self.rows: Rows | None = None
        if is_operator(given):
            self._operator = aslinearoperator(given)
            self.size = size_of(given.shape, name)
            self.dtype = np.dtype(self._operator.dtype)
        else:
            self.rows = rows_of(given, name)
            self.size = self.rows.size
            self.dtype = np.dtype(getattr(given, "dtype", self.rows.values.dtype))
        self.is_single = self.dtype.char in "efF"

    @property
    def operator(self) -> Any:
        return self._operator if self.rows is None else self.rows.sparse

    @cached_property
    def scale(self) -> float:
        """The largest absolute row sum, or for an operator a few power steps' estimate of its norm."""
        if self.rows is not None:
            return float(self.rows.with_values(np.abs(self.rows.values)).sums().max())
        x, scale = self._probes()[0], 0.0
        for _ in range(6):
            x = times(self.operator, x / (np.linalg.norm(x) or 1))
            scale = max(scale, float(np.linalg.norm(x)))
        return scale

    def _probes(self) -> Array:
        return np.random.default_rng(1).standard_normal((2, self.size))

    def require_hermitian(self, advice: str) -> None:
        """What only rounding keeps from being Hermitian is made so."""
        slack = 1e-5 if self.is_single else 1e-9
        if self.rows is None:
            x, y = self._probes()
            ax, ay = times(self.operator, x), times(self.operator, y)
            if not abs(np.vdot(y, ax) - np.vdot(ay, x)) > slack * (np.linalg.norm(ax) + np.linalg.norm(ay)):
                return
        elif self.rows.matrix.is_hermitian():
            return
        else:
            adjoint = self.operator.conj().T
            if abs(self.operator - adjoint).max() <= slack * abs(self.operator).max():
                self.rows = rows_of((self.operator + adjoint) / 2, self.name)
                return
        raise InvalidInput(f"{self.name} is not symmetric or Hermitian{advice}")


@dataclass
class Pencil:
    """`which` below is one of `eigs`'s words, and pairs come best first."""

    a: Operand
    m: Operand | None
    sigma: complex | None
    #: The caller's inverse of A - sigma M, or without a sigma of M.
    inverse: Any
    hermitian: bool
    engine: _core.Engine
    options: _core.Options

    def first(self, which: str, count: int) -> Result:
        self.options.count = count
        if self.sigma is None and which == "SM":
            return dataclasses.replace(self, sigma=0j, inverse=None).first("LM", count)
        if which in ("LI", "SI"):
            return self._by_products(which, count)
        if self.sigma is not None and which != "LM" or self.inverse is not None:
            return self._by_products(which, count)
        asked = wanted(ENDS[which]) if self.sigma is None else wanted("nearest", self.sigma)
        if self.a.rows is None and self.m is None and self.hermitian and not self.a.is_single:
            return self._result(solve_by_products(self.engine, self.options, self.a.operator, asked))
        if self.a.rows is None or self.m is not None and self.m.rows is None:
            return self._by_products(which, count)
        matrix = self.a.rows.matrix
        mass = self.m.rows.matrix if self.m is not None and self.m.rows is not None else None
        try:
            return self._result(_core.eigenvector(self.engine, self.options, matrix, mass, asked))
        except InvalidInput as error:
            if mass is None:
                raise
            if self.sigma is None:
                raise InvalidInput(f"M: {error}") from None
        # With a sigma, M need only be semidefinite.
        return self._by_products(which, count)

    def mass_times(self, x: Array) -> Array:
        return x if self.m is None else times(self.m.operator, x)

    def residuals(self, values: Array, vectors: Array) -> Array:
        """Relative to the matrices' scales."""
        if not values.size:
            return np.zeros(0)
        rest: Array = times(self.a.operator, vectors) - self.mass_times(vectors) * values
        scale = (self.a.scale or 1) + np.abs(values) * (0 if self.m is None else self.m.scale)
        return np.asarray(np.linalg.norm(rest, axis=0) / np.linalg.norm(vectors, axis=0) / scale)

    def _result(self, raw: _core.Result) -> Result:
        return result_of(raw, self.a.size)

    def _shifted(self, sigma: complex) -> Any:
        shift = sigma if sigma.imag else sigma.real
        mass = scipy.sparse.identity(self.a.size) if self.m is None else self.m.operator
        if not is_operator(self.a.operator) and not is_operator(mass):
            return self.a.operator - shift * mass
        return composed(self.a.size, is_complex(self.a) or is_complex(mass) or sigma.imag != 0,
                        lambda x: np.subtract(times(self.a.operator, x), shift * times(mass, x)))

    def _transformed(self, which: str) -> tuple[list[Any], str, Callable[[Array], Array]]:
        """The factors of an operator with the same eigenvectors, what is wanted of it, and the way back."""
        mass = [] if self.m is None else [self.m.operator]
        if self.sigma is None:
            solvers = [inverse(m, "M", "Minv") for m in mass] if self.inverse is None else [self.inverse]
            return [*solvers, self.a.operator], which, lambda theta: theta
        sigma = self.sigma
        if which == "SM":
            return [*(inverse(m, "M", "a matrix") for m in mass), self._shifted(sigma)], "LM", lambda mu: sigma + mu
        solver = inverse(self._shifted(sigma), "A - sigma M", "OPinv") if self.inverse is None else self.inverse
        return [solver, *mass], which, lambda theta: sigma + 1 / theta

    def _by_products(self, which: str, count: int) -> Result:
        factors, which, back = self._transformed(which)
        is_real = not any(map(is_complex, factors))
        if which == "SI" and is_real:
            raise InvalidInput("which='SI' is not offered for a real matrix, as its real eigenvalues would all tie")
        # A quarter turn puts the largest imaginary parts on the right.
        turn = -1j if which in ("LI", "SI") else 1

        def product(x: Array) -> Array:
            for factor in reversed(factors):
                x = times(factor, x)
            return turn * x

        operator = composed(self.a.size, not is_real or turn != 1, product)
        asked = wanted(ENDS[{"LI": "LR", "SI": "SR"}.get(which, which)])
        in_pairs = which == "LI" and is_real
        for self.options.count in ((count + 1) // 2, count) if in_pairs else (count,):
            found = self._result(solve_by_products(self.engine, self.options, operator, asked))
            theta, vectors = found.eigenvalues / turn, found.vectors
            if in_pairs:
                theta, vectors = _with_conjugates(theta, vectors)
            if not found or len(theta) >= count:
                break
        with np.errstate(all="ignore"):
            return self._checked(found, back(theta[:count]), vectors[:, :count])

    def _checked(self, found: Result, values: Array, vectors: Array) -> Result:
        """The library has vouched only for the transformed operator."""
        if found and self.hermitian and np.isfinite(values).all():
            values, vectors = self._ritz_pairs(values.real, vectors)
        residual = float(self.residuals(values, vectors).max(initial=0))
        unknown = np.full(len(values), np.nan)
        checked = dataclasses.replace(found, eigenvalues=values, vectors=vectors, residual=residual,
                                      eigenvalue_errors=unknown, vector_errors=unknown)
        if not found or residual <= max(1e-8, 100 * self.options.tolerance):
            return checked
        note = (f"The pairs of the transformed operator leave a residual of {residual:.2g}. An inverse may be "
                "inexact, or sigma too near an eigenvalue.")
        return dataclasses.replace(checked, status="not_converged", notes=(*found.notes, note))

    def _ritz_pairs(self, values: Array, vectors: Array) -> tuple[Array, Array]:
        """Makes the vectors orthogonal under M, and real if the problem is, and keeps their order."""
        if np.iscomplexobj(vectors) and not (is_complex(self.a) or self.m is not None and is_complex(self.m)):
            vectors = np.hstack([vectors.real, vectors.imag])
        basis = np.linalg.svd(vectors, full_matrices=False)[0][:, :len(values)]
        try:
            ritz, mixing = scipy.linalg.eigh(basis.conj().T @ times(self.a.operator, basis),
                                             basis.conj().T @ self.mass_times(basis))
        except np.linalg.LinAlgError:
            raise InvalidInput("M is not positive definite") from None
        places = np.argsort(np.argsort(values))
        return ritz[places], (basis @ mixing)[:, places]


def _with_conjugates(values: Array, vectors: Array) -> tuple[Array, Array]:
    """Puts its conjugate after each pair above the real axis, and drops those below."""
    noise = 1e-9 * np.abs(values).max(initial=0)
    sides = [(j, mirrored) for j, value in enumerate(values) for mirrored in (False, True)
             if value.imag >= (noise if mirrored else -noise)]
    places = np.array([j for j, _ in sides], int)
    mirror = np.array([mirrored for _, mirrored in sides], bool)
    return (np.where(mirror, values[places].conj(), values[places]),
            np.where(mirror, vectors[:, places].conj(), vectors[:, places]))
