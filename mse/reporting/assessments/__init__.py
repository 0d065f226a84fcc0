"""The page of each stand-alone assessment."""
