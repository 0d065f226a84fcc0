"""The management year, the same for every fishery."""

from mse.engine.manager import Manager
from operating_models.protocols import Fishery


def manage(fishery: Fishery, manager: Manager, years: range) -> None:
    """Step replicates through the years. The manager is handed data, never the fishery."""
    record = fishery.observations
    for year in years:
        # The drivers are reported before the first season opens.
        drivers = fishery.drivers(year) if hasattr(fishery, "drivers") else {}
        data = record.between(record.layout.first_year, year - manager.strategy.data_lag)
        manager.assess(year, data)
        advice = manager.advise(year, data, record.between(year, year), drivers)
        for season in range(len(record.layout.seasons)):
            if season:
                # In-season rules have seen the seasons already fished.
                advice = manager.revise(season, advice)
            effort = fishery.respond(advice, year, season)
            fishery.advance(effort, year, season)
        manager.record(year, advice)
