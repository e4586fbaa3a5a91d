"""SciPy's rarer arguments, against dense eigenvalues that are ranked by the definitions."""

from __future__ import annotations

from typing import Any

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from numpy.testing import assert_allclose

import eigenagents as ea

KEYS: dict[str, Any] = {"LM": lambda v: -abs(v), "SM": abs, "LA": lambda v: -v.real, "SA": np.real,
                        "LR": lambda v: -v.real, "SR": np.real, "LI": lambda v: -abs(v.imag)}


def stiffness(size: int) -> Any:
    """Positive definite, with eigenvalues that are about 100 apart."""
    rng = np.random.default_rng(size)
    links = sp.diags([rng.uniform(-30, 30, size - 1)], [1])
    return (links + links.T + sp.diags(100.0 * np.arange(1, size + 1))).tocsr()


@pytest.mark.parametrize("size", [12, 600])
@pytest.mark.parametrize("which", ["LM", "SM", "LA", "SA", "BE"])
@pytest.mark.parametrize("mode, mass", [("cayley", None), ("cayley", "definite"), ("buckling", None),
                                        ("buckling", "definite"), ("buckling", "indefinite")])
def test_modes_rank_their_own_transformation(size: int, which: Any, mode: Any, mass: str | None) -> None:
    A, sigma = stiffness(size), 633.0
    signs = np.where(np.arange(size) % 3 == 1, -1, 1) if mass == "indefinite" else np.ones(size)
    M = sp.diags([np.full(size - 1, 0.1), 1.3 * signs, np.full(size - 1, 0.1)], [-1, 0, 1]) if mass else sp.eye(size)
    exact = 1 / scipy.linalg.eigvalsh(M.toarray(), A.toarray())
    ranked = (exact + (sigma if mode == "cayley" else 0)) / (exact - sigma)
    chosen = np.argsort(ranked)[[0, -1, -2]] if which == "BE" else np.argsort(KEYS[which](ranked))[:3]
    values, vectors = ea.eigsh(A, 3, M if mass else None, sigma, which, mode=mode)
    assert_allclose(values, np.sort(exact[chosen]), rtol=1e-10)
    assert vectors.dtype == float
    assert_allclose(A @ vectors, M @ vectors * values, atol=1e-7)
    assert_allclose(vectors.T @ (A if mode == "buckling" else M) @ vectors, np.eye(3), atol=1e-9)


@pytest.mark.parametrize("mode", ["cayley", "buckling"])
def test_a_negative_shift_turns_the_order_round(mode: Any) -> None:
    A = stiffness(300) - 5050 * sp.eye(300) * (mode == "cayley")
    M = sp.diags(np.where(np.arange(300) % 2 == 0, 1.0, 1 if mode == "cayley" else -1))
    for which in ("LA", "SA", "BE"):
        arguments: dict[str, Any] = {"M": M.tocsc(), "sigma": -720, "which": which, "mode": mode}
        assert_allclose(ea.eigsh(A, 3, **arguments)[0], np.sort(spla.eigsh(A, 3, **arguments)[0]), rtol=1e-9)


