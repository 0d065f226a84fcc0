"""The biomass dynamics assessments as they run inside the loop."""
