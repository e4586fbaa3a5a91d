"""Live agents on a simulated network, against NumPy and NetworkX."""

from __future__ import annotations

import heapq
import random
from typing import Any

import networkx as nx
import numpy as np
import pytest

import eigenagents as ea


def settle(graph: Any, agents: dict[int, ea.LiveAgent], now: float, least: float = 0) -> float:
    """Links take 1 to 2 ms and lose a fifth. Gives the time at which all have settled."""
    dice, began = random.Random(1), now
    flying: list[tuple[float, int, bytes]] = []
    while now < began + least or not all(agent.estimate and agent.estimate.settled for agent in agents.values()):
        assert now < began + 10
        due, name = min((agent.next_poll(), name) for name, agent in agents.items())
        if flying and flying[0][0] < due:
            now, name, data = heapq.heappop(flying)
            agents[name].receive(data, now)
            continue
        now = max(now, due)
        for data in agents[name].poll(now):
            assert isinstance(data, bytes) and len(data) <= 100
            for other in graph[name]:
                if other in agents and dice.random() > 0.2:
                    heapq.heappush(flying, (now + dice.uniform(0.001, 0.002), other, data))
    return now


def truth(graph: Any, question: str) -> tuple[float, Any]:
    adjacency = nx.to_numpy_array(graph)
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    if question == "pagerank":
        return 1, list(nx.pagerank(graph, tol=1e-13, max_iter=999).values())
    if question == "inverse-filter":
        return 0, np.linalg.solve(np.eye(len(graph)) + laplacian, np.sin(list(graph)))
    values, vectors = np.linalg.eigh(laplacian if question == "fiedler" else adjacency)
    return (values[1], vectors[:, 1]) if question == "fiedler" else (values[-1], vectors[:, -1])


@pytest.mark.parametrize("question", ["fiedler", "centrality", "pagerank", "inverse-filter"])
@pytest.mark.parametrize("start", [0, 1.8e9])
def test_agents_settle_before_and_after_a_death(question: Any, start: float) -> None:
    graph = nx.connected_watts_strogatz_graph(10, 4, 0.3, seed=2)
    agents = {name: ea.LiveAgent(name, question) for name in graph}
    for name, agent in agents.items():
        assert agent.estimate is None
        for other in graph[name]:
            agent.set_edge(other)
        if question == "inverse-filter":
            agent.set_reading(np.sin(name))
    now = start
    for least in (0, 1.5):
        now = settle(graph, agents, now, least)
        living = graph.subgraph(agents)
        estimates: list[Any] = [agents[name].estimate for name in living]
        eigenvalue, vector = truth(living, question)
        values = np.array([each.value for each in estimates])
        assert [each.eigenvalue for each in estimates] == pytest.approx([eigenvalue] * len(living), abs=1e-6)
        assert values == pytest.approx(np.sign(values @ vector) * np.array(vector), abs=1e-6)
        agents.pop(4, None)


def test_bad_input_is_named() -> None:
    agent = ea.LiveAgent(1, "fiedler")
    assert not agent.receive(b"noise", 0)
    wrong: Any = "x"
    for words, call in [("question", lambda: ea.LiveAgent(1, wrong)), ("name", lambda: ea.LiveAgent(-1, "fiedler")),
                        ("mtu", lambda: ea.LiveAgent(1, "fiedler", mtu=8)), ("weight", lambda: agent.set_edge(2, -1)),
                        ("now", lambda: agent.poll(float("nan"))), ("bytes", lambda: agent.receive(wrong, 0))]:
        with pytest.raises(ea.InvalidInput, match=words):
            call()  # type: ignore[no-untyped-call]
