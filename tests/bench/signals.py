"""Prints Markdown tables: the heat kernel beside SciPy's, and many personalised PageRanks beside two rivals.

Each call is timed once in a process of its own, from a SciPy matrix to an array.
"""

from __future__ import annotations

import statistics
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from python import fresh_time, matrices, report

import eigenagents as ea

DAMPING = 0.85


def heat() -> None:
    print("\n### The heat kernel of the Laplacian on 16 signals, in ms\n")
    print("| Graph | Vertices | Time | Ours, 1 thread | 2 threads | `expm_multiply` "
          "| Gain, 1 thread | Gain, 2 threads |")
    print("|---" * 8 + "|")
    alone, gains = [], []
    for name, adjacency in matrices():
        laplacian = sp.csr_matrix(sp.csgraph.laplacian(sp.csr_matrix(adjacency)))
        x = np.random.default_rng(1).standard_normal((laplacian.shape[0], 16))
        for t in (1, 10):
            one, two = (fresh_time(partial(ea.heat_kernel, laplacian, t, x, threads=threads)) for threads in (1, 2))
            limit = max(30 * two[0], 2)
            theirs, expected = fresh_time(partial(spla.expm_multiply, -t * laplacian, x), limit)
            if expected is not None:
                np.testing.assert_allclose(two[1], expected, atol=1e-8)
            alone.append(theirs / one[0])
            gains.append(theirs / two[0])
            print(f"| {name} | {len(x)} | {t} | {1e3 * one[0]:.1f} | {1e3 * two[0]:.1f} "
                  f"| {'over ' * (expected is None)}{1e3 * theirs:.1f} | {alone[-1]:.1f} | {gains[-1]:.1f} |")
    print(f"\n- Gain on 1 thread, geometric mean: {statistics.geometric_mean(alone):.2f}", end="")
    report("Gain on 2 threads, geometric mean", gains, 5)


def by_splu(adjacency: Any, teleports: Any) -> Any:
    """With the ordering and the pivoting that suit a matrix whose diagonal dominates."""
    walk = adjacency.T @ sp.diags(1 / np.ravel(adjacency.sum(axis=1)))
    system = sp.csc_matrix(sp.eye(len(teleports)) - DAMPING * walk)
    ranks = spla.splu(system, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve(teleports)
    return ranks / ranks.sum(axis=0)


def by_networkx(graph: Any, seeds: Any) -> Any:
    tolerance = 1e-10 / len(graph)
    return np.array([list(nx.pagerank(graph, DAMPING, {seed: 1}, 1000, tolerance).values()) for seed in seeds]).T


def pageranks() -> None:
    print("\n### 100 personalised PageRanks, in ms\n")
    print("| Graph | Vertices | Ours, 1 thread | 2 threads | Best rival | Its time "
          "| Gain, 1 thread | Gain, 2 threads |")
    print("|---" * 8 + "|")
    gains = []
    for name, adjacency in matrices():
        size = adjacency.shape[0]
        seeds = np.random.default_rng(1).choice(size, 100, replace=False)
        teleports = np.zeros((size, 100), order="F")
        teleports[seeds, np.arange(100)] = 1
        one, two = (fresh_time(partial(ea.pagerank, adjacency, DAMPING, teleports, threads=threads))
                    for threads in (1, 2))
        best, rival = max(10 * two[0], 2), "none"
        for peer, run in [("`splu`", partial(by_splu, adjacency, teleports)),
                          ("NetworkX", partial(by_networkx, nx.Graph(adjacency), seeds))]:
            seconds, expected = fresh_time(run, best)
            if expected is not None and seconds < best:
                np.testing.assert_allclose(two[1], expected, atol=1e-8)
                best, rival = seconds, peer
        gains.append(best / two[0])
        print(f"| {name} | {size} | {1e3 * one[0]:.1f} | {1e3 * two[0]:.1f} | {rival} "
              f"| {'over ' * (rival == 'none')}{1e3 * best:.1f} | {best / one[0]:.1f} | {gains[-1]:.1f} |")
    report("Least gain on 2 threads", [min(gains)], 1)


if __name__ == "__main__":
    heat()
    pageranks()
