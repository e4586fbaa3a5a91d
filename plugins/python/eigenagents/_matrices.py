"""Arrays and NetworkX's graphs as the library's matrices."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import numpy as np
import scipy.sparse

from . import _core
from ._arguments import Array, choice, doubles, whole
from ._core import InvalidInput

_Value = TypeVar("_Value")
MatrixKind = Literal["adjacency", "laplacian", "normalized-adjacency", "normalized-laplacian", "hyperlink"]


def matrix_kind(word: MatrixKind) -> _core.MatrixKind:
    return choice(word, "matrix", _core.MatrixKind.__members__)


def size_of(shape: tuple[int, ...], name: str) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InvalidInput(f"expected square matrix, but {name} has the shape {shape}")
    if shape[0] == 0:
        raise InvalidInput(f"{name} is empty")
    return shape[0]


class _Kept(Generic[_Value]):
    """A property that is computed once.

    Before Python 3.12, `functools.cached_property` holds one lock for all instances, on which a forked child may hang.
    """

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self._compute = compute

    def __get__(self, instance: Any, owner: type | None = None) -> _Value:
        value = self._compute(instance)
        instance.__dict__[self._compute.__name__] = value
        return value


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

    @_Kept
    def matrix(self) -> _core.Matrix:
        try:
            return _core.Matrix(self.starts, self.columns, self.values)
        except InvalidInput as error:
            raise InvalidInput(f"{self.name}: {error}") from None

    @_Kept
    def graph(self) -> _core.Graph:
        return _core.Graph(self.matrix)

    @_Kept
    def sparse(self) -> Any:
        """A copy, since SciPy sorts a matrix in place when it sees fit."""
        return scipy.sparse.csr_array((self.values, self.columns, self.starts), (self.size, self.size), copy=True)

    @_Kept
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
            matrix = scipy.sparse.coo_array((doubles(matrix.data, name), (matrix.row, matrix.col)), matrix.shape)
        csr = matrix.tocsr()
        count = csr.indptr[-1]
        return Rows(np.ascontiguousarray(csr.indptr), np.ascontiguousarray(csr.indices[:count]),
                    doubles(csr.data[:count], name), name)
    dense = doubles(matrix, name)
    size = size_of(dense.shape, name)
    stored = dense != 0
    columns = np.broadcast_to(np.arange(size, dtype=np.int32), dense.shape)[stored]
    return Rows(np.concatenate([[0], np.cumsum(stored.sum(axis=1))]), columns, dense[stored], name)


class ConvertedGraph:
    """A NetworkX graph as its backend interface hands it to us. It keeps the matrices that are made of it.

    NetworkX drops it when the graph changes.
    """

    __networkx_backend__ = "eigenagents"

    def __init__(self, original: Any) -> None:
        self.original = original
        self.matrices: dict[Hashable, Rows] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return ConvertedGraph, (None,), {"original": self.original}

    def __iter__(self) -> Iterator[Any]:
        return iter(self.original)

    def __len__(self) -> int:
        return len(self.original)

    def __contains__(self, node: Any) -> bool:
        return node in self.original

    def is_directed(self) -> bool:
        return bool(self.original.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.original.is_multigraph())


def is_graph(candidate: Any) -> bool:
    networkx = sys.modules.get("networkx")
    return networkx is not None and isinstance(candidate, (networkx.Graph, ConvertedGraph))


def kept(graph: Any, key: Hashable, make: Callable[[Any], Rows]) -> Rows:
    """The matrix that `make` makes of a graph. Of a converted one, it is made once for each key."""
    if not isinstance(graph, ConvertedGraph):
        return make(graph)
    if key not in graph.matrices:
        graph.matrices[key] = make(graph.original)
    return graph.matrices[key]


def weights_of(graph: Any, weight: Hashable | None, name: str = "G", *, signed: bool = False) -> Rows:
    """The adjacency matrix of a NetworkX graph, in the order of its nodes, or else of an array.

    Parallel edges are entries of their own.
    """
    if not is_graph(graph):
        return rows_of(graph, name)
    return kept(graph, ("weights", weight, signed), lambda plain: _adjacency(plain, weight, name, signed))


def _adjacency(graph: Any, weight: Hashable | None, name: str, signed: bool) -> Rows:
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
