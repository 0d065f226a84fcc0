"""A saved study keeps its own assumptions when a default changes."""

from pathlib import Path

import pytest
import xarray as xr
import yaml

import mse
from mse.io import formats

STORED = Path(__file__).parents[1] / "fixtures" / "format-1"
BY_HAND = yaml.safe_load((STORED / "study.yaml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("study", [STORED / "results/study.yaml", BY_HAND | {"format_version": 1}])
def test_a_format_1_study_gives_its_stored_numbers(study):
    again = mse.run(study, jobs=1)
    with mse.load(STORED / "results") as stored:
        for name in ("biomass", "catch", "effort", "tae", "profit", "estimated_status"):
            xr.testing.assert_allclose(again[name], stored[name], rtol=1e-3, atol=1e-6)


def test_only_an_older_file_takes_an_earlier_default(monkeypatch, tmp_path):
    line = (1, "rule: tae-cap", "fall", 0.35)
    monkeypatch.setattr(formats, "EARLIER", [*formats.EARLIER, line])

    def fall(study):
        return mse.Study(study).strategies["closed"].rules[2].fall

    saved = yaml.safe_load((STORED / "results/study.yaml").read_text(encoding="utf-8"))
    assert fall(saved) == 0.2  # what a file says stands
    del saved["strategies"]["closed"]["rules"][2]["fall"]
    assert fall(saved) == fall(BY_HAND | {"format_version": 1}) == 0.35
    assert fall(BY_HAND) == fall(saved | {"format_version": 2}) == 0.2
    assert fall(mse.Study(saved).save(tmp_path / "again.yaml")) == 0.35


@pytest.mark.parametrize(("version", "cure"), [(99, "Upgrade"), ("x", "whole"), (0, "whole")])
def test_an_unknown_format_is_refused(version, cure):
    with pytest.raises(mse.InputError, match=cure):
        mse.Study(BY_HAND | {"format_version": version})
