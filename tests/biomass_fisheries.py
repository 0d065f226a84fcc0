"""Fixtures: small biomass dynamics fisheries whose answers are known."""

import pytest

import mse
from mse.study.reading import load_study
from operating_models.streams import Streams

EXACT = {
    "process_error": {"sd": 0},
    "fleet": {"implementation_sd": 0},
    "observation": {"sd": 0},
}


def _study(model, strategies=None, **keys):
    strategies = strategies or {"any": ["constant-effort"]}
    return {
        "replicates": 2,
        "years": 5,
        "operating_models": {"base": model},
        "strategies": {
            name: given if isinstance(given, dict) else {"assessment": "perfect", "rules": given}
            for name, given in strategies.items()
        },
    } | keys


@pytest.fixture(scope="session")
def study_of():
    """A study of one model. A strategy given as its rules knows the true state."""
    return _study


@pytest.fixture(scope="session")
def run():
    def run(*parts, **keys):
        results = mse.run(_study(*parts, **keys), jobs=1)
        assert not results.attrs["failures"]
        return results.isel(operating_model=0)

    return run


@pytest.fixture(scope="session")
def world():
    def world(model, replicates=2, years=5):
        built = load_study(_study(model, years=years)).hypotheses["base"].model
        return built.condition(Streams(1, range(replicates)), years)

    return world


@pytest.fixture(scope="session")
def one_stock():
    """A Schaefer stock with FMSY 0.25 at 2,500 boat-days, and no noise unless it is asked for."""

    def make(effort=1000, exact=True, stock=None, **keys):
        known = {
            "r": 0.5,
            "K": 1000,
            "catchability": {"trawl": 1e-4},
            "process_sd": 0.1 * (not exact),
        }
        return {
            "model": "biomass",
            "past": {"first": 1981, "last": 2020},
            "stated": {"prawn": known | (stock or {})},
            "fleets": {"trawl": {"effort": effort}},
            **(EXACT if exact else {}),
        } | keys

    return make


@pytest.fixture(scope="session")
def mixed():
    """Two fleets in two regions, with no noise. The slow bycatch is overfished in the north."""

    def make(**keys):
        def species(r, **catchability):
            sizes = {"north": 1000, "south": 1000}
            return {"r": r, "K": sizes, "catchability": catchability, "process_sd": 0}

        return {
            "model": "biomass",
            "past": {"first": 1921, "last": 2020},
            "fleets": {
                "a": {"effort": 1000, "targets": ["x"], "regions": {"north": 0.8, "south": 0.2}},
                "b": {"effort": 500, "targets": ["y"], "regions": {"north": 0.5, "south": 0.5}},
            },
            "stated": {
                "x": species(0.8, a=2e-4, b=4e-5),
                "y": species(0.6, a=5e-5, b=3e-4),
                "slow": species(0.2, a=2e-4),
            },
            **EXACT,
            "fleet": {"implementation_sd": 0, "mobility": 0},
        } | keys

    return make
