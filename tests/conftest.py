import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["tests.biomass_fisheries", "tests.own_models"]
settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def outside():
    """Other people's data, read in place. They are not ours to ship."""
    folder = Path(os.environ.get("PRAWN_MSE_OUTSIDE", ROOT.parent / "shared" / "outside"))
    if not folder.is_dir():
        pytest.skip("the outside data are absent; set PRAWN_MSE_OUTSIDE to their folder")
    return folder


@pytest.fixture
def command(tmp_path):
    """Run `mse` in its own process, in a scratch folder."""

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, "-m", "mse", *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            encoding="utf-8",
            env={**os.environ, "PYTHONUTF8": "1"},
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def study():
    """A small Redleg study. Each strategy is its list of rules, or a mapping of its keys."""

    def make(strategies=None, model=None, assessment="shortcut", **keys):
        strategies = strategies or {"stick": ["hockey-stick"]}
        return {
            "replicates": 20,
            "years": 8,
            "operating_models": {"base": {"model": "redleg", **(model or {})}},
            "strategies": {
                name: keys if isinstance(keys, dict) else {"assessment": assessment, "rules": keys}
                for name, keys in strategies.items()
            },
        } | keys

    return make
