"""Code from a script or notebook reruns from its saved study, and the script does not."""

import pickle
import runpy
import shutil
import sys
import threading
from pathlib import Path

import pytest
import xarray as xr

import mse
from mse.engine.chunks import run_chunk
from mse.engine.runner import plan
from mse.io.yaml_text import to_yaml

CASE = Path(__file__).parent.parent / "cases" / "script-runs-again" / "script.py"
LOG = 'import mse\nwith open("ran.log", "a") as log:\n    print("ran", file=log)\n'
# Each rule leaves a different share of the TAE, by a different means.
NOTEBOOK = """
import dataclasses, functools
import numpy as np
import helpers

SHARES = {"first": 0.5}
SHARES["first"] = 0.9

def scaled(advice, share):
    advice.tae = advice.tae * share
    return advice

def uses_globals(situation, advice):
    return scaled(advice, SHARES["first"])

def closure(share):
    return lambda situation, advice: scaled(advice, share)

@dataclasses.dataclass
class Cut:
    share: float
    def __call__(self, situation, advice):
        return scaled(advice, self.share * SHARES["first"] / 0.9)

def with_array(situation, advice, shares):
    return scaled(advice, shares.mean())

rules = {
    0.9: uses_globals,
    0.8: closure(0.8),
    0.7: closure(0.7),
    0.6: Cut(0.6),
    0.5: {"rule": Cut, "share": 0.5},
    0.4: functools.partial(with_array, shares=np.array([0.3, 0.5])),
    0.3: helpers.rule,
    1.0: lambda situation, advice: advice,
}
"""
HELPERS = (
    LOG + "def rule(situation, advice):\n    advice.tae = advice.tae * 0.3\n    return advice\n"
)


def save_study(results, folder):
    """In place of the tables and the report, which take seconds."""
    (folder / "study.yaml").write_text(results.attrs["study"], encoding="utf-8")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("mse.api.studies.write_outputs", save_study)


def runs():
    return len(Path("ran.log").read_text().splitlines()) if Path("ran.log").exists() else 0


def small(study, rules, **keys):
    strategies = {str(name): [rule] for name, rule in rules.items()}
    return study(strategies, assessment="none", replicates=2, years=2) | keys


def test_a_saved_study_does_not_run_its_script_again():
    shutil.copy(CASE, ".")
    runpy.run_path("script.py", run_name="__main__")
    with mse.load("results") as saved:
        xr.testing.assert_equal(mse.run("results/study.yaml", jobs=1), saved)
    more = mse.run("results/study.yaml", replicates=6, jobs=1, out="results")
    assert more.sizes["replicate"] == 6
    assert runs() == 1


@pytest.fixture
def notebook(monkeypatch):
    Path("helpers.py").write_text(HELPERS)
    monkeypatch.syspath_prepend(Path.cwd())
    exec(NOTEBOOK, cells := {"__name__": "__main__"})
    yield cells
    sys.modules.pop("helpers", None)


def test_every_kind_of_code_reruns_as_it_was(study, notebook):
    first = mse.Study(small(study, notebook["rules"]))
    first.save("saved.yaml")
    notebook["SHARES"]["first"] = 0.1
    del sys.modules["helpers"]
    again = mse.Study("saved.yaml")
    assert again.to_yaml() == first.to_yaml()
    tae = mse.run(again, jobs=1).tae.isel(year=-1, replicate=0).squeeze().to_series()
    assert (tae / tae["1.0"]).tolist() == pytest.approx(list(notebook["rules"]))
    assert runs() == 1
    assert notebook["Cut"].__call__.__globals__ is notebook  # the session's class is untouched


def test_a_task_carries_its_code(study, notebook):
    (task,) = plan(mse.Study(small(study, {"imported": notebook["rules"][0.3]})), [], jobs=1)
    sent = pickle.dumps(task)
    del sys.modules["helpers"]
    assert list(run_chunk(pickle.loads(sent)).strategies) == ["imported"]
    assert runs() == 1


@pytest.mark.slow
def test_a_worker_imports_none_of_the_users_files(study, notebook):
    found = mse.run(small(study, {"imported": notebook["rules"][0.3]}, replicates=20), jobs=2)
    assert found.sizes["strategy"] == 1
    assert runs() == 1


def test_what_cannot_be_saved_runs_once_and_is_then_refused(study):
    lock = threading.Lock()

    def locked(situation, advice):
        with lock:
            return advice

    written = small(study, {"locked": locked})
    mse.run(written, replicates=20, jobs=2, out="out").close()
    for call in (lambda: mse.run("out/study.yaml"), mse.Study(written).to_yaml):
        with pytest.raises(mse.InputError, match=r"saved.*lock.*'file\.py:name'"):
            call()


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("python: cpython 3", "python: cpython 2", "saved by cpython 2"),
        ("pickle: ", "pickle: x", "not load"),
    ],
)
def test_saved_code_that_cannot_load_is_refused(study, right, wrong, message):
    text = mse.Study(small(study, {"own": lambda situation, advice: advice})).to_yaml()
    Path("study.yaml").write_text(text.replace(right, wrong), encoding="utf-8")
    with pytest.raises(mse.InputError, match=rf"line \d+.*{message}.*'file\.py:name'"):
        mse.check("study.yaml")


RULE = "def halve(situation, advice):\n    advice.tae = advice.tae * SHARE\n    return advice\n"
RUN = 'mse.run({"strategies": {"half": {"rules": [halve]}}})\n'


def named(study, code, name="halve"):
    """The study that the first release saved for a function of a script."""
    Path("script.py").write_text(LOG + code)
    rules = {"half": f"script.py:{name}", "whole": "constant-effort"}
    Path("old.yaml").write_text(to_yaml(small(study, rules)))
    return "old.yaml"


@pytest.mark.parametrize(
    ("code", "times"),
    [
        (f"SHARE = 0.5\n{RULE}{RUN}", 0),
        (f"import math\nSHARE = math.sqrt(0.25)\n{RULE}def main():\n    {RUN}main()", 0),
        (f"from mse import run as go\nSHARE = 1 / 2\n{RULE}go([halve, SHARE])", 0),
        (f"SHARE = 0.5\n{RULE}if __name__ == '__main__':\n    {RUN}", 0),
        (f"SHARE = 1\nSHARE /= 2\n{RULE}if __name__ == '__main__':\n    {RUN}", 1),
        (f"SHARE = 1\nSHARE /= 2\n{RULE}", 1),  # an ordinary file
    ],
)
def test_an_old_study_takes_only_the_function_from_its_script(study, code, times):
    tae = mse.run(named(study, code), jobs=1).tae.isel(year=-1, replicate=0).squeeze()
    assert tae[0] / tae[1] == 0.5
    assert runs() == times


@pytest.mark.parametrize(
    ("code", "name"),
    [
        (f"{RULE}for SHARE in (0.5, 0.2):\n    {RUN}", "halve"),
        (f"SHARE = 1\n{RULE}{RUN}SHARE = 0.5\n{RUN}", "halve"),
        (f"SHARE = [1]\nSHARE.insert(0, 2)\n{RULE}{RUN}", "halve"),
        (f"SHARE = float(open('share').read())\n{RULE}{RUN}", "halve"),
        ("mse.run([lambda situation, advice: advice])", "<lambda>"),
        ("class Cut:\n    share = 1\nmse.run([Cut(0.5)])", "Cut"),
    ],
)
def test_an_old_study_that_needs_its_scripts_work_is_refused(study, code, name):
    with pytest.raises(mse.InputError, match=r"script\.py is a script.*'file\.py:name'"):
        mse.run(named(study, code, name))
    assert runs() == 0
