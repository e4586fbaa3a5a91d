"""Seeded matrices and graphs."""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Array = NDArray[Any]


def random_matrix(size: int, seed: int, imaginary: bool = False) -> Any:
    generator = np.random.default_rng(seed)
    values = generator.normal(size=6 * size) + (1j * generator.normal(size=6 * size) if imaginary else 0)
    return sp.csr_matrix((values, tuple(generator.integers(size, size=(2, 6 * size)))), (size, size))


def hermitian(size: int, seed: int, imaginary: bool = False) -> Any:
    half = random_matrix(size, seed, imaginary)
    return (half + half.conj().T + sp.diags(np.random.default_rng(seed).normal(size=size))).tocsr()


def mass(size: int) -> Any:
    return sp.diags([1.0, 4.0, 1.0], [-1, 0, 1], (size, size), format="csr") / 6


def second_difference(size: int) -> Any:
    return sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (size, size), format="csr")


def grid_laplacian(*sides: int) -> tuple[Any, Array]:
    """With its eigenvalues in closed form, ascending."""
    matrix, values = sp.csr_matrix((1, 1)), np.zeros(1)
    for side in sides:
        matrix = sp.kronsum(matrix, second_difference(side) - sp.diags([1.0] + [0.0] * (side - 2) + [1.0]))
        values = np.add.outer(values, 2 - 2 * np.cos(np.pi * np.arange(side) / side)).ravel()
    return matrix.tocsr(), np.sort(values)


def random_graph(kind: Any, seed: int, size: int = 40) -> Any:
    """It has loops, nodes of mixed types, and edges with and without weights. Its arcs link all to all."""
    generator = np.random.default_rng(seed)
    nodes = [(k, f"n{k}", ("t", k), 10**20 + k)[k % 4] for k in generator.permutation(size).tolist()]
    graph = kind()
    nx.add_cycle(graph, nodes)
    for u, v in generator.integers(size, size=(3 * size, 2)):
        graph.add_edge(nodes[u], nodes[v], weight=generator.uniform(0.1, 2), cost=int(generator.integers(1, 4)))
    graph.add_edge(nodes[0], nodes[0], weight=np.int16(2))
    return graph
