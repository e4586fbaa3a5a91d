"""What the stand-ins for NetworkX's functions share. They raise its errors only if they were given its graph."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

from . import _core
from ._arguments import non_negative, whole
from ._core import InvalidInput
from ._matrices import is_graph
from ._result import Result, answered, result_of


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
    options.tolerance = max(min(tol, 1e-10), 1e-13)
    options.acceptable_tolerance = max(min(tol, 1e-6), 1e-10)
    result = result_of(ask(options), size)
    if not result and is_graph(G):
        from ._networkx import RanksNotFound
        raise RanksNotFound(result)
    return answered(result)
