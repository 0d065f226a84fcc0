"""A short-lived stock in steps of a week, a month or any whole fraction of a year."""
