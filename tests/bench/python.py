"""Prints Markdown tables: the package beside SciPy's `eigsh` and NetworkX, from their own data structures."""

from __future__ import annotations

import multiprocessing
import os
import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from scipy.spatial import cKDTree

import eigenagents as ea

#: A rival is stopped at so many times our time.
PATIENCE = 30
TOLERANCE = 1e-10


def median_time(run: Callable[[], Any]) -> tuple[float, Any]:
    times: list[float] = []
    while len(times) < 7 and sum(times) < 1:
        began = time.perf_counter()
        answer = run()
        times.append(time.perf_counter() - began)
    return statistics.median(times), answer


def rival_time(run: Callable[[], Any], is_right: Callable[[Any], bool], limit: float) -> float:
    """In a child process, which can be stopped. One that is slower or wrong gets the limit."""
    reader, writer = multiprocessing.Pipe(duplex=False)

    def measure() -> None:
        try:
            seconds, answer = median_time(run)
            writer.send(seconds if is_right(answer) else limit)
        except (spla.ArpackNoConvergence, nx.PowerIterationFailedConvergence):
            writer.send(limit)

    child = multiprocessing.get_context("fork").Process(target=measure)
    child.start()
    seconds = reader.recv() if reader.poll(limit + 1.5) else limit
    child.kill()
    child.join()
    return float(min(seconds, limit))


