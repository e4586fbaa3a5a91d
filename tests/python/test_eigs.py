"""`eigs` beside SciPy's and LAPACK."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse.linalg as spla
from numpy.testing import assert_allclose
from problems import mass, random_matrix

import eigenagents as ea


@pytest.mark.parametrize("form", [lambda matrix: matrix, spla.aslinearoperator])
@pytest.mark.parametrize("which", ["LM", "SM", "LR", "SR", "LI", "SI"])
@pytest.mark.parametrize("sigma", [None, 0.4, 0.4 + 0.7j])
@pytest.mark.parametrize("has_mass", [False, True])
@pytest.mark.parametrize("imaginary", [False, True])
def test_ranks_as_lapack_does(form: Any, which: Any, sigma: Any, has_mass: bool, imaginary: bool) -> None:
    A, M = random_matrix(40, 7, imaginary), mass(40) if has_mass else None
    is_real = not imaginary and not isinstance(sigma, complex)

    def rank(values: Any) -> Any:
        theta = values if sigma is None else 1 / (values - sigma)
        measure = {"M": abs(theta), "R": theta.real, "I": abs(theta.imag) if is_real else theta.imag}[which[1]]
        return -measure if which[0] == "L" else measure

    exact = scipy.linalg.eigvals(A.toarray(), None if M is None else M.toarray())
    values, vectors = ea.eigs(form(A), 4, M, sigma, which)
    assert_allclose(rank(values), np.sort(rank(exact))[:4], atol=1e-8)
    weighed = vectors if M is None else M @ vectors
    assert_allclose(A @ vectors, weighed * values, atol=1e-8)
    assert_allclose(np.sum(vectors.conj() * weighed, axis=0), 1)
    assert np.linalg.matrix_rank(vectors, 1e-6) == 4


@pytest.mark.parametrize("arguments", [{}, {"which": "SR"}, {"which": "LI"}, {"sigma": 1.5}, {"M": mass(500)}])
@pytest.mark.parametrize("dtype", ["d", "f", "D"])
def test_gives_what_scipy_gives(arguments: Any, dtype: str) -> None:
    A = random_matrix(500, 3, dtype == "D").astype(dtype)
    wide = A.astype(np.result_type(A.dtype, float))
    expected = spla.eigs(wide, 4, ncv=80, **{key: value.astype(wide.dtype) if key == "M" else value
                                             for key, value in arguments.items()})[0]
    values, vectors = ea.eigs(A, 4, v0=np.ones(500), **arguments)
    assert (values.dtype.char, vectors.dtype.char, vectors.shape) == (dtype.upper(), dtype.upper(), (500, 4))
    # Either half of a conjugate pair may come last.
    ours, theirs = (np.sort(z.real + np.pi * abs(z.imag)) for z in (values, expected))
    assert_allclose(ours, theirs, atol=1e-4)
    assert_allclose(ea.eigs(A, 4, return_eigenvectors=False, **arguments), values, atol=1e-5)


@pytest.mark.skipif("AGENTS_DATA_DIR" not in os.environ, reason="needs the real matrices")
def test_finds_the_rightmost_of_olm500() -> None:
    values = ea.eigs(scipy.io.mmread(Path(os.environ["AGENTS_DATA_DIR"], "olm500.mtx")), 4, which="LR")[0]
    assert_allclose(values, [4.51018341, 3.89001932, 2.40715085, 1.30016609 + 1.98944672j], atol=1e-7)
