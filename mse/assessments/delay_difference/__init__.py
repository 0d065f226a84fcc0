"""The delay-difference assessment of catch and effort by week, month or quarter."""
