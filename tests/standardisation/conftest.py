import sys

import pandas as pd
import pytest

import mse
from mse.cli.app import main


@pytest.fixture(scope="session")
def hauls(outside):
    return pd.read_csv(outside / "hauls" / "sdmtmb_pcod.csv")


@pytest.fixture(scope="session")
def small():
    """A simulated logbook of 2,000 records over 1996 to 2001. Copy it before changing it."""
    return mse.simulate_logbook(records=2000, years=6, first_vessels=12, last_vessels=8)[0]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run `mse` in this process, in a scratch folder. Gives its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mse", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return run
