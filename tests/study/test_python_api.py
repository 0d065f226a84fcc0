"""`mse.Study` and the settings classes, as they are used from Python."""

import importlib
import pkgutil
import pydoc
import re
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as draw
from pydantic import BaseModel

import mse
from mse.io.documents import open_document
from mse.study.publishing import HEADING, blocks_of, publish
from mse.study.registry import BUILT_IN, find

WRITTEN = {
    "replicates": 6,
    "years": 3,
    "operating_models": {
        "base": {"model": "redleg", "fleet": {"moved_share": 0.2}},
        "v1.5": {"model": "redleg", "set": "robustness"},
    },
    "strategies": {
        "open": {"assessment": {"method": "shortcut", "sd": 0.1}, "rules": ["hockey-stick"]},
        "idle": {"rules": ["no-fishing"]},
    },
}


@pytest.fixture(scope="module")
def built():
    return mse.Study(
        replicates=6,
        years=3,
        operating_models={
            "base": mse.models.Redleg(fleet=mse.models.redleg.Fleet(moved_share=0.2)),
            "v1.5": mse.Hypothesis(model=mse.models.Redleg(), set="robustness"),
        },
        strategies={
            "open": mse.Strategy(
                assessment=mse.methods.Shortcut(sd=0.1), rules=[mse.rules.HockeyStick()]
            ),
            "idle": mse.Strategy(rules=[mse.rules.NoFishing]),
        },
    )


def test_objects_say_what_a_mapping_does(built):
    assert built == mse.Study(WRITTEN) != mse.Study(WRITTEN, seed=np.int64(2))
    xr.testing.assert_identical(mse.run(built, jobs=1), mse.run(WRITTEN, jobs=1))
    assert mse.Study.model_validate(built.model_dump()) == built
    assert mse.check(built) == mse.check(WRITTEN)
    assert built.strategies["open"].rules == [mse.rules.HockeyStick()]


@pytest.mark.parametrize(
    "name", ["redleg-closure", pytest.param("tiger-endeavour", marks=pytest.mark.slow)]
)
def test_a_shipped_study_goes_to_yaml_and_back(name, tmp_path):
    study = mse.Study(name)
    file = study.save(tmp_path / "copy.yaml")
    assert mse.Study(file).to_yaml() == study.to_yaml() == study.replace().to_yaml()
    with pytest.raises(mse.InputError, match="already there"):
        study.save(file)


@settings(max_examples=6)
@given(draw.floats(0, 1), draw.floats(0.01, 9), draw.text(max_size=20))
def test_a_changed_copy_is_the_changed_file(built, share, trigger, text):
    changed = built.replace(
        {
            "operating_models.v1.5.fleet.moved_share": share,
            "strategies.open.rules.hockey-stick.trigger": trigger,
            "strategies.*.description": text,
        }
    )
    expected = built.model_dump()
    expected["operating_models"]["v1.5"]["fleet"]["moved_share"] = share
    expected["strategies"]["open"]["rules"][0]["trigger"] = trigger
    for strategy in expected["strategies"].values():
        strategy["description"] = text
    assert changed.model_dump() == expected
    assert built.strategies["open"].rules[0].trigger == 1


def test_a_copy_works_out_afresh_what_was_filled_in(built):
    changed = built.replace({"strategies.idle.rules.0": "hockey-stick"})
    assert built.strategies["idle"].assessment == mse.methods.NoAssessment()
    assert changed.strategies["idle"].assessment == mse.methods.Redleg()
    deeper = changed.replace({"strategies.idle.assessment.biology.steepness": 0.7})
    assert deeper.strategies["idle"].assessment.biology.steepness == 0.7
    assert built.replace(strategies={"only": built.strategies["idle"]}).baseline == "only"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: mse.rules.HockeyStick(trigger=0), r"HockeyStick.trigger: 0 is not allowed"),
        (lambda s: mse.rules.TaeCap(rize=1), "Did you mean 'rise'"),
        (lambda s: mse.rules.RandomClosure(), "'probability' is missing"),
        (lambda s: mse.models.redleg.Fleet(moved_share=2), r"Fleet.moved_share: 2 is not"),
        (lambda s: mse.models.Redleg(climate={"effect": "sever"}), "Did you mean 'severe'"),
        (lambda s: mse.methods.standalone.StateSpace(data="absent.csv"), "there is no file"),
        (lambda s: mse.Strategy(rules=["hocky-stick"]), r"rules\[1\].*'hockey-stick'"),
        (lambda s: mse.Strategy(rules=mse.rules.TaeCap()), "Put it in brackets"),
        (lambda s: mse.Strategy(rules=[mse.methods.Perfect()]), "one from mse.rules"),
        (lambda s: mse.Hypothesis(model="redleg", weight=0), r"Hypothesis.weight: 0 is not"),
        (lambda s: mse.Risk(operating_model="base", frequencies=[2]), r"frequencies\[1\]: 2 is"),
        (lambda s: mse.models.Redleg(fleet=mse.models.biomass.Fleet(effort=1)), "another setting"),
        (lambda s: s.replace(operating_models=[mse.models.Redleg()]), r"…\s.*Give a dict"),
        (lambda s: mse.Study(xr.Dataset()), "this Dataset is not a study"),
        (lambda s: mse.Study(), "'operating_models' is missing"),
        (lambda s: s.replace(replicate=5), "Did you mean 'replicates'"),
        (lambda s: s.replace({"strategies.opne.data_lag": 2}), "Did you mean 'open'"),
        (lambda s: s.replace({"strategies.open.rules.tae-cap.rise": 1}), "no 'tae-cap'"),
        (lambda s: s.replace({"strategies.open.assessment": "none"}), "needs an assessment"),
        (lambda s: s.replace({"operating_models.base.fleet.moved": 1}), "'moved_share'"),
        (lambda s: s.replace({"operating_models.base.regime_shift.year": 2090}), "to 2024"),
        (lambda s: s.replace({"years.first": 1}), "has no 'first'"),
        (lambda s: setattr(s, "years", 5), r"study.replace\(years="),
    ],
)
def test_a_bad_value_is_refused_with_its_place_and_cure(built, call, message):
    with pytest.raises(mse.InputError, match=message):
        call(built)


