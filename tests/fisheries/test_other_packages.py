"""A package that is installed beside this one adds a fishery and other parts by entry points."""

import sys

import numpy as np
import pytest
import yaml

import mse
from mse.reporting.page import Page
from tests.own_models import TEMPLATE

PARTS = '''

from typing import ClassVar


class Estuary(mse.FisherySettings):
    default_assessment: ClassVar[str] = "guess"
    levers: ClassVar[dict] = {"events": ("droughts",), "extremes": ("dry",)}
    flow_effect: float = 0.3
    droughts: list[dict] = []
    dry: dict = {"severity": 1.0}

    def prepare(self, years):
        return MyModel(flow_effect=self.flow_effect * self.dry["severity"])


def guess(data, memory):
    return mse.Estimate(2500, 2500, 1250, 3000, 0.4, 0.0004, 2500, 0.2)


def flow_closure(situation, advice, below=500):
    advice.season_open[:, 0] = situation.drivers["flow"] >= below
    return advice


def driest(runs):
    """The lowest flow."""
    return runs.flow.min(axis=1)


class Careless(mse.FisherySettings):
    def __call__(self, situation, advice):
        advice.tae *= -1
        return advice
'''
ENTRY_POINTS = """
[mse.operating_models]
estuary = estuaries:Estuary
[mse.assessments]
guess = estuaries:guess
[mse.rules]
flow-closure = estuaries:flow_closure
careless = estuaries:Careless
lost = estuaries:lost
hockey-stick = estuaries:Careless
[mse.metrics]
driest = estuaries:driest
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def metadata(name, entry_points):
        (folder := tmp_path / f"{name}-1.dist-info").mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (folder / "entry_points.txt").write_text(entry_points)

    (tmp_path / "estuaries.py").write_text(TEMPLATE + PARTS, encoding="utf-8")
    metadata("estuaries", ENTRY_POINTS)
    monkeypatch.syspath_prepend(tmp_path)
    yield metadata
    sys.modules.pop("estuaries", None)


def study(*rules, model="estuary", **keys):
    parts = {"operating_models": {"base": model}, "strategies": {"only": {"rules": list(rules)}}}
    return {"replicates": 6, "years": 4, **parts, **keys}


def test_a_fishery_from_another_package_gets_a_report_with_its_driver(
    install, tmp_path, monkeypatch
):
    figures, out = {}, tmp_path / "out"
    monkeypatch.setattr(
        Page, "figure", lambda _, figure, caption, *__: figures.update({caption: figure})
    )
    rules = "hockey-stick", {"rule": "flow-closure", "below": 700}
    found = mse.run(study(*rules, metrics=["driest"]), out=out, jobs=1).squeeze().load()
    future = found.sel(year=slice(2026, None))
    assert future.closed.any() and (future.closed == (future.flow < 700)).all()
    np.testing.assert_allclose(future.tae, 0.4 / 0.0004)
    np.testing.assert_array_equal(found.metric_driest, found.flow.min("year"))

    assert "The environment" in (out / "report.html").read_text(encoding="utf-8")
    (panel,) = next(f.axes for text, f in figures.items() if "Wet-season river flow" in text)
    assert panel.get_title() == "Wet-season river flow (GL)"
    np.testing.assert_allclose(panel.lines[0].get_ydata(), found.flow.median("replicate"), 1e-6)

    saved = yaml.safe_load((out / "study.yaml").read_text(encoding="utf-8"))
    assert saved["operating_models"]["base"]["flow_effect"] == 0.3
    assert saved["strategies"]["only"]["assessment"] == {"method": "guess"}
    np.testing.assert_array_equal(mse.run(out / "study.yaml", jobs=1).catch.squeeze(), found.catch)


def test_its_registration_says_how_a_risk_surface_varies_it(install):
    risk = {"operating_model": "base", "frequencies": [0.1], "severities": [0, 1]}
    found = mse.run(study("constant-effort", risk=risk), jobs=1)
    spread = found.biomass.sel(year=2012).std("replicate").squeeze().to_numpy()
    assert spread[0] == spread[2] > 2 * spread[1]


def test_its_parts_are_checked_as_a_users_own_are(install):
    for bad, words in (
        (study("careless"), "should be 0 or more"),
        (study("lost"), "the rule 'lost' could not be loaded"),
        (study("flow-closur"), "Did you mean 'flow-closure'"),
        (study("no-fishing", model={"model": "estuary", "flow_efect": 1}), "mean 'flow_effect'"),
    ):
        with pytest.raises(mse.InputError, match=words):
            mse.run(bad, jobs=1)


def test_two_packages_cannot_offer_one_name(install):
    install("rival", "[mse.rules]\nflow-closure = estuaries:guess\n")
    with pytest.raises(mse.InputError, match="two packages"):
        mse.check(study("flow-closure"))
