"""A pytest plugin that puts our functions in place of SciPy's and NetworkX's, before their tests are imported.

It ends with success only if docs/python.md lists every test that fails.
"""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import Any

import networkx
import pytest
import scipy.sparse.linalg

import eigenagents as ea

THEIRS = [scipy.sparse.linalg.eigs, scipy.sparse.linalg.eigsh, networkx.pagerank, networkx.hits,
          networkx.eigenvector_centrality, networkx.katz_centrality, networkx.fiedler_vector,
          networkx.algebraic_connectivity, networkx.resistance_distance]
MANUAL = Path(__file__).parents[2] / "docs/python.md"
ran: set[str] = set()
failed: set[str] = set()


def stand_in() -> None:
    for name, module in list(sys.modules.items()):
        if name.split(".")[0] not in ("scipy", "networkx", "sklearn", "umap"):
            continue
        for function in THEIRS:
            if vars(module).get(function.__name__) is function:
                setattr(module, function.__name__, getattr(ea, function.__name__))


def pytest_configure() -> None:
    stand_in()


def pytest_runtest_logreport(report: pytest.TestReport) -> None:
    name = report.nodeid.split("::", 1)[1].split("[")[0]
    ran.add(name)
    if report.failed:
        failed.add(name)


def pytest_sessionfinish(session: Any, exitstatus: int) -> None:
    listed = set(re.findall(r"`((?:\w+::)?test_\w+)`", MANUAL.read_text(encoding="utf-8"))) & ran
    for name in sorted(failed ^ listed):
        print(f"\n{name}", "fails, and the manual does not say why" if name in failed else "passes here")
    if exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        session.exitstatus = int(bool(failed - listed))
