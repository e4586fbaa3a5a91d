"""What NetworkX's functions share. Only they import this module, so the package does without NetworkX."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import networkx

from . import _core
from ._arguments import non_negative, whole
from ._core import InvalidInput
from ._result import NoConvergence, Result, result_of


class RanksNotFound(NoConvergence, networkx.PowerIterationFailedConvergence):  # type: ignore[misc]
    """There is no answer, as NetworkX's users catch it."""


class SeriesDiverges(InvalidInput, networkx.PowerIterationFailedConvergence):  # type: ignore[misc]
    """Katz's alpha is too large, which NetworkX finds out by not converging."""

    code = "divergent_series"

    def __init__(self, message: str) -> None:
        Exception.__init__(self, message)


def require_graph(G: Any, refused: str = "") -> None:
    if not isinstance(G, networkx.Graph):
        raise TypeError(f"G must be a NetworkX graph, not {type(G).__name__}")
    if refused and getattr(G, f"is_{refused}")():
        raise networkx.NetworkXNotImplemented(f"not implemented for {refused} type")


def converged(ask: Callable[[_core.Options], _core.Result], size: int, max_iter: int | None, tol: float,
              options: _core.Options | None = None) -> Result:
    """A few more digits cost little, so this aims beyond `tol`, and settles for it only at the limit."""
    options = options or _core.Options()
    tol = non_negative(tol, "tol")
    if max_iter is not None:
        options.max_iterations = whole(max_iter, "max_iter")
    options.tolerance = max(min(tol, 1e-10), 1e-13)
    options.acceptable_tolerance = max(min(tol, 1e-6), 1e-10)
    result = result_of(ask(options), size)
    if not result:
        raise RanksNotFound(result)
    return result
