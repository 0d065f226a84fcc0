# Black tiger prawn with broodstock removals: Bayesian state-space Schaefer model, 1998-2019
method: state-space
title: Black tiger prawn
note: >
  The priors are assumed: they are those that give the published results, which the report's own
  table of priors does not. The index is so uncertain that the priors decide much of the answer.
data: data/black_tiger_series.csv
broodstock:
  data: data/black_tiger_substock.csv
  weight_kg: 0.1
  discard_mortality: 0.3

plim: 0.25
catch_cv: 0.1
priors:
  K: {distribution: lognormal, times_largest_catch: 4.4, log_sd: 0.63}
  r: {distribution: lognormal, median: 0.432, log_sd: 0.307}
  q: {distribution: flat}  # as JABBA, which the published assessment used
  initial_saturation: {distribution: beta, mean: 0.9, cv: 0.1}
  process_sd: {distribution: gamma-precision, shape: 4, rate: 0.01}

sensitivity:
  vague prior on log q:
    priors:
      q: null
  all discards die:
    broodstock: {discard_mortality: 1}
  broodstock grounds alone:
    data: data/black_tiger_substock_series.csv
