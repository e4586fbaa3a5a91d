"""`eigsh` and `eigs`, with SciPy's arguments, shapes and orders."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, Literal, overload

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import ArpackNoConvergence, aslinearoperator

from . import _core
from ._arguments import Array, choice, non_negative, number, seed_of, threads_engine, vector, whole
from ._core import InvalidInput
from ._operators import is_complex
from ._pencil import Operand, Pencil
from ._result import NoConvergence, Result

HermitianWhich = Literal["LM", "SM", "LA", "SA", "BE"]
GeneralWhich = Literal["LM", "SM", "LR", "SR", "LI", "SI"]


class PairsNotFound(NoConvergence, ArpackNoConvergence):  # type: ignore[misc]
    """As in SciPy, `eigenvalues` and `eigenvectors` hold those pairs that have converged."""

    eigenvalues: Array
    eigenvectors: Array


def _pencil(A: Any, M: Any, sigma: complex | None, Minv: Any, OPinv: Any, hermitian: bool, threads: int) -> Pencil:
    a = Operand(A, "A")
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
    given = OPinv if Minv is None else Minv
    return Pencil(a, m, shift, None if given is None else aslinearoperator(given), hermitian, threads_engine(threads),
                  _core.Options())


def _set_limits(pencil: Pencil, k: int, v0: ArrayLike | None, ncv: int | None, maxiter: int | None, rng: Any) -> None:
    pencil.options.seed = seed_of(rng, "rng")
    if v0 is not None:
        start = vector(v0, "v0", pencil.a.size)
        if not start.any():
            raise InvalidInput("v0 is the zero vector")
        pencil.options.start_from(start)
    basis = max(2 * k + 1, 20) if ncv is None else whole(ncv, "ncv", k + 1)
    if maxiter is not None:
        # SciPy counts restarts, each of which adds ncv - k vectors.
        pencil.options.max_iterations = min(1 + (whole(maxiter, "maxiter", 1) - 1) * (basis - k), 2**62)


def _full_precision(pencil: Pencil, which: str) -> tuple[float, float]:
    """The residual that stands for SciPy's tol=0, and the one that will do where rounding forbids it.

    Aiming below a method's own rounding would send it to the slow checks in higher precision.
    """
    if any(side is not None and side.is_single and side.rows is None for side in (pencil.a, pencil.m)):
        return 1e-8, 1e-6
    if pencil.sigma is not None or which == "SM":
        return 1e-11, 1e-10
    return 1e-13 if pencil.hermitian and pencil.m is None else 1e-12, 1e-10


def _converged(pencil: Pencil, which: str, tol: float, find: Callable[[], Result]) -> Result:
    """SciPy's tol bounds each eigenvalue's relative error, and the library's a residual relative to the scale."""
    tol = non_negative(tol, "tol")
    tightest, fallback = _full_precision(pencil, which)
    pencil.options.tolerance = max(min(tol, 1e-6), tightest)
    found = find()
    if found and pencil.options.tolerance > tightest:
        loose = ~(found.eigenvalue_errors <= tol * np.abs(found.eigenvalues))
        if loose.any() and not found.eigenvalue_errors[loose].max() <= fallback * pencil.a.scale:
            pencil.options.tolerance = tightest
            found = find()
    if not found and pencil.options.tolerance < fallback:
        pencil.options.tolerance = fallback
        found = find()
    if found:
        return found
    error = PairsNotFound(found)
    with np.errstate(all="ignore"):
        sound = pencil.residuals(found.eigenvalues, found.vectors) <= pencil.options.tolerance
    error.eigenvalues, error.eigenvectors = _typed(pencil, found.eigenvalues[sound], found.vectors[:, sound])
    raise error


def _typed(pencil: Pencil, values: Array, vectors: Array) -> tuple[Array, Array]:
    """In A's precision, and of unit length under M."""
    if pencil.m is not None and values.size:
        lengths = np.sqrt(np.abs(np.einsum("ij,ij->j", vectors.conj(), pencil.mass_times(vectors))))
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


def _both_ends(pencil: Pencil, k: int) -> Result:
    high = pencil.first("LR", k - k // 2)
    low = pencil.first("SR", k // 2) if high and k > 1 else None
    if low is None:
        return high
    kept = np.ones(len(high.eigenvalues), bool)
    if low:
        # If the two ends meet in one eigenvalue, its vectors must all come from one side to be orthogonal.
        meeting = low.eigenvalues[-1]
        kept = np.abs(high.eigenvalues - meeting) > 1e-8 * np.abs([*high.eigenvalues, *low.eigenvalues]).max()
        if not kept.all():
            low = pencil.first("SR", k - int(kept.sum()))
    joined = {name: np.concatenate([getattr(low, name), getattr(high, name)[..., kept]], axis=-1)
              for name in ("eigenvalues", "vectors", "eigenvalue_errors", "vector_errors")}
    return dataclasses.replace(low, **joined)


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
    means one for each core.

    Returns the eigenvalues and an array whose columns are their vectors, or the eigenvalues alone, in SciPy's order.

    Raises `InvalidInput`, a `ValueError`, for an A that is not Hermitian and for any `mode` but "normal". Without
    an answer it raises `NoConvergence`, which is also SciPy's `ArpackNoConvergence`.
    """
    word = choice(which, "which", {"LM": "LM", "SM": "SM", "LA": "LR", "SA": "SR", "BE": "BE"})
    choice(mode, "mode", {"normal": None})
    # A real symmetric matrix's columns are its rows.
    by_columns = scipy.sparse.issparse(A) and A.format == "csc" and not is_complex(A)
    pencil = _pencil(A.T if by_columns else A, M, sigma, Minv, OPinv, True, threads)
    count = _count(k, pencil, pencil.a.size - 1)
    _set_limits(pencil, count, v0, ncv, maxiter, rng)
    found = _converged(pencil, word, tol,
                       lambda: _both_ends(pencil, count) if word == "BE" else pencil.first(word, count))

    order = np.argsort(found.eigenvalues.real, kind="stable")
    is_ascending = not is_complex(pencil.a) and (return_eigenvectors or sigma is not None)
    if not (is_ascending or word == "BE" or count == pencil.a.size):
        order = np.arange(count)[::1 if return_eigenvectors else -1]
    is_kept = (order == np.arange(count)).all()
    values, vectors = _typed(pencil, found.eigenvalues[order], found.vectors if is_kept else found.vectors.T[order].T)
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
    word = choice(which, "which", {word: word for word in ("LM", "SM", "LR", "SR", "LI", "SI")})
    if OPpart is not None:
        raise InvalidInput("OPpart is not offered: leave it out, and the pairs are ranked by 1 / (lambda - sigma)")
    pencil = _pencil(A, M, sigma, Minv, OPinv, False, threads)
    count = _count(k, pencil, pencil.a.size - 2)
    _set_limits(pencil, count, v0, ncv, maxiter, rng)
    found = _converged(pencil, word, tol, lambda: pencil.first(word, count))
    values, vectors = _typed(pencil, found.eigenvalues, found.vectors)
    return (values, vectors) if return_eigenvectors else values
