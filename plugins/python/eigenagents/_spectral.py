"""The low end of a graph's Laplacian: its Fiedler vector, coordinates and clusters."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Array, Listener, add_starts, non_negative, options_for, seed_of, threads_engine, whole
from ._graphs import converged, is_empty, misuse
from ._matrices import MatrixKind, Rows, kept, matrix_kind, weights_of
from ._result import NoConvergence, Result, result_of

_Question = Callable[[_core.Engine, _core.Options, _core.Graph, int, _core.MatrixKind], _core.Result]


def _link_sizes(G: Any, weight: Hashable | None) -> Rows:
    """As NetworkX has it, weights count by their size, and loops are left out."""
    rows = weights_of(G, weight, signed=True)
    return rows.with_values(np.abs(rows.values) * (rows.rows != rows.columns))


def _second_pair(G: Any, weight: Hashable | None, normalized: bool, tol: float, method: str, seed: Any, threads: int,
                 progress: Listener) -> Result | None:
    """None if the graph is not connected."""
    rows = None if is_empty(G, "directed") else kept(G, ("sizes", weight), lambda plain: _link_sizes(plain, weight))
    if rows is None or rows.size < 2:
        raise misuse(G, "graph has less than two nodes.")
    if method not in ("tracemin", "tracemin_pcg", "tracemin_lu", "lanczos", "lobpcg"):
        raise misuse(G, f"unknown method {method!r}.")
    graph = rows.graph
    if not graph.is_connected():
        return None
    engine, options = threads_engine(threads), options_for(progress)
    options.seed = seed_of(seed, "seed")
    kind = matrix_kind("normalized-laplacian" if normalized else "laplacian")
    return converged(G, lambda given: _core.fiedler(engine, given, graph, kind), rows.size, None, tol, options)


def fiedler_vector(G: Any, weight: Hashable | None = "weight", normalized: bool = False, tol: float = 1e-8,
                   method: str = "tracemin_pcg", seed: Any = None, *, threads: int = 0,
                   progress: Listener = None) -> Array:
    """The Laplacian's second eigenvector, in the order of the nodes, in place of `networkx.fiedler_vector`.

    As there, G must be undirected and connected, weights count by their size, and loops are left out. `method` may
    be any of NetworkX's, and changes nothing: ours follows from the graph. G may also be an adjacency matrix.
    """
    result = _second_pair(G, weight, normalized, tol, method, seed, threads, progress)
    if result is None:
        raise misuse(G, "graph is not connected.")
    x = result.vectors[:, 0]
    # NetworkX gives unit length to all but a single edge's vector.
    return np.asarray(x / x[0] if len(x) == 2 else x)


def algebraic_connectivity(G: Any, weight: Hashable | None = "weight", normalized: bool = False, tol: float = 1e-8,
                           method: str = "tracemin_pcg", seed: Any = None, *, threads: int = 0,
                           progress: Listener = None) -> float:
    """The Laplacian's second eigenvalue, in place of `networkx.algebraic_connectivity`.

    It is 0 if G is not connected. The arguments are as for `fiedler_vector`.
    """
    result = _second_pair(G, weight, normalized, tol, method, seed, threads, progress)
    return 0.0 if result is None else float(result.eigenvalues[0])


def _answer(question: _Question, G: Any, count: int, matrix: MatrixKind, weight: Hashable | None, tolerance: float,
            seed: Any, threads: int, progress: Listener, initial: ArrayLike | None = None) -> tuple[_core.Result, int]:
    rows, options = weights_of(G, weight), options_for(progress)
    options.tolerance = non_negative(tolerance, "tolerance")
    options.seed = seed_of(seed, "seed")
    if initial is not None:
        add_starts(options, initial, "initial", rows.size)
    raw = question(threads_engine(threads), options, rows.graph, count, matrix_kind(matrix))
    if raw.status != "converged":
        raise NoConvergence(result_of(raw, rows.size))
    return raw, rows.size


def embed(G: Any, dimensions: int = 2, *, matrix: MatrixKind = "normalized-laplacian",
          weight: Hashable | None = "weight", tolerance: float = 1e-10, seed: Any = None, threads: int = 0,
          initial: ArrayLike | None = None, progress: Listener = None) -> Array:
    """Spectral coordinates: a row for each node, and as columns the `dimensions` eigenvectors after the first.

    G is a NetworkX graph, or a sparse or dense adjacency matrix. Arcs count as undirected edges. `initial` is an
    earlier answer, for a graph that has changed a little since. It is a warm start, and its signs are kept.
    """
    return result_of(*_answer(_core.embed, G, whole(dimensions, "dimensions", 1), matrix, weight, tolerance, seed,
                              threads, progress, initial)).vectors


def partition(G: Any, parts: int = 2, *, matrix: MatrixKind = "normalized-laplacian",
              weight: Hashable | None = "weight", tolerance: float = 1e-10, seed: Any = None,
              threads: int = 0, progress: Listener = None) -> Array:
    """Spectral clustering: each node's part, numbered from 0 in the order of their first nodes.

    G is as for `embed`. The answer depends only on the graph and the seed.
    """
    raw, _ = _answer(_core.partition, G, whole(parts, "parts", 1), matrix, weight, tolerance, seed, threads, progress)
    return np.frombuffer(raw.parts, np.uint32).astype(np.intp)
