"""Errors that NetworkX's users catch. It is imported only to raise one, so the package does without NetworkX."""

from __future__ import annotations

import networkx

from ._core import InvalidInput
from ._result import NoConvergence


class RanksNotFound(NoConvergence, networkx.PowerIterationFailedConvergence):  # type: ignore[misc]
    """There is no answer, as NetworkX's users catch it."""


class SeriesDiverges(InvalidInput, networkx.PowerIterationFailedConvergence):  # type: ignore[misc]
    """Katz's alpha is too large, which NetworkX finds out by not converging."""

    code = "divergent_series"

    def __init__(self, message: str) -> None:
        Exception.__init__(self, message)
