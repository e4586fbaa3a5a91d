"""`eigsh` and `eigs`, with SciPy's arguments, shapes and orders."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, overload

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import ArpackNoConvergence

from . import _core
from ._arguments import Array, choice, non_negative, number, seed_of, set_start, threads_engine, whole
from ._core import InvalidInput
from ._operators import Operand, is_complex, products_of, times
from ._result import NoConvergence, result_of

HermitianWhich = Literal["LM", "SM", "LA", "SA", "BE"]
GeneralWhich = Literal["LM", "SM", "LR", "SR", "LI", "SI"]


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
             rng: Any) -> _core.Options:
    options = _core.Options()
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
            any(side.is_single and side.is_operator for side in sides), which, non_negative(tol, "tol"))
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


def _typed(pencil: Pencil, values: Array, vectors: Array) -> tuple[Array, Array]:
    """In A's precision, and of unit length under M."""
    if pencil.m is not None and values.size:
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
          return_eigenvectors: Literal[True] = ..., Minv: Any = ..., OPinv: Any = ..., mode: Literal["normal"] = ...,
          rng: Any = ..., *, threads: int = ...) -> tuple[Array, Array]: ...


@overload
def eigsh(A: Any, k: int = ..., M: Any = ..., sigma: float | None = ..., which: HermitianWhich = ...,
          v0: ArrayLike | None = ..., ncv: int | None = ..., maxiter: int | None = ..., tol: float = ..., *,
          return_eigenvectors: Literal[False], Minv: Any = ..., OPinv: Any = ..., mode: Literal["normal"] = ...,
          rng: Any = ..., threads: int = ...) -> Array: ...


def eigsh(A: Any, k: int = 6, M: Any = None, sigma: float | None = None, which: HermitianWhich = "LM",
          v0: ArrayLike | None = None, ncv: int | None = None, maxiter: int | None = None, tol: float = 0,
          return_eigenvectors: bool = True, Minv: Any = None, OPinv: Any = None, mode: Literal["normal"] = "normal",
          rng: Any = None, *, threads: int = 0) -> tuple[Array, Array] | Array:
    """Finds k eigenpairs of a symmetric or Hermitian A, in place of `scipy.sparse.linalg.eigsh`.

    A and M are sparse matrices, arrays or `LinearOperator`s. The method follows from the matrix, so the smallest
    pairs need no sigma: ask for `which="SA"`. `ncv` only scales `maxiter`. `threads` is the most to use, and 0
    means one for each core. `v0` may hold the vectors of an earlier answer as columns, whose signs are kept.

    Returns the eigenvalues and an array whose columns are their vectors, or the eigenvalues alone, in SciPy's order.

    Raises `InvalidInput`, a `ValueError`, for an A that is not Hermitian and for any `mode` but "normal". Without
    an answer it raises `NoConvergence`, which is also SciPy's `ArpackNoConvergence`.
    """
    words = _core.Which.__members__
    wanted = choice(which, "which", {word: words[word.replace("A", "R")] for word in ("LM", "SM", "LA", "SA", "BE")})
    choice(mode, "mode", {"normal": None})
    # A real symmetric matrix's columns are its rows.
    by_columns = A.format == "csc" if scipy.sparse.issparse(A) else isinstance(A, np.ndarray) and A.flags.f_contiguous
    pencil = _pencil(A.T if by_columns and not is_complex(A) else A, M, sigma, Minv, OPinv, True)
    count = _count(k, pencil, pencil.a.size - 1)
    values, vectors = _pairs(pencil, wanted, tol, _options(pencil, count, v0, ncv, maxiter, rng), threads)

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
         return_eigenvectors: Literal[True] = ..., Minv: Any = ..., OPinv: Any = ..., OPpart: None = ...,
         rng: Any = ..., *, threads: int = ...) -> tuple[Array, Array]: ...


@overload
def eigs(A: Any, k: int = ..., M: Any = ..., sigma: complex | None = ..., which: GeneralWhich = ...,
         v0: ArrayLike | None = ..., ncv: int | None = ..., maxiter: int | None = ..., tol: float = ..., *,
         return_eigenvectors: Literal[False], Minv: Any = ..., OPinv: Any = ..., OPpart: None = ...,
         rng: Any = ..., threads: int = ...) -> Array: ...


def eigs(A: Any, k: int = 6, M: Any = None, sigma: complex | None = None, which: GeneralWhich = "LM",
         v0: ArrayLike | None = None, ncv: int | None = None, maxiter: int | None = None, tol: float = 0,
         return_eigenvectors: bool = True, Minv: Any = None, OPinv: Any = None, OPpart: None = None,
         rng: Any = None, *, threads: int = 0) -> tuple[Array, Array] | Array:
    """Finds k eigenpairs of any square A, in place of `scipy.sparse.linalg.eigs`.

    The arguments and exceptions are as for `eigsh`. The results are complex, and come best first. With a sigma,
    `which` ranks 1 / (lambda - sigma), also where A is real and sigma is not; so `OPpart` is refused. So is
    `which="SI"` for a real A.
    """
    words = _core.Which.__members__
    wanted = choice(which, "which", {word: words[word] for word in ("LM", "SM", "LR", "SR", "LI", "SI")})
    if OPpart is not None:
        raise InvalidInput("OPpart is not offered: leave it out, and the pairs are ranked by 1 / (lambda - sigma)")
    pencil = _pencil(A, M, sigma, Minv, OPinv, False)
    count = _count(k, pencil, pencil.a.size - 2)
    is_real = not (is_complex(pencil.a) or pencil.m is not None and is_complex(pencil.m) or (pencil.sigma or 0j).imag)
    if which == "SI" and is_real:
        raise InvalidInput("which='SI' is not offered for a real matrix, as its real eigenvalues would all tie")
    options = _options(pencil, count, v0, ncv, maxiter, rng)
    values, vectors = _typed(pencil, *_pairs(pencil, wanted, tol, options, threads))
    return (values, vectors) if return_eigenvectors else values
