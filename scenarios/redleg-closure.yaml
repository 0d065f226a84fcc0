# What closing the first season does for Redleg banana prawns and their fleet.
title: Closing the first season for Redleg banana prawns
question: Should the first season for Redleg banana prawns stay closed?
focus: [adopted, close-first-season]
description: >-
  What does closing the first season (April to June) do for the stock and for the fleet, and which
  answers hold whatever the truth about the prawns' ages, recruitment, climate and the fleet?
replicates: 100
years: 20
seed: 1
baseline: both-seasons

# What might be true: every combination of these levels. Each weight is a judgement, with its reason.
grid:
  base: {model: redleg}
  axes:
    # The assessment report uses each quarter's average weight, which points to its middle. The end
    # fits the annual catch rates best, but makes prawns heavier than those landed; the start fits
    # them worst, but comes closest to the published stock size.
    ages:
      start:
        weight: 0.25
        description: Prawns weigh what they do at the start of each quarter.
        biology: {growth: {ages: start}}
      middle:
        weight: 0.5
        description: Prawns weigh what they do at the middle of each quarter.
        biology: {growth: {ages: middle}}
      end:
        weight: 0.25
        description: Prawns weigh what they do at the end of each quarter.
        biology: {growth: {ages: end}}
    # The last 11 years were poorer and more variable, but are too few to show a lasting change.
    recruitment:
      whole-record:
        weight: 0.67
        description: Recruitment is like that of 1981 to 2021.
      recent:
        weight: 0.33
        description: Recruitment is like that of 2011 to 2021.
        recruitment: {years: [2011, 2021]}
    # Only the weak link is estimated from the record, so it has half of the weight. The other two
    # are imposed readings of the poor years 2015 and 2016, which the record cannot tell apart.
    climate:
      fitted:
        weight: 0.5
        description: It follows SOI and rain as weakly as the record suggests.
        climate: {effect: fitted}
      imposed-recruitment:
        weight: 0.25
        description: By an imposed link, dry El Niño years recruit like 2015 and 2016, and rise from 13% of years to 20%.
        climate: {effect: severe, extremes: {frequency: 0.2}}
      imposed-catchability:
        weight: 0.25
        description: By an imposed link, dry El Niño years make prawns harder to catch, but no fewer.
        climate: {effect: catchability}
    # The five closed years cannot tell a fleet that stays away from one that comes later, so those
    # are equal. A fleet that fishes its TAE is far steadier than the real one has been, but is what
    # the TAE allows.
    fleet:
      stays-away:
        weight: 0.4
        description: >-
          The fleet fishes when it pays, and wants no extra days after a closed season. It may still
          fish more then, as the TAE has not been used up.
        fleet: {behaviour: economic, response: {displaced_share: 0}}
      comes-later:
        weight: 0.4
        description: The fleet fishes when it pays, and wants to make up all of a closed season's days.
        fleet: {behaviour: economic, response: {displaced_share: 1}}
      fishes-tae:
        weight: 0.2
        description: The fleet fishes its TAE.
        fleet: {behaviour: tae}

# Harder cases, which are shown but not pooled. Their fleet fishes its TAE, unless they say not.
operating_models:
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
  weak-market:
    description: The price is an assumed 20% lower, and the fleet fishes when it pays.
    model: redleg
    set: robustness
    fleet: {behaviour: economic}
    economics: {price: 12000}
  slack-tae:
    description: >-
      The TAE seldom binds, as in the record, so a closure saves no days for the second season. The
      prawns are large, and the fleet seeks no extra days.
    model: redleg
    set: robustness
    biology: {growth: {ages: end}}
    fleet: {behaviour: economic, response: {displaced_share: 0}, tae_slack: 10}
  flat-price:
    description: Prawns of every size fetch one price. They are large, and the fleet seeks no extra days.
    model: redleg
    set: robustness
    biology: {growth: {ages: end}}
    fleet: {behaviour: economic, response: {displaced_share: 0}}
    economics: {size_premium: 0}

# What could be done. Rules apply in order, each changing the advice of those before it.
strategies:
  both-seasons:
    description: The hockey-stick rule sets effort, and both seasons are open.
    rules: [hockey-stick]
  close-first-season:
    description: The first season is always closed, and half of its part of the TAE moves to the second.
    rules: [hockey-stick, season-closure]
  adopted:
    description: As adopted in 2021. The first season is always closed, and the second has the whole TAE.
    rules: [hockey-stick, {rule: season-closure, reallot: true}]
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
    yardstick: true
    rules: [no-fishing]

# For `mse search`: the most catch for the least risk, from the settings of the adopted strategy.
search:
  strategy: adopted
  ranges: {f_multiplier: [0.4, 2.5], trigger: [0.3, 2.0], reopening_tae: [20, 300]}
  objectives: [mean_catch, risk_mean]
  tries: 40

# For `mse sensitivity`: what the gain from the adopted closure hinges on. The ranges are assumed.
sensitivity:
  strategy: adopted
  against: both-seasons
  operating_model: ages=middle, recruitment=whole-record, climate=fitted, fleet=comes-later
  ranges:
    fleet.response.displaced_share: [0, 1]
    fleet.power_creep: [0, 0.04]
    recruitment.sd: [0.3, 0.6]
    economics.price: [12000, 18000]
  samples: 128
  replicates: 50

# Plain words for the pages.
labels:
  both-seasons: Both seasons open
  close-first-season: First season closed, half its days moved
  adopted: First season closed, all days moved
  close-on-climate: Closed in dry El Niño years
  catch-rate-trigger: Stop when catch rates are poor
  capped-change: Days change by 20% at most
  catch-quota: Catch quota
  constant-effort: Fixed days
  hyperstable: Catch rates hide a fall
  resilient: A more resilient stock
  effort-creep: Fishing power creeps up
  slack-tae: The limit on days is seldom reached
  flat-price: Big prawns fetch no more
  ages: prawn size
  ages=start: prawns are small
  ages=middle: prawns are mid-sized
  ages=end: prawns are large
  recruitment: the supply of young prawns
  recruitment=whole-record: supply is as since 1981
  recruitment=recent: supply is as since 2011
  climate: the effect of dry years
  climate=fitted: dry years matter little
  climate=imposed-recruitment: dry years cut the supply
  climate=imposed-catchability: dry years cut catch rates
  fleet: what the fleet does
  fleet=stays-away: boats seek no extra days
  fleet=comes-later: boats fish those days later
  fleet=fishes-tae: boats fish all days allowed
  f_multiplier: fishing pressure
  trigger: stock level at which days are cut
  reopening_tae: days allowed after a closure
  fleet.response.displaced_share: the share of closed days fished later
  fleet.power_creep: the yearly creep in fishing power
  recruitment.sd: the variability of recruitment
  economics.price: the price of a tonne
