"""A user's operating model is held to the protocol before the run, and its drivers reach rules."""

import re
from dataclasses import replace

import numpy as np
import pytest

import mse

FLOW = 'return {"flow": self.flow[:, year - self.first]}'
DECLARED = 'drivers={"flow": mse.Driver("GL", "Wet-season river flow")},'


def study(model, rule="constant-effort", assessment="none"):
    strategies = {"only": {"assessment": assessment, "rules": [rule]}}
    return {
        "replicates": 4,
        "years": 5,
        "operating_models": {"own": model},
        "strategies": strategies,
    }


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("layout = mse.Layout(", "layout = dict(", "It should be an mse.Layout"),
        ("    notes = [", "    remarks = [", "gave no 'notes'"),
        ('stocks=("prawn",)', 'stocks=("prawn")', "layout.stocks is 'prawn'. Give a tuple"),
        ("(RECENT_EFFORT,),", "(1.0, 2.0),", "recent_effort has the shape (2,)"),
        ('{"flow": mse.D', '{"catch": mse.D', "a driver cannot be called 'catch'"),
        (DECLARED, 'drivers=["flow"],', "layout.drivers should be like"),
        (DECLARED, "", "fixed() gave 'flow', which is unknown"),
        ("def condition(", "def conditions(", "has no method condition(streams, years)"),
        (", start=lambda", ", begin=lambda", "has no method start()"),
        (', "flow": flow}', "}", "fixed() gave no 'flow'"),
        ('"b_msy": b_msy', '"bmsy": b_msy', "Did you mean 'b_msy'?"),
        ("0.5 * b_msy", "0.5 * b_msy[:, 0]", "shape (2,). It should be [replicate, stock]"),
        ("def drivers(", "def driver(", "has no method drivers(year)"),
        (FLOW, 'return {"flow": self.flow}', "'flow' from drivers(year) has the shape (2, 20)"),
        (
            "def respond(self, controls, year, season)",
            "def respond(self, controls)",
            "in a trial, respond(",
        ),
        ("return self  #", "raise SystemExit(3)  #", "gave no operating model: SystemExit: 3"),
        (
            "biomass=biomass,",
            "biomass=biomass[:, 0],",
            "[replicate, stock, year], which in this trial is (2, 1, 20)",
        ),
        ("biomass=biomass,", "biomass=self.biomass[:, None],", "has the shape (2, 1, 21)"),
        ("biomass=biomass,", "biomass=biomass.T,", "has the shape (20, 1, 2)"),
        (" effort=effort,", "", "outcome() gave no 'effort'"),
        ("return dict(", "dict(", "outcome() gave NoneType. It should return a dict"),
        ('        fixed["f_target"] =', "        _ =", "a report needs f_target"),
    ],
)
def test_a_fault_is_told_in_the_users_terms(own_model, old, new, words):
    with pytest.raises(mse.InputError, match=re.escape(words)):
        mse.check(study(own_model(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "        is_open =",
            "        assert controls.tae.max() < 900\n        is_open =",
            "py, line",
        ),
        (
            "        wet, error",
            "        assert len(streams) > 2\n        wet, error",
            "with 2 repl",
        ),
        ("(RECENT_EFFORT,),", '(RECENT_EFFORT,), facts={"cost": [1, 2]},', "layout.cost has the"),
        ("biomass=biomass,", "biomass=biomass[:1],", "has the shape (1, 1, 20)"),
        ("biomass=biomass,", "biomass=biomass - 4000,", "falls below zero"),
        ("controls.tae[:, 0], needed", "500, needed", "ignores controls.tae"),
    ],
)
def test_a_model_that_can_run_its_study_does_so_with_a_warning(own_model, old, new, words):
    def halve(situation, advice):
        advice.tae /= 2
        return advice

    model = own_model(old, new)
    found = mse.run(study(model, halve), jobs=1)
    assert (found.effort.sel(year=slice(2026, None)) == 500).all()
    assert words in found.attrs["warnings"]
    with pytest.raises(AssertionError, match="breaks the protocol"):
        mse.testing.check_operating_model(model)


