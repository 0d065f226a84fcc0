"""What a study is said to need, beside what it takes; and the refusal of what cannot fit."""

import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import pytest

import mse
from mse.engine.capacity import PROCESS_BYTES
from mse.engine.checkpoints import Checkpoints, bytes_saved
from mse.engine.runner import Runner
from mse.reporting.page import Page
from mse.study.reading import load_study

TOO_LARGE = Path(__file__).parents[1] / "cases" / "too-large" / "study.yaml"


@pytest.fixture
def machine(monkeypatch):
    def have(memory, disk):
        monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=memory))
        monkeypatch.setattr("psutil.disk_usage", lambda _: SimpleNamespace(free=disk))
        monkeypatch.setattr("mse.engine.capacity.CONTAINER_LIMITS", ())

    return have


@pytest.mark.parametrize(
    ("memory", "disk", "lack"),
    [(16e9, 1e12, "machine has 16 GB of memory"), (1e12, 10e9, "has 10 GB free")],
)
def test_what_cannot_fit_is_refused_before_anything_runs(machine, tmp_path, memory, disk, lack):
    machine(memory, disk)
    for command in (mse.check, lambda file: mse.run(file, out=tmp_path / "out")):
        with pytest.raises(mse.InputError, match=rf"cannot fit. It needs about \d+ GB .*{lack}"):
            command(TOO_LARGE)
    assert not (tmp_path / "out").exists()


def test_a_study_may_fit_on_disk_and_not_in_memory(machine):
    in_memory, saved = (Runner().needs(load_study(TOO_LARGE), each) for each in (False, True))
    machine((in_memory.memory + saved.memory) / 2, 1e12)
    assert "GB of disk" in (said := mse.check(TOO_LARGE)) and "factor of five" in said
    with pytest.raises(mse.InputError, match="give `out` a folder"):
        mse.run(TOO_LARGE)


@pytest.mark.slow
@pytest.mark.parametrize("saved", [True, False])
def test_the_estimates_are_near_what_a_run_takes(study, tmp_path, monkeypatch, saved):
    large = study({"a": ["hockey-stick"], "b": ["constant-effort"]}, replicates=2500, years=40)
    needs, on_disk = Runner(1).needs(load_study(large), saved), [0]
    clear = Checkpoints.clear

    def measure(checkpoints):
        on_disk.append(bytes_saved(tmp_path) + (tmp_path / "results.nc").stat().st_size)
        clear(checkpoints)

    monkeypatch.setattr(Checkpoints, "clear", measure)
    monkeypatch.setattr(Page, "figure", lambda *_: None)
    mse.run(large, replicates=1, jobs=1)
    tracemalloc.start()
    try:
        mse.metrics(mse.run(large, jobs=1, out=tmp_path if saved else None))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert needs.disk == pytest.approx(on_disk[-1], rel=0.25)
    assert needs.memory - PROCESS_BYTES == pytest.approx(peak, rel=0.35)
