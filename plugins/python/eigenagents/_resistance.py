"""Effective resistances."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import scipy.sparse

from . import _core
from ._arguments import Array, non_negative, threads_engine
from ._core import InvalidInput
from ._matrices import Vertices, is_graph, weights_of
from ._result import answered, result_of
from ._settings import Settings


def resistance(G: Any, pairs: Iterable[tuple[Any, Any]] | None = None, *, weight: Hashable | None = "weight",
               error: float = 0.1, tolerance: float = 1e-10, seed: int = 1, timeout: float | None = None,
               threads: int = 0) -> Array:
    """The effective resistance between the two vertices of each pair. It is infinite across components.

    G is an undirected NetworkX graph or a symmetric adjacency matrix, whose weights are conductances. Without
    `pairs`, there is a value for each edge: in the order of `G.edges()`, or for a matrix in that of its upper
    triangle's entries, row by row. With a chance of 99% over `seed`, those all have a relative error below `error`.
    On a small graph they are exact.
    """
    rows = weights_of(G, weight)
    if G.is_directed() if is_graph(G) else not rows.matrix.is_hermitian():
        raise InvalidInput("resistances need an undirected graph, or a symmetric matrix")
    size, engine = rows.size, threads_engine(threads)
    vertices = Vertices(G, size)
    options = Settings(tolerance=tolerance, seed=seed, timeout=timeout).options(size)

    def values_of(raw: _core.Result) -> Array:
        answered(result_of(raw, size))
        return np.frombuffer(raw.resistances)

    def exact(ends: Array) -> Array:
        return values_of(_core.resistance(engine, options, rows.graph, ends.ravel()))

    if pairs is not None:
        return exact(vertices.rows_of_pairs(pairs))
    raw = _core.edge_resistances(engine, options, rows.graph, non_negative(error, "error"))
    if not is_graph(G):
        return values_of(raw)
    edges = np.sort(vertices.rows_of_pairs(G.edges()), axis=1)
    if len(edges) == 0:
        return np.zeros(0)
    found = np.frombuffer(raw.vertex_pairs, np.uint32).reshape(-1, 2)
    by_edge = scipy.sparse.csr_array((values_of(raw), found.T), (size, size))
    values = np.asarray(by_edge[edges[:, 0], edges[:, 1]]).ravel()
    # The library's graph lacks the edges of weight 0.
    values[values == 0] = exact(edges[values == 0])
    return values
