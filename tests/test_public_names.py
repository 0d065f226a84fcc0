"""What `import mse` offers, to a running program and to an editor."""

import subprocess
import sys

import mse

FIRST_RELEASE = """
    InputError shipped init check run StrategyFailed load report export metrics differences extremes
    tune outlook fit_climate Advice Estimate Situation Layout Observations economics assess summary
    standardise simulate_logbook
"""


def test_every_public_name_is_there_and_documented():
    assert set(FIRST_RELEASE.split()) <= set(mse.__all__) <= set(dir(mse))
    assert all(callable(getattr(mse, name)) for name in FIRST_RELEASE.split())
    assert not [name for name in mse.__all__ if not getattr(mse, name).__doc__]


def test_help_waits_for_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mse", "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "typer" in imported
    assert not imported & {"numpy", "pydantic", "pandas", "numba", "yaml"}
