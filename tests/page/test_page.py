"""The page of `--plot FILE.html`: what it holds, against NumPy, and how it behaves in a browser."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from browser import data_of, drive

KITE = "a b\nb c\nc a\nc d\n"
LAPLACIAN = np.array([[2, -1, -1, 0], [-1, 2, -1, 0], [-1, -1, 3, -1], [0, 0, -1, 1.0]])
NULL_VECTOR = ["solve", "-", "--matrix", "laplacian", "--eigenvalue", "0", "--algorithm", "spgda"]
LOST, EVENT = "[224, 0, 155]", "[213, 94, 0]"


def eigenagents(*words: str | Path, given: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run([os.environ["AGENTS_PROGRAM"], *words], input=given, capture_output=True, text=True,
                          timeout=300)


def recorded(folder: Path, *words: str | Path, given: str = "") -> tuple[Path, Any]:
    """The page, and the result's JSON."""
    run = eigenagents(*words, "--plot", folder / "run.html", "--json", given=given)
    assert run.returncode == 0, run.stderr
    return folder / "run.html", json.loads(run.stdout)


def ring(size: int, reach: int = 1, name: str = "") -> str:
    return "".join(f"{name}{i} {name}{(i + k) % size}\n" for i in range(size) for k in range(1, reach + 1))


def test_frames_are_the_papers_steps(tmp_path: Path) -> None:
    page, result = recorded(tmp_path, *NULL_VECTOR, "--iterations", "12", given=KITE)
    run = data_of(page)
    q = abs(LAPLACIAN).sum(axis=1)
    frames = run["frames"][:12]
    assert [frame["time"] for frame in frames] == list(range(1, 13))
    assert frames[0]["q"] == q.tolist()
    x = np.array(frames[0]["re"])
    for frame, (time, residual) in zip(frames, np.reshape(run["points"], (-1, 2)), strict=True):
        np.testing.assert_allclose(frame["re"], x, atol=2e-6)
        assert time == frame["time"]
        assert residual == pytest.approx(np.linalg.norm(LAPLACIAN @ x) / 6 / np.linalg.norm(x), abs=2e-6)
        x = x - LAPLACIAN @ x / q
    assert frames[-1]["traffic"] == [26, 26, 0, 26, 26, 0, 39, 39, 0, 13, 13, 0]
    assert [result["messages"], result["setup_messages"]] == [96, 8]
    assert run["leftOut"] == []


@pytest.mark.parametrize("plot", ["run.html", "run.svg"])
@pytest.mark.parametrize("graph", [KITE, KITE + "x y\n"])
def test_watching_changes_no_count(tmp_path: Path, plot: str, graph: str) -> None:
    words = [*NULL_VECTOR, "--iterations", "500", "--json"]
    plain = json.loads(eigenagents(*words, given=graph).stdout)
    watched = json.loads(eigenagents(*words, "--plot", str(tmp_path / plot), given=graph).stdout)
    for key in ["vectors", "messages", "rounds", "reductions", "off_graph_messages", "setup_messages"]:
        assert watched[key] == plain[key], key
    if plot.endswith("svg"):
        assert len(re.findall('<polyline.*points="(.*)"', (tmp_path / plot).read_text())[0].split()) >= 500
    else:
        sent = sum(data_of(tmp_path / plot)["frames"][-1]["traffic"][::3])
        assert sent == plain["messages"] + plain["setup_messages"]


def test_the_controls_move_through_the_run(tmp_path: Path) -> None:
    page, _ = recorded(tmp_path, *NULL_VECTOR, "--iterations", "12", given=KITE)
    seen = drive(page, """
        const now = () => [by("status").textContent.split(" · ")[0], by("play").textContent];
        const seen = [now()];
        const pictures = new Set();
        for (const button of ["step", "step", "back"]) {
          by(button).click();
          seen.push(now());
          pictures.add(by("graph").toDataURL()).add(by("curve").toDataURL());
        }
        slideTo(6);
        seen.push(now());
        by("play").click();
        await wait(1000);
        seen.push(now());
        by("play").click();
        await wait(1000);
        seen.push(now());
        by("play").click();
        await wait(5000);
        return [...seen, now(), pictures.size];""")
    assert seen[:5] == [[f"iteration {k}", "Play"] for k in (1, 2, 3, 2, 7)]
    assert seen[5:] == [["iteration 9", "Pause"], ["iteration 9", "Play"], ["iteration 12", "Play"], 4]


def test_a_chosen_vertex_shows_its_value_its_q_and_its_traffic(tmp_path: Path) -> None:
    page, result = recorded(tmp_path, *NULL_VECTOR, "--iterations", "12", given=KITE)
    by_address, by_clicks = drive(page, """
        const first = shown();
        const box = by("graph").getBoundingClientRect();
        const names = new Set();
        for (let x = 0; x < box.width; x += 35) {
          for (let y = 0; y < box.height; y += 35) {
            by("graph").dispatchEvent(new MouseEvent("click", { clientX: box.left + x, clientY: box.top + y }));
            names.add(shown().name ?? "");
          }
        }
        return [first, [...names].sort()];""", "#frame=12&vertex=c")
    assert float(by_address.pop("value")) == data_of(page)["frames"][11]["re"][2]
    assert float(by_address.pop("in the answer")) == pytest.approx(result["vectors"][0][2], rel=1e-8)
    assert by_address == {"name": "c", "Q": "6", "messages sent": "39", "of them lost": "0", "messages received": "39"}
    assert by_clicks == ["", "a", "b", "c", "d"]


