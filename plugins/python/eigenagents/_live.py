"""Agents that keep an answer up to date while their network changes."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from . import _core
from ._arguments import choice, non_negative, whole
from ._core import InvalidInput

_LAST_NAME = 2**32 - 1
_LATEST = 2.2e9


class Estimate(NamedTuple):
    """An agent's entry of the vector, and the eigenvalue.

    `settled` is true while both are within the tolerance, for the graph as the agent last heard of it.
    """

    value: float
    eigenvalue: float
    settled: bool


def _real(value: Any, name: str) -> float:
    if not isinstance(value, (float, numbers.Real)) or not math.isfinite(value):
        raise InvalidInput(f"{name} must be a finite real number, not {value!r}")
    return float(value)


def _nanoseconds(seconds: Any, name: str) -> int:
    if abs(_real(seconds, name)) > _LATEST:
        raise InvalidInput(f"{name} must be in seconds, and {seconds} is too large for that")
    return round(float(seconds) * 1e9)


class LiveAgent:
    """One vertex of a network that changes. It knows only its name and its own edges.

    It does no I/O and reads no clock. Hand it the datagrams that arrive, and broadcast those that `poll` gives. Links
    may lose, repeat, reorder and damage them, and agents may join, die and restart. Times are in seconds, by any clock
    of the agent's own.

    Parameters
    ----------
    name
        A whole number below 2**32, which no other agent of the network has.
    question
        What is asked of the agent's component: its Laplacian's Fiedler vector and algebraic connectivity, its
        centrality, its PageRank, or the x with h(L) x = the readings.
    tolerance
        The error that a settled value may have.
    damping, filter
        For PageRank; and h's coefficients from the constant on, of which the first is positive and none negative.
    network
        Tells apart networks that share a channel. Neighbours must agree on it, on the question, and on those two.
    mtu
        The longest datagram, in bytes: at least 32.
    resend_after, patience
        A little more than a datagram takes to reach a neighbour, and the silence after which one is left out.
    """

    def __init__(self, name: int, question: Literal["fiedler", "centrality", "pagerank", "inverse-filter"], *,
                 tolerance: float = 1e-6, damping: float = 0.85, filter: Sequence[float] = (1, 1), network: int = 0,
                 mtu: int = 100, resend_after: float = 0.0025, patience: float = 1.25) -> None:
        self._agent = _core.LiveAgent(
            whole(name, "name", most=_LAST_NAME), choice(question, "question", _core.LiveQuestion.__members__),
            non_negative(tolerance, "tolerance"), non_negative(damping, "damping"),
            [_real(value, "a coefficient of the filter") for value in filter],
            whole(network, "network", most=2**64 - 1), whole(mtu, "mtu"), _nanoseconds(resend_after, "resend_after"),
            _nanoseconds(patience, "patience"))

    def set_edge(self, neighbour: int, weight: float = 1.0) -> None:
        """An edge counts while both ends list it and hear each other. It weighs the mean of their weights."""
        self._agent.set_edge(whole(neighbour, "neighbour", most=_LAST_NAME), _real(weight, "weight"))

    def remove_edge(self, neighbour: int) -> None:
        """It does nothing if there is no such edge."""
        self._agent.remove_edge(whole(neighbour, "neighbour", most=_LAST_NAME))

    def set_reading(self, reading: float) -> None:
        """For an inverse filter. The reading is 0 at first."""
        self._agent.set_reading(_real(reading, "reading"))

    def receive(self, data: bytes | bytearray | memoryview, now: float) -> bool:
        """Takes one datagram. False, with no effect, if it is damaged, stale or not from a neighbour."""
        if not isinstance(data, (bytes, bytearray, memoryview)):
            raise InvalidInput(f"data must be bytes, not {type(data).__name__}")
        return self._agent.receive(bytes(data), _nanoseconds(now, "now"))

    def poll(self, now: float) -> list[bytes]:
        """The datagrams to broadcast now."""
        return self._agent.poll(_nanoseconds(now, "now"))

    def next_poll(self) -> float:
        """When to call `poll`. It may lie in the past, and any other call may bring it forward."""
        due = self._agent.next_poll()
        seconds = due / 1e9
        # A poll that rounding made too early would find nothing to do, for ever.
        while round(seconds * 1e9) < due:
            seconds = math.nextafter(seconds, math.inf)
        return seconds

    @property
    def estimate(self) -> Estimate | None:
        """None until the agent has a first one."""
        now = self._agent.estimate()
        return None if now is None else Estimate(*now)
