"""Checks of the caller's numbers and words, whose messages name the argument."""

from __future__ import annotations

import math
import numbers
import operator
import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Optional, TypeVar

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._core import InvalidInput

Array = NDArray[Any]
_Choice = TypeVar("_Choice")


class Progress(NamedTuple):
    """What a `progress` function hears. The residual is the method's own estimate, or None if it has none yet."""

    iteration: int
    residual: float | None


Listener = Optional[Callable[[Progress], object]]


def options_for(progress: Listener) -> _core.Options:
    options = _core.Options()
    if progress is not None:
        if not callable(progress):
            raise InvalidInput(f"progress must be a function, not {type(progress).__name__}")
        listener = progress
        options.report_to(lambda iteration, residual: listener(Progress(iteration, residual)))
    return options


def whole(value: Any, name: str, least: int = 0, most: int = 2**63 - 1) -> int:
    try:
        number = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    except TypeError:
        raise InvalidInput(f"{name} must be a whole number, not {value!r}") from None
    if not least <= number <= most:
        bound = f"at least {least}" if number < least else f"at most {most}"
        raise InvalidInput(f"{name} must be {bound}, not {number}")
    return number


def number(value: Any, name: str) -> complex:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if not isinstance(value, numbers.Complex) or not math.isfinite(abs(complex(value))):
        raise InvalidInput(f"{name} must be a finite number, not {value!r}")
    return complex(value)


def non_negative(value: Any, name: str) -> float:
    given = number(value, name)
    if given.imag != 0 or given.real < 0:
        raise InvalidInput(f"{name} must be real and at least 0, not {value!r}")
    return given.real


def choice(word: Any, name: str, choices: Mapping[str, _Choice]) -> _Choice:
    """An underscore may stand for a hyphen."""
    spelled = word.replace("_", "-") if isinstance(word, str) else ""
    if spelled not in choices:
        raise InvalidInput(f"{name}={word!r} is not one of: {', '.join(choices)}")
    return choices[spelled]


def doubles(values: ArrayLike, name: str) -> Array:
    """A contiguous array of float64 or complex128, which may be the caller's own."""
    array = np.asarray(values)
    if array.dtype.kind not in "biufc":
        raise InvalidInput(f"{name} must hold numbers, not {array.dtype}")
    return np.require(array, complex if array.dtype.kind == "c" else float, ["C", "A"])


def vector(values: ArrayLike, name: str, size: int) -> Array:
    array = doubles(values, name)
    if array.shape not in ((size,), (size, 1)):
        raise InvalidInput(f"{name} must have the shape ({size},), not {array.shape}")
    if not np.isfinite(array).all():
        raise InvalidInput(f"{name} holds NaN or infinity")
    return array.ravel()


class Columns:
    """One signal, or as columns several."""

    def __init__(self, values: Any, name: str, size: int) -> None:
        array = np.asarray(values.toarray() if scipy.sparse.issparse(values) else values)
        if array.ndim not in (1, 2) or len(array) != size:
            raise InvalidInput(f"{name} must have the shape ({size},), or {size} rows, not {array.shape}")
        self._shape = array.shape
        # The library takes at least one.
        self.rows = doubles(array.reshape(size, -1).T if array.size else np.zeros((1, size)), name)

    @property
    def each(self) -> list[Array]:
        return list(self.rows)

    def shaped(self, vectors: Array) -> Array:
        """An answer for each, in the shape that they came in. It is complex if they are."""
        if vectors.size == 0 or 0 in self._shape:
            return np.full(self._shape, np.nan)
        return vectors.astype(np.result_type(vectors, self.rows), copy=False).reshape(self._shape, order="F")


def set_start(options: _core.Options, values: ArrayLike, name: str, size: int) -> None:
    """One vector, or as columns those of an earlier answer."""
    array = doubles(values, name)
    if array.ndim == 2 and array.shape[1] > 1:
        add_starts(options, array, name, size)
    else:
        options.start_from(vector(array, name, size))


def add_starts(options: _core.Options, values: ArrayLike, name: str, size: int) -> None:
    array = doubles(values, name)
    if array.ndim != 2 or len(array) != size:
        raise InvalidInput(f"{name} must have the shape ({size},), or {size} rows, not {array.shape}")
    for column in array.T:
        options.add_start(vector(column, name, size))


def seed_of(source: Any, name: str) -> int:
    """From Python's generator, or all that `numpy.random.default_rng` takes. None gives the same run every time."""
    if source is None:
        return 1
    if hasattr(source, "randint"):
        return int(source.randint(0, 2**31 - 1))
    if isinstance(source, float) or isinstance(source, numbers.Integral) and int(source) < 2**64:
        return whole(source, name, most=2**64 - 1)
    try:
        return int(np.random.default_rng(source).integers(2**63))
    except (TypeError, ValueError):
        raise InvalidInput(f"{name} must be a whole number, some of them, or a generator, not {source!r}") from None


def threads_engine(threads: int) -> _core.Engine:
    return _core.Engine.threads(thread_count(threads))


def thread_count(threads: int) -> int:
    """For 0, the first number in OMP_NUM_THREADS, by which joblib and schedulers limit their workers."""
    most = 4096
    if count := whole(threads, "threads", most=most):
        return count
    limit = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return min(int(limit), most) if limit.isdecimal() else 0
