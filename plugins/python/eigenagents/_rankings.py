"""NetworkX's rankings of nodes.

They share two differences from NetworkX's own. `max_iter` counts our iterations, and by default sets no limit that
matters. And the answer is usually far more accurate than `tol` asks.
"""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import scipy.linalg

from . import _core
from ._arguments import Array, non_negative, threads_engine, vector
from ._core import InvalidInput
from ._matrices import weights_of
from ._result import Result

Scores = dict[Any, float]


def _by_node(G: Any, values: Array) -> Scores:
    return dict(zip(G, values.tolist()))


def _in_order(G: Any, given: Mapping[Any, float], name: str) -> Array:
    values = vector([given.get(node, 0) for node in G], name, len(G))
    if np.iscomplexobj(values):
        raise InvalidInput(f"{name} must be real")
    return values


def _distribution(G: Any, given: Mapping[Any, float] | None, name: str) -> Array:
    """Empty for the uniform one."""
    if given is None:
        return np.zeros(0)
    values = _in_order(G, given, name)
    if values.min() < 0:
        raise InvalidInput(f"{name} has a negative value")
    if not values.any():
        raise ZeroDivisionError(f"{name} is 0 at every node")
    return values


def _check_start(G: Any, nstart: Mapping[Any, float] | None, result: Result) -> None:
    """The library gives the limit from equal values, which another start must share."""
    import networkx

    start = np.ones(1) if nstart is None else _in_order(G, nstart, "nstart")
    if not start.any():
        raise networkx.NetworkXError("nstart cannot have all zero values")
    if start.min() == start.max():
        return
    is_unique = {"not_unique", "acyclic"}.isdisjoint(result.note_codes)
    is_connected = networkx.is_strongly_connected if G.is_directed() else networkx.is_connected
    if not is_unique or start.min() < 0 or start.min() == 0 and not is_connected(G):
        raise InvalidInput("nstart cannot be honoured, as the answer may depend on it; leave it out")


def pagerank(G: Any, alpha: float = 0.85, personalization: Mapping[Any, float] | None = None,
             max_iter: int | None = None, tol: float = 1e-6, nstart: Mapping[Any, float] | None = None,
             weight: Hashable | None = "weight", dangling: Mapping[Any, float] | None = None, *,
             threads: int = 0) -> Scores:
    """Each node's PageRank, in place of `networkx.pagerank`. They sum to 1. `alpha` must be below 1."""
    from . import _networkx

    _networkx.require_graph(G)
    if len(G) == 0:
        return {}
    damping = non_negative(alpha, "alpha")
    if damping >= 1:
        raise InvalidInput(f"alpha must be below 1, not {alpha}")
    rows, engine, options = weights_of(G, weight), threads_engine(threads), _core.Options()
    if nstart is not None:
        options.start_from(_distribution(G, nstart, "nstart"))

    teleport = _distribution(G, personalization, "personalization")
    landing = None if dangling is None or rows.sums().all() else _distribution(G, dangling, "dangling")
    result = _networkx.converged(lambda given: _core.pagerank(engine, given, rows.graph, damping, teleport, landing),
                                 rows.size, max_iter, tol, options)
    return _by_node(G, result.vectors[:, 0])


def eigenvector_centrality(G: Any, max_iter: int | None = None, tol: float = 1e-6,
                           nstart: Mapping[Any, float] | None = None, weight: Hashable | None = None, *,
                           threads: int = 0) -> Scores:
    """Each node's centrality over in-arcs, at unit 2-norm, in place of `networkx.eigenvector_centrality`.

    `nstart` is refused where the answer may depend on it.
    """
    import networkx

    from . import _networkx

    _networkx.require_graph(G, "multigraph")
    if len(G) == 0:
        raise networkx.NetworkXPointlessConcept("the null graph has no centrality")
    rows, engine = weights_of(G, weight), threads_engine(threads)
    result = _networkx.converged(lambda given: _core.centrality(engine, given, rows.graph), rows.size, max_iter, tol)
    _check_start(G, nstart, result)
    return _by_node(G, result.vectors[:, 0])


def katz_centrality(G: Any, alpha: float = 0.1, beta: float | Mapping[Any, float] = 1.0, max_iter: int | None = None,
                    tol: float = 1e-6, nstart: Mapping[Any, float] | None = None, normalized: bool = True,
                    weight: Hashable | None = None, *, threads: int = 0) -> Scores:
    """Solves x = alpha A' x + beta, in place of `networkx.katz_centrality`.

    An alpha at or past 1 / the spectral radius is refused, with that bound. The answer never depends on `nstart`.
    """
    import networkx

    from . import _networkx

    _networkx.require_graph(G, "multigraph")
    if len(G) == 0:
        return {}
    attenuation = non_negative(alpha, "alpha")
    if set(beta) != set(G) if isinstance(beta, Mapping) else not isinstance(beta, numbers.Real):
        raise networkx.NetworkXError("beta must be a real number, or have a value for every node")
    b = _in_order(G, beta if isinstance(beta, Mapping) else dict.fromkeys(G, beta), "beta")
    rows, engine = weights_of(G, weight), threads_engine(threads)

    try:
        x = _networkx.converged(lambda given: _core.katz(engine, given, rows.graph, attenuation, b), rows.size,
                                max_iter, tol).vectors[:, 0]
    except InvalidInput as error:
        if error.code != "divergent_series":
            raise
        raise _networkx.SeriesDiverges(f"alpha: {error}") from None
    return _by_node(G, x / (scipy.linalg.norm(x) or 1) if normalized else x)


def hits(G: Any, max_iter: int | None = None, tol: float = 1e-8, nstart: Mapping[Any, float] | None = None,
         normalized: bool = True, *, threads: int = 0) -> tuple[Scores, Scores]:
    """The hubs and the authorities, in place of `networkx.hits`. If `normalized`, each sums to 1.

    `nstart` is refused where the answer may depend on it.
    """
    from . import _networkx

    _networkx.require_graph(G)
    if len(G) == 0:
        return {}, {}
    rows, engine = weights_of(G, "weight"), threads_engine(threads)
    result = _networkx.converged(lambda given: _core.hits(engine, given, rows.graph), rows.size, max_iter, tol)
    _check_start(G, nstart, result)
    hubs, authorities = result.vectors.T
    if not normalized:
        authorities = authorities / np.linalg.norm(authorities)
        hubs = rows.sparse @ authorities
    return _by_node(G, hubs), _by_node(G, authorities)
