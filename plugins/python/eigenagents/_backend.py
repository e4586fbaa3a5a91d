"""What NetworkX 3.2 and later call for `backend="eigenagents"`. The package's entry point names this module."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

from . import _rankings, _resistance, _spectral
from ._core import InvalidInput
from ._matrices import ConvertedGraph

_FUNCTIONS: list[Callable[..., Any]] = [
    _rankings.pagerank, _rankings.eigenvector_centrality, _rankings.katz_centrality, _rankings.hits,
    _spectral.fiedler_vector, _spectral.algebraic_connectivity, _resistance.resistance_distance]
_OURS = {function.__name__: function for function in _FUNCTIONS}


def convert_from_nx(G: Any, *_: Any, **__: Any) -> ConvertedGraph:
    return ConvertedGraph(G)


def convert_to_nx(result: Any, **_: Any) -> Any:
    return result.original if isinstance(result, ConvertedGraph) else result


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
    """False for arguments that we do not take, so that NetworkX runs its own function or tries another backend."""
    if name not in _OURS:
        return False
    try:
        given = inspect.signature(_OURS[name]).bind(*args, **kwargs).arguments
        return not callable(given.get("weight")) and (name != "pagerank" or bool(0 <= given.get("alpha", 0) < 1))
    except TypeError:
        return False


def _handing_back(function: Callable[..., Any]) -> Callable[..., Any]:
    """What shows only in the graph, such as a negative weight, is handed back by NotImplementedError."""
    @functools.wraps(function)
    def run(*args: Any, **kwargs: Any) -> Any:
        # NetworkX fills in its default limit, which counts the steps of its own power method.
        call = inspect.signature(function).bind(*args, **kwargs)
        if call.arguments.get("max_iter") == _THEIR_LIMITS.get(function.__name__):
            call.arguments.pop("max_iter", None)
        try:
            return function(*call.args, **call.kwargs)
        except InvalidInput as refusal:
            if refusal.code == "divergent_series":
                raise
            raise NotImplementedError(str(refusal)) from refusal
    return run


_THEIR_LIMITS = {"pagerank": 100, "eigenvector_centrality": 100, "katz_centrality": 1000, "hits": 100}
globals().update({name: _handing_back(function) for name, function in _OURS.items()})
