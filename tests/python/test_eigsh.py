"""`eigsh` beside SciPy's, and beside LAPACK and closed forms."""

from __future__ import annotations

import pickle
from typing import Any

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from numpy.testing import assert_allclose
from problems import Array, grid_laplacian, hermitian, mass, random_matrix, second_difference

import eigenagents as ea


def check_pairs(A: Any, M: Any, values: Array, vectors: Array, error: float = 1e-9) -> None:
    weighed = vectors if M is None else M @ vectors
    assert_allclose(A @ vectors, weighed * values, atol=error * abs(A).max())
    assert_allclose(vectors.conj().T @ weighed, np.eye(len(values)), atol=max(error, 1e-8))


@pytest.mark.parametrize("form", [sp.csr_matrix, sp.csc_array, sp.csr_matrix.toarray, spla.aslinearoperator])
@pytest.mark.parametrize("which", ["LM", "SM", "LA", "SA", "BE"])
@pytest.mark.parametrize("sigma", [None, 0.3])
@pytest.mark.parametrize("has_mass", [False, True])
def test_gives_scipys_values_in_its_order(form: Any, which: Any, sigma: float | None, has_mass: bool) -> None:
    A, M = hermitian(70, 1), mass(70) if has_mass else None
    ours = {"k": 5, "M": None if M is None else form(M), "sigma": sigma, "which": which}
    theirs = {**ours, "M": M, "ncv": 70}
    values, vectors = ea.eigsh(form(A), **ours)
    expected, expected_vectors = spla.eigsh(A, **theirs)
    assert_allclose(values, expected, atol=1e-9)
    assert (values.dtype, vectors.dtype, vectors.shape) == (expected.dtype, expected_vectors.dtype, (70, 5))
    check_pairs(A, M, values, vectors)
    assert_allclose(ea.eigsh(form(A), return_eigenvectors=False, **ours),
                    spla.eigsh(A, return_eigenvectors=False, **theirs), atol=1e-9)


