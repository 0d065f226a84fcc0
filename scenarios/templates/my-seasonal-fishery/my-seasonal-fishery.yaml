# Step 2: mse run my-seasonal-fishery.yaml
title: Managing the bay prawn fishery
question: Would less effort, a later opening or a closure on poor catch rates do better than today?
replicates: 200
years: 15
baseline: as-today

grid:
  base:
    model: seasonal
    assessment: my-assessment-results   # what step 1 wrote
    effort_unit: nights
    # season_names: [...]               # your own name for each month or week
    economics: {price: 15, cost: 400}   # for a kg and for a night. Illustrative
  axes:                                 # what you are unsure of
    recruitment:
      independent: {}
      runs-of-years: {recruitment: {autocorrelation: 0.5}}
    fishing-power:
      steady: {}
      creeping: {fleet: {power_creep: 0.02}}

strategies:
  as-today:
    description: Effort stays at the mean of the last five years.
    rules: [constant-effort]
  a-fifth-less-effort:
    description: Effort is cut by a fifth.
    rules: [{rule: constant-effort, multiplier: 0.8}]
  open-in-march:
    description: Today's effort, with no fishing before 1 March.
    rules: [constant-effort, {rule: season-dates, opens: 1 March}]
  close-on-poor-catch-rates:
    description: From May, fishing stops for the year once catch rates fall under 60% of the usual.
    rules: [constant-effort, {rule: catch-rate-closure, share: 0.6, earliest: May}]
