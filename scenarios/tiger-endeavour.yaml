# What a TAE set for tiger prawns does to the endeavour prawns caught with them, region by region.
title: Tiger prawn effort and the endeavour prawns caught with them
question: What does fishing for tiger prawns do to the endeavour prawns, and what would protect them?
focus: [tiger-hockey-stick, close-groote]
description: >-
  One effort decision moves four species in four regions. What does a TAE set for tiger prawns do
  to the byproduct stocks, and does an assessment of the whole fishery hide a depleted region?
replicates: 100
years: 20
seed: 1
baseline: recent-effort

# What might be true: twelve reference models. The weights are equal, which is an assumption.
grid:
  base:
    model: tiger-endeavour
    fleet: {power_trend: 0.015}  # assumed: the straight line of the past, carried on to 2040
  axes:
    tiger-record:
      all-figures:
        description: The tiger stocks are steady, and near all their published figures.
        tigers: all-figures
      catch:
        description: The tiger stocks swing, and brown tiger is as low as its 2019 catch implies.
        tigers: catch
      status:
        description: The tiger stocks swing, and brown tiger has its published status.
        tigers: status
    groote-poor-years:
      end:
        description: Blue endeavour at Groote returns to its long-run growth.
      persist:
        description: Blue endeavour at Groote goes on growing as poorly as in 2001 to 2020.
        process_error: {persistent: [blue_endeavour/groote]}
    red-catch-rates:
      all-fleets:
        description: Red endeavour is assessed on its published catch rates.
      tiger-fleets:
        description: Red endeavour is assessed on its catch a tiger-fleet day.
        red_endeavour_days: tiger-fleets

# Robustness tests. Each has the first level of every assumption above.
operating_models:
  as-assessed:
    description: Fishing power stays as it was in 2020.
    model: tiger-endeavour
    set: robustness
  runs-of-bad-years:
    description: The same, but good and bad years come in runs, with an assumed correlation of 0.3.
    model: tiger-endeavour
    set: robustness
    process_error: {autocorrelation: 0.3}
  effort-creep:
    description: Fishing power grows by an assumed 2% a year, unseen.
    model: tiger-endeavour
    set: robustness
    fleet: {power_creep: 0.02}

# What could be done. Unless it says otherwise, an assessment takes each species as one stock.
strategies:
  recent-effort:
    description: The TAE stays at the mean effort of 2016 to 2020, with no assessment.
    rules: [constant-effort]
  mey-illustrative:
    description: >-
      The TAE of maximum economic yield at illustrative prices, from assessments of the whole
      fishery every second year. It is at least half of recent effort, and changes by at most 20%
      a year.
    assessment: state-space
    assessment_interval: 2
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
  close-groote:
    description: Recent effort, with Groote shut every year to rebuild its Blue endeavour.
    rules: [constant-effort, {rule: region-closure, regions: [groote]}]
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
    yardstick: true
    rules: [no-fishing]

# Plain words for the pages.
labels:
  recent-effort: Days as today
  mey-illustrative: Days set for most profit
  tiger-hockey-stick: Days follow the tiger stocks
  weakest-stock: Days cut for the weakest stock
  regional-closure: Close a region when it is low
  close-groote: Close Groote
  cpue-rule: Days follow catch rates
  endeavour-catch-limits: Endeavour catch limits
  blue_endeavour/groote: Blue endeavour at Groote
  tiger-record: how the tiger record is read
  tiger-record=all-figures: the stocks are steady
  tiger-record=catch: brown tiger is low
  tiger-record=status: brown tiger is healthy
  groote-poor-years: Groote's run of poor years
  groote-poor-years=end: the poor years end
  groote-poor-years=persist: the poor years go on
  red-catch-rates: which days count for Red endeavour
  red-catch-rates=all-fleets: all fleets' days count
  red-catch-rates=tiger-fleets: only tiger days count
  effort-creep: Fishing power creeps up
  as-assessed: Fishing power stays as it is
