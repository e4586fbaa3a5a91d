"""What the stand-ins for NetworkX's functions share. They raise its errors only if they were given its graph."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

from . import _core
from ._arguments import Array, non_negative, whole
from ._core import InvalidInput
from ._matrices import is_graph
from ._result import Result, answered, result_of

# The tolerances that an iteration aims at, and those that it settles for, each from the finest to the loosest.
_AIMED = 1e-13, 1e-10
_ACCEPTED = 1e-10, 1e-6


def by_node(G: Any, values: Array) -> Any:
    """A dictionary for a NetworkX graph, and the array itself for an adjacency matrix."""
    return dict(zip(G, values.tolist())) if is_graph(G) else values


def is_empty(G: Any, refused: str = "") -> bool:
    """Refuses a NetworkX graph of that type."""
    if is_graph(G) and refused and getattr(G, f"is_{refused}")():
        import networkx
        raise networkx.NetworkXNotImplemented(f"not implemented for {refused} type")
    return is_graph(G) and len(G) == 0


def misuse(G: Any, message: str) -> Exception:
    if not is_graph(G):
        return InvalidInput(message)
    import networkx
    return cast(Exception, networkx.NetworkXError(message))


def converged(G: Any, ask: Callable[[_core.Options], _core.Result], size: int, max_iter: int | None, tol: float,
              options: _core.Options) -> Result:
    """A few more digits cost little, so this aims beyond `tol`, and settles for it only at the limit."""
    tol = non_negative(tol, "tol")
    if max_iter is not None:
        options.max_iterations = whole(max_iter, "max_iter")
    options.tolerance = max(min(tol, _AIMED[1]), _AIMED[0])
    options.acceptable_tolerance = max(min(tol, _ACCEPTED[1]), _ACCEPTED[0])
    result = result_of(ask(options), size)
    if not result and is_graph(G):
        from ._networkx import RanksNotFound
        raise RanksNotFound(result)
    return answered(result)
