"""The graph functions beside NetworkX's."""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from problems import random_graph

import eigenagents as ea

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
SIMPLE = [nx.Graph, nx.DiGraph]
EVERY = [*SIMPLE, nx.MultiGraph, nx.MultiDiGraph]


def check(name: str, graph: Any, **arguments: Any) -> None:
    ours = getattr(ea, name)(graph, **arguments)
    theirs = getattr(nx, name)(graph, **{**arguments, "tol": 1e-13, "max_iter": 10_000})
    for own, other in zip(ours, theirs) if name == "hits" else [(ours, theirs)]:
        assert list(own) == list(graph) and all(type(value) is float for value in own.values())
        expected = [abs(other[node]) if name == "hits" else other[node] for node in graph]
        assert_allclose(list(own.values()), expected, rtol=1e-7, atol=1e-8)


def some_values(graph: Any, seed: int, least: float = 0.5) -> dict[Any, float]:
    return dict(zip(graph, np.random.default_rng(seed).uniform(least, 2, len(graph)).tolist()))


@pytest.mark.parametrize("kind", EVERY)
@pytest.mark.parametrize("seed", range(3))
def test_pagerank(kind: Any, seed: int) -> None:
    graph = random_graph(kind, seed)
    graph.add_edges_from([("n1", "sink"), ("n5", "dry", {"weight": 0})])
    graph.add_node("alone")
    check("pagerank", graph)
    check("pagerank", graph, alpha=0.5, weight=None, nstart=some_values(graph, 1), max_iter=100)
    check("pagerank", graph, weight="cost", personalization={"n1": 2, 4: 1, "unknown": 9})
    check("pagerank", graph, personalization={"n1": 2, "sink": 1}, dangling=some_values(graph, 2))


@pytest.mark.parametrize("kind", SIMPLE)
@pytest.mark.parametrize("weight", [None, "weight"])
def test_centralities(kind: Any, weight: str | None) -> None:
    graph = random_graph(kind, 4)
    check("eigenvector_centrality", graph, weight=weight)
    check("eigenvector_centrality", graph, nstart=some_values(graph, 1))
    check("katz_centrality", graph, alpha=0.05)
    for beta in (2.5, -1, some_values(graph, 2), some_values(graph, 3, least=-2)):
        for normalized in (True, False):
            check("katz_centrality", graph, alpha=0.08, beta=beta, normalized=normalized, weight=weight)


@pytest.mark.parametrize("name", ["pagerank", "eigenvector_centrality", "katz_centrality"])
def test_takes_a_weight_in_single_precision(name: str) -> None:
    """NetworkX gets a plain float, as NumPy 2 would make it iterate in single precision."""
    graph = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3, {"weight": 1.5})])
    theirs = getattr(nx, name)(graph, weight="weight", tol=1e-13, max_iter=10_000)
    graph.edges[2, 3]["weight"] = np.float32(1.5)
    assert getattr(ea, name)(graph, weight="weight") == pytest.approx(theirs, rel=1e-7)


def test_katz_from_one_node_where_the_whole_series_is_huge() -> None:
    path = nx.path_graph(60, nx.DiGraph)
    scores = ea.katz_centrality(path, 2, {node: float(node == 56) for node in path}, normalized=False)
    assert_allclose(list(scores.values()), [0] * 56 + [1, 2, 4, 8])
    with pytest.raises(nx.PowerIterationFailedConvergence):
        ea.katz_centrality(nx.cycle_graph(3), 0.5, {0: 1, 1: 2, 2: 3})


@pytest.mark.parametrize("sources", [1, 200_000])
def test_katz_along_a_long_path(sources: int) -> None:
    """The first `sources` nodes have a beta of 1, and each node passes half of its score on."""
    size = 200_000
    places = np.arange(size)
    scores = ea.katz_centrality(sp.eye(size, k=1, format="csr"), 0.5, 1.0 * (places < sources), normalized=False)
    assert_allclose(scores, 2 * 0.5 ** np.maximum(places + 1 - sources, 0) - 0.5 ** places, atol=1e-7)


@pytest.mark.parametrize("kind", EVERY)
def test_hits(kind: Any) -> None:
    check("hits", random_graph(kind, 5))
    check("hits", random_graph(kind, 6), normalized=False)


