import numpy as np
import pytest

import mse
from harvest_rules.forecast import this_year

STILL = {
    "model": "redleg",
    "history_uncertainty": 0,
    "recruitment": {"sd": 0},
    "observation": {"sd": 0},
    "fleet": {"implementation_sd": 0, "full_effort_catch_rate": 0},
}
EFFORT = {"rule": "hockey-stick", "trigger": 0.01}  # the target F, at which forecasts are made


def run(model, **strategies):
    strategies = {name: {"assessment": "perfect"} | given for name, given in strategies.items()}
    study = {"operating_models": {"base": model}, "strategies": strategies}
    return mse.run(study, replicates=2, years=14, jobs=1).isel(replicate=0).squeeze()


@pytest.mark.parametrize("lag", [1, 3])
def test_with_no_noise_a_quota_needs_the_effort_that_it_stands_for_in_each_quarter(lag):
    quota = {"rules": [EFFORT, "catch-quota"], "data_lag": lag}
    results = run(STILL, effort={"rules": [EFFORT]}, quota=quota)
    # The first lagged quotas rest on a guess at the record's last years, and that error must fade.
    by_effort, by_quota = results.seasonal_effort.sel(year=slice(2032, None)).to_numpy()
    assert by_quota == pytest.approx(by_effort, rel=1e-3)


def test_a_lagged_forecast_is_centred_on_the_year_advised():
    growing = {"recruitment": {"sd": 0, "mean": 0.5}}
    kept = []

    def watch(situation, advice):
        kept.append(this_year(situation, advice)[0][0, :, 0])
        return advice

    run(
        STILL | growing,
        **{f"lag-{n}": {"rules": ["constant-effort", watch], "data_lag": n} for n in (1, 3)},
    )
    fresh, lagged = np.reshape(kept[-28:], (2, 14, 4))
    assert lagged[3:] == pytest.approx(fresh[3:], rel=1e-3)
    assert fresh[3, 2] > 1.03 * fresh[1, 2]  # so that a stale forecast would miss


def test_a_yearly_stock_is_carried_through_the_lag_and_its_range_widens():
    seen = {}

    def watch(situation, advice):
        lag = situation.year - situation.data.years[-1]
        seen[lag, situation.year] = situation.estimate, *this_year(situation, advice)
        return advice

    run("tiger-endeavour", a={"rules": ["no-fishing", watch], "data_lag": 2})
    estimate, biomass, sd = seen[max(seen)]
    first, r, k = estimate.exploitable[:, 0], estimate.parameters["r"], estimate.parameters["K"]
    assert biomass[:, 0] == pytest.approx(first + r * first * (1 - first / k))
    lasting = 1 + r * (1 - 2 * first / k)
    lasting *= first / biomass[:, 0]
    assert sd == pytest.approx(estimate.forecast_sd * np.hypot(1, lasting), rel=0.01)
