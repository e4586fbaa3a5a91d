"""The manual's links lead somewhere, its chart is current, and its recipes run."""

from __future__ import annotations

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose_of(page: Path) -> str:
    return re.sub(r"```.*?```|`\[.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors_of(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=[page.name for page in PAGES])
def test_links_lead_to_files_and_headings(page: Path) -> None:
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page() -> None:
    for page in PAGES[1:]:
        assert f"(docs/{page.name})" in prose_of(PAGES[0])


def test_the_chart_shows_the_tables() -> None:
    """After a change to the tables, `python3 tests/bench/chart.py` draws it again."""
    chart_of = runpy.run_path(str(ROOT / "tests/bench/chart.py"))["chart_of"]
    page, chart = ((ROOT / "docs" / f"performance.{kind}").read_text(encoding="utf-8") for kind in ("md", "svg"))
    assert chart == chart_of(page)
    assert chart.count('stroke="#111"') == page.count("<!-- chart:") > 0


def test_the_recipes_run() -> None:
    pytest.importorskip("sklearn")
    samples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/recipes.md").read_text(encoding="utf-8"), re.DOTALL)
    assert len(samples) >= 5
    exec("\n".join(samples), {})
