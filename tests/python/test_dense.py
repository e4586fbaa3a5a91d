"""Dense arrays, which are read where they lie, and warm starts. LAPACK gives the right answers."""

from __future__ import annotations

import tracemalloc
from typing import Any

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from problems import Array

import eigenagents as ea


def hermitian(size: int, is_complex: bool = False) -> Array:
    real, imag = np.random.default_rng(size).standard_normal((2, size, size))
    half = real + 1j * imag if is_complex else real
    return np.asarray(half + half.conj().T)


def assert_pairs(A: Array, values: Array, vectors: Array, expected: Array) -> None:
    scale = np.abs(A).sum(axis=1).max()
    assert_allclose(np.sort(values), np.sort(expected), atol=1e-12 * scale, rtol=0)
    assert np.abs(A @ vectors - vectors * values).max() < 1e-11 * scale
    assert_allclose(vectors.conj().T @ vectors, np.eye(len(values)), atol=1e-10)


@pytest.mark.parametrize("size", [256, 257, 420])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("arguments", [{"which": "LA"}, {"which": "SA"}, {"which": "LM"}, {"which": "SM"},
                                       {"sigma": 3.0}, {"which": "LA", "k": 1}, {"sigma": 3.0, "k": 1}])
def test_hermitian_arrays(size: int, is_complex: bool, arguments: dict[str, Any]) -> None:
    A = hermitian(size, is_complex)
    spectrum = np.linalg.eigvalsh(A)
    ranks = {"LA": -spectrum, "SA": spectrum, "LM": -abs(spectrum), "SM": abs(spectrum), None: abs(spectrum - 3)}
    arguments = {"k": 5, **arguments}
    values, vectors = ea.eigsh(A, **arguments)
    assert_pairs(A, values, vectors, spectrum[np.argsort(ranks[arguments.get("which")])[:arguments["k"]]])


@pytest.mark.parametrize("sigma", [None, 1.0, 1 + 2j])
@pytest.mark.parametrize("order", ["C", "F"])
def test_general_arrays(sigma: complex | None, order: Any) -> None:
    A = np.asarray(np.random.default_rng(1).random((300, 300)), order=order)
    spectrum = np.linalg.eigvals(A)
    values, vectors = ea.eigs(A, 3, sigma=sigma)
    assert np.abs(A @ vectors - vectors * values).max() < 1e-9
    sizes = abs(values - (sigma or 0)), np.sort(abs(spectrum - (sigma or 0)))
    assert_allclose(sizes[0], sizes[1][::-1][:3] if sigma is None else sizes[1][:3], rtol=1e-9)


def test_a_triangular_array_far_from_normal_gets_its_diagonal() -> None:
    A = np.triu(np.random.default_rng(1).standard_normal((300, 300)), 1) + np.diag(np.linspace(1, 2, 300))
    assert_allclose(ea.eigs(A, 2, which="LR", return_eigenvectors=False), [2, 2 - 1 / 299], rtol=1e-9)


def test_a_shift_may_be_an_eigenvalue() -> None:
    A = hermitian(420)
    spectrum = np.linalg.eigvalsh(A)
    values, vectors = ea.eigsh(A, 3, sigma=spectrum[200])
    assert_pairs(A, values, vectors, spectrum[np.argsort(abs(spectrum - spectrum[200]))[:3]])


@pytest.mark.parametrize("count", [6, 20, 110])
def test_a_hundred_eigenvalues_at_zero(count: int) -> None:
    generator = np.random.default_rng(1)
    weights = np.kron(np.eye(100), np.ones((7, 7))) * generator.uniform(0.5, 1, (700, 700)) + 1e-17
    weights += weights.T
    roots = weights.sum(axis=1) ** -0.5
    L = np.eye(700) - roots[:, None] * weights * roots
    assert_pairs(L, *ea.eigsh(L, count, sigma=-1e-5), np.linalg.eigvalsh(L)[:count])


def test_penalties_in_an_array_hide_nothing() -> None:
    A = hermitian(260)
    A[[0, 1], [0, 1]] = 1e20
    assert_allclose(ea.eigsh(A, 3, which="SA")[0], np.linalg.eigvalsh(A[2:, 2:])[:3], rtol=1e-10)


@pytest.mark.parametrize("order", ["C", "F"])
def test_an_array_is_neither_copied_nor_changed(order: Any) -> None:
    A = np.asarray(hermitian(600), order=order)
    A.flags.writeable = False
    tracemalloc.start()
    ea.eigsh(A, 4, which="LA")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < A.nbytes / 10
    assert (A == hermitian(600)).all()


def test_an_array_is_checked() -> None:
    A = hermitian(300)
    rounded = A * (1 + 1e-8 * np.random.default_rng(1).standard_normal(A.shape))
    mean = (rounded + rounded.T) / 2
    assert_pairs(mean, *ea.eigsh(rounded, 3, which="LA"), np.linalg.eigvalsh(mean)[-3:])
    assert ea.eigsh(A.astype(np.float32), 3)[0].dtype == np.float32
    A[299, 3] += 1
    with pytest.raises(ea.InvalidInput, match="not symmetric"):
        ea.eigsh(A, 3)
    A[5, 7] = np.nan
    with pytest.raises(ea.InvalidInput, match=r"\(5, 7\) is not finite"):
        ea.eigs(A, 3)


def test_warm_starts_keep_their_signs() -> None:
    line = sp.diags([1.0, 1.0], [-1, 1], (31, 31))
    adjacency = sp.csr_matrix(sp.kronsum(line, line.tocsr()[:24, :24]))
    L = sp.csgraph.laplacian(adjacency)
    signs = np.array([1, -1, -1, 1])
    earlier = ea.eigsh(L, 4, which="SA")[1] * signs
    assert_allclose(ea.eigsh(L, 4, which="SA", v0=earlier)[1], earlier, atol=1e-8)
    assert_allclose(ea.solve(L, "smallest", count=4, initial=earlier).vectors, earlier, atol=1e-7)
    earlier = ea.embed(adjacency, 4) * signs
    assert_allclose(ea.embed(adjacency, 4, initial=earlier), earlier, atol=1e-7)
    with pytest.raises(ea.InvalidInput, match="v0 must have the shape"):
        ea.eigsh(L, 4, v0=earlier.T)
