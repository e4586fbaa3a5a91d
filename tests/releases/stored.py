"""stored.py PROGRAM [--write]: opens the files that release 1.1.0 has stored, in the folder beside this one.

For each question there is a checkpoint, which was cut short by an iteration limit, and the result of a whole run.
The program must resume from the one and arrive at the other. With --write, it makes the files.
"""

from __future__ import annotations

import json
import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

STORED = Path(__file__).parent / "1.1.0"
# Each question, and the iterations after which its checkpoint was left.
QUESTIONS = {
    "fiedler": ("fiedler grid.txt --engine actors", 20),
    "smallest": ("solve grid.txt --matrix laplacian --eigenvalue smallest --count 2 --engine threads", 8),
    "null": ("solve grid.txt --matrix normalized-laplacian --eigenvalue 0 --engine actors", 20),
    "interior": ("solve grid.txt --matrix laplacian --near 1.3 --engine threads", 3),
    "rightmost": ("solve web.txt --directed --eigenvalue rightmost --engine threads", 10),
    "pagerank": ("pagerank web.txt --directed --engine threads", 5),
    "centrality": ("centrality web.txt --directed --engine blocks", 10),
    "pgda": ("solve web.txt --directed --matrix hyperlink --eigenvalue 1 --algorithm pgda --acceleration krylov", 20),
}
FORMATS = ("csv", "mtx", "graphml")


def ask(program: str, arguments: str) -> Any:
    ran = subprocess.run([program, *arguments.split(), "--json"], cwd=STORED, capture_output=True, text=True)
    assert ran.stdout, ran.stderr
    return json.loads(ran.stdout)


def write(program: str) -> None:
    for name, (question, iterations) in QUESTIONS.items():
        cut = ask(program, f"{question} --checkpoint {name}.checkpoint --max-iterations {iterations}")
        assert cut["status"] == "not_converged", name
        ask(program, f"{question} -o {name}.json")
    for extension in FORMATS:
        ask(program, f"{QUESTIONS['pagerank'][0]} -o pagerank.{extension}")


def check(program: str, scratch: str) -> None:
    for name, (question, _) in QUESTIONS.items():
        expected = json.loads((STORED / f"{name}.json").read_text())
        resumed = ask(program, f"{question} --checkpoint {shutil.copy(STORED / f'{name}.checkpoint', scratch)}")
        assert resumed["status"] == "converged" and "Resumed" in str(resumed["notes"]), (name, resumed["notes"])
        for ours, theirs in zip(resumed["vectors"], expected["vectors"], strict=True):
            assert math.dist(ours, theirs) < 1e-6, name
    # A start that is the answer needs no iteration.
    for extension in ("json", *FORMATS):
        warm = ask(program, f"{QUESTIONS['pagerank'][0]} --initial pagerank.{extension} --tolerance 1e-8")
        assert warm["iterations"] == 0, extension


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write(sys.argv[1]) if "--write" in sys.argv else check(sys.argv[1], folder)
