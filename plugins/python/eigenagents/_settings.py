"""The keywords that choose a method, a limit and an engine. `solve` documents them."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Union

from numpy.typing import ArrayLike

from . import _core
from ._arguments import Listener, choice, non_negative, options_for, set_start, thread_count, vector, whole
from ._core import InvalidInput

Path = Union[str, "os.PathLike[str]"]
Algorithm = Literal["auto", "pgda", "spgda", "pgda-1h", "spgda-1h"]
Acceleration = Literal["auto", "none", "local", "krylov"]
Preconditioner = Literal["auto", "paper", "schur", "tight"]
EngineKind = Literal["threads", "actors", "blocks", "cluster"]


@dataclass(frozen=True)
class Settings:
    algorithm: Algorithm = "auto"
    acceleration: Acceleration = "auto"
    preconditioner: Preconditioner | ArrayLike = "auto"
    floor: float | None = None
    iterations: int | None = None
    tolerance: float = 1e-10
    max_iterations: int = 200_000
    timeout: float | None = None
    initial: ArrayLike | None = None
    seed: int = 1
    checkpoint: Path | None = None
    loss: float = 0
    delay: int = 0
    progress: Listener = None

    def options(self, size: int) -> _core.Options:
        """The timeout counts from this call."""
        options = options_for(self.progress)
        options.algorithm = choice(self.algorithm, "algorithm", _core.Algorithm.__members__)
        options.acceleration = choice(self.acceleration, "acceleration", _core.Acceleration.__members__)
        if isinstance(self.preconditioner, str):
            options.preconditioner = choice(self.preconditioner, "preconditioner", _core.Preconditioner.__members__)
        else:
            options.own_preconditioner = [non_negative(q, "preconditioner")
                                          for q in vector(self.preconditioner, "preconditioner", size).tolist()]
        options.floor = None if self.floor is None else non_negative(self.floor, "floor")
        options.iterations = None if self.iterations is None else whole(self.iterations, "iterations")
        options.tolerance = non_negative(self.tolerance, "tolerance")
        options.max_iterations = whole(self.max_iterations, "max_iterations")
        options.seed = whole(self.seed, "seed", most=2**64 - 1)
        options.loss = non_negative(self.loss, "loss")
        options.delay = whole(self.delay, "delay", most=2**32 - 1)
        if self.initial is not None:
            set_start(options, self.initial, "initial", size)
        if self.checkpoint is not None:
            options.keep_in(os.fsencode(self.checkpoint))
        if self.timeout is not None:
            options.stop_after(non_negative(self.timeout, "timeout"))
        return options


def engine_of(engine: EngineKind = "threads", threads: int = 0, workers: Sequence[str] = (),
              tls: Sequence[Path] | None = None, insecure: bool = False) -> _core.Engine:
    makers: dict[str, Callable[[int], _core.Engine] | None] = {
        "threads": _core.Engine.threads, "actors": _core.Engine.actors, "blocks": _core.Engine.blocks, "cluster": None}
    make = choice(engine, "engine", makers)
    if make is not None:
        if workers or tls or insecure:
            raise InvalidInput("workers, tls and insecure are for engine='cluster'")
        return make(thread_count(threads))
    if tls is not None and len(tls) != 3:
        raise InvalidInput("tls must be three files: the certificate, its key and the authority")
    return _core.Engine.cluster(thread_count(threads), workers.split(",") if isinstance(workers, str) else workers,
                                None if tls is None else [os.fsencode(path) for path in tls], insecure)
