import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def stock():
    """Twenty years of a noiseless Schaefer stock with r = 0.5, K = 1,000 and q = 0.002."""
    catch = np.interp(np.arange(20), [0, 8, 12, 19], [20, 190, 30, 70]).round(1)
    biomass = [1000.0]
    for taken in catch[:-1]:
        biomass.append(biomass[-1] * (1.5 - biomass[-1] / 2000) - taken)
    return pd.DataFrame(
        {"year": range(2001, 2021), "catch": catch, "index": 0.002 * np.array(biomass)}
    )


@pytest.fixture
def noisy(stock):
    return stock.assign(index=stock["index"] * np.random.default_rng(3).lognormal(0, 0.1, 20))


@pytest.fixture
def file(tmp_path):
    """Write a table and an assessment file that names it."""

    def write(frame, text="", method="state-space"):
        frame.to_csv(tmp_path / "catch.csv", index=False)
        path = tmp_path / "mine.yaml"
        path.write_text(f"method: {method}\ndata: catch.csv\n{text}", encoding="utf-8")
        return path

    return write
