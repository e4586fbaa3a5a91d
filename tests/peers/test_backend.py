"""NetworkX 3 with `backend="eigenagents"`, against its own functions."""

from __future__ import annotations

import pickle
from typing import Any

import networkx as nx
import numpy as np
import pytest

from eigenagents import _core

pytestmark = pytest.mark.filterwarnings("ignore:(?s).*cache")
needs_cache = pytest.mark.skipif(not hasattr(nx, "config"), reason="NetworkX keeps converted graphs from 3.3 on")


@pytest.mark.parametrize("name, arguments", [
    ("pagerank", {"tol": 1e-12, "max_iter": 1000}),
    ("pagerank", {"tol": 1e-12, "max_iter": 1000, "personalization": {0: 1}, "weight": None}),
    ("eigenvector_centrality", {"tol": 1e-12}),
    ("katz_centrality", {"tol": 1e-12, "alpha": 0.05}),
    ("algebraic_connectivity", {"tol": 1e-12, "normalized": True}),
    ("resistance_distance", {"nodeA": 0, "nodeB": 33, "weight": "weight"}),
    ("resistance_distance", {"nodeB": 33}),
])
def test_gives_what_networkx_gives(name: str, arguments: dict[str, Any]) -> None:
    function, G = getattr(nx, name), nx.karate_club_graph()
    assert function(G, backend="eigenagents", **arguments) == pytest.approx(function(G, **arguments), abs=1e-8)


def test_gives_vectors_and_pairs() -> None:
    G = nx.karate_club_graph()
    assert abs(nx.fiedler_vector(G, backend="eigenagents") @ nx.fiedler_vector(G)) == pytest.approx(1)
    for ours, theirs in zip(nx.hits(G, backend="eigenagents"), nx.hits(G)):
        assert ours == pytest.approx(theirs, abs=1e-8)


def test_the_default_limit_is_not_taken_for_ours() -> None:
    size = 2000
    exact = np.sin(np.pi * np.arange(1, size + 1) / (size + 1)) * np.sqrt(2 / (size + 1))
    found = nx.eigenvector_centrality(nx.path_graph(size), backend="eigenagents")
    assert list(found.values()) == pytest.approx(exact, abs=1e-6)


@needs_cache
def test_a_graph_is_converted_once_until_it_changes(monkeypatch: pytest.MonkeyPatch) -> None:
    calls, convert = [], _core.adjacency

    def counted(*arguments: Any) -> Any:
        calls.append(1)
        return convert(*arguments)

    monkeypatch.setattr(_core, "adjacency", counted)
    monkeypatch.setattr(nx.config, "cache_converted_graphs", True)
    G = nx.karate_club_graph()
    for alpha in (0.5, 0.6, 0.7):
        nx.pagerank(G, alpha, backend="eigenagents")
    assert len(calls) == 1
    assert len(nx.pagerank(pickle.loads(pickle.dumps(G)), backend="eigenagents")) == 34
    G.add_edge(0, 34)
    assert len(nx.pagerank(G, backend="eigenagents")) == 35


def test_hands_back_what_it_cannot_do(monkeypatch: pytest.MonkeyPatch) -> None:
    G = nx.cycle_graph(5)
    # With a larger negative weight, NetworkX's own iteration diverges.
    negative = nx.Graph([(0, 1, {"weight": -0.01}), (1, 2, {"weight": 3}), (0, 2, {"weight": 3})])
    for function, graph in ((nx.pagerank, negative), (nx.diameter, G)):
        # NetworkX 3.2 raises a plain RuntimeError, of which NotImplementedError is a kind.
        with pytest.raises((RuntimeError, nx.NetworkXNotImplemented), match="negative|(?i:not ?implement)"):
            function(graph, backend="eigenagents")
    if not hasattr(nx, "config") or not hasattr(nx.config.backend_priority, "algos"):
        return
    expected = nx.pagerank(negative)
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["eigenagents"])
    assert nx.pagerank(negative) == expected
    assert nx.pagerank(G, alpha=1) == pytest.approx(dict.fromkeys(G, 0.2))
