"""`eigsh` and `eigs`, with SciPy's arguments, shapes and orders."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, Optional, overload

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import ArpackNoConvergence

from . import _core
from ._arguments import (Array, Listener, choice, non_negative, number, options_for, seed_of, set_start,
                         threads_engine, whole)
from ._core import InvalidInput
from ._operators import Operand, is_complex, products_of, times
from ._result import NoConvergence, result_of

HermitianWhich = Literal["LM", "SM", "LA", "SA", "BE"]
GeneralWhich = Literal["LM", "SM", "LR", "SR", "LI", "SI"]
Mode = Literal["normal", "buckling", "cayley"]
Part = Optional[Literal["r", "i", "R", "I"]]
_MODES = _core.Mode.__members__


class PairsNotFound(NoConvergence, ArpackNoConvergence):  # type: ignore[misc]
    """As in SciPy, `eigenvalues` and `eigenvectors` hold those pairs that have converged."""

    eigenvalues: Array
    eigenvectors: Array


@dataclass
class Pencil:
    """A x = lambda M x, as SciPy's arguments state it."""

    a: Operand
    m: Operand | None
    sigma: complex | None
    #: The caller's inverse of A - sigma M, or without a sigma of M.
    inverse: Any
    hermitian: bool
    #: What `which` ranks: `eigsh`'s mode, or `eigs`'s OPpart.
    mode: _core.Mode = _MODES["normal"]

    @property
    def is_buckling(self) -> bool:
        return self.mode == _MODES["buckling"]


def _pencil(A: Any, M: Any, sigma: complex | None, Minv: Any, OPinv: Any, hermitian: bool) -> Pencil:
    a = Operand(A, "A", keeps_dense=M is None)
    m = None if M is None else Operand(M, "M")
    if Minv is not None and (m is None or sigma is not None):
        raise InvalidInput("Minv needs M, and no sigma")
    if OPinv is not None and sigma is None:
        raise InvalidInput("OPinv needs sigma")
    for name, given in (("M", M), ("Minv", Minv), ("OPinv", OPinv)):
        if given is not None and np.shape(given) != (a.size, a.size):
            raise InvalidInput(f"{name} has the shape {np.shape(given)}, but A has {a.size, a.size}")
    shift = None if sigma is None else number(sigma, "sigma")
    if hermitian:
        if shift is not None and shift.imag != 0:
            raise InvalidInput("sigma must be real, as the eigenvalues are")
        a.require_hermitian("; use eigs")
    if m is not None and (hermitian or sigma is None):
        m.require_hermitian("")
    return Pencil(a, m, shift, OPinv if Minv is None else Minv, hermitian)


def _options(pencil: Pencil, k: int, v0: ArrayLike | None, ncv: int | None, maxiter: int | None,
             rng: Any, progress: Listener) -> _core.Options:
    options = options_for(progress)
    options.count = k
    options.seed = seed_of(rng, "rng")
    if v0 is not None:
        set_start(options, v0, "v0", pencil.a.size)
        if not np.any(v0):
            raise InvalidInput("v0 is the zero vector")
    basis = max(2 * k + 1, 20) if ncv is None else whole(ncv, "ncv", k + 1)
    if maxiter is not None:
        # SciPy counts restarts, each of which adds ncv - k vectors.
        options.max_iterations = min(1 + (whole(maxiter, "maxiter", 1) - 1) * (basis - k), 2**62)
    return options


def _pairs(pencil: Pencil, which: _core.Which, tol: float, options: _core.Options, threads: int) -> tuple[Array, Array]:
    """The eigenvalues and the vectors, best first."""
    sides = [pencil.a] if pencil.m is None else [pencil.a, pencil.m]
    try:
        raw, converged = _core.ranked_pairs(
            threads_engine(threads), options, pencil.a.core, None if pencil.m is None else pencil.m.core, pencil.sigma,
            None if pencil.inverse is None else products_of(pencil.inverse), pencil.hermitian,
            any(side.has_single_products for side in sides), pencil.mode, which, non_negative(tol, "tol"))
    except InvalidInput as refusal:
        if refusal.code == "mass":
            refusal.args = (f"M: {refusal}",)
        raise
    found = result_of(raw, pencil.a.size)
    if found:
        return found.eigenvalues, found.vectors
    error = PairsNotFound(found)
    sound = np.array(converged, bool)
    error.eigenvalues, error.eigenvectors = _typed(pencil, found.eigenvalues[sound], found.vectors[:, sound])
    raise error


