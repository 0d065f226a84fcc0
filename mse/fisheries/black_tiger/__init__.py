"""Black tiger prawns, taken as broodstock."""
