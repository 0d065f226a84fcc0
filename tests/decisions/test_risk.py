import numpy as np
import pytest

import mse
from mse.results.scorecard import Scorecard
from mse.results.scores import mean
from operating_models.climate import Replay, Scenario, weather
from operating_models.streams import Streams

RANDOM = {"rule": "random-closure", "probability": 0.127}


def stick(multiplier):
    return {"rule": "hockey-stick", "f_multiplier": multiplier}


@pytest.fixture(scope="module")
def indicator(study):
    strategies = {
        "climate": [stick(1), "climate-closure"],
        "random": [stick(1), RANDOM],
        "less": [stick(0.5), RANDOM],
        "more": [stick(1.5), RANDOM],
    }
    models = {
        effect: {"model": "redleg", "climate": {"effect": effect}} for effect in ("none", "severe")
    }
    value = {"strategy": "climate", "against": ["less", "random", "more"]}
    risk = {"operating_model": "severe", "indicator_value": value}
    return mse.run(
        study(strategies, operating_models=models, risk=risk, replicates=1000, years=20), jobs=1
    )


def test_with_no_climate_effect_the_indicator_is_no_better_than_chance(indicator):
    card = Scorecard(indicator)
    for metric in ("p_part_closed", "risk_mean", "mean_catch", "final_status"):
        gap = card.difference("climate", "random", metric, model="none")
        assert not gap.clear_among(4), metric
    assert not mse.extremes(indicator)["indicator_value"].clear[0]


def test_with_a_severe_effect_the_gain_at_equal_risk_is_measured(indicator):
    card, found = Scorecard(indicator), mse.extremes(indicator)["indicator_value"].iloc[1]
    risks, catches = (
        [card.get(s, metric, model="severe").value for s in ("less", "random", "more")]
        for metric in ("risk_mean", "mean_catch")
    )
    assert found.gain == pytest.approx(found.catch - np.interp(found.risk, risks, catches))
    assert 0 < found.gain_se < 10


def test_the_surface_and_the_shock(study, tmp_path):
    risk = {
        "operating_model": "base",
        "frequencies": [0, 0.2, 0.5],
        "severities": [0, 1],
        "shocks": {"one": [2023], "two": [2023, 2024]},
    }
    model = {"climate": {"effect": "severe"}}
    results = mse.run(study(model=model, risk=risk, replicates=60, years=15), jobs=1, out=tmp_path)
    tables = mse.extremes(results)
    surface = tables["risk_surface"].pivot(index="severity", columns="frequency", values="risk")
    assert surface.loc[0].nunique() == 1  # harmless extremes change nothing, however many
    assert (np.diff(surface.loc[1]) > 0).all()
    harmless, harmful = tables["risk_boundary"].itertuples()
    assert harmless.frequency == np.inf
    assert harmful.lower < harmful.frequency < harmful.upper
    assert np.interp(harmful.frequency, surface.columns, surface.loc[1]) == pytest.approx(0.1)

    one, two = tables["shocks"].itertuples()
    assert 0.2 < one.depth < two.depth < 0.9
    assert 0 < one.catch_lost < two.catch_lost
    biomass = results.biomass.squeeze(drop=True).sel(year=slice(2023, None))
    ratio = (biomass.sel(operating_model="two") / biomass.sel(operating_model="base")).to_numpy()
    assert two.depth == pytest.approx(mean(1 - ratio.min(axis=1)).value, rel=1e-5)
    waits = []
    for path in ratio:
        back = [year - 1 for year in range(max(path.argmin(), 1), len(path)) if path[year] >= 0.9]
        waits += [0] if path.min() >= 0.9 else back[:1]
    assert two.years_to_recover == pytest.approx(np.mean(waits))
    assert two.p_not_recovered == pytest.approx(1 - len(waits) / 60)
    assert "stops meeting the risk limit" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_tuning_finds_a_known_answer(study):
    # A fleet that never gives up fishes its TAE on average, so mean effort is the TAE.
    tuned = mse.tune(
        study({"days": ["constant-effort"]}, {"fleet": {"full_effort_catch_rate": 0}}),
        strategy="days",
        parameter="constant-effort.tae",
        metric="mean_effort",
        target=333,
        between=(100, 900),
        replicates=100,
        jobs=1,
    )
    assert tuned.met
    assert tuned.value == pytest.approx(333, rel=0.02)
    assert tuned.confirmed != tuned.tuned


def test_tuning_says_when_the_target_cannot_be_met(study):
    options = {"strategy": "stick", "target": 0.9, "between": (0.1, 1), "jobs": 1}
    tuned = mse.tune(study(), parameter="f_multiplier", **options)
    assert not tuned.met
    assert "cannot be met" in tuned.message
    with pytest.raises(mse.InputError, match="Did you mean 'f_multiplier'"):
        mse.tune(study(), parameter="f_multiplyer", **options)


def test_the_outlook_follows_the_indicator_and_the_assessment():
    dry, wet = (mse.outlook(*climate).set_index("strategy") for climate in ((-20, 100), (12, 500)))
    assert (dry.attrs["catch_rates"], wet.attrs["catch_rates"]) == ("poor", "very good")
    assert dry.open_seasons["close-on-climate"] == "Q3 Q4"
    assert wet.open_seasons["close-on-climate"] == "Q2 Q3 Q4"
    assessed = mse.summary(mse.assess({"method": "redleg", "sensitivities": False, "peels": 0}))
    summary = assessed.set_index("quantity").estimate
    assert wet.tae["both-seasons"] == pytest.approx(summary["tae"])
    assert wet.tae["capped-change"] == pytest.approx(0.8 * 414)
    assert wet.quota["catch-quota"] == pytest.approx(summary["predicted_catch"], rel=0.2)


def test_the_outlook_says_where_it_departs_from_a_strategy(study):
    own = {"method": "redleg", "reference_points": {"basis": "equilibrium"}}
    strategies = {
        "plain": {"rules": [stick(1) | {"years_below_limit": 4}]},
        "own": {"assessment": own, "data_lag": 2, "rules": [stick(1)]},
        "coin": {"rules": [RANDOM]},
    }
    notes = mse.outlook(0, 300, study(strategies)).note.tolist()
    assert notes == ["", "not from its own assessment; without its data lag", "one random draw"]


def test_a_surface_cell_has_its_own_frequency_whatever_the_base_trend(study):
    model = {"climate": {"effect": "severe", "extremes": {"frequency": 0.2, "trend_years": 50}}}
    risk = {"operating_model": "base", "frequencies": [0.1, 0.6], "severities": [1]}
    results = mse.run(study(model=model, risk=risk, replicates=200), jobs=1)
    shares = results.extreme.mean(["replicate", "year"]).to_numpy()[1:]
    assert shares == pytest.approx([0.1, 0.6], abs=0.03)


def test_a_replayed_record_can_be_misreported():
    record = Replay(np.arange(30.0), np.full(30, 300.0), np.array([0]), 20)
    found = weather(Scenario(indicator_error=0.5), Streams(1, range(200)), np.arange(20), record)
    assert (found.reported_soi != found.soi).mean() == pytest.approx(0.5 * 29 / 30, abs=0.03)
