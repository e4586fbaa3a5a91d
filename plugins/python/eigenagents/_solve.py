"""The library's own interface: every algorithm and engine, and the full result."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, Literal, Union

from numpy.typing import ArrayLike

from . import _core
from ._arguments import choice, non_negative, number, set_start, thread_count, vector, whole
from ._core import InvalidInput
from ._matrices import rows_of, size_of, weights_of
from ._operators import is_operator, products_of
from ._result import Result, result_of

MatrixKind = Literal["adjacency", "laplacian", "normalized-adjacency", "normalized-laplacian", "hyperlink"]
End = Literal["largest", "smallest", "largest-magnitude", "rightmost", "leftmost"]
_Path = Union[str, "os.PathLike[str]"]


class Filter:
    """A polynomial in commuting shifts, which are sparse or dense matrices.

    `terms` maps the shifts' powers to a coefficient: `Filter([S, T], {(1, 2): 0.5})` is 0.5 S T T.
    """

    def __init__(self, shifts: Sequence[Any], terms: Mapping[tuple[int, ...], complex]) -> None:
        self._shifts = [rows_of(shift, f"shifts[{k}]").matrix for k, shift in enumerate(shifts)]
        self._terms = [([whole(power, "a power", most=2**31) for power in powers], number(value, "a coefficient"))
                       for powers, value in terms.items()]
        self._filter = _core.Filter(self._shifts, self._terms)

    @classmethod
    def polynomial(cls, shift: Any, coefficients: Sequence[complex]) -> Filter:
        """coefficients[0] I + coefficients[1] S + coefficients[2] S S + ..."""
        return cls([shift], {(power,): value for power, value in enumerate(coefficients)})


def wanted(kind: str, value: complex = 0) -> _core.Eigenvalue:
    return _core.Eigenvalue(_core.Wanted.__members__[kind], value)


def matrix_kind(word: MatrixKind) -> _core.MatrixKind:
    return choice(word, "matrix", _core.MatrixKind.__members__)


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


def _engine(word: str, threads: int, workers: Sequence[str], tls: Sequence[_Path] | None,
            insecure: bool) -> _core.Engine:
    makers: dict[str, Callable[[int], _core.Engine] | None] = {
        "threads": _core.Engine.threads, "actors": _core.Engine.actors, "blocks": _core.Engine.blocks, "cluster": None}
    make = choice(word, "engine", makers)
    if make is not None:
        if workers or tls or insecure:
            raise InvalidInput("workers, tls and insecure are for engine='cluster'")
        return make(thread_count(threads))
    if tls is not None and len(tls) != 3:
        raise InvalidInput("tls must be three files: the certificate, its key and the authority")
    return _core.Engine.cluster(thread_count(threads), workers.split(",") if isinstance(workers, str) else workers,
                                None if tls is None else [os.fsencode(path) for path in tls], insecure)


def _stored(H: Any, matrix: MatrixKind | None, weight: Hashable | None, graph: Any,
            hops: int | None) -> _core.Matrix | _core.Filter:
    network = None if graph is None else weights_of(graph, None, "graph").graph
    if isinstance(H, Filter):
        if matrix is not None or hops is not None:
            raise InvalidInput("a filter takes neither matrix nor hops")
        return H._filter if network is None else _core.Filter([s.on(network, 1) for s in H._shifts], H._terms)
    rows = weights_of(H, weight, "H", signed=True)
    stored = rows.matrix if matrix is None else rows.graph.matrix(matrix_kind(matrix))
    if network is None and hops is not None:
        raise InvalidInput("hops needs graph")
    return stored if network is None else stored.on(network, None if hops is None else whole(hops, "hops"))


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
    algorithm: Literal["auto", "pgda", "spgda", "pgda-1h", "spgda-1h"] = "auto",
    acceleration: Literal["auto", "none", "local", "krylov"] = "auto",
    preconditioner: Literal["auto", "paper", "schur", "tight"] | ArrayLike = "auto",
    floor: float | None = None,
    iterations: int | None = None,
    tolerance: float = 1e-10,
    max_iterations: int = 200_000,
    timeout: float | None = None,
    initial: ArrayLike | None = None,
    seed: int = 1,
    checkpoint: _Path | None = None,
    engine: Literal["threads", "actors", "blocks", "cluster"] = "threads",
    threads: int = 0,
    loss: float = 0,
    delay: int = 0,
    workers: Sequence[str] = (),
    tls: tuple[_Path, _Path, _Path] | None = None,
    insecure: bool = False,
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
        `actors` has one actor for each vertex. 0 threads means one for each core.
    loss, delay
        On `actors`, each message is lost with this chance, or is late by up to so many rounds.
    workers, tls, insecure
        For `cluster`: each worker's HOST:PORT. Beyond loopback, it needs the files of a certificate, its key and
        the authority, or else `insecure`.
    """
    asked = _eigenvalue(eigenvalue, near, nearest)
    if is_operator(H):
        if any(given is not None for given in (matrix, mass, graph, hops)):
            raise InvalidInput("a LinearOperator takes none of matrix, mass, graph and hops")
        stored, size = None, size_of(H.shape, "H")
    else:
        stored = _stored(H, matrix, weight, graph, hops)
        size = stored.size()

    options = _core.Options()
    options.algorithm = choice(algorithm, "algorithm", _core.Algorithm.__members__)
    options.acceleration = choice(acceleration, "acceleration", _core.Acceleration.__members__)
    if isinstance(preconditioner, str):
        options.preconditioner = choice(preconditioner, "preconditioner", _core.Preconditioner.__members__)
    else:
        options.own_preconditioner = [non_negative(q, "preconditioner")
                                      for q in vector(preconditioner, "preconditioner", size).tolist()]
    options.floor = None if floor is None else non_negative(floor, "floor")
    options.iterations = None if iterations is None else whole(iterations, "iterations")
    options.tolerance = non_negative(tolerance, "tolerance")
    options.max_iterations = whole(max_iterations, "max_iterations")
    options.count = whole(count, "count", 1)
    options.seed = whole(seed, "seed", most=2**64 - 1)
    options.loss = non_negative(loss, "loss")
    options.delay = whole(delay, "delay", most=2**32 - 1)
    if initial is not None:
        set_start(options, initial, "initial", size)
    if checkpoint is not None:
        options.keep_in(os.fsencode(checkpoint))
    if timeout is not None:
        options.stop_after(non_negative(timeout, "timeout"))

    runner = _engine(engine, threads, workers, tls, insecure)
    if stored is None:
        return result_of(_core.eigenvector_by_products(runner, options, products_of(H), asked), size)
    weights = None if mass is None else rows_of(mass, "mass").matrix
    return result_of(_core.eigenvector(runner, options, stored, weights, asked), size)
