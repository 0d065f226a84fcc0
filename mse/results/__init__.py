"""What a run stores, and the metrics that are worked out from it."""