def test_views_count_as_graphs() -> None:
    graph = random_graph(nx.MultiDiGraph, 1)
    for view in (graph.subgraph(list(graph)[::-3]), graph.reverse(copy=False), nx.restricted_view(graph, [4], [])):
        check("pagerank", view)


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
@pytest.mark.parametrize("normalized", [False, True])
@pytest.mark.parametrize("weight", [None, "weight"])
def test_fiedler_vector(kind: Any, normalized: bool, weight: str | None) -> None:
    graph = random_graph(kind, 8)
    graph.add_edge("n1", "n5", weight=-3)
    for given in (graph, kind(nx.path_graph(2))):
        ours = ea.fiedler_vector(given, weight, normalized, seed=np.random.RandomState(1))
        theirs = nx.fiedler_vector(given, weight, normalized, tol=1e-12, method="tracemin_lu", seed=1)
        assert_allclose(ours * np.sign(ours @ theirs), theirs, atol=1e-7)


TWO_PARTS = nx.Graph([(0, 1), (2, 3)])


@pytest.mark.parametrize("name, graph, arguments", [
    ("eigenvector_centrality", nx.Graph(), {}), ("eigenvector_centrality", nx.MultiGraph([(0, 1)]), {}),
    ("eigenvector_centrality", TWO_PARTS, {"nstart": dict.fromkeys(range(4), 0)}),
    ("katz_centrality", nx.MultiGraph([(0, 1)]), {}), ("katz_centrality", TWO_PARTS, {"beta": {0: 1}}),
    ("katz_centrality", nx.complete_graph(12), {}), ("pagerank", TWO_PARTS, {"personalization": {0: 0}}),
    ("pagerank", nx.karate_club_graph(), {"max_iter": 1}), ("fiedler_vector", TWO_PARTS, {}),
    ("fiedler_vector", nx.empty_graph(1), {}), ("fiedler_vector", nx.DiGraph([(0, 1)]), {}),
    ("fiedler_vector", nx.path_graph(4), {"method": "guess"}),
])
def test_raises_what_networkx_raises(name: str, graph: Any, arguments: Any) -> None:
    with pytest.raises(Exception) as theirs:
        getattr(nx, name)(graph, **arguments)
    with pytest.raises(theirs.type):
        getattr(ea, name)(graph, **arguments)


def test_the_null_graph_has_no_scores() -> None:
    assert (ea.pagerank(nx.Graph()), ea.katz_centrality(nx.Graph()), ea.hits(nx.Graph())) == ({}, {}, ({}, {}))


@pytest.mark.parametrize("weight", [-1, np.nan, "heavy", None, 1j, 10**400])
def test_names_the_edge_of_a_bad_weight(weight: Any) -> None:
    with pytest.raises(ValueError, match=r"edge \('b', 'c'\)"):
        ea.pagerank(nx.DiGraph([("a", "b"), ("b", "c", {"weight": weight})]))


def test_refuses_what_it_cannot_honour() -> None:
    with pytest.raises(ValueError, match="nstart"):
        ea.eigenvector_centrality(TWO_PARTS, nstart={0: 1, 1: 1, 2: 5, 3: 5})
    with pytest.raises(ValueError, match="alpha"):
        ea.pagerank(TWO_PARTS, 1)
    with pytest.raises(ValueError, match=r"alpha.*0\.25"):
        ea.katz_centrality(nx.complete_graph(5), 0.3)


@pytest.mark.parametrize("as_matrix", [False, True])
def test_embed_and_partition(as_matrix: bool) -> None:
    def given(graph: Any) -> Any:
        return nx.to_scipy_sparse_array(graph) if as_matrix else graph

    karate = nx.karate_club_graph()
    exact = np.linalg.eigh(nx.normalized_laplacian_matrix(karate).toarray())[1]
    assert_allclose(abs(exact[:, 1:4].T @ ea.embed(given(karate), 3)), np.eye(3), atol=1e-8)
    assert ea.partition(given(nx.ring_of_cliques(4, 8)), 4).tolist() == np.repeat(range(4), 8).tolist()
    with pytest.raises(ea.NoConvergence):
        ea.embed(given(karate), tolerance=1e-30)
