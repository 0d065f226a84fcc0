# Eight catch-rate models for endeavour prawns, compared on a simulated logbook
#
# The real logbooks are confidential, so every record here is SIMULATED. To use your own, write
# `logbook: my-logbook.csv`.
#
# Published (Zhou et al. 2022): the design of the set, the filters, and the formula of the best
# model, which is tweedie-gam-interactions. Assumed: the terms of the other seven.
logbook:
  simulated: {records: 20000, years: 25, seed: 1}

filters:
  - month %in% c(3:5, 8:11)
  - region %in% c("Outside GoC", "Groote", "Vanderlins", "Weipa")
  - depth <= 70
  - "!is.na(plotter) & !is.na(trygear)"
  # With both species in the logbook, add: tiger + catch > 0

factors: [month, trygear, plotter, pc_sat, echocol]
fleet: [hours, trygear, plotter, pc_sat, echocol, hull, nav_accuracy, swept_area]
cluster: [vessel, year]
cross_validation: {repeats: 10, held_out: 0.1}

models:
  delta-glm:
    family: delta-lognormal
    formula: &glm >-
      catch ~ year + region + month + bs(cday, df=4) + log(hours) + bs(lon, df=4) + bs(lat, df=4)
      + trygear + plotter + pc_sat + echocol + hull + nav_accuracy + bs(depth, df=4)
      + prop_grooved + local_effort + log(swept_area) + vessels
  delta-glm-interactions:
    family: delta-lognormal
    formula: &glm-interactions >-
      catch ~ year*cday + region*cday + month + log(hours) + bs(lon, df=4) + bs(lat, df=4)
      + trygear + plotter + pc_sat + echocol + hull + nav_accuracy + bs(depth, df=4)
      + prop_grooved + local_effort + log(swept_area) + vessels
  delta-gam:
    family: delta-lognormal
    formula: &gam >-
      catch ~ year + region + month + s(hours) + te(lon, lat)
      + trygear + plotter + pc_sat + echocol + hull + nav_accuracy + s(depth)
      + s(prop_grooved) + s(local_effort) + s(swept_area) + s(vessels) + s(cday)
  delta-gam-interactions:
    family: delta-lognormal
    formula: &gam-interactions >-
      catch ~ year*cday + region*cday + month + s(hours) + te(lon, lat)
      + trygear + plotter + pc_sat + echocol + hull + nav_accuracy + s(depth)
      + s(prop_grooved) + s(local_effort) + s(swept_area) + s(vessels) + s(cday)
  tweedie-glm: {family: tweedie, formula: *glm}
  tweedie-glm-interactions: {family: tweedie, formula: *glm-interactions}
  tweedie-gam: {family: tweedie, formula: *gam}
  tweedie-gam-interactions: {family: tweedie, formula: *gam-interactions}
