"""From the click on Run to the result on the screen, in headless Chromium."""

import re
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from benchmarks.figures import Figure

TARGET_SECONDS = 0.4
ROUNDS = 5
PATIENCE_MS = 300_000  # enough for cold kernels to compile


def chromium() -> str | None:
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def serving(*arguments: str, folder: Path | None = None) -> Iterator[str]:
    """`mse workshop` on a free port of this machine. Gives its address."""
    command = [sys.executable, "-m", "mse", "workshop", *arguments, "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            addresses = (re.search(r"http://\S+/", line) for line in server.stdout or ())
            if (address := next(filter(None, addresses), None)) is None:
                raise RuntimeError("the workshop did not start")
            yield address[0]
        finally:
            server.kill()


@contextmanager
def browsing() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    flags = ["--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium(), args=flags)


def _clicks(page: Any, key: str, values: range) -> tuple[float, float]:
    """Median seconds to the scenario, and to the baseline beside it. Every value is a new run."""
    first, whole = [], []
    for value in values:
        page.fill(f'[data-key="{key}"]', str(value))
        page.wait_for_selector("body[data-stale=true]")
        start = time.perf_counter()
        page.click("button.run")
        for times, condition in ((first, "true"), (whole, "result.dataset.whole == 'true'")):
            shown = (
                f"result.innerText.includes(' {value}') && document.body.dataset.stale == 'false'"
            )
            page.wait_for_function(f"(result => {shown} && {condition})(window.result)")
            times.append(time.perf_counter() - start)
    return statistics.median(first), statistics.median(whole)


def measure() -> list[Figure]:
    what = "Workshop, `redleg-closure` as it opens, with real assessments"
    target = f"at most {TARGET_SECONDS} s"
    if not (chromium() and find_spec("playwright") and find_spec("shiny")):
        return [Figure(what, float("nan"), "s", target, None)]
    with serving("redleg-closure") as address, browsing() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(PATIENCE_MS)
        page.goto(address)
        page.wait_for_selector("#result")
        rule, _ = _clicks(page, "hockey-stick.f_multiplier", range(81, 81 + ROUNDS))
        page.fill('[data-key="hockey-stick.f_multiplier"]', "100")
        page.get_by_label("Close only when the forecast is bad").check()
        page.get_by_label("Extreme years running").check()
        climate, both = _clicks(page, "run-of-years.first", range(2031, 2031 + ROUNDS))
    return [
        Figure(f"{what}: a changed rule on screen", rule, "s", target, rule <= TARGET_SECONDS),
        Figure(
            "Workshop, the same: two dry years and a forecast closure on screen",
            climate,
            "s",
            target,
            climate <= TARGET_SECONDS,
        ),
        Figure(
            "Workshop, the same: with the baseline rerun in those dry years as well",
            both,
            "s",
            f"at most {TARGET_SECONDS} s for each of the two",
            both <= 2 * TARGET_SECONDS,
        ),
    ]


if __name__ == "__main__":
    for figure in measure():
        print(f"{figure.what}: {figure.ours:.2f} {figure.unit} ({figure.target})")
