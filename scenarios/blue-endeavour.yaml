# Blue endeavour prawn as one stock: Bayesian state-space Schaefer model, 1970-2020
method: state-space
title: Blue endeavour prawn, whole fishery
note: >
  Fitted to published catches and nominal catch rates, corrected for fishing power. The published
  assessment also had a survey index, which is not public.
data: data/blue_endeavour_series.csv

# These are the defaults, written out.
priors:
  K: {distribution: lognormal, times_largest_catch: 4, cv: 1}
  r: {distribution: lognormal, median: 0.46, cv: 1}

sensitivity:
  larger K prior:
    priors:
      K: {distribution: lognormal, times_largest_catch: 8, cv: 1}
  August-adjusted catch:
    august_adjustment:
      relative_change: data/endeavour_august_adjustment.csv
      column: blue_relative_change
