# A simulated squid, week by week: escapement against constant effort and the ICES index rules.
title: A simulated squid, managed by escapement, effort or an index
question: Is it better to leave a set amount of squid to spawn than to fix effort or follow a survey?
focus: [in-season-escapement, survey-escapement]
description: >-
  Every figure is assumed, and stands for no real stock. The squid recruit in late summer, are
  fished from March to June, and spawn and die in winter, so no year's stock outlives it.
replicates: 100
years: 20
seed: 1
baseline: recent-effort

grid:
  base:
    model: seasonal
    step: week
    past: {first: 2010, last: 2024}
    effort_unit: vessel-days
    stocks:
      squid:
        rates_per: week
        natural_mortality: 0.06
        lifespan: 44
        growth: {recruit_length: 16, asymptotic_length: 34, k: 0.06, a: 0.02}  # cm, and grams
        maturity: {l50: 24, l95: 28}
        recruitment: {peak: January, spread: 1.5}
        spawning: [July, August]
        dies_after_spawning: true
        steepness: 0.6
        recruitment_sd: 0.5
        msy: 50000
        catchability: 1.5e-4
    fleets:
      jiggers: {effort: 3000, pattern: [March, April, May, June]}  # half of FMSY
    observation: {sd: 0.2, survey: {sd: 0.3}}
    reference_points: {relative_to: unfished, limit: 0.2, target: 0.4}
    economics: {grades: {squid: {0: 1500, 300: 2200, 500: 2800}}, cost: 9000}
  axes:
    resilience:
      usual: {}
      low: {stocks: {squid: {steepness: 0.45}}}
    recruitment:
      independent: {}
      runs-of-years: {recruitment: {autocorrelation: 0.5}}
    data:
      sound: {}
      misleading:
        description: Catch rates hide a fall, the survey is 30% high, and a fifth of the catch is unreported.
        fleet: {hyperstability: 0.6}
        observation: {survey: {bias: 0.3}, reported_share: 0.8}

strategies:
  recent-effort:
    description: The TAE stays at 3,000 vessel-days.
    rules: [constant-effort]
  half-effort:
    description: The TAE is halved.
    rules: [{rule: constant-effort, multiplier: 0.5}]
  survey-escapement:
    description: A quota of what the February survey finds above 50,000 t, with F capped at 1.
    rules: [{rule: escapement, biomass: 50000, f_cap: 1.0}]
  in-season-escapement:
    description: >-
      Recent effort, until the week's depletion fit expects only 40,000 t to be left at the end of
      June.
    assessment: {method: depletion, first_step: 10}
    rules: [constant-effort, {rule: escapement, source: depletion, biomass: 40000, f_cap: 1.0}]
  one-over-two:
    description: The ICES 1-over-2 rule on the year's own survey, with 80% caps and the safeguard.
    rules: [{rule: n-over-m, in_year: true, safeguard: quantile}]
  two-over-three:
    description: The ICES 2-over-3 rule on the surveys up to last year's, with 20% caps.
    rules: [{rule: n-over-m, n: 2, m: 3, rise: 0.2, fall: 0.2, index: survey}]

# Plain words for the pages.
labels:
  recent-effort: Days as today
  half-effort: Half the days
  survey-escapement: Leave 50,000 t, by survey
  in-season-escapement: Stop when 40,000 t will be left
  one-over-two: Quota follows the survey fast
  two-over-three: Quota follows the survey slowly
  resilience: how well the stock bounces back
  resilience=usual: the stock bounces back well
  resilience=low: the stock bounces back slowly
  recruitment: whether bad years come in runs
  recruitment=independent: bad years come singly
  recruitment=runs-of-years: bad years come in runs
  data: whether the data mislead
  data=sound: the data are sound
  data=misleading: the data are misleading
