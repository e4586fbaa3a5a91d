"""Inside other people's programs: their schedulers, their pools of processes and their progress bars."""

from __future__ import annotations

import copy
import pickle
import threading
from typing import Any

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from numpy.testing import assert_allclose
from test_guest import run

import eigenagents as ea

GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 50))
CALLS: dict[str, Any] = {
    "solve": lambda **more: ea.solve(nx.path_graph(9), 0, matrix="laplacian", algorithm="spgda", **more),
    "actors": lambda **more: ea.solve(nx.path_graph(9), 0, matrix="laplacian", engine="actors", **more),
    "eigsh": lambda **more: ea.eigsh(nx.to_scipy_sparse_array(GRID), 2, **more),
    "operator": lambda **more: ea.eigs(spla.aslinearoperator(nx.to_scipy_sparse_array(GRID, dtype=float)), 2, **more),
    "pagerank": lambda **more: ea.pagerank(GRID, **more),
    "embed": lambda **more: ea.embed(GRID, **more),
    "linsolve": lambda **more: ea.linsolve(GRID, {0: 1, 9: -1}, matrix="laplacian", **more),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=list(CALLS))
def test_progress_is_heard_on_the_callers_thread(call: Any) -> None:
    heard: list[tuple[ea.Progress, int]] = []
    call(progress=lambda now: heard.append((now, threading.get_ident())))
    assert {thread for _, thread in heard} == {threading.get_ident()}
    assert [now.iteration for now, _ in heard] == sorted(now.iteration for now, _ in heard)
    with pytest.raises(ZeroDivisionError):
        call(progress=lambda now: 1 / 0)


def test_progress_can_end_an_endless_solve() -> None:
    def enough(now: ea.Progress) -> None:
        if now.iteration > 100:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        ea.solve(GRID, 0, matrix="laplacian", algorithm="pgda", iterations=10**15, progress=enough)
    with pytest.raises(ea.InvalidInput, match="progress must be a function"):
        ea.pagerank(GRID, progress=True)  # type: ignore[arg-type]


def test_a_filter_can_be_pickled() -> None:
    S = sp.random(30, 30, 0.2, random_state=1, format="csr")
    original, x = ea.Filter([S, 1j * S], {(1, 2): 0.5 - 1j, (0, 0): 2}), np.arange(30.0)
    expected = (0.5 - 1j) * -(S @ (S @ (S @ x))) + 2 * x
    S.data[:] = 0
    for clone in (pickle.loads(pickle.dumps(original)), copy.deepcopy(original)):
        assert_allclose(clone @ x, expected)


def test_omp_num_threads_is_the_default() -> None:
    assert run("""
big = scipy.sparse.kronsum(H, H).tocsr()
def threads_during(**more):
    counts = []
    ea.solve(big, 0, algorithm='spgda', iterations=300, **more,
             progress=lambda now: counts.append(len(os.listdir('/proc/self/task'))))
    return max(counts)
alone = threads_during(threads=1)
os.environ['OMP_NUM_THREADS'] = '1,4'
print(threads_during() == alone, threads_during(threads=2) > alone or len(os.sched_getaffinity(0)) == 1)
""") == "True True\n"


def test_a_child_that_is_forked_during_a_solve_never_hangs() -> None:
    assert run("""
big = scipy.sparse.kronsum(H, H.tocsr()[:60, :60]).tocsr()
shared, ones = ea.Filter.polynomial(big, [1, 1]), np.ones(big.shape[0])
solver = ea.LinearSolver(shared)
def work():
    return ea.eigsh(big, 1, which='SA', tol=1e-4)[0][0] < 0.01 and np.allclose(shared @ solver.solve(ones), 1)
def forever():
    while work():
        pass
threading.Thread(target=forever, daemon=True).start()
statuses = set()
for k in range(12):
    time.sleep(0.003 * k)
    if (child := os.fork()) == 0:
        signal.alarm(60)
        os._exit(0 if work() else 1)
    statuses.add(os.waitpid(child, 0)[1])
print(statuses)
""") == "{0}\n"


@pytest.mark.parametrize("endless", [
    "ea.solve(H, 0, algorithm='pgda', iterations=10**15, progress=lambda now: None)",
    "[ea.apply_function(H, np.cos, np.ones(500)) for _ in iter(int, 1)]",
    "ea.solve(scipy.sparse.kronsum(H, H), 0, algorithm='pgda', iterations=10**15)"])
def test_the_interpreter_may_be_gone_while_a_daemon_solves(endless: str) -> None:
    """The C library's last handler runs after the interpreter has ended, and takes its time."""
    assert run(f"""
import ctypes
libc = ctypes.CDLL(None)
libc.__cxa_atexit(libc.usleep, ctypes.c_void_p(300_000), None)
threading.Thread(target=lambda: {endless}, daemon=True).start()
time.sleep(0.3)
print('done')
""") == "done\n"


def test_uses_nothing_that_scipy_2_deprecates() -> None:
    assert run("""
A = scipy.sparse.coo_array(abs(H))
for name in ('csr_matrix', 'csc_matrix', 'coo_matrix', 'identity', 'eye', 'diags', 'spdiags'):
    delattr(scipy.sparse, name)
print(len(ea.eigsh(A, 2, A)[0]), len(ea.hits(A, normalized=False)), len(ea.pagerank(A)))
""") == "2 2 500\n"


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
def test_connectivity_and_resistance_match_the_dense_laplacian(kind: Any) -> None:
    G = kind(nx.karate_club_graph())
    G.add_edge(0, 1, weight=0.5)
    L = nx.laplacian_matrix(G).toarray()
    assert ea.algebraic_connectivity(G) == pytest.approx(np.linalg.eigvalsh(L)[1])
    inverse = np.linalg.pinv(L)
    exact = np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse
    table = ea.resistance_distance(G, weight="weight", invert_weight=False)
    assert_allclose([list(row.values()) for row in table.values()], exact, atol=1e-9)
    assert_allclose(ea.resistance_distance(nx.to_scipy_sparse_array(G), 5, invert_weight=False), exact[5], atol=1e-9)
    assert ea.resistance_distance(G, 0, 1, "weight") == pytest.approx(nx.resistance_distance(G, 0, 1, "weight"))
    G.add_node("alone")
    assert ea.algebraic_connectivity(G) == 0
    with pytest.raises(nx.NetworkXError, match="connected"):
        ea.resistance_distance(G, 0, 1)
