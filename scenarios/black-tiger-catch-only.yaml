# Black tiger prawn from its catches alone: optimised catch-only method, 1998-2019
method: catch-only
title: Black tiger prawn, from catches alone
note: >
  The mean final saturation of 0.585 is assumed: it is read from the published results. The report's
  text gives 0.37, which is run as a sensitivity.
data: data/black_tiger_series.csv
broodstock:
  data: data/black_tiger_substock.csv
  weight_kg: 0.1
  discard_mortality: 0.3

priors:
  r: {distribution: lognormal, median: 0.411, log_sd: 0.307}
  final_saturation: {distribution: beta, mean: 0.585, sd: 0.18}
interval: 0.8  # the published 10% and 90% quantiles

sensitivity:
  saturation 0.37:
    priors:
      final_saturation: {distribution: beta, mean: 0.37, sd: 0.18}
  saturation below 0.1:
    priors:
      final_saturation: {distribution: uniform, lower: 0, upper: 0.1}
  saturation from the catches:
    priors: {final_saturation: from-catch}
  all discards die:
    broodstock: {discard_mortality: 1}
  broodstock grounds alone:
    data: data/black_tiger_substock_series.csv
    priors:
      final_saturation: {distribution: beta, mean: 0.46, sd: 0.18}
