"""A study: its settings, its checks, and the registry of the parts that it names."""