def _orthonormal_under(a: Operand, values: Array, vectors: Array) -> Array:
    """With an indefinite M the library cannot know that the pairs are real, or make their vectors orthogonal."""
    if not is_complex(a):
        # Rounding may have split a repeated eigenvalue into two conjugates.
        vectors = np.where((values.imag < 0) & np.isin(values.conj(), values), vectors.imag, vectors.real)
    gram = vectors.conj().T @ times(a.operator, vectors)
    try:
        return np.asarray(np.linalg.solve(np.linalg.cholesky(gram).conj(), vectors.T).T)
    except np.linalg.LinAlgError:
        # A may be singular, and a null vector has no length under it.
        rounding = np.sqrt(np.finfo(float).eps) * np.abs(gram).max()
        if np.linalg.eigvalsh(gram)[0] >= -rounding or np.abs(values).min() == 0:
            return vectors
        raise InvalidInput("mode='buckling' needs a positive semidefinite A") from None


def _typed(pencil: Pencil, values: Array, vectors: Array) -> tuple[Array, Array]:
    """In A's precision, and of unit length under M, or for buckling under A."""
    if pencil.is_buckling and values.size:
        vectors = _orthonormal_under(pencil.a, values, vectors)
    elif pencil.m is not None and values.size:
        lengths = np.sqrt(np.abs(np.einsum("ij,ij->j", vectors.conj(), times(pencil.m.operator, vectors))))
        vectors = vectors / np.where(lengths > 0, lengths, 1)
    real, full = (np.dtype("f"), np.dtype("F")) if pencil.a.is_single else (np.dtype("d"), np.dtype("D"))
    if not pencil.hermitian:
        return values.astype(full), vectors.astype(full, copy=False)
    is_full = is_complex(pencil.a) or np.iscomplexobj(vectors)
    return values.real.astype(real), vectors.astype(full if is_full else real, copy=False)


def _count(k: int, pencil: Pencil, most: int) -> int:
    """Beyond `most`, SciPy gives all the pairs of a dense matrix."""
    if pencil.a.is_dense and whole(k, "k", 1) > most:
        return pencil.a.size
    return whole(k, "k", 1, pencil.a.size)


@overload
def eigsh(A: Any, k: int = ..., M: Any = ..., sigma: float | None = ..., which: HermitianWhich = ...,
          v0: ArrayLike | None = ..., ncv: int | None = ..., maxiter: int | None = ..., tol: float = ...,
          return_eigenvectors: Literal[True] = ..., Minv: Any = ..., OPinv: Any = ..., mode: Mode = ...,
          rng: Any = ..., *, threads: int = ..., progress: Listener = ...) -> tuple[Array, Array]: ...


@overload
def eigsh(A: Any, k: int = ..., M: Any = ..., sigma: float | None = ..., which: HermitianWhich = ...,
          v0: ArrayLike | None = ..., ncv: int | None = ..., maxiter: int | None = ..., tol: float = ..., *,
          return_eigenvectors: Literal[False], Minv: Any = ..., OPinv: Any = ..., mode: Mode = ...,
          rng: Any = ..., threads: int = ..., progress: Listener = ...) -> Array: ...


