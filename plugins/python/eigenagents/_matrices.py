"""Arrays and NetworkX's graphs as the library's matrices."""

from __future__ import annotations

import sys
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import scipy.sparse

from . import _core
from ._arguments import Array, choice, doubles, whole
from ._core import InvalidInput

MatrixKind = Literal["adjacency", "laplacian", "normalized-adjacency", "normalized-laplacian", "hyperlink"]


def matrix_kind(word: MatrixKind) -> _core.MatrixKind:
    return choice(word, "matrix", _core.MatrixKind.__members__)


def size_of(shape: tuple[int, ...], name: str) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InvalidInput(f"expected square matrix, but {name} has the shape {shape}")
    if shape[0] == 0:
        raise InvalidInput(f"{name} is empty")
    return shape[0]


@dataclass
class Rows:
    """A square matrix's compressed rows, in which entries may repeat.

    The arrays may be the caller's own, so nothing writes to them.
    """

    starts: Array
    columns: Array
    values: Array
    name: str

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def matrix(self) -> _core.Matrix:
        try:
            return _core.Matrix(self.starts, self.columns, self.values)
        except InvalidInput as error:
            raise InvalidInput(f"{self.name}: {error}") from None

    @cached_property
    def graph(self) -> _core.Graph:
        return _core.Graph(self.matrix)

    @cached_property
    def sparse(self) -> Any:
        """A copy, since SciPy sorts a matrix in place when it sees fit."""
        return scipy.sparse.csr_matrix((self.values, self.columns, self.starts), (self.size, self.size), copy=True)

    @cached_property
    def rows(self) -> Array:
        """Each entry's row."""
        return np.repeat(np.arange(self.size), np.diff(self.starts))

    def sums(self) -> Array:
        return np.bincount(self.rows, self.values, self.size)

    def with_values(self, values: Array) -> Rows:
        return Rows(self.starts, self.columns, values, self.name)


def rows_of(matrix: Any, name: str) -> Rows:
    """Of a sparse matrix in any format, or anything that NumPy takes for an array."""
    if scipy.sparse.issparse(matrix):
        size_of(matrix.shape, name)
        if matrix.format == "coo":
            # Repeated entries must add in full precision.
            matrix = scipy.sparse.coo_matrix((doubles(matrix.data, name), (matrix.row, matrix.col)), matrix.shape)
        csr = matrix.tocsr()
        count = csr.indptr[-1]
        return Rows(np.ascontiguousarray(csr.indptr), np.ascontiguousarray(csr.indices[:count]),
                    doubles(csr.data[:count], name), name)
    dense = doubles(matrix, name)
    size = size_of(dense.shape, name)
    stored = dense != 0
    columns = np.broadcast_to(np.arange(size, dtype=np.int32), dense.shape)[stored]
    return Rows(np.concatenate([[0], np.cumsum(stored.sum(axis=1))]), columns, dense[stored], name)


def is_graph(candidate: Any) -> bool:
    networkx = sys.modules.get("networkx")
    return networkx is not None and isinstance(candidate, networkx.Graph)


def weights_of(graph: Any, weight: Hashable | None, name: str = "G", *, signed: bool = False) -> Rows:
    """The adjacency matrix of a NetworkX graph, in the order of its nodes, or else of an array."""
    if not is_graph(graph):
        return rows_of(graph, name)
    nodes = list(graph)
    neighbours = dict(graph.adjacency())
    # A view of a graph may list its rows in another order than its nodes.
    listed = list(neighbours.values()) if list(neighbours) == nodes else [neighbours[node] for node in nodes]
    starts, columns, values = _core.adjacency(nodes, listed, weight, graph.is_multigraph())
    rows = Rows(np.frombuffer(starts, np.int64), np.frombuffer(columns, np.int32), np.frombuffer(values), name)
    usable = np.isfinite(rows.values) if signed else np.isfinite(rows.values) & (rows.values >= 0)
    if not usable.all():
        k = int(usable.argmin())
        fault = "negative" if rows.values[k] < 0 else "not a finite real number"
        raise InvalidInput(f"the weight {weight!r} of edge {nodes[rows.rows[k]], nodes[rows.columns[k]]} is {fault}")
    return rows


class Vertices:
    """A NetworkX graph's nodes, or a matrix's rows, as the library's vertices."""

    def __init__(self, source: Any, size: int) -> None:
        self._size = size
        self._rows = {node: row for row, node in enumerate(source)} if is_graph(source) else None

    def row(self, key: Any, name: str) -> int:
        if self._rows is None:
            return whole(key, f"a row in {name}", most=self._size - 1)
        if not isinstance(key, Hashable) or key not in self._rows:
            raise InvalidInput(f"{name} names {key!r}, which is no node of the graph")
        return self._rows[key]

    def rows_of_pairs(self, pairs: Iterable[Any]) -> Array:
        rows = []
        for pair in pairs:
            if not isinstance(pair, Collection) or len(pair) != 2:
                raise InvalidInput(f"pairs must be a list of pairs, but it holds {pair!r}")
            rows.append([self.row(end, "pairs") for end in pair])
        return np.array(rows, np.int64).reshape(-1, 2)

    def in_order(self, values: Any, name: str) -> Any:
        """A mapping as an array, with 0 for the vertices that it leaves out. Anything else stays as it is."""
        if not isinstance(values, Mapping) or scipy.sparse.issparse(values):
            return values
        given = doubles(list(values.values()), name)
        array = np.zeros((self._size, *given.shape[1:]), given.dtype)
        array[[self.row(key, name) for key in values]] = given
        return array
