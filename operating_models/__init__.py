"""The truth: stocks, climate, fleets, economics and what gets observed."""
