# What closing the first season does for Redleg banana prawns and their fleet.
title: Closing the first season for Redleg banana prawns
description: >-
  What does closing the first season (April to June) do for the stock and for the fleet, against
  the alternatives, whatever the truth about climate?
replicates: 200
years: 20
seed: 1
baseline: both-seasons

# What might be true. The weights are equal, which is an assumption.
operating_models:
  no-climate-link:
    description: Climate does nothing to the stock.
    model: redleg
  fitted-climate:
    description: Recruitment follows SOI and rain as weakly as the record suggests.
    model: redleg
    climate: {effect: fitted}
  severe-climate:
    description: Every dry El Niño year recruits as poorly as 2015 and 2016.
    model: redleg
    climate: {effect: severe}
  climate-catchability:
    description: Dry El Niño years make prawns harder to catch, but no fewer.
    model: redleg
    climate: {effect: catchability}
  hyperstable:
    description: Catch rates fall more slowly than the stock, and the assessment does not know.
    model: redleg
    set: robustness
    biology: {hyperstability: 0.8}
  resilient:
    description: Recruitment holds up better at low stock sizes than the assessment assumes.
    model: redleg
    set: robustness
    biology: {steepness_reading: annual}
  effort-creep:
    description: Fishing power grows by an assumed 2% a year, unseen.
    model: redleg
    set: robustness
    fleet: {power_creep: 0.02}
  variable-recruitment:
    description: Recruitment has an assumed log SD of 0.5, and not the 0.39 of its past estimates.
    model: redleg
    set: robustness
    recruitment: {sd: 0.5}
  all-effort-moves:
    description: All of a closed season's effort moves to the open one, and not half.
    model: redleg
    set: robustness
    fleet: {moved_share: 1}

# What could be done. Rules apply in order, each changing the advice of those before it.
strategies:
  both-seasons:
    description: The hockey-stick rule sets effort, and both seasons are open.
    rules: [hockey-stick]
  close-first-season:
    description: The same, with the first season always closed.
    rules: [hockey-stick, season-closure]
  close-on-climate:
    description: The first season closes when January's SOI is below −7 and the rain is below its median.
    rules: [hockey-stick, climate-closure]
  catch-rate-trigger:
    description: The rest of the year closes after a quarter with under 0.39 t a boat-day.
    rules: [hockey-stick, catch-rate-trigger]
  capped-change:
    description: The hockey stick's TAE may change by at most 20% a year.
    rules: [hockey-stick, {rule: tae-cap, rise: 0.2, fall: 0.2}]
  catch-quota:
    description: A catch quota takes the place of the TAE.
    rules: [hockey-stick, catch-quota]
  constant-effort:
    description: The TAE stays at the mean effort of 2017 to 2021, with no assessment.
    rules: [constant-effort]
  no-fishing:
    description: No fishing at all, to show the risk that nature alone brings.
    rules: [no-fishing]
