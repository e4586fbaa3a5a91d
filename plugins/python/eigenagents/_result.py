"""What a solve gives."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from . import _core
from ._arguments import Array

Status = Literal["converged", "completed", "not_converged", "not_an_eigenvalue", "diverged", "cancelled", "failed"]


@dataclass(frozen=True, eq=False)
class Traffic:
    """The messages of a run, counted as they happened. `sent` is each vertex's share, on `actors` only."""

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
    sent: Array


class Attempt(NamedTuple):
    """One run of a method."""

    method: str
    iterations: int
    outcome: str


@dataclass(frozen=True, eq=False)
class Result:
    """A solve's whole outcome. It is true if the status is `converged` or `completed`.

    Column j of `vectors` belongs to `eigenvalues[j]`, or to the j-th right side or signal. Each array is real unless
    one of its values is not. Without convergence, the last column is the latest iterate.
    The errors tell how far each pair may be from the truth, and are NaN where nothing can be said. `algorithm`,
    `acceleration` and `engine` name what gave the answer, and `attempts` lists all that ran. `note_codes` tells a
    program what each note is about.
    """

    status: Status
    eigenvalues: Array
    vectors: Array
    residual: float | None
    eigenvalue_errors: Array
    vector_errors: Array
    notes: tuple[str, ...]
    algorithm: str
    acceleration: str
    engine: str
    iterations: int
    traffic: Traffic
    seconds: float
    attempts: tuple[Attempt, ...] = ()
    note_codes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.status in ("converged", "completed")


class NoConvergence(_core.Error):
    """There is no answer. `result` holds the status, the notes and the latest vectors."""

    result: Result

    def __init__(self, result: Result) -> None:
        Exception.__init__(self, " ".join([f"The status is {result.status} after {result.iterations} iterations.",
                                           *result.notes]))
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,), self.__dict__


def answered(result: Result) -> Result:
    if not result:
        raise NoConvergence(result)
    return result


def result_of(raw: _core.Result, size: int) -> Result:
    values = np.array(raw.eigenvalues, complex)
    counts = {field.name: getattr(raw.traffic, field.name) for field in fields(Traffic) if field.name != "sent"}
    return Result(
        status=cast(Status, raw.status),
        eigenvalues=values if values.imag.any() else values.real.copy(),
        vectors=np.frombuffer(raw.vectors, complex if raw.is_complex else float).reshape(-1, size).T,
        residual=raw.residual,
        eigenvalue_errors=np.array(raw.eigenvalue_errors, float),
        vector_errors=np.array(raw.vector_errors, float),
        notes=tuple(raw.notes),
        algorithm=raw.method,
        acceleration=raw.acceleration,
        engine=raw.engine,
        iterations=raw.iterations,
        traffic=Traffic(**counts, sent=np.frombuffer(raw.traffic.sent, np.uint64)),
        seconds=raw.seconds,
        attempts=tuple(Attempt(*attempt) for attempt in raw.attempts),
        note_codes=tuple(raw.note_codes),
    )
