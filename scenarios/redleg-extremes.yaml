# How far Redleg strategies hold as dry El Niño years come more often or hit harder.
title: Redleg banana prawns under climate extremes
question: Could the Redleg stock cope with more dry El Niño years, and does closing in them help?
focus: [close-on-climate]
description: >-
  How much more often, or how much harder, could dry El Niño years strike before each strategy
  stops meeting the risk limit? And what is the climate indicator worth?
replicates: 200
years: 20
seed: 1
baseline: both-seasons
risk_limit: 0.1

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
  unreliable-indicator:
    description: The severe link, with an indicator that tells nothing in 30% of years.
    model: redleg
    set: robustness
    climate: {effect: severe, indicator_error: 0.3}
  drying-trend:
    description: The severe link, with extremes rising to 30% of years over 15 years.
    model: redleg
    set: robustness
    climate: {effect: severe, extremes: {frequency: 0.3, trend_years: 15}}
  regime-shift:
    description: Recruitment drops by 15% for good in the second year.
    model: redleg
    set: robustness
    regime_shift: {year: 2023, recruitment: 0.85}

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
  close-at-random:
    description: The first season closes as often as that does today, but at random.
    yardstick: true
    rules: [hockey-stick, {rule: random-closure, probability: 0.127}]
  random-60:
    description: Random closures, with 60% of the target fishing mortality.
    yardstick: true
    rules: [{rule: hockey-stick, f_multiplier: 0.6}, {rule: random-closure, probability: 0.127}]
  random-80:
    description: Random closures, with 80% of the target fishing mortality.
    yardstick: true
    rules: [{rule: hockey-stick, f_multiplier: 0.8}, {rule: random-closure, probability: 0.127}]
  random-120:
    description: Random closures, with 120% of the target fishing mortality.
    yardstick: true
    rules: [{rule: hockey-stick, f_multiplier: 1.2}, {rule: random-closure, probability: 0.127}]
  halve-on-surprise:
    description: The rest of the year's effort is halved when a catch rate falls below its predicted range.
    rules: [hockey-stick, exceptional-circumstances]
  no-fishing:
    description: No fishing at all, to show the risk that nature alone brings.
    yardstick: true
    rules: [no-fishing]

risk:
  operating_model: severe-climate
  frequencies: [0.1, 0.2, 0.3, 0.4]
  severities: [0.5, 1, 1.5]
  shocks:
    two-dry-years: [2023, 2024]
  indicator_value:
    strategy: close-on-climate
    against: [random-60, random-80, close-at-random, random-120]

# Plain words for the pages.
labels:
  both-seasons: Both seasons open
  close-first-season: First season always closed
  close-on-climate: Closed in dry El Niño years
  close-at-random: Closed at random
  random-60: Closed at random, 60% of the fishing
  random-80: Closed at random, 80% of the fishing
  random-120: Closed at random, 120% of the fishing
  halve-on-surprise: Days halved when catch rates crash
  severe-climate: Dry years are severe
  fitted-climate: Dry years are mild
