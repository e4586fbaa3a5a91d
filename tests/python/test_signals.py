"""Linear systems, filters and resistances, against NumPy, SciPy and NetworkX."""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from numpy.testing import assert_allclose

import eigenagents as ea

KARATE = nx.Graph(nx.karate_club_graph().edges())
NODES = list(KARATE)
A = sp.csr_matrix(nx.to_numpy_array(KARATE))
L = sp.csr_matrix(sp.diags(np.ravel(A.sum(axis=1))) - A)
DENSE = L.toarray()
EYE = np.eye(34)
RNG = np.random.default_rng(1)


@pytest.mark.parametrize("shape", [(34,), (34, 1), (34, 19), (34, 0)])
@pytest.mark.parametrize("unit", [1, 1j])
def test_answers_have_the_shape_of_their_signals(shape: tuple[int, ...], unit: complex) -> None:
    b = unit * RNG.normal(size=shape)
    before = b.copy()
    smoothing = ea.Filter.polynomial(L, [1, 0.5, 0.1])
    matrix = EYE + 0.5 * DENSE + 0.1 * DENSE @ DENSE
    for found, expected in [(ea.linsolve(smoothing, b), np.linalg.inv(matrix) @ b),
                            (ea.linsolve(matrix, b), np.linalg.inv(matrix) @ b),
                            (ea.LinearSolver(sp.coo_matrix(matrix)).solve(b), np.linalg.inv(matrix) @ b),
                            (smoothing @ b, matrix @ b),
                            (ea.heat_kernel(L, 0.7, b), scipy.linalg.expm(-0.7 * DENSE) @ b),
                            (ea.apply_function(L, np.cos, b), scipy.linalg.cosm(DENSE) @ b)]:
        assert found.shape == shape and found.flags.writeable
        assert b.size == 0 or found.dtype == b.dtype
        assert_allclose(found, expected, atol=1e-8)
    assert np.array_equal(b, before)


@pytest.mark.parametrize("engine", ["threads", "blocks", "actors"])
def test_one_hop_inverse_filtering(engine: str) -> None:
    b = RNG.normal(size=34)
    x, result = ea.linsolve(ea.Filter.polynomial(L, [1, 0.2, 0.01]), b, algorithm="spgda-1h", engine=engine,
                            full_output=True)
    matrix = EYE + 0.2 * DENSE + 0.01 * DENSE @ DENSE
    assert (result.status, result.algorithm, result.traffic.off_graph_messages) == ("converged", "spgda-1h", 0)
    assert result.residual == pytest.approx(np.linalg.norm(matrix @ x - b) / np.linalg.norm(b), abs=1e-14)
    assert_allclose(x, np.linalg.solve(matrix, b), atol=1e-8)


def test_fixed_values_spread_labels() -> None:
    by_node = ea.linsolve(KARATE, {}, {0: 1, 33: 0}, matrix="laplacian")
    assert by_node[NODES.index(2)] == pytest.approx(0.507851396, abs=1e-9)
    first, last = NODES.index(0), NODES.index(33)
    b = np.zeros((34, 2))
    both = ea.LinearSolver(L, {first: [1, 0], last: [0, 1]}).solve(b)
    assert_allclose(both, np.c_[by_node, 1 - by_node], atol=1e-9)
    assert not b.any()
    assert_allclose(ea.linsolve(L, b[:, 0], {first: 2j}), np.full(34, 2j), atol=1e-8)


def test_singular_systems() -> None:
    two = sp.block_diag([L, L]).tocsr()
    b = two @ RNG.normal(size=68)
    assert_allclose(ea.linsolve(two, b), np.linalg.pinv(two.toarray()) @ b, atol=1e-8)
    b[40] += 1
    with pytest.raises(ea.InvalidInput, match="component of vertex 34") as refused:
        ea.linsolve(two, b)
    assert refused.value.code == "no_solution"


def test_not_converging_is_a_status() -> None:
    settings: dict[str, Any] = {"algorithm": "pgda", "max_iterations": 10}
    with pytest.raises(ea.NoConvergence) as failed:
        ea.linsolve(L + sp.eye(34), EYE[0], **settings)
    x, result = ea.linsolve(L + sp.eye(34), EYE[0], full_output=True, **settings)
    assert result.status == failed.value.result.status == "not_converged"
    assert_allclose(x, failed.value.result.vectors[:, 0])


