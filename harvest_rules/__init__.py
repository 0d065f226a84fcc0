"""The decision: estimates and indicators in, advice out."""