@pytest.mark.parametrize("size", [10, 700])
@pytest.mark.parametrize("part", ["r", "i"])
@pytest.mark.parametrize("which", ["LM", "LR", "LI"])
@pytest.mark.parametrize("has_mass", [False, True])
def test_oppart_ranks_a_part_of_the_inverse(size: int, part: Any, which: Any, has_mass: bool) -> None:
    rng, sigma = np.random.default_rng(size), 2 + 3j
    turns = [np.array([[x, y], [-y, x]]) for x, y in rng.uniform(0, size / 10 + 3, (size // 2, 2))]
    A = (sp.block_diag(turns) + 0.1 * sp.diags([np.ones(size - 2)] * 2, [-2, 2])).tocsr()
    M = sp.diags([np.full(size - 1, 0.1), np.full(size, 1.2), np.full(size - 1, 0.1)], [-1, 0, 1]) if has_mass else None
    exact = scipy.linalg.eigvals(A.toarray() if M is None else np.linalg.solve(M.toarray(), A.toarray()))
    near, far = 1 / (exact - sigma), 1 / (exact - sigma.conjugate())
    chosen = exact[np.argsort(KEYS[which]((near + far) / 2 if part == "r" else (near - far) / 2j))[:4]]
    values, vectors = ea.eigs(A, 4, M, sigma, which, OPpart=part)
    assert_allclose(np.sort_complex(values.round(7)), np.sort_complex(chosen.round(7)), atol=2e-7)
    assert_allclose(A @ vectors, (vectors if M is None else M @ vectors) * values, atol=1e-8)


@pytest.mark.parametrize("size", [12, 400])
def test_si_gives_the_nearest_to_the_real_axis(size: int) -> None:
    heights = 1 + np.arange(size // 2)
    A = sp.block_diag([np.array([[np.sin(y), y], [-y, np.sin(y)]]) for y in heights])
    A = (A + 1e-3 * sp.diags([np.ones(size - 2)] * 2, [-2, 2])).tocsr()
    exact = scipy.linalg.eigvals(A.toarray())
    assert_allclose(abs(ea.eigs(A, 4, which="SI")[0].imag), np.sort(abs(exact.imag))[:4], rtol=1e-9)
    assert (ea.eigs(np.random.default_rng(1).normal(size=(40, 40)), 2, which="SI")[0].imag == 0).all()


@pytest.mark.parametrize("arguments, cause", [({"OPpart": "r"}, "needs a sigma"),
                                              ({"OPpart": "i", "sigma": 1}, "not real"),
                                              ({"OPpart": "x", "sigma": 1j}, "OPpart")])
def test_oppart_is_refused_where_scipy_refuses_it(arguments: dict[str, Any], cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        ea.eigs(stiffness(9), 2, **arguments)


@pytest.mark.parametrize("rng", [7, np.int8(7), 2**80, [1, 2], np.arange(3), np.random.SeedSequence(1),
                                 np.random.PCG64(1), np.random.default_rng(1), np.random.RandomState(1)])
def test_takes_any_rng(rng: Any) -> None:
    A = stiffness(300)
    assert_allclose(ea.eigsh(A, 2, rng=rng)[0], scipy.linalg.eigvalsh(A.toarray())[-2:])


@pytest.mark.parametrize("form", [sp.csr_array, np.asarray, spla.aslinearoperator])
@pytest.mark.parametrize("size", [30, 400])
def test_single_precision_symmetry_is_enough(form: Any, size: int) -> None:
    rng = np.random.default_rng(1)
    exact = rng.normal(size=(size, size))
    exact += exact.T
    rounded = exact * (1 + 6e-8 * rng.uniform(-1, 1, exact.shape))
    assert_allclose(ea.eigsh(form(rounded), 3, which="LA")[0], scipy.linalg.eigvalsh(exact)[-3:], rtol=1e-6)
    rounded[3, 17] += 0.5
    with pytest.raises(ea.InvalidInput, match="not symmetric" if form is spla.aslinearoperator else r"3, 17.*17, 3"):
        ea.eigsh(form(rounded), 3)


@pytest.mark.parametrize("solver, arguments", [
    ("eigsh", {"which": "LA"}), ("eigsh", {"which": "SA"}), ("eigsh", {"sigma": 1.1}), ("eigsh", {"sigma": 0}),
    ("eigsh", {"M": True}), ("eigsh", {"M": True, "sigma": 1.1}), ("eigs", {}), ("eigs", {"sigma": 1.1}),
    ("eigs", {"M": True})])
def test_tol_0_is_within_the_bound_of_scipys_own_tests(solver: str, arguments: dict[str, Any]) -> None:
    size, rng = 900, np.random.default_rng(3)
    A = sp.random(size, size, 0.005, random_state=1) + sp.diags(rng.uniform(1, 4, size))
    A = (A + A.T if solver == "eigsh" else A).tocsr()
    M = sp.diags([np.full(size - 1, 0.2), np.ones(size), np.full(size - 1, 0.2)], [-1, 0, 1]).tocsr()
    values, vectors = getattr(ea, solver)(A, 4, **{**arguments, "M": M if "M" in arguments else None})
    bound = 2000 * float(np.finfo(float).eps)
    assert_allclose(A @ vectors, (M @ vectors if "M" in arguments else vectors) * values, rtol=bound, atol=bound)
