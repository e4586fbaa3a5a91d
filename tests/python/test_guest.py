"""What the package owes the interpreter and its caller."""

from __future__ import annotations

import inspect
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from numpy.testing import assert_allclose
from problems import hermitian

import eigenagents as ea

ENDLESS = {
    "stored": "ea.solve(H, 0, algorithm='pgda', iterations=10**15)",
    "actors": "ea.solve(H, 0, algorithm='pgda', iterations=10**15, engine='actors')",
    "operator": "ea.solve(aslinearoperator(scipy.sparse.diags(np.linspace(0, 1, 10**5)**6)), 'smallest',"
                " tolerance=1e-15, max_iterations=10**15)",
}


def run(program: str) -> str:
    head = """
import os, signal, sys, threading, time
import numpy as np, scipy.sparse, eigenagents as ea
from scipy.sparse.linalg import aslinearoperator
H = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (500, 500))
"""
    done = subprocess.run([sys.executable, "-c", head + program], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("endless", ENDLESS.values(), ids=list(ENDLESS))
def test_ctrl_c_stops_a_solve(endless: str) -> None:
    """The timer's thread needs the GIL to send the signal."""
    assert run(f"""
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    {endless}
except KeyboardInterrupt:
    print(ea.solve(H, 'largest').status)
""") == "converged\n"


@pytest.mark.parametrize("endless", ENDLESS.values(), ids=list(ENDLESS))
def test_the_interpreter_may_end_during_a_solve(endless: str) -> None:
    assert run(f"""
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)
sys.modules['slow'] = Slow()
threading.Thread(target=lambda: {endless}, daemon=True).start()
time.sleep(0.2)
print('done')
""") == "done\n"


def test_a_forked_child_solves_and_needs_no_networkx() -> None:
    assert run("""
import multiprocessing
big = scipy.sparse.kronsum(H, H)
def lowest(k):
    return float(ea.eigsh(big, k, which='SA', tol=1e-6)[0][0])
first = lowest(1)
with multiprocessing.get_context('fork').Pool(1) as pool:
    print(pool.map(lowest, [1]) == [first], 'networkx' in sys.modules)
""") == "True False\n"


@pytest.mark.parametrize("form", [sp.csr_matrix, spla.aslinearoperator])
def test_threads_get_the_bits_of_a_lone_call(form: Any) -> None:
    A = form(hermitian(600, 1))
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda threads: ea.eigsh(A, 3, threads=threads)[1], [0, 1, 2, 3] * 2))
    assert all((vectors == answers[0]).all() for vectors in answers)


def test_an_operators_exception_reaches_the_caller() -> None:
    A, calls = hermitian(400, 1), iter(range(60))

    def product(x: Any) -> Any:
        return A @ x + 0 / (59 - next(calls))

    with pytest.raises(ZeroDivisionError):
        ea.eigsh(spla.LinearOperator(A.shape, product, dtype=float))


@pytest.mark.parametrize("form", [sp.csr_matrix, sp.csc_matrix])
@pytest.mark.parametrize("index", [np.int32, np.int64])
def test_the_callers_arrays_stay_as_they_are(form: Any, index: Any) -> None:
    """Each row is out of order and has a repeat and a zero, all of which SciPy would tidy in place."""
    size = 50
    A = form((size, size))
    A.indptr = np.arange(0, 5 * size + 1, 5, dtype=index)
    A.indices = ((np.arange(size)[:, None] + [1, 0, -1, 0, 7]) % size).astype(index).ravel()
    A.data = np.tile([1.0, 2, 1, 2, 0], size)
    v0 = np.arange(2.0 * size)[::2]
    arrays = [A.indptr, A.indices, A.data, v0]
    copies = [array.copy() for array in arrays]
    for array in arrays:
        array.flags.writeable = False
    assert_allclose(ea.eigsh(A, 1, v0=v0, tol=1e-3)[0], 6, rtol=1e-3)
    assert_allclose(ea.eigsh(A, 1, A, 0.5, "LA")[0], 1)
    assert_allclose(ea.eigs(A, 1, sigma=7)[0], 6)
    assert ea.solve(A, 6, initial=v0) and ea.partition(A).max() == 1
    assert all((now == before).all() for now, before in zip([A.indptr, A.indices, A.data, v0], copies))


def test_ships_its_types_and_docstrings() -> None:
    folder = Path(ea.__file__).parent
    assert (folder / "py.typed").exists() and (folder / "_core.pyi").exists()
    assert all(inspect.getdoc(getattr(ea, name)) for name in ea.__all__)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_samples_run(page: str) -> None:
    text = (Path(os.path.realpath(__file__)).parents[2] / page).read_text(encoding="utf-8")
    samples = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert samples
    exec("\n".join(samples), {})
