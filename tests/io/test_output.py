"""A command replaces only what prawn-mse wrote, has not changed since, and does not read."""

import json
import shutil
from pathlib import Path

import pytest

import mse
from mse.io.output import LOCK, RECORD, OutputFolder
from mse.reporting.page import Page

TESTS = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.setattr(Page, "figure", lambda *_: None)
    monkeypatch.chdir(shutil.copytree(TESTS / "cases" / "overwrite", tmp_path / "case"))


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def run(study="other.yaml", out="out", **options):
    mse.run(study, out=out, jobs=1, **{"replicates": 2} | options).close()


def refused(match, command):
    before = contents()
    with pytest.raises(mse.InputError, match=match):
        command()
    assert contents() == before


def write(files, inputs=(), command="trial"):
    output = OutputFolder("out", command, files, True, inputs)
    with output, output.writing() as folder:
        for name, text in files.items():
            (folder / name).write_text(text)


def test_a_run_leaves_a_users_study_and_table():
    begun = []
    options = {"out": "work", "overwrite": True, "progress": lambda *_: begun.append(1)}
    refused(r"study\.yaml: .* left as it is", lambda: run(**options))
    assert not begun
    Path("work/study.yaml").rename("work/notes.yaml")
    Path("work/.notes.part").write_text("mine")
    before = contents("work")
    run(**options)
    run(**options)
    assert before.items() < contents("work").items()


def test_an_assessment_leaves_its_input():
    refused("which `mse assess` reads", lambda: mse.assess("fit.yaml", out=".", overwrite=True))


def test_our_own_table_is_not_replaced_by_a_command_that_reads_it():
    mse.simulate_logbook(records=300, years=5, out="out")
    mse.simulate_logbook(records=300, years=5, out="out", overwrite=True, seed=2)
    again = {"biomass": "work/../out/truth.csv", "out": "out", "overwrite": True}
    refused(r"truth\.csv: .* reads", lambda: mse.simulate_logbook(records=300, **again))


def test_every_command_leaves_an_edited_or_foreign_file():
    mse.simulate_logbook(records=300, years=5, out="log")
    run()
    mse.export("out")
    commands = {
        "out/metrics.csv": lambda: run(replicates=3),
        "out/report.html": lambda: mse.report("out"),
        "out/export/slick/make_slick.R": lambda: mse.export("out", overwrite=True),
        "log/catch.csv": lambda: mse.simulate_logbook(out="log", overwrite=True),
        "work/index.csv": lambda: mse.standardise(
            "log/logbook.csv", "catch ~ year", out="work", overwrite=True
        ),
    }
    for name, command in commands.items():
        with Path(name).open("a") as file:
            file.write("# my remark\n")
        refused(Path(name).name, command)
        Path(name).unlink()
    refused("which `mse report` reads", lambda: mse.report("out", "out/results.nc"))


def test_replicates_are_added_from_the_saved_study_which_stays_as_it_is():
    run()
    with Path("out/study.yaml").open("a") as file:
        file.write("# my remark\n")
    before = Path("out/study.yaml").read_bytes()
    run("out/study.yaml", replicates=3)
    assert Path("out/study.yaml").read_bytes() == before
    with mse.load("out") as results:
        assert results.sizes["replicate"] == 3


@pytest.mark.parametrize("name", ["unfinished", "unfinished/run.json", LOCK])
def test_a_users_file_under_a_working_name_is_left(name):
    (path := Path("out", name)).parent.mkdir(parents=True)
    path.write_text('{"mine": 1}')
    with pytest.raises(mse.InputError, match="Move or rename it"):
        run(overwrite=True)
    assert path.read_text() == '{"mine": 1}'


def test_outdated_files_go_unless_edited_read_or_another_commands():
    write(dict.fromkeys(["old", "edited", "read"], "1"))
    write({"other": "1"}, command="another")
    Path("out/edited").write_text("2")
    write({"new": "1"}, inputs=[Path("out/read")])
    assert {path.name for path in Path("out").glob("[!.]*")} == {"new", "edited", "read", "other"}


def test_a_file_that_appears_during_the_work_is_left():
    output = OutputFolder("out", "trial", ["a", "b"], False)
    with pytest.raises(mse.InputError, match="left as it is"), output, output.writing() as folder:
        for path in (folder / "a", folder / "b", Path("out/b")):
            path.write_text(str(path))
    assert [path.read_text() for path in Path("out").glob("[!.]*")] == [str(Path("out/b"))]


def test_a_record_has_no_say_outside_its_folder():
    write({"a": "1"})
    shutil.copy("out/a", "a")
    record = json.loads(Path("out", RECORD).read_text())
    Path("out", RECORD).write_text(json.dumps(record | {"../a": record["a"]}))
    write({"b": "1"})
    assert Path("a").exists() and not Path("out/a").exists()


@pytest.fixture
def released():
    return Path(shutil.copytree(TESTS / "fixtures" / "format-1", "released"))


def test_a_folder_of_the_first_release_is_known_by_its_content(released):
    shutil.copy("work/shocks.csv", folder := released / "results")
    mse.report(folder)
    run(out=folder, overwrite=True)
    assert "shocks.csv" in {path.name for path in folder.iterdir()}
    assert "replicates: 2\n" in (folder / "study.yaml").read_text(encoding="utf-8")
    OutputFolder(released / "redleg-assessment", "assess", ["summary.csv", "assessment.nc"], True)


@pytest.mark.parametrize("name", ["study.yaml", "metrics.csv"])
def test_an_edit_in_a_folder_of_the_first_release_is_seen(released, name):
    with (released / "results" / name).open("a") as file:
        file.write("# my remark\n")
    refused(name, lambda: run(out=released / "results", overwrite=True))
