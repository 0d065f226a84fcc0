"""The brief and the report in headless Chromium: on paper, on a phone and to a screen reader."""

import re

import pytest

import mse
from benchmarks.workshop import browsing, chromium

Axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe
pytestmark = pytest.mark.skipif(not chromium(), reason="there is no chromium on the PATH")
LONG = (
    "第一漁期を閉じる إغلاق الموسم and then a name that goes on for far longer than a line, no. {}"
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """More strategies than a brief shows, with long names in three scripts."""
    rules = [{"rule": "constant-effort", "multiplier": 0.2 * n} for n in range(1, 13)]
    axes = {"a-long-assumption": {"calm": {}, "wild": {"recruitment": {"sd": 0.7}}}}
    study = {"grid": {"base": "redleg", "axes": axes}, "question": "Why so long? " * 30}
    study["strategies"] = {LONG.format(n): {"rules": [rule]} for n, rule in enumerate(rules)}
    mse.run(study, replicates=40, years=6, jobs=1, out=(out := tmp_path_factory.mktemp("pages")))
    return out


@pytest.fixture(scope="module")
def page():
    with browsing() as browser:
        yield browser.new_page(viewport={"width": 390, "height": 800})


def test_the_brief_prints_on_one_a4_page(page, folder):
    page.goto((folder / "brief.html").as_uri())
    pdf = page.pdf(prefer_css_page_size=True)
    (size,) = re.findall(rb"/Type /Page\b.*?/MediaBox \[0 0 (\d+)\S* (\d+)", pdf, re.DOTALL)
    assert [int(side) for side in size] == pytest.approx([595, 842], abs=1)
    assert page.locator(".answer p").count() <= 3 and page.locator("img").count() == 1
    assert page.locator("th").count() <= 6
    assert not re.search("risk_|a-long|operating model|replicate", page.inner_text("body"))


@pytest.mark.parametrize("name", ["brief", "report"])
def test_a_page_fits_a_phone_and_has_no_serious_fault_of_access(page, folder, name):
    page.goto((folder / f"{name}.html").as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    found = Axe().run(page).response["violations"]
    assert not [each["id"] for each in found if each["impact"] in ("serious", "critical")]
