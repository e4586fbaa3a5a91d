"""Polynomial filters, and H in any of the forms that have entries."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Array, Columns, number, threads_engine, whole
from ._core import InvalidInput
from ._matrices import MatrixKind, matrix_kind, rows_of, weights_of
from ._result import answered, result_of


class Filter:
    """A polynomial in commuting shifts, which are sparse or dense matrices.

    `terms` maps the shifts' powers to a coefficient: `Filter([S, T], {(1, 2): 0.5})` is 0.5 S T T.
    `filter @ x` multiplies one signal, or each column of x. A filter can be pickled.
    """

    # NumPy would otherwise take a filter for an array of one object.
    __array_ufunc__ = None

    def __init__(self, shifts: Sequence[Any], terms: Mapping[tuple[int, ...], complex]) -> None:
        self._shifts = [rows_of(shift, f"shifts[{k}]").matrix for k, shift in enumerate(shifts)]
        self._terms = [([whole(power, "a power", most=2**31) for power in powers], number(value, "a coefficient"))
                       for powers, value in terms.items()]
        self._filter = _core.Filter(self._shifts, self._terms)

    def __reduce__(self) -> tuple[Any, ...]:
        shifts = []
        for shift in self._shifts:
            rows, columns, values = shift.coordinates()
            entries = np.frombuffer(values, complex if shift.is_complex() else float)
            places = np.frombuffer(rows, np.uint32), np.frombuffer(columns, np.uint32)
            shifts.append(scipy.sparse.csr_array((entries, places), self.shape))
        return type(self), (shifts, {tuple(powers): value for powers, value in self._terms})

    @classmethod
    def polynomial(cls, shift: Any, coefficients: Sequence[complex]) -> Filter:
        """coefficients[0] I + coefficients[1] S + coefficients[2] S S + ..."""
        return cls([shift], {(power,): value for power, value in enumerate(coefficients)})

    @property
    def shape(self) -> tuple[int, int]:
        return self._filter.size(), self._filter.size()

    def __matmul__(self, x: ArrayLike) -> Array:
        size = self._filter.size()
        signals = Columns(x, "x", size)
        raw = _core.filter_signals(threads_engine(0), _core.Options(), self._filter, signals.each)
        return signals.shaped(answered(result_of(raw, size)).vectors)


def stored_of(H: Any, matrix: MatrixKind | None = None, weight: Hashable | None = "weight", graph: Any = None,
              hops: int | None = None) -> _core.Matrix | _core.Filter:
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
