# Whether the form of the production function changes which strategy is best
title: Does the form of the production function change the advice?
question: Does it matter which of three equations the tiger and endeavour assessment uses?
focus: [assessed-as-stock-recruit, assessed-as-annual]
description: >-
  The data hardly tell the Schaefer, Annual and Stock-recruit forms apart. Here each is the truth in
  turn for the tiger and endeavour prawns, with the same BMSY and MSY, and a manager assesses them
  by one form or another. Annual is Schaefer's equation in other parameters, so those two agree.
replicates: 50
years: 15
seed: 1
baseline: assessed-as-schaefer

# What might be true. Each of the two equations has half the weight, which is an assumption.
grid:
  base: {model: tiger-endeavour}
  axes:
    form:
      schaefer: {form: schaefer, weight: 0.5}
      annual: {form: annual, weight: 0.5}
      stock-recruit: {form: stock-recruit}

strategies:
  recent-effort:
    description: The TAE stays at the mean effort of 2016 to 2020, with no assessment.
    yardstick: true
    rules: [constant-effort]
  assessed-as-schaefer:
    description: A hockey stick on each fleet's tiger prawns, from a Schaefer assessment.
    assessment: state-space
    rules: [target-hockey-stick]
  assessed-as-annual:
    description: The same rule, from the Annual form with its own priors.
    assessment: {method: state-space, form: annual, parameters: own}
    rules: [target-hockey-stick]
  assessed-as-stock-recruit:
    description: The same rule, from the Stock-recruit form with its own priors.
    assessment: {method: state-space, form: stock-recruit, parameters: own}
    rules: [target-hockey-stick]

# Plain words for the pages.
labels:
  recent-effort: Days as today
  assessed-as-schaefer: Assessed with Schaefer's equation
  assessed-as-annual: Assessed with the Annual form
  assessed-as-stock-recruit: Assessed with the Stock-recruit form
  blue_endeavour/groote: Blue endeavour at Groote
  form: the true equation
