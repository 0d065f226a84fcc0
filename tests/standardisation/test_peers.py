"""Against mgcv 1.8-41, on real hauls."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse
from validation.standardisation import MGCV_INDEX, cod_index

FITS = pd.read_csv(Path(__file__).with_name("mgcv_fits.csv"))


@pytest.mark.parametrize("family", MGCV_INDEX)
def test_the_cod_index_is_mgcvs(outside, family):
    result = cod_index(outside, family)
    np.testing.assert_allclose(result["index"], MGCV_INDEX[family], rtol=0.02)
    assert result.attrs["grid_cells"] == 7314
    assert family != "tweedie" or result.attrs["power"] == pytest.approx(1.61, abs=0.01)


@pytest.mark.parametrize("case", list(FITS.itertuples()), ids=range(len(FITS)))
def test_fits_with_the_same_bases_are_mgcvs(hauls, case):
    records = hauls.assign(band=hauls["Y"] // 20, north=np.where(hauls["Y"] > 5720, "yes", "no"))
    records = records[records["density"] > 0] if case.family == "lognormal" else records
    result = mse.standardise(records, case.formula, case.family)
    model, last = result["models"].isel(model=0), result.isel(year=-1)
    parameter = {"lognormal": "variance", "tweedie": "power"}.get(case.family, "size")
    assert result.attrs[parameter] == pytest.approx(case.parameter, rel=0.002)
    assert model["edf"].item() == pytest.approx(case.edf, abs=0.2)
    assert model["log_likelihood"].item() == pytest.approx(case.log_likelihood, abs=0.4)
    assert model["deviance_explained"].item() == pytest.approx(case.deviance_explained, abs=0.001)
    change = np.log(last["index"].item() / result["index"][0].item())
    assert change == pytest.approx(case.last_year, abs=0.002)
    error = last["fishing_power_se"].item() / last["fishing_power"].item()
    assert error == pytest.approx(case.last_year_se, rel=0.003)