def test_the_true_state_is_asked_for_only_where_it_is_used(own_model):
    assert mse.check(study(own_model()))
    with pytest.raises(mse.InputError, match=r"true state of 'own'.*no method truth\(year\)"):
        mse.check(study(own_model(), "hockey-stick", "perfect"))


def test_a_run_in_memory_needs_no_reference_points_but_a_report_does(own_model, tmp_path):
    bare = study(own_model("fixed=lambda: fixed", 'fixed=lambda: {"flow": flow, "b_msy": 2500}'))
    assert (mse.run(bare, jobs=1).b_msy == 2500).all()
    with pytest.raises(mse.InputError, match="a report needs b_limit, b_target, f_target"):
        mse.run(bare, jobs=1, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_reference_point_may_not_be_missing_from_only_some_models(own_model):
    name = own_model('fixed["f_target"] =', 'fixed["f_target" if self.r > 0.5 else "b_msy"] =')
    both = study(name) | {"operating_models": {"a": name, "b": {"model": name, "r": 0.4}}}
    with pytest.raises(mse.InputError, match="f_target"):
        mse.run(both, jobs=1)


def test_loose_forms_of_a_layout_and_notes_pass(own_model):
    model = own_model(
        *("(RECENT_EFFORT,),", 'RECENT_EFFORT, facts={"species": "Penaeus", "cost": {"fuel": 2}},'),
        *("notes = [", "notes = property(lambda self: iter(self.lines))\n    lines = ["),
    )
    assert "made up" in mse.run(study(model), jobs=1).attrs["notes"]


def test_a_rule_reads_the_driver_that_the_results_hold(own_model):
    def follow(situation, advice):
        assert np.isnan(situation.soi).all() and situation.rain.shape == (len(advice.tae),)
        advice.tae[:, 0] = situation.drivers["flow"]
        return advice

    found = mse.run(study(own_model(), follow), jobs=1).squeeze().sel(year=slice(2026, None))
    np.testing.assert_array_equal(found.tae, found.flow)
    assert found.flow.attrs == {"units": "GL", "long_name": "Wet-season river flow"}


@pytest.mark.parametrize("median", ["rain_median=800.0,", ""])
def test_a_model_with_indicators_has_the_soi_and_the_rain(own_model, median):
    def follow(situation, advice):
        advice.tae[:, 0] = situation.rain + situation.soi
        return advice

    model = own_model(
        *(DECLARED, median, "def drivers(", "def indicators("),
        *('"flow": flow}', '"rain": flow, "soi": np.full_like(flow, -10)}'),
        *(FLOW, "return np.full(len(self.flow), -10.0), self.flow[:, year - self.first]"),
    )
    found = mse.run(study(model, follow), jobs=1).squeeze().sel(year=slice(2026, None))
    np.testing.assert_allclose(found.tae, found.rain - 10, rtol=1e-6)
    assert found.rain.units == "mm"
    if median:
        found = mse.run(study(model, {"rule": "climate-closure", "seasons": ["year"]}), jobs=1)
        found = found.squeeze().sel(year=slice(2026, None))
        assert found.closed.any() and (found.closed == (found.rain < 800)).all()


def test_a_situation_takes_the_soi_and_rain_or_drivers():
    one, two = np.ones(1), np.full(1, 2.0)
    situation = mse.Situation(2022, 0, None, None, None, None, one, one, two, one, one, {})
    assert situation.drivers == {"soi": 1, "rain": 2}
    assert replace(situation, soi=two).drivers == {"soi": 2, "rain": 2}
    assert replace(situation, drivers={"rain": one}).rain == 1


def test_a_layouts_fields_can_be_given_and_read_as_facts():
    layout = mse.Layout(("a",), ("f",), 2000, 2010, (1.0,), facts={"species": ("x",), "mine": 1})
    assert layout.species == ("x",) and layout.facts["mine"] == 1
    assert replace(layout, species=("y",)).facts["species"] == ("y",)
