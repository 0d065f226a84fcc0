"""The page in headless Chromium, against a server that these tests start on 127.0.0.1."""

import json
import re
import urllib.error
import urllib.request

import openpyxl
import pandas as pd
import pytest

import mse
from benchmarks.workshop import PATIENCE_MS, browsing, chromium, serving

pytest.importorskip("shiny")
expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=30_000)
pytestmark = pytest.mark.skipif(not chromium(), reason="there is no chromium on the PATH")

NAME = '=1+1 <img src=x onerror="window.ran=1"> $x_{$'
EFFORT = '[data-key="hockey-stick.f_multiplier"]'


@pytest.fixture(scope="module")
def address(study_file):
    with serving(study_file.name, folder=study_file.parent) as found:
        yield found


@pytest.fixture(scope="module")
def browser():
    with browsing() as found:
        yield found


@pytest.fixture
def visit(browser, address):
    """Opens the workshop in a browser of its own. None may ask another host, or meet an error."""
    contexts, asked, errors = [], [], []

    def open_page(width=1280, height=720):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("request", lambda request: asked.append(request.url))
        page.on("websocket", lambda connection: asked.append(connection.url))
        page.on("pageerror", errors.append)
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.goto(address)
        page.wait_for_selector("#result")
        return page

    yield open_page
    for context in contexts:
        assert context.pages[0].locator(".shiny-output-error").count() == 0
        context.close()
    assert {url.split("/")[2] for url in asked} == {address.split("/")[2]}
    assert not errors


def run(page, heading):
    page.click("button.run")
    expect(page.locator("#result[data-whole=true] h2")).to_contain_text(heading)


def pin(page, name):
    page.fill("#name", name)
    page.click("[data-do=pin]")
    expect(page.locator("#result h2")).to_have_text(name)


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def download(page, button, folder):
    tab(page, "Save and open")
    with page.expect_download() as started:
        page.click(f"#{button}")
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_change_compare_download_and_reproduce(visit, tmp_path):
    page = visit()
    page.get_by_label("Close only when the forecast is bad").check()
    page.get_by_label("Extreme years running").check()
    expect(page.locator("#stale")).to_contain_text("Press Run")
    run(page, "forecast is bad")
    expect(page.locator("#result")).to_contain_text("2 dry El Niño years running from 2023")
    pin(page, NAME)
    catch = page.inner_text("[data-metric=mean_catch] strong")

    tab(page, "Compare")
    expect(page.locator("#side_by_side tr.current").first).to_contain_text(NAME)
    expect(page.locator("#side_by_side h2")).to_have_count(2)
    tab(page, "What matters most?")
    expect(page.locator("#ranking tbody tr")).to_have_count(2)
    page.fill("[data-key=risk_mean]", "0")
    page.fill("[data-key=mean_catch]", "0")
    expect(page.locator("#ranking")).to_contain_text("Give some weight")
    page.fill("[data-key=npv]", "4")
    tab(page, "One future")
    page.click("text=Next year")
    expect(page.locator("#one_future")).to_contain_text(re.compile("2023.*El Niño"))
    tab(page, "Assumptions")
    expect(page.locator("#assumptions")).to_contain_text("Money is illustrative")

    again = mse.run(download(page, "study", tmp_path), jobs=1)
    assert again.strategy.to_numpy().tolist() == ["open", NAME]
    pooled = mse.metrics(again, pooled=True).set_index(["strategy", "metric"]).value
    assert catch == f"{pooled[NAME, 'mean_catch']:.0f}"
    book = download(page, "workbook", tmp_path)
    shown = pd.read_excel(book, "metrics", engine="openpyxl").query("climate.str.contains('dry')")
    for column in ("value", "se"):  # to the 16 figures that a workbook keeps
        ours, theirs = (
            table[column].map("{:.16g}".format) for table in (shown, mse.metrics(again))
        )
        assert ours.astype(float).reset_index(drop=True).equals(theirs.astype(float))

    cells = [c for sheet in openpyxl.load_workbook(book) for row in sheet.rows for c in row]
    assert NAME in {cell.value for cell in cells} and all(c.data_type != "f" for c in cells)
    report = download(page, "report", tmp_path).read_text(encoding="utf-8")
    assert "=1+1 &lt;img src=x" in report and "<img src=x" not in report
    assert "Make money (illustrative), 4" in report and "not the official assessment" in report
    assert not re.search(r"(src|href)=\"(?!data:|#)", report)
    assert page.evaluate("window.ran") is None
    assert page.locator("img:not([src^='data:image/svg'])").count() == 0


