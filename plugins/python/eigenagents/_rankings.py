"""NetworkX's rankings of nodes.

They share two differences from NetworkX's own. `max_iter` counts our iterations, and by default sets no limit that
matters. And the answer is usually far more accurate than `tol` asks.

Each also takes an adjacency matrix in place of a graph. It then takes and gives arrays in place of dictionaries.
"""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Union, cast

import numpy as np
import scipy.linalg
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from . import _core
from ._arguments import Array, Columns, Listener, non_negative, options_for, threads_engine, vector
from ._core import InvalidInput
from ._graphs import by_node, converged, is_empty, misuse
from ._matrices import Rows, is_graph, weights_of
from ._result import Result

# A dictionary by node for a NetworkX graph, and an array for an adjacency matrix.
Scores = Any
Values = Union[Mapping[Any, float], ArrayLike]


def _in_order(G: Any, size: int, given: Values, name: str) -> Array:
    if isinstance(given, Mapping):
        given = [given.get(node, 0) for node in (G if is_graph(G) else range(size))]
    values = vector(given, name, size)
    if np.iscomplexobj(values):
        raise InvalidInput(f"{name} must be real")
    return values


def _distribution(G: Any, size: int, given: Values, name: str) -> Array:
    values = _in_order(G, size, given, name)
    if values.min() < 0:
        raise InvalidInput(f"{name} has a negative value")
    if not values.any():
        raise ZeroDivisionError(f"{name} is 0 at every node")
    return values


def _several(personalization: Any, size: int) -> Sequence[Values] | None:
    """The teleport vectors in a list of mappings, or in the columns of an array. None if there is just one."""
    if isinstance(personalization, Sequence) and all(isinstance(each, Mapping) for each in personalization):
        return personalization
    if scipy.sparse.issparse(personalization) or np.ndim(personalization) == 2:
        return Columns(personalization, "personalization", size).each
    return None


def _check_start(G: Any, rows: Rows, nstart: Values | None, result: Result) -> None:
    """The library gives the limit from equal values, which another start must share."""
    start = np.ones(1) if nstart is None else _in_order(G, rows.size, nstart, "nstart")
    if not start.any():
        raise misuse(G, "nstart cannot have all zero values")
    if start.min() == start.max():
        return
    is_unique = {"not_unique", "acyclic"}.isdisjoint(result.note_codes)
    if not is_unique or start.min() < 0 or start.min() == 0 and not _is_strongly_connected(rows):
        raise InvalidInput("nstart cannot be honoured, as the answer may depend on it; leave it out")


def _is_strongly_connected(rows: Rows) -> bool:
    return bool(connected_components(rows.sparse > 0, connection="strong", return_labels=False) == 1)


def pagerank(G: Any, alpha: float = 0.85, personalization: Values | Sequence[Mapping[Any, float]] | None = None,
             max_iter: int | None = None, tol: float = 1e-6, nstart: Values | None = None,
             weight: Hashable | None = "weight", dangling: Values | None = None, *, threads: int = 0,
             progress: Listener = None) -> Scores:
    """Each node's PageRank, in place of `networkx.pagerank`. They sum to 1. `alpha` must be below 1.

    `personalization` may also be a list of mappings, or an array with a teleport vector in each column. They share
    one solve, which gives a list of dictionaries for a graph, and a column for each for a matrix.
    """
    if is_empty(G):
        return {}
    damping = non_negative(alpha, "alpha")
    if damping >= 1:
        raise InvalidInput(f"alpha must be below 1, not {alpha}")
    rows, engine, options = weights_of(G, weight), threads_engine(threads), options_for(progress)
    if nstart is not None:
        options.start_from(_distribution(G, rows.size, nstart, "nstart"))

    several = _several(personalization, rows.size)
    if several is not None and len(several) == 0:
        raise InvalidInput("personalization is an empty list")
    listed = several or ([] if personalization is None else [cast(Values, personalization)])
    teleports = [_distribution(G, rows.size, each, "personalization") for each in listed]
    landing = None if dangling is None or rows.sums().all() else _distribution(G, rows.size, dangling, "dangling")
    ranks = converged(G, lambda given: _core.pagerank(engine, given, rows.graph, damping, teleports, landing),
                      rows.size, max_iter, tol, options).vectors
    if several is None:
        return by_node(G, ranks[:, 0])
    return [by_node(G, column) for column in ranks.T] if is_graph(G) else ranks


def eigenvector_centrality(G: Any, max_iter: int | None = None, tol: float = 1e-6,
                           nstart: Values | None = None, weight: Hashable | None = None, *,
                           threads: int = 0, progress: Listener = None) -> Scores:
    """Each node's centrality over in-arcs, at unit 2-norm, in place of `networkx.eigenvector_centrality`.

    `nstart` is refused where the answer may depend on it.
    """
    if is_empty(G, "multigraph"):
        import networkx
        raise networkx.NetworkXPointlessConcept("the null graph has no centrality")
    rows, engine = weights_of(G, weight), threads_engine(threads)
    result = converged(G, lambda given: _core.centrality(engine, given, rows.graph), rows.size, max_iter, tol,
                       options_for(progress))
    _check_start(G, rows, nstart, result)
    return by_node(G, result.vectors[:, 0])


def katz_centrality(G: Any, alpha: float = 0.1, beta: Values = 1.0, max_iter: int | None = None,
                    tol: float = 1e-6, nstart: Values | None = None, normalized: bool = True,
                    weight: Hashable | None = None, *, threads: int = 0, progress: Listener = None) -> Scores:
    """Solves x = alpha A' x + beta, in place of `networkx.katz_centrality`.

    An alpha at or past 1 / the spectral radius is refused, with that bound. The answer never depends on `nstart`.
    """
    if is_empty(G, "multigraph"):
        return {}
    attenuation = non_negative(alpha, "alpha")
    rows, engine = weights_of(G, weight), threads_engine(threads)
    if (set(beta) != set(G if is_graph(G) else range(rows.size)) if isinstance(beta, Mapping)
            else not isinstance(beta, numbers.Real) and (is_graph(G) or np.ndim(beta) == 0)):
        raise misuse(G, "beta must be a real number, or have a value for every node")
    b = _in_order(G, rows.size, np.full(rows.size, beta) if isinstance(beta, numbers.Real) else beta, "beta")

    try:
        x = converged(G, lambda given: _core.katz(engine, given, rows.graph, attenuation, b), rows.size, max_iter,
                      tol, options_for(progress)).vectors[:, 0]
    except InvalidInput as error:
        if error.code != "divergent_series" or not is_graph(G):
            raise
        from ._networkx import SeriesDiverges
        raise SeriesDiverges(f"alpha: {error}") from None
    return by_node(G, x / (scipy.linalg.norm(x) or 1) if normalized else x)


def hits(G: Any, max_iter: int | None = None, tol: float = 1e-8, nstart: Values | None = None,
         normalized: bool = True, *, threads: int = 0, progress: Listener = None) -> tuple[Scores, Scores]:
    """The hubs and the authorities, in place of `networkx.hits`. If `normalized`, each sums to 1.

    `nstart` is refused where the answer may depend on it.
    """
    if is_empty(G):
        return {}, {}
    rows, engine = weights_of(G, "weight"), threads_engine(threads)
    result = converged(G, lambda given: _core.hits(engine, given, rows.graph), rows.size, max_iter, tol,
                       options_for(progress))
    _check_start(G, rows, nstart, result)
    hubs, authorities = result.vectors.T
    if not normalized:
        authorities = authorities / np.linalg.norm(authorities)
        hubs = rows.sparse @ authorities
    return by_node(G, hubs), by_node(G, authorities)