def test_a_prior_is_changed_and_checked_as_a_block_is():
    priors = mse.methods.priors
    stock = mse.models.Biomass(
        past={"first": 2001, "last": 2020},
        fleets={"trawl": mse.models.biomass.Fleet(effort=100)},
        stated={"prawn": {"r": 0.8, "K": 5000, "catchability": {"trawl": 0.001}}},
    )
    method = mse.methods.StateSpace(priors=priors.Priors(r=priors.LogNormal(median=0.3, cv=1)))
    strategy = mse.Strategy(assessment=method, rules=["hockey-stick"])
    study = mse.Study(operating_models={"own": stock}, strategies={"stick": strategy})
    changed = study.replace({"strategies.stick.assessment.priors.r.median": 0.4})
    assert changed.strategies["stick"].assessment.priors.r == priors.LogNormal(median=0.4, cv=1)
    assert mse.Study(changed.model_dump()) == changed
    with pytest.raises(mse.InputError, match=r"Priors\.r: only K"):
        priors.Priors(r=priors.LogNormal(times_largest_catch=4, cv=1))


def test_tuning_and_the_outlook_take_a_study(built):
    asked = {"strategy": "open", "parameter": "f_multiplier", "between": (0.1, 0.2), "jobs": 1}
    one, other = (mse.tune(s, metric="mean_catch", target=0, **asked) for s in (built, WRITTEN))
    assert one.equals(other)
    assert mse.outlook(0, 300, built).strategy.tolist() == ["open", "idle"]
    with pytest.raises(mse.InputError, match=r"operating_models\.base"):
        mse.economics(built)  # which is for biomass dynamics models


def test_a_standalone_assessment_takes_its_settings():
    written = open_document("black-tiger-catch-only")
    fewer = {"draws": 50, "sensitivity": {"slower": {"priors": {"r": 0.3}}}}
    made = written.validate(mse.methods.standalone.CatchOnly, written.data | fewer)
    assert mse.methods.standalone.CatchOnly(data=made.data).method == "catch-only"
    from_file = mse.assess(replace(written, data=written.data | fewer))
    assert mse.summary(mse.assess(made)).equals(mse.summary(from_file))


def test_a_notebook_shows_users_text_as_text(built):
    text = "<script>alert(1)</script>"
    changes = {("strategies", text): {"rules": ["no-fishing"], "description": text}}
    shown = built.replace(changes, title=text, description=text)._repr_html_()
    assert "<script" not in shown
    assert shown.count("&lt;script&gt;") == 4
    assert "redleg (fleet.moved_share 0.2)" in shown


def test_help_shows_each_setting():
    assert "trigger (default 1.0): The B/BMSY below" in pydoc.render_doc(mse.rules.HockeyStick)
    assert "replicates (default 200): Futures for each" in pydoc.render_doc(mse.Study)


def test_every_settings_class_and_field_is_described():
    for package in ("mse", "operating_models", "harvest_rules"):
        for module in pkgutil.walk_packages(
            importlib.import_module(package).__path__, f"{package}."
        ):
            if module.name != "mse.__main__":
                importlib.import_module(module.name)
    classes = [BaseModel]
    for each in classes:
        classes += each.__subclasses__()
    ours = {c for c in classes if re.match(r"(mse|operating_models|harvest_rules)\.", c.__module__)}
    publish(dict(enumerate(ours)))
    lacking = [c.__name__ for c in ours if not (c.__doc__ or "").split(HEADING)[0].strip()]
    lacking += [
        f"{c.__name__}.{n}" for c in ours for n, f in c.model_fields.items() if not f.description
    ]
    assert len(ours) > 80
    assert not lacking


def test_every_part_and_block_can_be_reached():
    spaces = [mse, mse.rules, mse.models, mse.methods, mse.exploring]
    spaces += [getattr(s, n) for s in spaces[2:] for n in s.__all__ if n.islower()]
    offered = [getattr(space, name) for space in spaces for name in space.__all__]
    parts = [find(key, name) for key in BUILT_IN for name in BUILT_IN[key]]
    assert not {block for part in parts + offered for block in blocks_of(part)} - set(offered)


@pytest.mark.slow
def test_mypy_sees_every_public_name_and_signature(tmp_path):
    wrong = ['mse.Study(replicates="many")', "mse.rules.TaeCap(rize=1)", "mse.run(3)", "mse.runs"]
    strategy = 'b = mse.Strategy(rules=["mey", mse.rules.TaeCap(), print])'
    right = "mse.Study(operating_models=dict(a=mse.models.Redleg()), strategies=dict(b=b))"
    lines = [
        "import mse",
        *wrong,
        strategy,
        right,
        *(f"reveal_type(mse.{name})" for name in mse.__all__),
    ]
    (tmp_path / "use.py").write_text("\n".join(lines), encoding="utf-8")
    mypy = pytest.importorskip("mypy.api")
    said = mypy.run([str(tmp_path / "use.py"), "--follow-imports=silent"])[0]
    assert set(re.findall(r"use.py:(\d+): error", said)) == {"2", "3", "4", "5"}
    assert said.count("Revealed type") == len(mse.__all__)
    assert 'Revealed type is "Any"' not in said
