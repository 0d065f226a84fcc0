"""The public functions that join work, which is done below, to the files that show it."""
