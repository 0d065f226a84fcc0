"""The public functions that join work, which is done below, to the files that show it."""

# Importing it gives `results.mse` to whatever these functions return.
from mse.reporting.accessor import ResultsAccessor as ResultsAccessor
