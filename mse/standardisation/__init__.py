"""Catch-rate standardisation: from a logbook to an index of abundance and fishing power."""
