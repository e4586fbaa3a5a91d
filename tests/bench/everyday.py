"""Prints Markdown tables: everyday calls of `eigsh` beside SciPy's, and what a warm start saves.

Each call is timed once in a process of its own, after one small call that loads the library's code.
"""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from python import TOLERANCE, fresh_time, matrices, report

import eigenagents as ea

Call = tuple[str, Any, int, dict[str, Any]]


def time_pairs(solver: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """The time, and the eigenvalues."""
    return fresh_time(lambda: np.sort(solver(*arguments, **options)[0]),
                      warm_up=lambda: solver(sp.diags(np.arange(1.0, 9)).tocsr(), 2))


def torus(around: int, across: int) -> tuple[Any, Any]:
    """The stiffness and the full mass matrix of linear elements, on a triangle mesh with jittered points."""
    places = np.arange(around * across).reshape(around, across)
    jitter = np.random.default_rng(1).uniform(-0.25, 0.25, (2, places.size))
    u, v = 2 * np.pi * (np.array(np.divmod(places.ravel(), across)) + jitter) / [[around], [across]]
    points = np.column_stack([(2.5 + np.cos(v)) * np.cos(u), (2.5 + np.cos(v)) * np.sin(u), np.sin(v)])
    a, b, c, d = (np.roll(places, step, (0, 1)).ravel() for step in [(0, 0), (1, 0), (1, 1), (0, 1)])
    triangles = np.concatenate([[a, b, c], [a, c, d]], axis=1)
    at, i, j = (np.roll(triangles, k, axis=0).ravel() for k in range(3))
    first, second = points[i] - points[at], points[j] - points[at]
    areas = np.linalg.norm(np.cross(first, second), axis=1) / 2

    def assembled(own: Any, between: Any) -> Any:
        return sp.csr_matrix((np.r_[own, own, between, between], (np.r_[i, j, i, j], np.r_[i, j, j, i])))

    halves = (first * second).sum(axis=1) / (4 * areas)
    return assembled(halves, -halves), assembled(areas / 12, areas / 12)


def meshes() -> Iterator[Call]:
    for around, across in [(160, 64), (250, 100)]:
        stiffness, mass = torus(around, across)
        for count in (128, 300):
            yield "torus", stiffness, count, {"M": mass, "sigma": -1e-5}


def small_graphs() -> Iterator[Call]:
    for size in (20, 34, 64, 100, 160, 256):
        adjacency = nx.to_numpy_array(nx.connected_watts_strogatz_graph(size, 6, 0.2, seed=1))
        laplacian = sp.csr_matrix(sp.csgraph.laplacian(adjacency))
        yield "small world, SA", laplacian, 9, {"which": "SA"}
        yield "small world, sigma", laplacian, 9, {"sigma": -1e-3}


def dense_arrays() -> Iterator[Call]:
    generator = np.random.default_rng(1)
    points = generator.standard_normal((3000, 5))
    squares = (points ** 2).sum(axis=1)
    kernel = np.exp(-(squares[:, None] + squares - 2 * points @ points.T) / 10)
    yield "kernel, LM", kernel, 8, {}
    yield "kernel, LA", kernel, 8, {"which": "LA"}
    samples = generator.standard_normal((4000, 2000)) / np.arange(1, 2001) ** 0.25
    yield "covariance, LM", samples.T @ samples, 10, {}
    half = generator.standard_normal((1500, 1500))
    yield "random, LA", half + half.T, 6, {"which": "LA"}
    yield "random, sigma", half + half.T, 6, {"sigma": 0.3}


def beside_scipy(title: str, calls: Iterator[Call], target: float) -> None:
    print(f"\n### {title}, in ms\n")
    print("| Matrix | Rows | Pairs | Ours, 1 thread | 2 threads | SciPy | Gain, 1 thread | Gain, 2 threads |")
    print("|---" * 8 + "|")
    alone, gains = [], []
    for name, A, count, options in calls:
        one, two = (time_pairs(ea.eigsh, A, count, threads=threads, **options) for threads in (1, 2))
        theirs, values = time_pairs(spla.eigsh, A, count, **options)
        np.testing.assert_allclose(two[1], values, atol=1e-9 * abs(values).max())
        alone.append(theirs / one[0])
        gains.append(theirs / two[0])
        print(f"| {name} | {A.shape[0]} | {count} | {1e3 * one[0]:.2f} | {1e3 * two[0]:.2f} | {1e3 * theirs:.2f} "
              f"| {alone[-1]:.1f} | {gains[-1]:.1f} |")
    print(f"\n- Gain on 1 thread, geometric mean: {statistics.geometric_mean(alone):.2f}", end="")
    report("Gain on 2 threads, geometric mean", gains, target)


def savings() -> None:
    """A warm start follows an earlier solve, so these run in this process, and last."""
    print("\n### Six pairs by `eigsh`, in ms\n")
    print("| Graph | Vertices | tol=0 | tol=1e-4 | Gain | Changed by 1%, cold | Warm | Gain |\n" + "|---" * 8 + "|")
    loose_gains, warm_gains = [], []
    for name, adjacency in matrices():
        half = sp.triu(adjacency, format="csr")
        half.data = half.data * np.random.default_rng(1).uniform(0.99, 1.01, half.nnz)
        before, after = (sp.csr_matrix(sp.csgraph.laplacian(sp.csr_matrix(weights), normed=True))
                         for weights in (adjacency, half + half.T))
        earlier = ea.eigsh(before, 6, which="SA", tol=TOLERANCE)[1]
        solve = partial(ea.solve, after, "smallest", count=6)
        calls: list[Callable[[], Any]] = [partial(ea.eigsh, before, 6, which="SA", tol=tol) for tol in (0, 1e-4)]
        calls += [solve, partial(solve, initial=earlier)]
        runs = []
        # The four take turns, so that a busy moment slows them alike.
        for call in calls * 3:
            began = time.perf_counter()
            call()
            runs.append(1e3 * (time.perf_counter() - began))
        full, loose, cold, warm = (statistics.median(runs[k::4]) for k in range(4))
        loose_gains.append(full / loose)
        warm_gains.append(cold / warm)
        print(f"| {name} | {before.shape[0]} | {full:.1f} | {loose:.1f} | {loose_gains[-1]:.1f} | {cold:.1f} "
              f"| {warm:.1f} | {warm_gains[-1]:.1f} |")
    report("Gain of tol=1e-4, geometric mean", loose_gains, 2)
    report("Gain of a warm start, geometric mean", warm_gains, 2)


if __name__ == "__main__":
    beside_scipy("Triangle meshes with a mass", meshes(), 2)
    beside_scipy("Small graphs", small_graphs(), 2)
    beside_scipy("Dense arrays", dense_arrays(), 0.8)
    savings()