def test_a_bad_value_or_upload_or_a_reload_loses_no_pins(visit, tmp_path):
    page = visit()
    page.fill(EFFORT, "70")
    run(page, "70%")
    pin(page, "Lighter")
    page.fill(EFFORT, "-5")
    page.click("button.run")
    expect(page.locator(f".control:has({EFFORT}) .problem")).to_contain_text("0 or more")
    expect(page.locator("#result h2")).to_have_text("Lighter")
    page.fill("#name", "open")
    page.click("[data-do=pin]")
    expect(page.locator("[data-for=name]")).to_contain_text("Another scenario has this name")

    page.fill(EFFORT, "50")
    page.fill("#name", "Half")
    page.click("[data-do=pin]")
    expect(page.locator("[data-for=name]")).to_contain_text("Run, and then pin")
    expect(page.locator(".pin")).to_contain_text("Lighter")

    saved = download(page, "save", tmp_path)
    (tmp_path / "rule.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')", encoding="utf-8")
    content = json.loads(saved.read_text(encoding="utf-8"))
    content["study"]["strategies"]["open"]["rules"] = [f"{tmp_path / 'rule.py'}:rule"]
    (tmp_path / "code.json").write_text(json.dumps(content), encoding="utf-8")
    page.set_input_files("#upload", tmp_path / "code.json")
    expect(page.locator("#message")).to_contain_text("names Python code")
    assert not (tmp_path / "ran").exists()

    page.reload()
    expect(page.locator(".pin")).to_contain_text("Lighter")
    expect(page.locator(EFFORT)).to_have_value("70")
    page.get_by_label("Unpin Lighter").click()
    expect(page.locator(".pin")).to_have_count(0)
    tab(page, "Save and open")
    page.set_input_files("#upload", saved)
    expect(page.locator(".pin")).to_contain_text("Lighter")
    page.select_option("[data-do=open]", "small.yaml")
    expect(page.locator(".pin")).to_have_count(0)
    page.reload()
    page.select_option("[data-do=open]", f"{saved.name} (upload)")
    expect(page.locator(".pin")).to_contain_text("Lighter")


def test_a_long_run_can_be_cancelled_and_disturbs_no_other_browser(visit):
    slow, tablet = visit(), visit(820, 1180)
    pin(slow, "Mine")
    slow.click("text=Risk limit, boats and size of the run")
    slow.fill("[data-key=replicates]", "5000")
    slow.fill("[data-key=years]", "30")
    slow.click("button.run")
    expect(slow.locator("#doing")).to_contain_text("5,000 futures")

    tablet.select_option("[data-key=start]", "steady")
    tablet.fill('[data-key="constant-effort.tae"]', "123")
    run(tablet, "123 boat-days")
    expect(slow.locator("#working progress")).to_have_attribute("value", re.compile(r"0\.\d+"))
    slow.click("[data-do=cancel]")
    expect(slow.locator("#message")).to_contain_text("Cancelled")
    expect(slow.locator("#result h2")).to_have_text("Mine")
    expect(slow.locator("#result")).to_contain_text("12 futures")
    assert (slow.locator(".pin").count(), tablet.locator(".pin").count()) == (1, 0)

    for page in (slow, tablet):
        expect(page.locator("footer")).to_contain_text(re.compile("simul.*illustr.*reconstr"))
        expect(page.locator("footer")).to_be_in_viewport(ratio=0.99)
        expect(page.locator("button.run")).to_be_in_viewport(ratio=0.99)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_server_is_on_loopback_and_turns_other_sites_away(address):
    assert address.startswith("http://127.0.0.1:")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(address) as reply:
        assert "default-src 'self'" in reply.headers["Content-Security-Policy"]
    for header in ({"Origin": "http://other.invalid"}, {"Host": "other.invalid"}):
        with pytest.raises(urllib.error.HTTPError, match="403"):
            direct.open(urllib.request.Request(address, headers=header))


def test_each_control_of_money_changes_an_answer_and_a_room_can_play(visit):
    page = visit(390, 800)
    profit = page.locator("[data-metric=mean_profit] strong")
    page.check("[data-key=season-closure]")
    run(page, "close a season")
    page.check("[data-key=market]")
    page.get_by_text("Risk limit, boats").click()
    typed = {"market.price": 20000, "market.cost": 5000, "market.fuel": 200}
    for key, value in (typed | {"market.fuel_share": 10, "boats": 3, "displaced": None}).items():
        before, field = profit.inner_text(), page.locator(f'[data-key="{key}"]')
        field.check() if value is None else field.fill(str(value))
        page.click("button.run")
        expect(profit).not_to_have_text(before)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    found = axe.run(page, options={"preload": False}).response["violations"]
    assert not [each["id"] for each in found if each["impact"] in ("serious", "critical")]

    page.get_by_role("tab", name="What matters most?").click()
    expect(page.locator("#ranking")).to_contain_text("Fleet: place")
    before = page.inner_text("#ranking")
    page.fill('[data-key="fleet.risk_mean"]', "10")
    expect(page.locator("#ranking")).not_to_have_text(before, use_inner_text=True)

    page.get_by_role("tab", name="Play a future").click()
    page.click("[data-do=new_game]")
    page.fill("#effort", "-5")
    page.click("[data-do=fish]")
    expect(page.locator("[data-for=effort]")).to_contain_text("from 0 to 500")
    while "year" in (heading := page.inner_text("#game h2")):
        page.fill("#effort", "80")
        page.click("[data-do=fish]")
        expect(page.locator("#game h2")).not_to_have_text(heading)
    expect(page.locator("#game")).to_contain_text("The room")

    page.get_by_role("tab", name="Save and open").click()
    with page.expect_download() as download:
        page.click("#brief")
    assert "What the answer depends on" in download.value.path().read_text(encoding="utf-8")
