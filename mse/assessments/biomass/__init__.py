"""Biomass dynamics assessments: state-space, observation-error and catch-only."""
