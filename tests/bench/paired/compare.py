"""compare.py BEFORE AFTER [CASE...]: runs the benchmarks' cases on two builds of main.cpp, in turns.

For each case it prints the method and the iterations of both sides, and the median ratio of their times. Taking
turns makes the ratio hold on a machine whose speed drifts. With numbers, it runs only those cases, and ten
times as long, which tells a real loss from noise.
"""

from __future__ import annotations

import statistics
import subprocess
import sys
from typing import NamedTuple

SECONDS_FOR_A_CASE = 1.5
LEAST_TURNS, MOST_TURNS = 3, 101
SLOWER = 1.05


class Solve(NamedTuple):
    name: str
    vertices: str
    status: str
    method: str
    iterations: str
    seconds: str


class Side:
    def __init__(self, program: str) -> None:
        self.process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.cases = int(self._line())

    def _line(self) -> str:
        assert self.process.stdout is not None
        return self.process.stdout.readline().rstrip("\n")

    def solve(self, case: int) -> Solve:
        print(case, file=self.process.stdin, flush=True)
        return Solve(*self._line().split("\t"))


def main(programs: list[str], chosen: list[int]) -> None:
    before, after = map(Side, programs)
    print("| | Case | Vertices | Before | ms | After | ms | Ratio |\n|---|---|---|---|---|---|---|---|")
    ratios = []
    seconds = SECONDS_FOR_A_CASE * (10 if chosen else 1)
    for case in chosen or range(before.cases):
        # The first solve makes the input and touches the memory, so it only sets the number of turns.
        old, new = before.solve(case), after.solve(case)
        if new.status != old.status:
            sys.exit(f"{old.name}: the status was {old.status}, and is {new.status}")
        turns = max(LEAST_TURNS, min(MOST_TURNS, int(seconds / float(old.seconds))))
        times: dict[Side, list[float]] = {before: [], after: []}
        for turn in range(turns):
            for side in (before, after) if turn % 2 else (after, before):
                times[side].append(float(side.solve(case).seconds))
        ratios.append(statistics.median(b / a for a, b in zip(times[before], times[after])))
        old_ms, new_ms = (f"{1e3 * statistics.median(times[side]):.4g}" for side in (before, after))
        print(f"| {case} | {old.name} | {old.vertices} | {old.method}, {old.iterations} | {old_ms} "
              f"| {new.method}, {new.iterations} | {new_ms} | {ratios[-1]:.3f} |", flush=True)
    print(f"\nGeometric mean {statistics.geometric_mean(ratios):.3f}, largest {max(ratios):.3f}; "
          f"{sum(ratio > SLOWER for ratio in ratios)} of {len(ratios)} are above {SLOWER}.")


if __name__ == "__main__":
    main(sys.argv[1:3], [int(word) for word in sys.argv[3:]])
