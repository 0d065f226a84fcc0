import numpy as np
import pandas as pd
import pytest

import mse
from mse.fisheries.redleg.climate_record import fit_generator, fit_link
from mse.io.climate import read_january_soi
from operating_models.climate import Generator, Scenario, weather
from operating_models.climate_effects import Climate, effects
from operating_models.streams import Streams

STREAMS, YEARS = Streams(1, range(1000)), np.arange(2022, 2122)


def correlation(first, second):
    return np.corrcoef(np.ravel(first), np.ravel(second))[0, 1]


@pytest.fixture(scope="module")
def today():
    return weather(Scenario(), STREAMS, YEARS)


def test_generated_climate_has_the_statistics_of_the_record(today):
    soi, log_rain = today.soi, np.log(today.rain)
    assert [soi.mean(), soi.std()] == pytest.approx([1.0, 10.2], abs=0.1)
    assert correlation(soi[:, 1:], soi[:, :-1]) == pytest.approx(-0.08, abs=0.01)
    # The record's own shares, from 150 years, have a standard error of 0.035.
    assert [(soi < -7).mean(), (soi > 7).mean()] == pytest.approx([0.23, 0.28], abs=0.02)
    assert np.median(today.rain) == pytest.approx(358, rel=0.01)
    assert [log_rain.std(), correlation(soi, log_rain)] == pytest.approx([0.61, 0.16], abs=0.01)
    assert today.extreme.mean() == pytest.approx(Generator().extreme_frequency, abs=0.003)


@pytest.mark.parametrize("effect", ["none", "fitted", "severe", "catchability"])
def test_each_hypothesis_keeps_the_past_mean_and_spread(today, effect):
    residuals, catchability = effects(Climate(effect=effect), today, STREAMS, 0.045, 0.39)
    assert np.exp(residuals).mean() == pytest.approx(np.exp(0.045 + 0.39**2 / 2), rel=0.005)
    assert residuals.std() == pytest.approx(0.39, abs=0.005)
    assert catchability.mean() == pytest.approx(1, abs=0.003)
    links = [correlation(residuals, x) for x in (today.soi, np.log(today.rain))]
    if effect == "fitted":
        assert links == pytest.approx([0.19, 0.21], abs=0.02)
    elif effect == "severe":
        assert residuals[today.extreme].mean() == pytest.approx((-1.28 - 0.47) / 2, abs=0.01)
    else:
        assert links == pytest.approx([0, 0], abs=0.01)
        ratio = catchability[today.extreme].mean() / catchability[~today.extreme].mean()
        assert ratio == pytest.approx(0.4 if effect == "catchability" else 1)


@pytest.mark.parametrize("frequency", [0, 0.05, 0.4, 1])
def test_a_step_in_frequency_changes_only_the_years_that_it_must(today, frequency):
    scenario = Scenario(extremes={"frequency": frequency, "from_year": 2072})
    changed = weather(scenario, STREAMS, YEARS)
    assert changed.extreme[:, 50:].mean() == pytest.approx(frequency, abs=0.007)
    assert np.array_equal(changed.soi[:, :50], today.soi[:, :50])
    assert np.array_equal(changed.soi != today.soi, changed.extreme != today.extreme)


def test_a_trend_in_frequency_and_severity_moves_mean_recruitment(today):
    climate = Climate(
        effect="severe", extremes={"frequency": 0.5, "severity": 2, "trend_years": 50}
    )
    changed = weather(climate, STREAMS, YEARS)
    assert changed.extreme[:, 20:29].mean() == pytest.approx((0.127 + 0.5) / 2, abs=0.015)
    assert changed.severity[[24, 49, 99]] == pytest.approx([1.5, 2, 2])
    late = effects(climate, changed, STREAMS, 0.045, 0.39)[0][:, 50:]
    extreme, usual = late[changed.extreme[:, 50:]].mean(), late[~changed.extreme[:, 50:]].mean()
    assert usual - extreme == pytest.approx(2 * (usual + 0.875), abs=0.02)
    assert np.exp(late).mean() < 0.8


def test_scripted_events():
    events = [{"years": [2023, 2024]}, {"years": [2030, 2031, 2032], "kind": "la-nina"}]
    found = weather(Scenario(events=events), STREAMS, YEARS[:12])
    assert found.extreme[:, 1:3].all()
    assert (found.soi[:, 8:11] > 7).all()
    assert 0.5 < (found.rain[:, 8:11] > 358).mean() < 0.7
    assert found.extreme[:, 0].mean() < 0.2


def test_an_indicator_that_is_sometimes_wrong_leaves_the_truth_alone(today):
    found = weather(Scenario(indicator_error=0.3), STREAMS, YEARS)
    assert np.array_equal(found.soi, today.soi)
    assert correlation(found.reported_soi, found.soi) == pytest.approx(0.7, abs=0.01)


def test_the_fit_recovers_a_known_generator_and_link_within_its_errors():
    truth, scores = Generator(soi_mean=-2, correlation=0.4, soi_autocorrelation=0.2), []
    for soi, rain, noise in zip(
        *truth.draw(STREAMS.normal("a", 80, 2)[:150]), STREAMS.normal("b", 80), strict=False
    ):
        table = pd.DataFrame({"soi": soi, "rain": rain})
        fitted, errors = fit_generator(table)
        residuals = pd.Series(truth.scores(soi, rain) @ [0.2, -0.1] + 0.3 * noise)
        link = fit_link(table, truth, residuals)[0]
        misses = [(getattr(fitted, n) - getattr(truth, n)) / se for n, se in errors.items()]
        scores.append([*misses, (link.soi - 0.2) / link.se, (link.rain + 0.1) / link.se])
    assert np.mean(scores, axis=0) == pytest.approx(0, abs=0.35)
    assert np.std(scores, axis=0) == pytest.approx(1, abs=0.2)


@pytest.fixture
def record(outside):
    folder = outside / "climate"
    files = {"soi": folder / "soi_monthly.txt", "rain": folder / "hallscreek_tindal_monthly.csv"}
    return files | {"station": "2012"}


def test_the_bureaus_files_give_the_default_generator(record):
    fitted = mse.fit_climate(**record).set_index("setting")
    defaults = {f"generator.{n}": v for n, v in Generator() if n != "rain_median"}
    for name, value in (defaults | {"link.soi": 0.063, "link.rain": 0.072}).items():
        assert fitted.estimate[name] == pytest.approx(value, abs=fitted.se[name])
    assert 2018 in fitted.attrs["left_out"]


def test_a_real_record_is_replayed_or_resampled_in_blocks(record, study):
    def soi_of(**use):
        climate = {"effect": "fitted", "record": record | use}
        results = mse.run(study(model={"climate": climate}), jobs=1)
        return results.soi.sel(year=slice(2022, None)).to_numpy()[0]

    real = read_january_soi(record["soi"])
    assert np.allclose(soi_of(use="replay", start_year=1990), real.loc[1990:1997])
    blocks = soi_of(use="resample", block_years=4).reshape(-1, 1, 4)
    runs = np.lib.stride_tricks.sliding_window_view(real.to_numpy(), 4)
    assert np.isclose(blocks, runs).all(axis=2).any(axis=1).all()
    assert len(np.unique(blocks, axis=0)) > 15
    with pytest.raises(mse.InputError, match="no 8 complete years running from 2012"):
        soi_of(use="replay", start_year=2012)


def test_noaas_soi_is_refused(record, outside):
    with pytest.raises(mse.InputError, match="NOAA"):
        mse.fit_climate(**record | {"soi": outside / "climate" / "noaa_cpc_soi.txt"})
