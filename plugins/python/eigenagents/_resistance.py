"""Effective resistances."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import scipy.sparse

from . import _core
from ._arguments import Array, Listener, non_negative, threads_engine
from ._core import InvalidInput
from ._graphs import by_node, is_empty, misuse
from ._matrices import Rows, Vertices, is_graph, kept, matrix_kind, weights_of
from ._result import answered, result_of
from ._settings import Settings


def _values_of(raw: _core.Result, size: int) -> Array:
    answered(result_of(raw, size))
    return np.frombuffer(raw.resistances)


def _require_undirected(is_undirected: bool) -> None:
    if not is_undirected:
        raise InvalidInput("resistances need an undirected graph, or a symmetric matrix")


def resistance(G: Any, pairs: Iterable[tuple[Any, Any]] | None = None, *, weight: Hashable | None = "weight",
               error: float = 0.1, tolerance: float = 1e-10, seed: int = 1, timeout: float | None = None,
               threads: int = 0, progress: Listener = None) -> Array:
    """The effective resistance between the two vertices of each pair. It is infinite across components.

    G is an undirected NetworkX graph or a symmetric adjacency matrix, whose weights are conductances. Without
    `pairs`, there is a value for each edge: in the order of `G.edges()`, or for a matrix in that of its upper
    triangle's entries, row by row. With a chance of 99% over `seed`, those all have a relative error below `error`.
    On a small graph they are exact.
    """
    rows = weights_of(G, weight)
    _require_undirected(not G.is_directed() if is_graph(G) else rows.matrix.is_hermitian())
    size, engine = rows.size, threads_engine(threads)
    vertices = Vertices(G, size)
    options = Settings(tolerance=tolerance, seed=seed, timeout=timeout, progress=progress).options(size)

    def exact(ends: Array) -> Array:
        return _values_of(_core.resistance(engine, options, rows.graph, ends.ravel()), size)

    if pairs is not None:
        return exact(vertices.rows_of_pairs(pairs))
    raw = _core.edge_resistances(engine, options, rows.graph, non_negative(error, "error"))
    if not is_graph(G):
        return _values_of(raw, size)
    edges = np.sort(vertices.rows_of_pairs(G.edges()), axis=1)
    if len(edges) == 0:
        return np.zeros(0)
    found = np.frombuffer(raw.vertex_pairs, np.uint32).reshape(-1, 2)
    by_edge = scipy.sparse.csr_array((_values_of(raw, size), found.T), (size, size))
    values = np.asarray(by_edge[edges[:, 0], edges[:, 1]]).ravel()
    # The library's graph lacks the edges of weight 0.
    values[values == 0] = exact(edges[values == 0])
    return values


def _conductances(G: Any, weight: Hashable | None, invert: bool) -> Rows:
    rows = weights_of(G, weight)
    if not invert:
        return rows
    if is_graph(G) and not rows.values.all():
        raise ZeroDivisionError("an edge's weight is 0, and so cannot be inverted")
    return rows.with_values(np.divide(1, rows.values, out=np.zeros_like(rows.values), where=rows.values != 0))


def resistance_distance(G: Any, nodeA: Any = None, nodeB: Any = None, weight: Hashable | None = None,
                        invert_weight: bool = True, *, threads: int = 0, progress: Listener = None) -> Any:
    """The resistance between two nodes of a connected graph, in place of `networkx.resistance_distance`.

    With one node it gives a dictionary over the others, and with none a dictionary of those, which take a solve for
    each node. Weights are resistances, or without `invert_weight` conductances. G may also be an adjacency matrix,
    whose entries are its weights; the dictionaries are then arrays.
    """
    if is_empty(G, "directed"):
        raise misuse(G, "Graph G must contain at least one node.")
    rows = kept(G, ("conductances", weight, invert_weight), lambda plain: _conductances(plain, weight, invert_weight))
    _require_undirected(rows.matrix.is_hermitian())
    if not rows.graph.is_connected():
        raise misuse(G, "Graph G must be strongly connected.")
    size, vertices = rows.size, Vertices(G, rows.size)
    ends = []
    for letter, node in (("A", nodeA), ("B", nodeB)):
        if node is not None and is_graph(G) and node not in G:
            raise misuse(G, f"Node {letter} is not in graph G.")
        ends += [] if node is None else [vertices.row(node, f"node{letter}")]
    engine, options = threads_engine(threads), Settings(progress=progress).options(size)

    if ends:
        pairs = np.array([(ends[0], other) for other in ends[1:] or range(size)], np.int64)
        values = _values_of(_core.resistance(engine, options, rows.graph, pairs.ravel()), size)
        return float(values[0]) if len(ends) == 2 else by_node(G, values)
    # All pairs follow from the pseudo-inverse, which takes one solve for each node.
    laplacian = rows.graph.matrix(matrix_kind("laplacian"))
    raw = _core.linsolve(engine, options, laplacian, list(np.eye(size) - 1 / size), [])
    inverse = answered(result_of(raw, size)).vectors
    table: Array = np.add.outer(inverse.diagonal(), inverse.diagonal()) - (inverse + inverse.T)
    return {node: by_node(G, row) for node, row in zip(G, table)} if is_graph(G) else table
