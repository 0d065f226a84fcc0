"""Management strategy evaluation for short-lived stocks.

The names in `__all__` are the public interface. Each is imported on first use, so that
`mse --help` does not wait for NumPy, pandas and numba.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "mse.errors",
    "shipped": "mse.catalogue",
    "init": "mse.catalogue",
    "check": "mse.catalogue",
    "run": "mse.engine.runner",
    "StrategyFailed": "mse.engine.runner",
    "load": "mse.reporting.outputs",
    "report": "mse.reporting.outputs",
    "export": "mse.reporting.exports.api",
    "metrics": "mse.results.scorecard",
    "differences": "mse.results.scorecard",
    "extremes": "mse.results.extremes",
    "tune": "mse.decisions.tuning",
    "outlook": "mse.decisions.outlook",
    "fit_climate": "mse.decisions.outlook",
    "Advice": "harvest_rules.situation",
    "Estimate": "harvest_rules.situation",
    "Situation": "harvest_rules.situation",
    "Layout": "operating_models.observations",
    "Observations": "operating_models.observations",
    "economics": "mse.decisions.economics",
    "assess": "mse.assessments.api",
    "summary": "mse.assessments.result",
    "standardise": "mse.standardisation.api",
    "simulate_logbook": "mse.standardisation.simulation",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mse' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
