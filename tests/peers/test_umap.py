"""UMAP on the digits, with our `eigsh` for its spectral start."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse.linalg

import eigenagents as ea


def test_umap_embeds_the_digits(monkeypatch: pytest.MonkeyPatch) -> None:
    umap = pytest.importorskip("umap")
    from sklearn.datasets import load_digits
    from sklearn.manifold import trustworthiness

    errors = []

    def checked(A: Any, k: int, **arguments: Any) -> Any:
        values, vectors = ea.eigsh(A, k, **arguments)
        errors.append(np.abs(values - scipy.linalg.eigvalsh(A.toarray(), subset_by_index=(0, k - 1))).max())
        return values, vectors

    monkeypatch.setattr(scipy.sparse.linalg, "eigsh", checked)
    images = load_digits().data
    with warnings.catch_warnings():
        # UMAP warns when it falls back to a random start.
        warnings.filterwarnings("error", "(?s).*spectral")
        layout = umap.UMAP(random_state=1).fit_transform(images)
    assert errors and max(errors) < 1e-6
    assert trustworthiness(images, layout) > 0.97
