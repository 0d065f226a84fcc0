# Five catch-rate models for a rare catch, compared on a simulated logbook with 98% zeros
#
# The real logbooks are confidential, so every record here is SIMULATED, and the report sets each
# model beside the truth. To use your own, write `logbook: my-logbook.csv`.
#
# Published (Zhou et al. 2021, black tiger prawn): the share of zeros, the five kinds of model, and
# the filters on cells. Assumed: the terms, the fewest days in a cell, and the simulated fishery.
logbook:
  simulated: {records: 60000, years: 22, first_year: 1998, zeros: 0.98, K: 40,
              distribution: negative-binomial, seed: 1}

# Dropping cells for their catches favours lucky ones. Try 0 here, and compare.
cells: {minimum_records: 20, minimum_positive_rate: 0.01}
cross_validation: {repeats: 3}

models:
  lognormal-glm:
    family: lognormal
    formula: >-
      catch ~ year + region + factor(month) + depth + log(hours) + log(swept_area) + plotter + trygear
      + echocol + pc_sat + nav_accuracy
  lognormal-gam:
    family: lognormal
    formula: &gam >-
      catch ~ year + te(lon, lat) + s(cday) + s(depth) + log(hours) + log(swept_area) + plotter + trygear
      + echocol + pc_sat + nav_accuracy
  negative-binomial-gam: {family: negative-binomial, formula: *gam}
  tweedie-gam: {family: tweedie, formula: *gam}
  negative-binomial-spatial:
    family: negative-binomial
    formula: >-
      catch ~ year + matern(lon, lat, k=100) + s(cday) + s(depth) + log(hours) + log(swept_area) + plotter
      + trygear + echocol + pc_sat + nav_accuracy
