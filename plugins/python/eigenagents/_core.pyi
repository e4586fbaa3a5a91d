from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, ClassVar, Optional, Union

from numpy.typing import NDArray

version: str


class Error(RuntimeError):
    code: str


class InvalidInput(ValueError, Error): ...


class Algorithm:
    __members__: ClassVar[dict[str, Algorithm]]


class Acceleration:
    __members__: ClassVar[dict[str, Acceleration]]


class Preconditioner:
    __members__: ClassVar[dict[str, Preconditioner]]


class MatrixKind:
    __members__: ClassVar[dict[str, MatrixKind]]


class Wanted:
    __members__: ClassVar[dict[str, Wanted]]


class Which:
    __members__: ClassVar[dict[str, Which]]


class Mode:
    __members__: ClassVar[dict[str, Mode]]


class LiveQuestion:
    __members__: ClassVar[dict[str, LiveQuestion]]


class LiveAgent:
    def __init__(self, name: int, question: LiveQuestion, tolerance: float, damping: float, filter: Sequence[float],
                 network: int, mtu: int, resend_after: int, patience: int, /) -> None: ...
    def set_edge(self, neighbour: int, weight: float, /) -> None: ...
    def remove_edge(self, neighbour: int, /) -> None: ...
    def set_reading(self, reading: float, /) -> None: ...
    def receive(self, data: bytes, now: int, /) -> bool: ...
    def poll(self, now: int, /) -> list[bytes]: ...
    def next_poll(self) -> int: ...
    def estimate(self) -> Optional[tuple[float, float, bool]]: ...


class Eigenvalue:
    def __init__(self, kind: Wanted, value: complex, /) -> None: ...


class Options:
    algorithm: Algorithm
    acceleration: Acceleration
    preconditioner: Preconditioner
    own_preconditioner: Sequence[float]
    floor: Optional[float]
    iterations: Optional[int]
    tolerance: float
    acceptable_tolerance: Optional[float]
    max_iterations: int
    count: Optional[int]
    seed: int
    loss: float
    delay: int
    def start_from(self, x: NDArray[Any], /) -> None: ...
    def add_start(self, x: NDArray[Any], /) -> None: ...
    def report_to(self, function: Callable[[int, Optional[float]], object], /) -> None: ...
    def keep_in(self, path: bytes, /) -> None: ...
    def stop_after(self, seconds: float, /) -> None: ...


class Traffic:
    rounds: int
    messages: int
    bytes: int
    reductions: int
    setup_rounds: int
    setup_messages: int
    actors: int
    max_hops: int
    off_graph_messages: int
    retransmissions: int
    sent: bytearray


class Result:
    status: str
    method: str
    acceleration: str
    engine: str
    is_complex: bool
    vectors: bytearray
    parts: bytearray
    resistances: bytearray
    vertex_pairs: bytearray
    eigenvalues: list[complex]
    eigenvalue_errors: list[Optional[float]]
    vector_errors: list[Optional[float]]
    residual: Optional[float]
    notes: list[str]
    note_codes: list[str]
    attempts: list[tuple[str, int, str]]
    iterations: int
    traffic: Traffic
    seconds: float


class Matrix:
    def __init__(self, starts: NDArray[Any], columns: NDArray[Any], values: NDArray[Any], /) -> None: ...
    def size(self) -> int: ...
    def on(self, graph: Graph, hops: Optional[int], /) -> Matrix: ...
    def is_hermitian(self) -> bool: ...
    def is_complex(self) -> bool: ...
    def coordinates(self) -> tuple[bytearray, bytearray, bytearray]: ...


class Graph:
    def __init__(self, adjacency: Matrix, /) -> None: ...
    def matrix(self, kind: MatrixKind, /) -> Matrix: ...
    def is_connected(self) -> bool: ...


class Filter:
    def __init__(self, shifts: Sequence[Matrix], terms: Sequence[tuple[Sequence[int], complex]], /) -> None: ...
    def size(self) -> int: ...


class Engine:
    @staticmethod
    def threads(threads: int, /) -> Engine: ...
    @staticmethod
    def actors(threads: int, /) -> Engine: ...
    @staticmethod
    def blocks(threads: int, /) -> Engine: ...
    @staticmethod
    def cluster(threads: int, workers: Sequence[str], tls: Optional[Sequence[bytes]], insecure: bool, /) -> Engine: ...


_Product = Callable[[bytearray], NDArray[Any]]


class Products:
    def __init__(self, size: int, is_complex: bool, multiply: _Product, adjoint: Optional[_Product], /) -> None: ...


_Operand = Union[Matrix, Products, NDArray[Any]]
_Stored = Union[Matrix, Filter]
_Columns = Sequence[NDArray[Any]]


class LinearSolver:
    def __init__(self, engine: Engine, h: _Stored, fixed: Sequence[int], /) -> None: ...
    def solve(self, engine: Engine, options: Options, b: _Columns, /) -> Result: ...


def adjacency(nodes: list[Any], rows: list[Mapping[Any, Any]], weight: Optional[Hashable], is_multigraph: bool,
              /) -> tuple[bytearray, bytearray, bytearray]: ...
def eigenvector(engine: Engine, options: Options, h: Union[Matrix, Filter], mass: Optional[Matrix],
                eigenvalue: Eigenvalue, /) -> Result: ...
def eigenvector_by_products(engine: Engine, options: Options, h: Products, eigenvalue: Eigenvalue, /) -> Result: ...
def ranked_pairs(engine: Engine, options: Options, a: _Operand, m: Optional[_Operand], sigma: Optional[complex],
                 inverse: Optional[Products], hermitian: bool, is_single: bool, mode: Mode, which: Which,
                 tolerance: float, /) -> tuple[Result, list[bool]]: ...
def pagerank(engine: Engine, options: Options, graph: Graph, damping: float, teleports: Sequence[NDArray[Any]],
             dangling: Optional[NDArray[Any]], /) -> Result: ...
def centrality(engine: Engine, options: Options, graph: Graph, /) -> Result: ...
def hits(engine: Engine, options: Options, graph: Graph, /) -> Result: ...
def katz(engine: Engine, options: Options, graph: Graph, attenuation: float, b: NDArray[Any], /) -> Result: ...
def fiedler(engine: Engine, options: Options, graph: Graph, kind: MatrixKind, /) -> Result: ...
def embed(engine: Engine, options: Options, graph: Graph, dimensions: int, kind: MatrixKind, /) -> Result: ...
def partition(engine: Engine, options: Options, graph: Graph, parts: int, kind: MatrixKind, /) -> Result: ...
def linsolve(engine: Engine, options: Options, h: _Stored, b: _Columns, fixed: Sequence[int], /) -> Result: ...
def filter_signals(engine: Engine, options: Options, h: _Stored, x: _Columns, /) -> Result: ...
def heat_kernel(engine: Engine, options: Options, h: _Stored, x: _Columns, time: float, /) -> Result: ...
def apply_function(engine: Engine, options: Options, h: _Stored, x: _Columns, f: _Product, /) -> Result: ...
def resistance(engine: Engine, options: Options, graph: Graph, ends: NDArray[Any], /) -> Result: ...
def edge_resistances(engine: Engine, options: Options, graph: Graph, error: float, /) -> Result: ...
