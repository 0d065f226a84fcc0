# What a TAE set for tiger prawns does to the endeavour prawns caught with them, region by region.
title: Tiger prawn effort and the endeavour prawns caught with them
description: >-
  One effort decision moves four species in four regions. What does a TAE set for tiger prawns do
  to the byproduct stocks, and does an assessment of the whole fishery hide a depleted region?
replicates: 100
years: 20
seed: 1
baseline: recent-effort

# What might be true. The weights are equal, which is an assumption.
operating_models:
  as-assessed:
    description: The stocks behave as their assessments found.
    model: tiger-endeavour
  runs-of-bad-years:
    description: Good and bad years come in runs, with an assumed correlation of 0.3.
    model: tiger-endeavour
    process_error: {autocorrelation: 0.3}
  effort-creep:
    description: Fishing power grows by an assumed 2% a year, unseen.
    model: tiger-endeavour
    fleet: {power_creep: 0.02}

# What could be done. Unless it says otherwise, an assessment takes each species as one stock.
strategies:
  recent-effort:
    description: The TAE stays at the mean effort of 2016 to 2020, with no assessment.
    rules: [constant-effort]
  mey-illustrative:
    description: >-
      The TAE of maximum economic yield at illustrative prices, from assessments of the whole
      fishery. It is at least half of recent effort, and changes by at most 20% a year.
    assessment: state-space
    rules: [{rule: mey, lowest_effort: 0.5}, tae-cap]
  tiger-hockey-stick:
    description: A hockey stick on each fleet's tiger prawns, from assessments of the whole fishery.
    assessment: state-space
    rules: [target-hockey-stick]
  weakest-stock:
    description: The same TAE, cut to protect the weakest stock, with endeavour prawns assessed by region.
    assessment: {method: state-space, by_region: [blue_endeavour, red_endeavour]}
    rules: [target-hockey-stick, weakest-stock]
  regional-closure:
    description: Recent effort, but a region closes while its Blue endeavour is assessed to be low.
    assessment: {method: state-space, by_region: [blue_endeavour]}
    rules: [constant-effort, {rule: status-closure, stocks: [blue_endeavour]}]
  cpue-rule:
    description: The TAE follows the tiger prawn catch rates, with no assessment.
    rules: [cpue-rule]
  endeavour-catch-limits:
    description: >-
      Recent effort, with assumed limits of 400 t of Blue and 200 t of Red endeavour split into
      regional quotas as recent catches were. A region shuts once either of its quotas is caught,
      so the totals are seldom reached.
    rules: [constant-effort, {rule: catch-limit, stocks: {blue_endeavour: 400, red_endeavour: 200}}]
  no-fishing:
    description: No fishing at all, to show the risk that nature alone brings.
    rules: [no-fishing]
