"""Inputs on which a small residual misleads, or on which a right answer looks doubtful."""

from __future__ import annotations

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from numpy.testing import assert_allclose
from problems import Array
from scipy.spatial import cKDTree

import eigenagents as ea


def nearest(points: Array, count: int) -> tuple[Array, Array]:
    """Each point's distances to so many others, and their numbers."""
    distances, numbers = cKDTree(points).query(points, count + 1)
    return distances[:, 1:], numbers[:, 1:]


def by_rows(values: Array, numbers: Array) -> sp.csr_matrix:
    size, count = numbers.shape
    return sp.csr_matrix((values.ravel(), numbers.ravel(), count * np.arange(size + 1)), (size, size))


@pytest.mark.parametrize("arguments", [{"which": "SA"}, {"which": "SM"}, {"sigma": 0}, {"which": "SA", "tol": 1e-4}])
def test_penalties_do_not_hide_the_lowest_modes(arguments: dict[str, object]) -> None:
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (20, 20)).tolil()
    line[0, 0] = line[19, 19] = 1e20
    first, second = 2 - 2 * np.cos(np.pi * np.array([1, 2]) / 19)
    values, _ = ea.eigsh(sp.kronsum(sp.kronsum(line, line), line), 4, **arguments)  # type: ignore[call-overload]
    assert_allclose(values, [3 * first] + [2 * first + second] * 3, rtol=1e-7)


def test_locally_linear_embeddings_matrix() -> None:
    """Its wanted eigenvalues are 1e-11 of the largest, and so close together beside it."""
    turn, height = np.random.default_rng(0).uniform([1.5 * np.pi, 0], [4.5 * np.pi, 21], (10_000, 2)).T
    points = np.column_stack([turn * np.cos(turn), height, turn * np.sin(turn)])
    # Roweis and Saul's weights, which best make each point of a Swiss roll from its neighbours.
    _, numbers = nearest(points, 12)
    offsets = points[numbers] - points[:, None]
    grams = offsets @ offsets.transpose(0, 2, 1)
    grams += 1e-3 * np.trace(grams, axis1=1, axis2=2)[:, None, None] * np.eye(12)
    weights = np.linalg.solve(grams, np.ones((10_000, 12, 1)))[..., 0]
    rest = sp.identity(10_000) - by_rows(weights / weights.sum(axis=1, keepdims=True), numbers)
    M = (rest.T @ rest).tocsr()
    start = np.random.default_rng(0).uniform(-1, 1, 10_000)
    values, vectors = ea.eigsh(M, 3, sigma=0.0, tol=1e-6, maxiter=100, v0=start)
    expected, theirs = spla.eigsh(M, 3, sigma=-1e-13, v0=start)
    assert_allclose(values, expected, atol=1e-14)
    assert_allclose(np.abs(np.sum(vectors * theirs, axis=0)), 1, atol=1e-4)


@pytest.mark.parametrize("tol", [1e-4, 0])
def test_weakly_chained_clusters(tol: float) -> None:
    size = 2000
    rng = np.random.default_rng(1)
    clusters = [by_rows(np.ones((size, 8)), nearest(rng.standard_normal((size, 3)), 8)[1]) for _ in range(10)]
    A = sp.block_diag(clusters).tolil()
    for first in range(size, 10 * size, size):
        A[first - 1, first] = 1e-7
    A = A.tocsr().maximum(A.T.tocsr())
    degrees = np.asarray(A.sum(axis=1)).ravel()
    # To first order in the weak links, each cluster moves as one vertex.
    volumes = degrees.reshape(10, size).sum(axis=1)
    path = np.diag([1.0] + [2.0] * 8 + [1.0]) - np.eye(10, k=1) - np.eye(10, k=-1)
    expected = scipy.linalg.eigvalsh(1e-7 * path, np.diag(volumes))
    values, _ = ea.eigsh(sp.csgraph.laplacian(A, normed=True), 6, which="SM", tol=tol)
    assert_allclose(values, expected[:6], atol=2e-15)


def test_doubles_that_were_made_from_singles_are_symmetric() -> None:
    A = by_rows(*nearest(np.random.default_rng(2).standard_normal((400, 3)), 8))
    A = (A + A.T).astype(np.float32)
    roots = sp.diags(1 / np.sqrt(np.asarray(A.sum(axis=1)).ravel()))
    L = sp.identity(400) - roots @ A @ roots
    assert L.dtype == np.float64 and 1e-9 < abs(L - L.T).max() < 1e-7
    values, _ = ea.eigsh(L, 3, which="SM", tol=1e-4, v0=np.ones(400))
    assert_allclose(values, np.linalg.eigvalsh((L + L.T).toarray() / 2)[:3], atol=1e-9)
