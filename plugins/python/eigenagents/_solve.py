"""The library's own interface: every algorithm and engine, and the full result."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from . import _core
from ._arguments import Listener, choice, number, whole
from ._core import InvalidInput
from ._filter import stored_of
from ._matrices import MatrixKind, rows_of, size_of
from ._operators import is_operator, products_of
from ._result import Result, result_of
from ._settings import Acceleration, Algorithm, EngineKind, Path, Preconditioner, Settings, engine_of

End = Literal["largest", "smallest", "largest-magnitude", "rightmost", "leftmost"]


def wanted(kind: str, value: complex = 0) -> _core.Eigenvalue:
    return _core.Eigenvalue(_core.Wanted.__members__[kind], value)


def _eigenvalue(eigenvalue: complex | End | None, near: complex | None, nearest: complex | None) -> _core.Eigenvalue:
    if sum(given is not None for given in (eigenvalue, near, nearest)) != 1:
        raise InvalidInput("give exactly one of eigenvalue, near and nearest")
    if near is not None:
        return wanted("near", number(near, "near"))
    if nearest is not None:
        return wanted("nearest", number(nearest, "nearest"))
    if not isinstance(eigenvalue, str):
        return wanted("exact", number(eigenvalue, "eigenvalue"))
    ends = {word: word for word in _core.Wanted.__members__ if word not in ("exact", "near", "nearest")}
    return wanted(choice(eigenvalue, "eigenvalue", ends))


def solve(
    H: Any,
    eigenvalue: complex | End | None = None,
    *,
    near: complex | None = None,
    nearest: complex | None = None,
    count: int = 1,
    matrix: MatrixKind | None = None,
    weight: Hashable | None = "weight",
    mass: Any = None,
    graph: Any = None,
    hops: int | None = None,
    algorithm: Algorithm = "auto",
    acceleration: Acceleration = "auto",
    preconditioner: Preconditioner | ArrayLike = "auto",
    floor: float | None = None,
    iterations: int | None = None,
    tolerance: float = 1e-10,
    max_iterations: int = 200_000,
    timeout: float | None = None,
    initial: ArrayLike | None = None,
    seed: int = 1,
    checkpoint: Path | None = None,
    engine: EngineKind = "threads",
    threads: int = 0,
    loss: float = 0,
    delay: int = 0,
    workers: Sequence[str] = (),
    tls: tuple[Path, Path, Path] | None = None,
    insecure: bool = False,
    progress: Listener = None,
) -> Result:
    """Finds up to `count` eigenvectors of H. Finding none is a status, and raises nothing.

    Parameters
    ----------
    H
        A sparse or dense matrix, a `Filter`, a `LinearOperator`, or a NetworkX graph's adjacency.
    eigenvalue, near, nearest
        Give one: a known eigenvalue or an end of the spectrum, a rough value to refine, or the value that the
        pairs should be nearest to.
    matrix, weight
        Solve this matrix of the graph whose adjacency is H; the edge attribute that holds the weights.
    mass
        Solve H x = lambda M x, for this Hermitian positive definite M.
    graph, hops
        The communication graph, if it is not H's own pattern, and the most hops that a link may span.
    algorithm, acceleration, preconditioner, floor
        For a known eigenvalue. A named algorithm is by default exactly the paper's. The preconditioner may be an
        array, the diagonal Q, and `floor` is Q's least value.
    iterations
        Run exactly so many, and never test for convergence.
    tolerance, max_iterations, timeout
        When to stop. The residual is relative to H's scale, and the timeout is in seconds.
    initial, seed, checkpoint
        The start, or the seed of a random one; a file that keeps the run's state, from which the same call resumes.
        A start of several columns is an earlier answer, whose signs the new one keeps.
    engine, threads
        `actors` has one actor for each vertex. 0 threads means OMP_NUM_THREADS, or else one for each core.
    loss, delay
        On `actors`, each message is lost with this chance, or is late by up to so many rounds.
    workers, tls, insecure
        For `cluster`: each worker's HOST:PORT. Beyond loopback, it needs the files of a certificate, its key and
        the authority, or else `insecure`.
    progress
        A function that hears a `Progress` for each iteration, on the calling thread and up to 50 ms late. What it
        raises ends the solve.
    """
    asked = _eigenvalue(eigenvalue, near, nearest)
    if is_operator(H):
        if any(given is not None for given in (matrix, mass, graph, hops)):
            raise InvalidInput("a LinearOperator takes none of matrix, mass, graph and hops")
        stored, size = None, size_of(H.shape, "H")
    else:
        stored = stored_of(H, matrix, weight, graph, hops)
        size = stored.size()

    options = Settings(algorithm, acceleration, preconditioner, floor, iterations, tolerance, max_iterations, timeout,
                       initial, seed, checkpoint, loss, delay, progress).options(size)
    options.count = whole(count, "count", 1)
    runner = engine_of(engine, threads, workers, tls, insecure)
    if stored is None:
        return result_of(_core.eigenvector_by_products(runner, options, products_of(H), asked), size)
    weights = None if mass is None else rows_of(mass, "mass").matrix
    return result_of(_core.eigenvector(runner, options, stored, weights, asked), size)
