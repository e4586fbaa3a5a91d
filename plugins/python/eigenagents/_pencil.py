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
            if self.size <= 32:
                # No iteration would take fewer products, and a stored matrix is checked more closely.
                self.rows = rows_of(times(self._operator, np.eye(self.size)), name)
        else:
            self.rows = rows_of(given, name)
            self.size = self.rows.size
            self.dtype = np.dtype(getattr(given, "dtype", self.rows.values.dtype))
        self.is_dense = not is_operator(given) and not scipy.sparse.issparse(given)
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
            return self._by_imaginary_part(which, count)
        if self.sigma is not None and which != "LM" or self.inverse is not None:
            return self._by_products(which)
        asked = wanted(ENDS[which]) if self.sigma is None else wanted("nearest", self.sigma)
        if self.a.rows is None and self.m is None and self.hermitian and not self.a.is_single:
            return self._result(solve_by_products(self.engine, self.options, self.a.operator, asked))
        if self.a.rows is None or self.m is not None and self.m.rows is None:
            return self._by_products(which)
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
        return self._by_products(which)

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

    def _by_imaginary_part(self, which: str, count: int) -> Result:
        """Turning A and sigma by a quarter puts the imaginary parts along the real axis."""
        is_real = not (is_complex(self.a) or self.m is not None and is_complex(self.m) or (self.sigma or 0j).imag)
        if which == "SI" and is_real:
            raise InvalidInput("which='SI' is not offered for a real matrix, as its real eigenvalues would all tie")
        turn = -1j if self.sigma is None else 1j
        size, given = self.a.size, self.inverse
        a = composed(size, True, lambda x: turn * times(self.a.operator, x))
        turned = dataclasses.replace(self, a=Operand(a if self.a.rows is None else turn * self.a.operator, "A"))
        if self.sigma is not None:
            turned.sigma = turn * self.sigma
            turned.inverse = None if given is None else composed(size, True, lambda x: times(given, x) / turn)
        for asked in ((count + 1) // 2, count) if is_real else (count,):
            found = turned.first("LR" if which == "LI" else "SR", asked)
            places, mirrored = np.arange(len(found.eigenvalues)), np.zeros(len(found.eigenvalues), bool)
            if is_real:
                places, mirrored = _with_conjugates(found.eigenvalues.real, np.abs(found.eigenvalues).max(initial=0))
            if not found or len(places) >= count:
                break
        places, mirrored = places[:count], mirrored[:count]
        values, vectors = found.eigenvalues[places] / turn, found.vectors[:, places]
        return dataclasses.replace(found, eigenvalues=np.where(mirrored, values.conj(), values),
                                   vectors=np.where(mirrored, vectors.conj(), vectors),
                                   eigenvalue_errors=found.eigenvalue_errors[places],
                                   vector_errors=found.vector_errors[places])

    def _by_products(self, which: str) -> Result:
        factors, which, back = self._transformed(which)

        def product(x: Array) -> Array:
            for factor in reversed(factors):
                x = times(factor, x)
            return x

        operator = composed(self.a.size, any(map(is_complex, factors)), product)
        found = self._result(solve_by_products(self.engine, self.options, operator, wanted(ENDS[which])))
        with np.errstate(all="ignore"):
            checked = self._checked(found, back(found.eigenvalues), found.vectors)
            if checked or not (found and self.hermitian):
                return checked
            # An eigenvalue beside sigma costs the others digits, which one more solve restores.
            return self._checked(found, checked.eigenvalues, product(checked.vectors) / found.eigenvalues)

    def _checked(self, found: Result, values: Array, vectors: Array) -> Result:
        """The library has vouched only for the transformed operator."""
        if found and self.hermitian and np.isfinite(values).all() and np.isfinite(vectors).all():
            values, vectors = self._ritz_pairs(values.real, vectors)
        residual = float(self.residuals(values, vectors).max(initial=0))
        unknown = np.full(len(values), np.nan)
        checked = dataclasses.replace(found, eigenvalues=values, vectors=vectors, residual=residual,
                                      eigenvalue_errors=unknown, vector_errors=unknown)
        if not found or residual <= max(1e-9, 100 * self.options.tolerance):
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


def _with_conjugates(heights: Array, scale: float) -> tuple[Array, Array]:
    """Of pairs at these heights on one side of the real axis: each one's place, and then again its mirror image's."""
    side = np.sign(heights[0]) if heights.size else 0
    kept = [(j, mirrored) for j, height in enumerate(side * heights) for mirrored in (False, True)
            if (height > 1e-9 * scale if mirrored else height >= -1e-9 * scale)]
    return np.array([j for j, _ in kept], int), np.array([mirrored for _, mirrored in kept], bool)