def test_losses_deaths_and_newcomers_are_drawn(tmp_path: Path) -> None:
    (tmp_path / "events.csv").write_text("round,event,source,target\n4,remove-vertex,a,\n8,add-vertex,e,d\n")
    page, result = recorded(tmp_path, *NULL_VECTOR, "--loss", "0.3", "--events", tmp_path / "events.csv", given=KITE)
    run = data_of(page)
    assert run["events"] == [4, "a dies", 8, "e joins", 8, "the link from e to d gets the weight 1"]
    there = {frame["time"]: [value is not None for value in frame["re"]] for frame in run["frames"]}
    assert [there[time] for time in (4, 5, 9)] == [[1, 1, 1, 1, 0], [0, 1, 1, 1, 0], [0, 1, 1, 1, 1]]
    assert [frame["edges"] for frame in run["frames"] if "edges" in frame][-1] == [1, 2, 2, 3, 3, 4]
    assert [frame["q"] for frame in run["frames"] if "q" in frame][-1] == [0, 2, 4, 4, 2]
    assert run["answer"]["re"][1:] == pytest.approx(result["vectors"][0])
    seen = drive(page, f"""
        const seen = {{ marks: near("curve", {EVENT}), lost: 0, rings: [], values: [] }};
        for (let frame = 0; frame < 10; ++frame) {{
          slideTo(frame);
          seen.lost += near("graph", {LOST});
          if (near("graph", {EVENT}) > 200) seen.rings.push(frame + 1);
        }}
        for (const [frame, name] of [[5, "a"], [5, "e"]]) {{
          slideTo(frame);
          pick(name);
          seen.values.push(shown().value);
        }}
        return {{ ...seen, past: [...document.querySelectorAll("#events .past")].map((item) => item.textContent) }};""")
    assert seen.pop("marks") > 50 and seen.pop("lost") > 20
    assert seen == {"rings": [5, 9], "values": ["none: it has died", "none: it has not joined yet"],
                    "past": ["iteration 4: a dies"]}


def test_names_stay_text(tmp_path: Path) -> None:
    names = ["</script><script>document.title='x'</script>", "<img src=x onerror=document.title='x'>", "<!--<script>",
             "<style>", "a&amp;b \\ Köln"]
    graph = tmp_path / "<i>&.csv"
    graph.write_text("source,target\n" + "".join(f'"{names[k - 1]}","{names[k]}"\n' for k in range(len(names))))
    page, _ = recorded(tmp_path, "pagerank", graph, "--undirected")
    seen = drive(page, """
        const names = [...by("vertex").options].slice(1).map((option) => option.textContent);
        return [names.map((name) => (pick(name), shown().name)), document.title,
                document.querySelectorAll("img, i").length];""")
    assert [sorted(seen[0]), *seen[1:]] == [sorted(names), "PageRank of <i>&.csv", 0]


def test_the_page_names_nothing_outside_itself(tmp_path: Path) -> None:
    page, _ = recorded(tmp_path, "demo")
    assert not re.findall(r"https?:|src=|href=|url\(|@import|fetch\(", page.read_text())
    assert "acceleration none" in drive(page, 'return by("notes").textContent;')


@pytest.mark.parametrize("graph, iterations", [(KITE, 100_000), (ring(400, 4), 2000), (ring(5000, 6, "n" * 90), 60)],
                         ids=["long", "busy", "largest"])
def test_a_long_run_is_sampled_and_says_so(tmp_path: Path, graph: str, iterations: int) -> None:
    page, result = recorded(tmp_path, *NULL_VECTOR, "--iterations", str(iterations), given=graph)
    assert page.stat().st_size < 5_000_000
    frames = data_of(page)["frames"]
    assert [frames[0]["time"], frames[-1]["time"]] == [1, iterations]
    assert 10 < len(frames) < iterations
    assert sum(frames[-1]["traffic"][::3]) == result["messages"] + result["setup_messages"]
    assert f"holds {len(frames)} of the run's {iterations} frames" in drive(page, 'return by("left-out").textContent;')


@pytest.mark.parametrize("graph, limit", [(ring(5001), "5000 vertices"), (ring(4500, 7), "30000 edges")],
                         ids=["vertices", "edges"])
def test_a_graph_too_large_to_draw_is_refused(tmp_path: Path, graph: str, limit: str) -> None:
    run = eigenagents("pagerank", "-", "--undirected", "--plot", tmp_path / "run.html", given=graph)
    assert (run.returncode, run.stdout) == (2, "")
    assert limit in run.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("words, note", [
    (["fiedler", "--engine", "threads"], "Only on the `actors` engine"), (["hits"], "only the answer is drawn"),
    (["solve", "--eigenvalue", "largest-magnitude", "--directed"], "converged"), (["partition"], "converged")])
def test_every_kind_of_run_gives_a_page(tmp_path: Path, words: list[str], note: str) -> None:
    page, result = recorded(tmp_path, words[0], "-", *words[1:], given=ring(9) + "0 4\n")
    first = np.reshape(result["vectors"][0], (9, -1))[:, 0]
    assert data_of(page)["answer"]["re"] == pytest.approx(first, abs=1e-8)
    assert note in drive(page, 'slideTo(1e6); return by("notes").textContent;')


def test_the_swarm_writes_a_page(tmp_path: Path) -> None:
    page = Path(shutil.copy(os.environ["AGENTS_SWARM_PAGE"], tmp_path))
    run = data_of(page)
    assert run["events"][1::2] == ["robot 15 dies", "robot 15 restarts", "robot 22 dies"]
    assert run["frames"][0]["places"] != run["frames"][5]["places"]
    assert run["points"][-1] < 1e-6
    last = np.array([value for value in run["frames"][-1]["re"] if value is not None])
    assert (len(last), last @ last, last.sum()) == pytest.approx((29, 1, 0), abs=1e-4)
    assert drive(page, 'slideTo(1e6); pick("robot 22"); return shown().value;') == "none: it has died"