def fresh_time(run: Callable[[], Any], limit: float = 600, warm_up: Callable[[], Any] = int) -> tuple[float, Any]:
    """The median over some forked processes, and some of the answer's rows. Beyond the limit, that and None.

    The calling process must never solve itself.
    """
    def measure(writer: Any) -> None:
        warm_up()
        began = time.perf_counter()
        answer = run()
        writer.send((time.perf_counter() - began, answer[::1 + len(answer) // 1000]))

    runs: list[tuple[float, Any]] = []
    while len(runs) < 7 and sum(seconds for seconds, _ in runs) < 2:
        reader, writer = multiprocessing.Pipe(duplex=False)
        child = multiprocessing.get_context("fork").Process(target=measure, args=(writer,))
        child.start()
        runs.append(reader.recv() if reader.poll(limit) else (limit, None))
        child.kill()
        child.join()
    return statistics.median(seconds for seconds, _ in runs), runs[0][1]


def linked(size: int, sources: Any, targets: Any, weights: Any = None) -> Any:
    """The largest component's adjacency matrix."""
    half = sp.csr_matrix((np.ones(len(sources)) if weights is None else weights, (sources, targets)), (size, size))
    whole = half.maximum(half.T)
    labels = sp.csgraph.connected_components(whole)[1]
    kept = labels == np.bincount(labels).argmax()
    return whole[kept][:, kept]


def grid_links(*sides: int) -> tuple[Any, Any]:
    places = np.arange(np.prod(sides)).reshape(sides)
    sources, targets = (np.concatenate([np.delete(places, end, axis).ravel() for axis in range(len(sides))])
                        for end in (-1, 0))
    return sources, targets


def neighbours(size: int, dimensions: int) -> Any:
    points = np.random.default_rng(1).random((size, dimensions))
    nearest = cKDTree(points).query(points, 9)[1][:, 1:]
    return linked(size, np.repeat(np.arange(size), 8), nearest.ravel())


def real_file(name: str) -> Path | None:
    return Path(os.environ["AGENTS_DATA_DIR"], name) if os.environ.get("AGENTS_DATA_DIR") else None


def real_graphs() -> Iterator[tuple[str, Any]]:
    for name in ("power", "4elt"):
        if path := real_file(f"{name}.graph"):
            rows = [line.split() for line in path.read_text().splitlines() if not line.startswith("%")][1:]
            yield name, linked(len(rows), *zip(*((i, int(j) - 1) for i, row in enumerate(rows) for j in row)))
    if path := real_file("facebook_combined.txt"):
        ends = np.loadtxt(path, int)
        yield "facebook_combined", linked(ends.max() + 1, *ends.T)


def matrices() -> Iterator[tuple[str, Any]]:
    yield from real_graphs()
    generator = np.random.default_rng(1)
    sources, targets = grid_links(400, 400)
    kept = generator.random(len(sources)) < 0.65
    yield "road", linked(160_000, sources[kept], targets[kept])
    yield "image", linked(160_000, sources, targets, np.exp(-3 * generator.random(len(sources))))
    yield "3-d grid", linked(45 * 46 * 48, *grid_links(45, 46, 48))
    yield "3-d neighbours", neighbours(100_000, 3)
    yield "8-d neighbours", neighbours(30_000, 8)
    yield "power-law", nx.to_scipy_sparse_array(nx.barabasi_albert_graph(50_000, 5, 1), dtype=float)


def by_factors(L: Any, k: int) -> Any:
    """SuperLU is far quicker when it is told of the symmetry."""
    factors = spla.splu((L + 1e-8 * sp.identity(L.shape[0])).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0,
                        options={"SymmetricMode": True})
    return spla.eigsh(L, k, sigma=-1e-8, tol=TOLERANCE, OPinv=spla.LinearOperator(L.shape, factors.solve, dtype=float))


def by_products(L: Any, k: int, ncv: int) -> Any:
    """The tolerance is relative to the eigenvalue, so the far end of 2I - L takes fewer steps."""
    values, vectors = spla.eigsh(2 * sp.identity(L.shape[0], format="csr") - L, k, which="LA", ncv=ncv, tol=TOLERANCE)
    return 2 - values[::-1], vectors


def report(title: str, gains: list[float], target: float) -> None:
    mean = statistics.geometric_mean(gains)
    print(f"\n- {title}: {mean:.2f} (target: at least {target}; {'met' if mean >= target else 'NOT MET'})")


def beside_eigsh() -> None:
    print("\n### Beside SciPy\n")
    print("| Graph | Vertices | Pairs | Ours | Best setting | SciPy | Gain |\n" + "|---" * 7 + "|")
    gains = []
    for name, adjacency in matrices():
        L = sp.csr_matrix(sp.csgraph.laplacian(sp.csr_matrix(adjacency), normed=True))
        for k in (2, 10):
            ours, (values, _) = median_time(partial(ea.eigsh, L, k, which="SA", tol=TOLERANCE))
            settings = [("shift-invert", partial(by_factors, L, k))]
            settings += [(f"Lanczos, ncv {ncv}", partial(by_products, L, k, ncv)) for ncv in (24, 60)]
            best, setting = PATIENCE * ours, "stopped"
            # The likelier winner goes first, and cuts the others short.
            for title, run in settings if L.nnz < 5.5 * L.shape[0] else settings[::-1]:
                seconds = rival_time(run, lambda answer: np.allclose(answer[0], values, atol=1e-9), best)
                best, setting = (seconds, title) if seconds < best else (best, setting)
            gains.append(best / ours)
            print(f"| {name} | {L.shape[0]} | {k} | {1e3 * ours:.1f} | {setting} | {1e3 * best:.1f} "
                  f"| {gains[-1]:.1f} |")
    report("Gain on `eigsh`, geometric mean", gains, 3)


def graphs() -> Iterator[tuple[str, Any]]:
    for name, adjacency in real_graphs():
        yield name, nx.Graph(zip(*(ends.tolist() for ends in adjacency.nonzero())))
    yield "power-law", nx.barabasi_albert_graph(50_000, 5, 1)
    weighted = nx.grid_2d_graph(150, 160)
    nx.set_edge_attributes(weighted, dict(zip(weighted.edges, np.random.default_rng(1).uniform(1, 2, 10**5))), "weight")
    yield "weighted grid, nodes as pairs", weighted


def beside_networkx() -> None:
    """NetworkX keeps its loose default tolerances, and may take as many iterations as it needs."""
    names = ["pagerank", "eigenvector_centrality", "katz_centrality", "hits", "fiedler_vector"]
    print(f"\n### Beside NetworkX\n\n| Graph | Nodes | {' | '.join(names)} |\n" + "|---" * 7 + "|")
    gains = []
    for title, graph in graphs():
        cells = []
        radius = ea.solve(graph, "largest", weight=None).eigenvalues[0]
        for name in names:
            given = {"alpha": 0.85 / radius} if name == "katz_centrality" else {}
            ours, _ = median_time(partial(getattr(ea, name), graph, **given))
            settings = ([{"method": method, "seed": 1} for method in ("lanczos", "lobpcg", "tracemin_lu")]
                        if name == "fiedler_vector" else [{"max_iter": 10**5}])
            best = 100 * ours
            for setting in settings:
                best = rival_time(partial(getattr(nx, name), graph, **given, **setting), lambda _: True, best)
            gains.append(best / ours)
            cells.append(f"{1e3 * ours:.1f}, {'over ' if best == 100 * ours else ''}{gains[-1]:.1f}×")
        print(f"| {title} | {len(graph)} | {' | '.join(cells)} |")
    report("Gain on NetworkX, geometric mean", gains, 10)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    beside_eigsh()
    beside_networkx()