def eigsh(A: Any, k: int = 6, M: Any = None, sigma: float | None = None, which: HermitianWhich = "LM",
          v0: ArrayLike | None = None, ncv: int | None = None, maxiter: int | None = None, tol: float = 0,
          return_eigenvectors: bool = True, Minv: Any = None, OPinv: Any = None, mode: Mode = "normal",
          rng: Any = None, *, threads: int = 0, progress: Listener = None) -> tuple[Array, Array] | Array:
    """Finds k eigenpairs of a symmetric or Hermitian A, in place of `scipy.sparse.linalg.eigsh`.

    A and M are sparse matrices, arrays or `LinearOperator`s. The method follows from the matrix, so the smallest
    pairs need no sigma: ask for `which="SA"`. `ncv` only scales `maxiter`. `threads` is the most to use, and 0
    means OMP_NUM_THREADS, or else one for each core. `v0` may hold the vectors of an earlier answer as columns, whose
    signs are kept. `progress` is as in `solve`.

    With a sigma, `which` ranks 1 / (lambda - sigma). The mode "buckling" ranks lambda / (lambda - sigma), for a
    positive semidefinite A and any Hermitian M, and "cayley" ranks (lambda + sigma) / (lambda - sigma).

    Returns the eigenvalues and an array whose columns are their vectors, or the eigenvalues alone, in SciPy's order.

    Raises `InvalidInput`, a `ValueError`, for an A that is not Hermitian to single precision. Without an answer it
    raises `NoConvergence`, which is also SciPy's `ArpackNoConvergence`.
    """
    words = _core.Which.__members__
    wanted = choice(which, "which", {word: words[word.replace("A", "R")] for word in ("LM", "SM", "LA", "SA", "BE")})
    ranked = choice(mode, "mode", {word: _MODES[word] for word in ("normal", "buckling", "cayley")})
    # A real symmetric matrix's columns are its rows.
    by_columns = A.format == "csc" if scipy.sparse.issparse(A) else isinstance(A, np.ndarray) and A.flags.f_contiguous
    pencil = _pencil(A.T if by_columns and not is_complex(A) else A, M, sigma, Minv, OPinv, True)
    if sigma is not None and mode != "normal":
        if pencil.sigma == 0:
            raise InvalidInput(f"mode={mode!r} needs a sigma other than 0, at which all eigenvalues would tie")
        pencil.mode = ranked
    count = _count(k, pencil, pencil.a.size - 1)
    values, vectors = _pairs(pencil, wanted, tol, _options(pencil, count, v0, ncv, maxiter, rng, progress), threads)

    order = np.argsort(values.real, kind="stable")
    is_ascending = not is_complex(pencil.a) and (return_eigenvectors or sigma is not None)
    if not (is_ascending or which == "BE" or count == pencil.a.size):
        order = np.arange(count)[::1 if return_eigenvectors else -1]
    is_kept = (order == np.arange(count)).all()
    values, vectors = _typed(pencil, values[order], vectors if is_kept else vectors.T[order].T)
    return (values, vectors) if return_eigenvectors else values


@overload
def eigs(A: Any, k: int = ..., M: Any = ..., sigma: complex | None = ..., which: GeneralWhich = ...,
         v0: ArrayLike | None = ..., ncv: int | None = ..., maxiter: int | None = ..., tol: float = ...,
         return_eigenvectors: Literal[True] = ..., Minv: Any = ..., OPinv: Any = ..., OPpart: Part = ...,
         rng: Any = ..., *, threads: int = ..., progress: Listener = ...) -> tuple[Array, Array]: ...


@overload
def eigs(A: Any, k: int = ..., M: Any = ..., sigma: complex | None = ..., which: GeneralWhich = ...,
         v0: ArrayLike | None = ..., ncv: int | None = ..., maxiter: int | None = ..., tol: float = ..., *,
         return_eigenvectors: Literal[False], Minv: Any = ..., OPinv: Any = ..., OPpart: Part = ...,
         rng: Any = ..., threads: int = ..., progress: Listener = ...) -> Array: ...


def eigs(A: Any, k: int = 6, M: Any = None, sigma: complex | None = None, which: GeneralWhich = "LM",
         v0: ArrayLike | None = None, ncv: int | None = None, maxiter: int | None = None, tol: float = 0,
         return_eigenvectors: bool = True, Minv: Any = None, OPinv: Any = None, OPpart: Part = None,
         rng: Any = None, *, threads: int = 0, progress: Listener = None) -> tuple[Array, Array] | Array:
    """Finds k eigenpairs of any square A, in place of `scipy.sparse.linalg.eigs`.

    The arguments and exceptions are as for `eigsh`. The results are complex, and come best first. With a sigma,
    `which` ranks 1 / (lambda - sigma). For a real problem, `OPpart="r"` or `"i"` ranks the eigenvalues of the real or
    the imaginary part of that inverse instead, so that conjugates tie, and imaginary parts count by their size.
    """
    words = _core.Which.__members__
    wanted = choice(which, "which", {word: words[word] for word in ("LM", "SM", "LR", "SR", "LI", "SI")})
    pencil = _pencil(A, M, sigma, Minv, OPinv, False)
    if OPpart is not None:
        part = choice(OPpart, "OPpart", {word: _MODES[word.lower()] for word in "riRI"})
        if pencil.sigma is None or is_complex(pencil.a) or pencil.m is not None and is_complex(pencil.m):
            raise InvalidInput("OPpart needs a sigma, and a real A and M")
        if pencil.sigma.imag != 0:
            pencil.mode = part
        elif part == _MODES["i"]:
            raise InvalidInput("OPpart='i' needs a sigma that is not real")
    count = _count(k, pencil, pencil.a.size - 2)
    options = _options(pencil, count, v0, ncv, maxiter, rng, progress)
    values, vectors = _typed(pencil, *_pairs(pencil, wanted, tol, options, threads))
    return (values, vectors) if return_eigenvectors else values
