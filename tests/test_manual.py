"""The manual's examples, run as they are written but with few replicates."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from mse.api import studies
from mse.cli.app import app
from mse.reporting.page import Page
from validation import reference

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [
        *("tutorial", "your-own-rule", "your-own-model", "climate-risk", "study", "python"),
        pytest.param("search", marks=pytest.mark.slow),
    ],
)
def test_examples_run(page, tmp_path, monkeypatch):
    """A block that starts with a file's name is saved. Other Python and the commands are run."""
    load_study = studies.load_study
    monkeypatch.setattr(
        studies, "load_study", lambda s, **keys: load_study(s, **keys | {"replicates": 10})
    )
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    monkeypatch.setattr(Page, "figure", lambda *_: None)
    monkeypatch.chdir(tmp_path)
    text, namespace, ran = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8"), {}, 0
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if named := re.match(r"# ([\w-]+\.(?:py|yaml|R))\n", block):
            Path(named[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            if "Rscript" in block and not shutil.which("Rscript"):
                pytest.skip("Rscript is absent, so the last block, which calls it, was not run")
            exec(block, namespace)
        elif language == "console":
            for line in block.replace("\\\n", "").splitlines():
                done = CliRunner().invoke(
                    app, shlex.split(line, comments=True)[1:], catch_exceptions=False
                )
                assert done.exit_code == 0, (line, done.output)
                ran += 1
    assert ran
    if page == "python":  # R's fits were used: few failed, and they are near the truth
        scores = namespace["found"].set_index("metric").value
        assert scores["assessment_failures"] < 0.2
        assert abs(scores["assessment_bias"]) < 0.3


def test_the_reference_is_that_of_the_code():
    """If not, run `python -m validation.reference`."""
    written = {page.name: page.read_text(encoding="utf-8") for page in reference.FOLDER.iterdir()}
    assert written == reference.pages()
    assert not [name for name, text in written.items() if "| None" in text], "a bare setting"


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
