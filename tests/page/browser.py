"""Opens a run's page in headless Chromium, and works its controls."""

from __future__ import annotations

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any

import pytest

# Runs after the page's own script. It reaches the page only as a user would: through its elements.
DRIVER = """<script>
(async () => {
  const by = (id) => document.getElementById(id);
  const slideTo = (frame) => {
    by("slider").value = frame;
    by("slider").dispatchEvent(new Event("input"));
  };
  const pick = (name) => {
    by("vertex").value = [...by("vertex").options].find((option) => option.textContent === name).value;
    by("vertex").dispatchEvent(new Event("change"));
  };
  const shown = () => Object.fromEntries(
    [...document.querySelectorAll("dt")].map((term) => [term.textContent, term.nextSibling.textContent]));
  const pixels = (id) => by(id).getContext("2d").getImageData(0, 0, by(id).width, by(id).height).data;
  const near = (id, colour) => pixels(id).filter((_, k, all) =>
    k %% 4 === 0 && all[k + 3] > 128 && colour.every((part, c) => Math.abs(all[k + c] - part) < 12)).length;
  const wait = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
  const result = await (async () => { %s })().catch((error) => ({ failure: String(error) }));
  const output = Object.assign(document.createElement("output"), { textContent: JSON.stringify(result) });
  document.body.replaceChildren(output);
})();
</script>"""

# Virtual time moves timers, but draws no frames.
TIMED_FRAMES = """<script>
window.requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 50);
window.cancelAnimationFrame = clearTimeout;
</script>"""


def data_of(page: Path) -> Any:
    """The run that the page holds."""
    return json.loads(re.findall(r'id="run">(.*?)</script>', page.read_text(), re.DOTALL)[0])


def drive(page: Path, steps: str, address: str = "") -> Any:
    """Runs the steps, which are JavaScript with the driver's helpers, and gives what they return."""
    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("there is no chromium")
    driven = page.with_suffix(".driven.html")
    driven.write_text(page.read_text().replace("</head>", TIMED_FRAMES + "</head>", 1)
                      .replace("</body>", DRIVER % steps + "</body>"))
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
             "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND",
             f"--user-data-dir={page.with_suffix('.profile')}", "--window-size=1280,900", "--enable-logging=stderr",
             "--virtual-time-budget=20000", "--dump-dom"]
    if os.geteuid() == 0:
        flags.append("--no-sandbox")
    run = subprocess.run([chromium, *flags, driven.as_uri() + address], capture_output=True, text=True, timeout=180,
                         check=True)
    # The browser's advice on speed is for the tests that read pixels back, which the page never does.
    logged = [line for line in run.stderr.splitlines() if "CONSOLE" in line and "willReadFrequently" not in line]
    assert not logged, run.stderr
    result = json.loads(html.unescape(re.findall("<output>(.*)</output>", run.stdout, re.DOTALL)[0]))
    assert not (isinstance(result, dict) and "failure" in result), result
    return result
