"""A workshop that listens beyond loopback. The server here only believes that it does."""

import re
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from benchmarks.workshop import browsing, chromium

pytest.importorskip("shiny")
SERVER = """\
import sys
from mse.workshop import server
server._is_loopback = lambda host: False
server.serve(sys.argv[1], "127.0.0.1", 0, lambda line: print(line, flush=True))
"""
SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


@pytest.fixture(scope="module")
def address(study_file):
    command = [sys.executable, "-c", SERVER, study_file]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            yield next(filter(None, (re.search(r"http://\S+/", line) for line in server.stdout)))[0]
        finally:
            server.kill()


def status(address, method="GET", headers=None):
    parts = urlsplit(address)
    with closing(HTTPConnection(parts.hostname, parts.port, timeout=60)) as connection:
        connection.request(method, parts.path, headers=headers or {})
        return connection.getresponse().status


def without_token(address):
    """With none, with a part of it, and with a wrong one."""
    token = urlsplit(address).path.split("/")[1]
    return [address.replace(f"/{token}/", other) for other in ("/", f"/{token[:-1]}/", "/%C3%A9/")]


def test_the_page_and_the_socket_need_the_token(address):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[0-9a-f]{24}/", address)
    assert status(address.removesuffix("/")) == 307
    assert status(address, headers={"Origin": "http://other.invalid"}) == 403
    for path, headers, welcome in (
        ("", {}, 200),
        ("static/workshop.js", {}, 200),
        ("websocket/", SOCKET, 101),
    ):
        assert status(address + path, headers=headers) == welcome
        assert {status(each, headers=headers) for each in without_token(address + path)} == {403}


@pytest.mark.slow
@pytest.mark.skipif(not chromium(), reason="there is no chromium on the PATH")
def test_downloads_and_uploads_carry_the_token_and_need_it(address, tmp_path):
    with browsing() as browser:
        page, answers = browser.new_page(), []
        page.set_default_timeout(60_000)
        page.on("response", lambda answer: answers.append(answer.status))
        page.goto(address)
        page.wait_for_selector("#result")
        page.get_by_role("tab", name="Save and open").click()
        with page.expect_download() as started:
            page.locator("#save[href*=download]").click()
        started.value.save_as(saved := tmp_path / "workshop.json")
        assert "A small study" in saved.read_text(encoding="utf-8")
        assert {status(each) for each in without_token(started.value.url)} == {403}
        with page.expect_response("**/upload/**") as upload:
            page.set_input_files("#upload", saved)
        assert {status(each, "POST") for each in without_token(upload.value.url)} == {403}
        assert set(answers) == {200}