@pytest.mark.parametrize("seed", range(24))
def test_agrees_with_lapack_on_seeded_problems(seed: int) -> None:
    generator = np.random.default_rng(seed)
    size, k = int(generator.choice([8, 90, 400])), int(generator.integers(1, 7))
    scale = 10.0 ** generator.integers(-8, 9)
    A = scale * hermitian(size, seed, imaginary=seed % 3 == 0)
    M = [None, mass(size), sp.diags(generator.uniform(1, 9, size))][seed // 2 % 3]
    exact = scipy.linalg.eigvalsh(A.toarray(), None if M is None else M.toarray())
    ranks: dict[Any, Array] = {"LA": -exact, "SA": exact, "LM": -abs(exact), "SM": abs(exact)}
    for which, rank in ranks.items():
        values, vectors = ea.eigsh(A, k, M, which=which)
        assert_allclose(np.sort(values), np.sort(exact[np.argsort(rank)[:k]]), atol=1e-10 * scale)
        assert vectors.dtype == A.dtype
        check_pairs(A, M, values, vectors)


@pytest.mark.parametrize("arguments", [{"which": "SA"}, {"which": "SM"}, {"sigma": 0}, {"sigma": -0.01},
                                       {"sigma": 1e-7}, {"which": "SA", "tol": 1e-3}])
@pytest.mark.parametrize("form", [sp.csr_matrix, spla.aslinearoperator])
def test_finds_every_copy_at_a_singular_laplacians_low_end(arguments: Any, form: Any) -> None:
    L, exact = grid_laplacian(12, 12, 12)
    values, vectors = ea.eigsh(form(L), 7, **arguments)
    assert_allclose(values, exact[:7], rtol=arguments.get("tol", 0), atol=1e-11)
    check_pairs(L, None, values, vectors, arguments.get("tol", 1e-9))


def test_both_ends_share_a_repeated_eigenvalue() -> None:
    A = sp.diags([0.0] + [1.0] * 300 + [2.0]).tocsr()
    values, vectors = ea.eigsh(A, 6, which="BE")
    assert_allclose(values, [0, 1, 1, 1, 1, 2], atol=1e-12)
    check_pairs(A, None, values, vectors)


def test_takes_a_semidefinite_mass_with_a_sigma() -> None:
    A, M = second_difference(200), sp.diags([1.0, 0.0] * 100).tocsr()
    values, vectors = ea.eigsh(A, 4, M, sigma=0)
    assert_allclose(values, spla.eigsh(A, 4, M, sigma=0)[0], rtol=1e-9)
    check_pairs(A, M, values, vectors)


@pytest.mark.parametrize("size", [3, 10, 100, 400])
@pytest.mark.parametrize("factor", [0, 1])
def test_takes_a_multiple_of_the_identity_as_an_operator(size: int, factor: float) -> None:
    A = factor * sp.identity(size, format="csr")
    values, vectors = ea.eigsh(spla.aslinearoperator(A), 2)
    assert_allclose(values, factor)
    check_pairs(A, None, values, vectors)


def test_takes_a_sigma_beside_an_eigenvalue() -> None:
    L, exact = grid_laplacian(19, 23)
    assert_allclose(ea.eigsh(L, 4, sigma=-1e-7, which="LA")[0], exact[:4], atol=1e-12)


def test_inverts_a_large_operator() -> None:
    A, M = sp.diags(np.arange(1.0, 2501)**-1).tocsr(), mass(2500)
    assert_allclose(ea.eigsh(A, 2, spla.aslinearoperator(M))[0], spla.eigsh(A, 2, M)[0])


def test_uses_the_callers_inverse_and_checks_it() -> None:
    A, M = hermitian(300, 2), mass(300)

    def inverse(matrix: Any) -> Any:
        return spla.LinearOperator(matrix.shape, spla.splu(matrix.tocsc()).solve, dtype=float)

    assert_allclose(ea.eigsh(A, 3, M, Minv=inverse(M))[0], spla.eigsh(A, 3, M)[0])
    assert_allclose(ea.eigsh(A, 3, M, 0.5, OPinv=inverse(A - 0.5 * M))[0], spla.eigsh(A, 3, M, 0.5)[0])
    with pytest.raises(ea.NoConvergence, match="inverse may be inexact"):
        ea.eigsh(A, 3, M, 0.5, OPinv=inverse(M))


@pytest.mark.parametrize("dtype, result", [("f", "f"), ("F", "F"), ("i1", "d"), ("?", "d"), ("g", "d")])
@pytest.mark.parametrize("form", [sp.coo_matrix, sp.lil_matrix, np.asarray, spla.aslinearoperator])
def test_keeps_single_precision_and_widens_the_rest(dtype: str, result: str, form: Any) -> None:
    A = (hermitian(80, 3) != 0).toarray()
    values, vectors = ea.eigsh(form(A.astype(dtype)), 2, which="LA")
    assert (values.dtype.char, vectors.dtype.char) == (result.lower(), result)
    assert_allclose(np.sort(values), np.linalg.eigvalsh(A.astype(float))[-2:], rtol=1e-6)


def test_forgives_rounding_in_single_precision() -> None:
    roots = np.random.default_rng(1).uniform(1, 2, 300).astype("f")
    A = sp.diags(roots) @ hermitian(300, 4).astype("f") @ sp.diags(roots)
    assert abs(A - A.T).max() > 0
    rounding = spla.LinearOperator(A.shape, lambda x: A @ x.astype("f"), dtype="f")
    for given in (A, rounding):
        assert_allclose(ea.eigsh(given, 3, which="LA")[0], np.linalg.eigvalsh(A.toarray())[-3:], rtol=1e-5)


def test_gives_all_pairs_of_a_small_dense_matrix() -> None:
    assert_allclose(ea.eigsh([[2, 1], [1, 2]])[0], [1, 3])


def test_no_answer_raises_with_the_partial_result() -> None:
    A = hermitian(3000, 5)
    with pytest.raises(spla.ArpackNoConvergence) as caught:
        ea.eigsh(A, 4, which="SA", maxiter=2)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, ea.NoConvergence) and error.result.status == "not_converged"
        assert error.result.vectors.shape[0] == 3000 and error.result.vectors.any()
        assert (error.eigenvalues.shape, error.eigenvectors.shape) == ((0,), (3000, 0))  # type: ignore[attr-defined]


@pytest.mark.parametrize("arguments, named", [
    ({"k": 0}, "k"), ({"k": 31}, "k"), ({"k": 2.5}, "k"), ({"which": "LR"}, "which"), ({"sigma": 1j}, "sigma"),
    ({"sigma": np.nan}, "sigma"), ({"sigma": 0, "mode": "cayley"}, "mode"), ({"v0": np.ones(3)}, "v0"),
    ({"v0": np.zeros(30)}, "v0"), ({"maxiter": 0}, "maxiter"), ({"tol": -1}, "tol"), ({"ncv": 2}, "ncv"),
    ({"M": mass(4)}, "M"), ({"M": -mass(30)}, "M"), ({"M": random_matrix(30, 1)}, "M"), ({"Minv": mass(30)}, "Minv"),
    ({"OPinv": mass(30)}, "OPinv"), ({"A": random_matrix(30, 1)}, "A"), ({"A": np.ones((2, 3))}, "A"),
    ({"A": spla.aslinearoperator(random_matrix(30, 1))}, "A"), ({"A": np.full((9, 9), np.inf)}, "A"),
    ({"A": [["a"]]}, "A"), ({"threads": -1}, "threads"), ({"rng": -1}, "rng"),
])
def test_refuses_an_argument_by_name(arguments: Any, named: str) -> None:
    with pytest.raises(ValueError, match=rf"\b{named}\b"):
        ea.eigsh(**{"A": hermitian(30, 1), **arguments})
