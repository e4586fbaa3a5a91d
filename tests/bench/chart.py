"""Draws docs/performance.svg from the tables of docs/performance.md.

A table is drawn if a comment `<!-- chart: LABEL | COLUMN -->` stands before it. Each row becomes a dot at its gain.
"""

from __future__ import annotations

import math
import re
from pathlib import Path
from statistics import geometric_mean

DOCS = Path(__file__).parents[2] / "docs"
WIDTH, LEFT, RIGHT, TOP, ROW = 860, 300, 790, 44, 28
LEAST, MOST = 0.1, 100.0
WIN, LOSS = "#1f6fb2", "#c8402f"


def gains_in(page: str) -> dict[str, list[float]]:
    gains = {}
    for label, column, table in re.findall(r"<!-- chart: (.*?) \| (.*?) -->\n\n((?:\|.*\n)+)", page):
        header, _, *rows = ([cell.strip() for cell in line.split("|")] for line in table.splitlines())
        gains[label] = [float(re.findall(r"[\d.]+", row[header.index(column)])[0]) for row in rows]
    return gains


def place_of(gain: float) -> float:
    return LEFT + (RIGHT - LEFT) * math.log(min(max(gain, LEAST), MOST) / LEAST) / math.log(MOST / LEAST)


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{words}</text>'


def chart_of(page: str) -> str:
    gains = gains_in(page)
    bottom = TOP + ROW * len(gains)
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + 50}" font-family="sans-serif" '
             'font-size="13" fill="#222">', '<rect width="100%" height="100%" fill="white"/>',
             f'<rect x="{LEFT}" y="{TOP}" width="{place_of(1) - LEFT:.0f}" height="{bottom - TOP}" fill="#fbeeec"/>',
             text(place_of(0.32), TOP - 10, "we are slower"), text(place_of(10), TOP - 10, "we are faster"),
             text(WIDTH - 16, TOP - 10, "mean", "end"),
             text(place_of(3), bottom + 40, "the best rival's time over ours: a dot for each case, a bar for the mean")]
    for tick in (0.1, 0.3, 1, 3, 10, 30, 100):
        parts.append(f'<path d="M{place_of(tick):.0f} {TOP}V{bottom}" stroke="{"#555" if tick == 1 else "#ddd"}"/>')
        parts.append(text(place_of(tick), bottom + 18, f"{tick}×"))
    for row, (label, cases) in enumerate(gains.items()):
        y, mean = TOP + ROW * row + ROW // 2, geometric_mean(cases)
        parts += [text(LEFT - 12, y + 4, label, "end"), text(WIDTH - 16, y + 4, f"{mean:.1f}×", "end")]
        parts += [f'<circle cx="{place_of(gain):.0f}" cy="{y}" r="4.5" fill="{WIN if gain >= 1 else LOSS}" '
                  'fill-opacity="0.5"/>' for gain in cases]
        parts.append(f'<path d="M{place_of(mean):.0f} {y - 10}v20" stroke="#111" stroke-width="2"/>')
    return "\n".join([*parts, "</svg>\n"])


if __name__ == "__main__":
    (DOCS / "performance.svg").write_text(chart_of((DOCS / "performance.md").read_text(encoding="utf-8")), "utf-8")
