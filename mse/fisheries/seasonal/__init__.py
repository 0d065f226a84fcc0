"""`model: seasonal`: any short-lived stock, from an assessment or from its life history."""
