"""Linear systems and functions of a matrix. A signal is one value for each vertex."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Array, Columns, doubles, number
from ._core import InvalidInput
from ._filter import stored_of
from ._matrices import Vertices, is_graph
from ._operators import is_operator
from ._result import answered, result_of
from ._settings import Settings, engine_of

Signals = Union[ArrayLike, Mapping[Any, ArrayLike]]


def _taken(options: dict[str, Any], function: Callable[..., Any]) -> dict[str, Any]:
    """Removes the function's keywords from the options, and gives them."""
    return {name: options.pop(name) for name in inspect.signature(function).parameters if name in options}


class _Call:
    """H and an engine, with the keywords that are left."""

    def __init__(self, H: Any, options: dict[str, Any]) -> None:
        if is_operator(H):
            raise InvalidInput("H must be a matrix, a graph or a Filter; a LinearOperator has no entries")
        self.stored = stored_of(H, **_taken(options, stored_of))
        self.size = self.stored.size()
        self.vertices = Vertices(H, self.size)
        self.engine = engine_of(**_taken(options, engine_of))
        Settings(**options)
        self.keywords = options

    def options(self, **more: Any) -> _core.Options:
        return Settings(**{**self.keywords, **more}).options(self.size)

    def columns(self, values: Any, name: str) -> Columns:
        return Columns(self.vertices.in_order(values, name), name, self.size)

    def output(self, raw: _core.Result, columns: Columns, full: bool) -> Any:
        result = result_of(raw, self.size)
        return (columns.shaped(result.vectors), result) if full else columns.shaped(answered(result).vectors)


class _Fixed:
    """The rows at which x is given. The library takes their values in b."""

    def __init__(self, fixed: Mapping[Any, ArrayLike] | None, vertices: Vertices) -> None:
        if fixed is not None and not hasattr(fixed, "items"):
            raise InvalidInput(f"fixed must map rows to values, and cannot be a {type(fixed).__name__}")
        items = [] if fixed is None else list(fixed.items())
        self.rows = [vertices.row(key, "fixed") for key, _ in items]
        try:
            self._values = doubles(np.broadcast_arrays(*(np.ravel(value) for _, value in items)), "fixed")
        except ValueError as error:
            raise InvalidInput(f"fixed must give each row one number, or one for each column of b: {error}") from None

    def put_into(self, b: Columns) -> Columns:
        if self.rows:
            if self._values.shape[1] not in (1, len(b.rows)):
                raise InvalidInput(f"fixed gives a row {self._values.shape[1]} values, for {len(b.rows)} right sides")
            b.rows = b.rows.astype(np.result_type(b.rows, self._values))
            b.rows[:, self.rows] = self._values.T
        return b


def linsolve(H: Any, b: Signals, fixed: Mapping[Any, ArrayLike] | None = None, *, full_output: bool = False,
             **options: Any) -> Any:
    """Solves H x = b, and gives an array shaped like b.

    Where H is a Laplacian, and so singular, x is the solution of least norm. A right side that has no solution raises
    `InvalidInput`, which names the component.

    Parameters
    ----------
    H
        A sparse or dense matrix, a `Filter`, or a NetworkX graph's adjacency.
    b
        One right side, or one in each column. For a NetworkX graph it may also map nodes to values, with 0 elsewhere.
    fixed
        Maps rows, or a graph's nodes, to the values that x must have there: one number, or one for each column of b.
        The equations of those rows are dropped.
    full_output
        Give x and the `Result`, which has the status and the recomputed residual. Otherwise, not converging raises
        `NoConvergence`.
    options
        The keywords of `solve` from `matrix` on, but for `mass`. The tolerance is on each |b - H x| / |b|.
    """
    call = _Call(H, options)
    given = _Fixed(fixed, call.vertices)
    sides = given.put_into(call.columns(b, "b"))
    raw = _core.linsolve(call.engine, call.options(), call.stored, sides.each, given.rows)
    return call.output(raw, sides, full_output)


class LinearSolver:
    """`linsolve` for right sides that come one after another.

    The first solve sets up factors or coarse levels, and the later ones use them. H is copied.
    """

    def __init__(self, H: Any, fixed: Mapping[Any, ArrayLike] | None = None, **options: Any) -> None:
        self._call = _Call(H, options)
        self._fixed = _Fixed(fixed, self._call.vertices)
        self._solver = _core.LinearSolver(self._call.engine, self._call.stored, self._fixed.rows)

    def solve(self, b: Signals, *, full_output: bool = False, **options: Any) -> Any:
        """As `linsolve`. Keywords such as `tolerance` and `initial` replace the solver's own, for this call."""
        sides = self._fixed.put_into(self._call.columns(b, "b"))
        raw = self._solver.solve(self._call.engine, self._call.options(**options), sides.each)
        return self._call.output(raw, sides, full_output)


def apply_function(H: Any, f: Callable[[Array], Any], x: Signals, *, full_output: bool = False,
                   **options: Any) -> Any:
    """f(H) x for a Hermitian H, as an array shaped like x, by a Chebyshev series.

    f takes an array of real points, and gives a value for each. The error is within `tolerance` |x| times the largest
    |f| between H's extreme eigenvalues. An f that no degree up to `max_iterations` fits, such as one with a jump,
    raises `InvalidInput`. The other arguments are as for `linsolve`.
    """
    if not callable(f):
        raise InvalidInput(f"f must be a function, not {type(f).__name__}")

    def at(given: bytearray) -> Array:
        points = np.frombuffer(given)
        # The first points may lie beyond the eigenvalues, where f need not be defined.
        with np.errstate(all="ignore"):
            values = np.asarray(f(points))
        if values.shape not in ((), points.shape):
            raise InvalidInput(f"f must give one value for each point, but for {points.shape} it gave {values.shape}")
        return doubles(np.broadcast_to(values, points.shape), "f's values")

    call = _Call(H, options)
    signals = call.columns(x, "x")
    raw = _core.apply_function(call.engine, call.options(), call.stored, signals.each, at)
    return call.output(raw, signals, full_output)


def heat_kernel(H: Any, t: float, x: Signals, *, full_output: bool = False, **options: Any) -> Any:
    """exp(-t H) x, as in `apply_function`. For a NetworkX graph, H is its Laplacian unless `matrix` names another."""
    time = number(t, "t")
    if time.imag != 0:
        raise InvalidInput("t must be real; for waves, use apply_function")
    if is_graph(H):
        options.setdefault("matrix", "laplacian")
    call = _Call(H, options)
    signals = call.columns(x, "x")
    raw = _core.heat_kernel(call.engine, call.options(), call.stored, signals.each, time.real)
    return call.output(raw, signals, full_output)
