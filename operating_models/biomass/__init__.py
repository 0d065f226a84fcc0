"""Biomass dynamics for any number of species, regions and fleets, a year at a step."""
