"""Studies that run, but are not what their writer meant or rest on a doubtful fit."""

from pathlib import Path

import pytest
import xarray as xr

import mse
from mse.cli import files, run
from mse.io.yaml_text import to_yaml
from mse.reporting.warnings import study_warnings
from mse.results.scorecard import Scorecard
from mse.study.cautions import cautions, model_warnings
from validation.false_alarms import METHODS

LATE = Path(__file__).parents[1] / "cases" / "record-starts-late" / "given.csv"
REDLEG = {"model": "redleg"}
STATED = {
    "model": "biomass",
    "stated": {"prawn": {"r": 0.6, "K": 1000, "catchability": {"boats": 0.002}}},
    "fleets": {"boats": {"effort": 100}},
    "past": {"first": 2000, "last": 2019},
}
STEADY = {"rules": ["constant-effort"]}
STICK = {"assessment": "perfect", "rules": ["hockey-stick"]}
CAPPED = {"rule": "catch-limit", "stocks": {"prawn": 100}, "replace_tae": True}


def study_of(model, strategy, **keys):
    sizes = {"replicates": 10, "years": 5} | keys
    return {"operating_models": {"m": model}, "strategies": {"s": strategy}} | sizes


def outcome(model, strategy):
    return mse.run(study_of(model, strategy), jobs=1)[["catch", "biomass", "effort"]]


@pytest.mark.parametrize(
    ("model", "change", "key"),
    [
        (REDLEG, {"climate": {"link": {"soi": 0.5}}}, "climate.link"),
        (REDLEG, {"climate": {"extreme_residual": -2}}, "climate.extreme_residual"),
        (REDLEG, {"climate": {"events": [{"years": [2023]}]}}, "climate.events"),
        (REDLEG, {"climate": {"extremes": {"severity": 3}}}, "climate.extremes.severity"),
        (REDLEG, {"climate": {"indicator_error": 0.5}}, "climate.indicator_error"),
        (REDLEG, {"fleet": {"moved_share": 1}}, "fleet.moved_share"),
        (REDLEG, {"fleet": {"capacity": 5}}, "fleet.capacity"),
        (REDLEG, {"regime_shift": {"year": 2023}}, "regime_shift"),
        (REDLEG, {"earlier_catch": "none"}, "earlier_catch"),
        (STATED, {"fleet": {"mobility": 5}}, "fleet.mobility"),
        (STATED, {"observation": {"survey": {}}}, "observation.survey"),
    ],
)
def test_a_models_setting_that_is_said_to_do_nothing_does_nothing(model, change, key):
    assert f"“m”, '{key}' has no effect" in mse.check(study_of(model | change, STEADY))
    xr.testing.assert_equal(outcome(model | change, STEADY), outcome(model, STEADY))


@pytest.mark.parametrize(
    ("model", "plain", "change", "key"),
    [
        (STATED, {"rules": [CAPPED]}, {"rules": ["tae-cap", CAPPED]}, "'tae-cap'"),
        (STATED, STEADY, {"assessment": "shortcut"}, "the assessment 'shortcut'"),
        (STATED, STEADY, {"data_lag": 3}, "'data_lag'"),
        (STATED, STEADY, {"assessment_interval": 3}, "'assessment_interval'"),
        (STATED, {"rules": ["no-fishing"]}, {"rules": ["no-fishing", CAPPED]}, "'catch-limit'"),
        (
            REDLEG,
            STICK,
            {"rules": ["hockey-stick", {"rule": "season-closure", "seasons": ["Q1"]}]},
            "'season-closure'",
        ),
        (
            REDLEG,
            STICK,
            {
                "rules": [
                    "hockey-stick",
                    {"rule": "catch-rate-trigger", "after": ["Q4"], "limit": 9},
                ]
            },
            "'catch-rate-trigger'",
        ),
    ],
)
def test_a_strategys_setting_that_is_said_to_do_nothing_does_nothing(model, plain, change, key):
    assert "Warning" not in mse.check(study_of(model, plain))
    assert f"“s”, {key} has no effect" in mse.check(study_of(model, plain | change))
    xr.testing.assert_equal(outcome(model, plain | change), outcome(model, plain))


def test_nothing_is_called_idle_beside_a_users_rule():
    strategy = {"rules": [lambda situation, advice: advice, "tae-cap"], "data_lag": 2}
    assert not cautions(mse.Study(study_of(REDLEG | {"fleet": {"capacity": 5}}, strategy)))


def test_a_closure_by_a_climate_that_does_nothing_is_flagged():
    closing = {"rules": ["constant-effort", "climate-closure"]}
    assert "as if at random" in mse.check(study_of(REDLEG, closing))
    assert "Warning" not in mse.check(study_of(REDLEG | {"climate": {"effect": "severe"}}, closing))


@pytest.mark.parametrize(
    "name",
    [
        "redleg-closure",
        "redleg-extremes",
        "tiger-endeavour",
        pytest.param("black-tiger-broodstock", marks=pytest.mark.slow),
    ],
)
def test_the_shipped_studies_raise_no_needless_doubt_before_they_run(name):
    study = mse.Study(name)
    known = ["hardly moved the prior of r"] * (name == "black-tiger-broodstock")
    assert not cautions(study)
    assert all(part in text for part, text in zip(known, model_warnings(study), strict=True))


def test_a_cap_in_prawns_is_not_taken_for_kilograms_in_silence():
    cap = {"rules": [{"rule": "catch-limit", "fleets": {"broodstock": 5000}, "replace_tae": True}]}
    said = mse.check(study_of({"model": "black-tiger"}, cap))
    assert "read as 5,000 kg, and the most ever taken is 1,019 kg" in said
    assert "write 500," in said


def test_results_show_twins_and_futures_far_outside_the_record():
    strategies = {
        "steady": STEADY,
        "loose": {"rules": ["constant-effort", {"rule": "catch-limit", "stocks": {"prawn": 1e6}}]},
        "heavy": {"rules": [{"rule": "constant-effort", "tae": 450}]},
    }
    results = mse.run(study_of(STATED, STEADY) | {"strategies": strategies}, jobs=1)
    said = "\n".join(study_warnings(results, Scorecard(results)))
    assert "is 450 boat-days, which is 4.5 times the highest in the record (100 boat-days)" in said
    assert "“heavy” in “m”, biomass in 2024" in said and "far below the lowest" in said
    assert "the catch limit for 'prawn' is 1,000,000 t" in said
    assert "“steady” and “loose” give exactly the same results" in said
    quiet = results.sel(strategy=["steady"]).assign_attrs(warnings="")
    assert not study_warnings(quiet, Scorecard(quiet))


def test_a_study_repeats_the_doubts_of_an_assessment_saved_without_them(tmp_path, capsys):
    fit = mse.assess({"method": "state-space", "data": LATE, **METHODS["state-space"]})
    old = fit.drop_nodes("log_likelihood")
    old.attrs["warnings"] = ""  # as the first release saved it
    (tmp_path / "old").mkdir()
    old.to_netcdf(tmp_path / "old" / "assessment.nc", engine="h5netcdf")
    path = tmp_path / "study.yaml"
    path.write_text(to_yaml(study_of({"model": "biomass", "assessment": "old"}, STEADY)))

    files.check(str(path))
    checked = capsys.readouterr().err
    run.run(str(path), jobs=1, out=tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for text in (checked, capsys.readouterr().err, page):
        assert "not credible" in text and "initial_saturation" in text