def test_functions_may_be_complex_and_may_raise() -> None:
    assert_allclose(ea.apply_function(L, lambda t: np.exp(1j * t), EYE[0]), scipy.linalg.expm(1j * DENSE)[0], atol=1e-9)
    assert_allclose(ea.apply_function(L, lambda t: 2, EYE[0]), 2 * EYE[0], atol=1e-14)
    assert ea.heat_kernel(KARATE, 1, {0: 1})[NODES.index(33)] == pytest.approx(0.01946149, abs=1e-8)
    with pytest.raises(ea.InvalidInput, match="no polynomial") as refused:
        ea.apply_function(L, lambda t: np.sign(t - 3), EYE[0])
    assert refused.value.code == "no_series"
    with pytest.raises(KeyError):
        ea.apply_function(L, lambda t: {"a": t}["b"], EYE[0])


def test_resistances() -> None:
    inverse = np.linalg.pinv(DENSE)
    every = np.diag(inverse)[:, None] + np.diag(inverse) - 2 * inverse
    assert_allclose(ea.resistance(KARATE, [(0, 33)]), [0.253802298], atol=1e-9)
    assert_allclose(ea.resistance(A, np.array([[3, 9], [5, 5]])), [every[3, 9], 0], atol=1e-9)
    assert_allclose(ea.resistance(A), every[sp.triu(A).tocsr().nonzero()], atol=1e-9)
    by_edge = [every[NODES.index(u), NODES.index(v)] for u, v in KARATE.edges()]
    assert_allclose(ea.resistance(KARATE), by_edge, atol=1e-9)
    odd = nx.MultiGraph([("a", "b", {"weight": 3}), ("a", "b"), ("b", "b"), ("b", "c", {"weight": 0})])
    assert_allclose(ea.resistance(odd), [0.25, 0.25, 0, np.inf])
    assert ea.resistance(KARATE, []).shape == (0,)


@pytest.mark.parametrize("dangling", [None, {3: 1}])
def test_many_personalised_pageranks(dangling: dict[int, float] | None) -> None:
    graph = nx.gnm_random_graph(60, 120, seed=1, directed=True)
    teleports = [{k: 1.0, 59: 0.5} for k in range(20)]
    expected = [nx.pagerank(graph, personalization=each, dangling=dangling, tol=1e-14, max_iter=999)
                for each in teleports]
    assert ea.pagerank(graph, personalization=teleports, dangling=dangling) == [pytest.approx(each, abs=1e-9)
                                                                                for each in expected]
    columns = np.array([[each.get(node, 0) for each in teleports] for node in graph])
    assert_allclose(ea.pagerank(sp.csr_matrix(nx.to_numpy_array(graph)), personalization=columns, dangling=dangling),
                    [[each[node] for each in expected] for node in graph], atol=1e-9)


def test_graph_functions_take_matrices() -> None:
    for ours, theirs in [(ea.pagerank(A), nx.pagerank(KARATE, tol=1e-13, max_iter=999)),
                         (ea.eigenvector_centrality(A), nx.eigenvector_centrality(KARATE, 999, 1e-13)),
                         (ea.katz_centrality(A, beta=np.full(34, 2.0)), nx.katz_centrality(KARATE, tol=1e-13)),
                         (ea.hits(A)[0], nx.hits(KARATE)[0])]:
        assert_allclose(ours, [theirs[node] for node in KARATE], atol=1e-8)
    assert abs(ea.fiedler_vector(A) @ np.linalg.eigh(DENSE)[1][:, 1]) == pytest.approx(1)
    with pytest.raises(ea.InvalidInput, match="not connected"):
        ea.fiedler_vector(sp.block_diag([A, A]))


@pytest.mark.parametrize("words, call", [
    ("b must have the shape", lambda: ea.linsolve(L, np.ones(33))),
    ("NaN", lambda: ea.linsolve(L, np.full(34, np.nan))),
    ("a row in fixed", lambda: ea.linsolve(L, EYE[0], {34: 1})),
    ("fixed must map", lambda: ea.linsolve(L, EYE[0], [1, 2])),  # type: ignore[arg-type]
    ("3 values, for 2", lambda: ea.linsolve(L, EYE[:, :2], {0: [1, 2, 3]})),
    ("no node", lambda: ea.resistance(KARATE, [(0, 99)])),
    ("list of pairs", lambda: ea.resistance(KARATE, (0, 1))),  # type: ignore[arg-type]
    ("undirected", lambda: ea.resistance(sp.triu(A), [(0, 1)])),
    ("Hermitian", lambda: ea.heat_kernel(sp.triu(A), 1, EYE[0])),
    ("one value for each point", lambda: ea.apply_function(L, lambda t: t[:2], EYE[0])),
])
def test_bad_input_is_named(words: str, call: Any) -> None:
    with pytest.raises(ea.InvalidInput, match=words):
        call()
