"""Eigenvectors of sparse matrices and graphs.

`eigsh` and `eigs` stand in for SciPy's functions of those names. `pagerank`, `eigenvector_centrality`,
`katz_centrality`, `hits`, `fiedler_vector`, `algebraic_connectivity` and `resistance_distance` stand in for NetworkX's,
which also calls them when it is given `backend="eigenagents"`. `solve` offers the distributed algorithms of
Emirov, Cheng, Sun and Qu (arXiv 2011.11223), and gives the full result. `linsolve`, `apply_function`, `heat_kernel`
and `resistance` solve and filter on a graph. A `LiveAgent` is one vertex of a real network that changes.

Other threads run during a solve, Ctrl-C stops it, and no argument is changed.
"""

from . import _core
from ._arguments import Progress
from ._core import Error, InvalidInput
from ._filter import Filter
from ._live import Estimate, LiveAgent
from ._rankings import eigenvector_centrality, hits, katz_centrality, pagerank
from ._resistance import resistance, resistance_distance
from ._result import NoConvergence, Result, Traffic
from ._scipy import eigs, eigsh
from ._signals import LinearSolver, apply_function, heat_kernel, linsolve
from ._solve import solve
from ._spectral import algebraic_connectivity, embed, fiedler_vector, partition

__version__ = _core.version
__all__ = [
    "Error", "Estimate", "Filter", "InvalidInput", "LinearSolver", "LiveAgent", "NoConvergence", "Progress", "Result",
    "Traffic", "algebraic_connectivity", "apply_function", "eigenvector_centrality", "eigs", "eigsh", "embed",
    "fiedler_vector", "heat_kernel", "hits", "katz_centrality", "linsolve", "pagerank", "partition", "resistance",
    "resistance_distance", "solve",
]
