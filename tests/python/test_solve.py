"""`solve`: the paper's algorithms, filters and engines."""

from __future__ import annotations

import os
import subprocess
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse.linalg as spla
from numpy.testing import assert_allclose
from problems import grid_laplacian, hermitian, mass, second_difference

import eigenagents as ea

L, SPECTRUM = grid_laplacian(4, 5)
CONSTANT = np.full((20, 1), 20**-0.5)


@pytest.mark.parametrize("algorithm", ["pgda", "spgda", "pgda-1h", "spgda-1h"])
@pytest.mark.parametrize("engine", ["threads", "blocks", "actors"])
def test_each_algorithm_runs_on_each_engine(algorithm: Any, engine: Any) -> None:
    result = ea.solve(ea.Filter.polynomial(L, [0, 1, 0.1]), 0, algorithm=algorithm, acceleration="krylov",
                      engine=engine)
    assert result and (result.status, result.algorithm, result.engine) == ("converged", algorithm, engine)
    assert_allclose(result.vectors, CONSTANT, atol=1e-7)
    if engine == "actors":
        assert result.traffic.max_hops == (1 if algorithm.endswith("1h") else 2)
        assert result.traffic.sent.sum() == result.traffic.messages > 0


@pytest.mark.parametrize("own", [False, True])
def test_spgda_takes_the_papers_steps(own: bool) -> None:
    x, q = np.arange(20.0), abs(L) @ np.ones(20) + own
    result = ea.solve(L, 0, algorithm="spgda", iterations=7, initial=x, preconditioner=q if own else "paper")
    for _ in range(7):
        x = x - L @ x / q
    assert (result.status, result.iterations) == ("completed", 7)
    assert_allclose(result.vectors[:, 0], x / np.linalg.norm(x))


def test_each_way_to_name_the_matrix_and_the_eigenvalue() -> None:
    grid, H = nx.grid_2d_graph(5, 4), hermitian(20, 1, imaginary=True)
    assert_allclose(ea.solve(grid, "smallest", matrix="laplacian", count=3).eigenvalues, SPECTRUM[:3], atol=1e-10)
    assert_allclose(ea.solve(L, near=0.4).eigenvalues, SPECTRUM[1])
    assert_allclose(ea.solve(L, nearest=0.55, count=2).eigenvalues, SPECTRUM[[2, 1]])
    assert_allclose(ea.solve(spla.aslinearoperator(L), "largest").eigenvalues, SPECTRUM[-1])
    assert_allclose(ea.solve(ea.Filter([L, 2 * L], {(1, 1): 3}), "largest").eigenvalues, 6 * SPECTRUM[-1]**2)
    assert ea.solve(L @ L, 0, graph=abs(L), hops=2, engine="actors").traffic.max_hops == 2
    result = ea.solve(H, "smallest", mass=mass(20))
    exact = scipy.linalg.eigvalsh(H.toarray(), mass(20).toarray())[0]
    assert abs(result.eigenvalues[0] - exact) <= result.eigenvalue_errors[0] + 1e-13 < 1e-8


def test_lost_messages_change_no_bit() -> None:
    sound, lossy = (ea.solve(L, 0, engine="actors", loss=loss, delay=1) for loss in (0, 0.3))
    assert (sound.vectors == lossy.vectors).all() and lossy.traffic.retransmissions > 0


def test_no_answer_is_a_status() -> None:
    result = ea.solve(L, 0.2)
    assert not result and result.status == "not_an_eigenvalue" and result.notes
    assert result.vectors.shape == (20, 0)
    assert ea.solve(second_difference(10_000), 0, algorithm="pgda", timeout=0).status == "not_converged"


def test_resumes_from_a_checkpoint(tmp_path: Path) -> None:
    ea.solve(L, 0, algorithm="spgda", max_iterations=50, checkpoint=tmp_path / "state")
    assert (tmp_path / "state").exists()
    assert_allclose(ea.solve(L, 0, algorithm="spgda", checkpoint=tmp_path / "state").vectors, CONSTANT, atol=1e-7)


@pytest.mark.skipif("AGENTS_PROGRAM" not in os.environ, reason="needs the program, as a worker")
def test_runs_on_a_cluster() -> None:
    with subprocess.Popen([os.environ["AGENTS_PROGRAM"], "worker", "--listen", "0"], stdout=subprocess.PIPE,
                          text=True) as worker:
        try:
            assert worker.stdout is not None
            result = ea.solve(L, 0, engine="cluster", workers=[worker.stdout.readline().split()[-1]])
        finally:
            worker.kill()
    assert result.engine == "cluster"
    assert_allclose(result.vectors, CONSTANT, atol=1e-7)


@pytest.mark.parametrize("arguments, named", [
    ({"eigenvalue": None}, "exactly one"), ({"near": 1}, "exactly one"), ({"eigenvalue": "best"}, "eigenvalue"),
    ({"algorithm": "power"}, "algorithm"), ({"engine": "mpi"}, "engine"), ({"count": -1}, "count"),
    ({"matrix": "hessian"}, "matrix"), ({"initial": [1]}, "initial"), ({"hops": 1}, "hops"), ({"loss": 0.5}, "actors"),
    ({"workers": ["1"]}, "workers"), ({"tolerance": 0}, "tolerance"), ({"timeout": np.nan}, "timeout"),
])
def test_refuses_an_argument_by_name(arguments: Any, named: str) -> None:
    given: Any = {"eigenvalue": 0, **arguments}
    with pytest.raises(ea.InvalidInput, match=named):
        ea.solve(L, **given)


def test_a_result_lists_its_attempts_and_codes() -> None:
    path = nx.laplacian_matrix(nx.path_graph(60))
    result = ea.solve(path, 2 - 2 * np.cos(5 * np.pi / 60))
    assert [(a.method, a.outcome) for a in result.attempts] == [("spgda", "indefinite"), ("minres", "reached")]
    assert sum(attempt.iterations for attempt in result.attempts) == result.iterations
    assert ea.solve(path, 0, count=3).note_codes == ("fewer_pairs",)
    with pytest.raises(ea.InvalidInput) as refusal:
        ea.solve(path, 0, loss=0.1)
    assert refusal.value.code == "unsupported"
