# An operating model of your own, in Python, and a study that runs it.
title: My own operating model
description: Does effort that follows the catch rates do better than constant effort?
replicates: 200
years: 20

operating_models:
  weak-link:
    description: River flow matters a little.
    model: my_model.py:MyModel
  strong-link:
    description: River flow matters a lot.
    model: my_model.py:MyModel
    flow_effect: 0.4

strategies:
  constant-effort:
    description: Recent effort, every year.
    rules: [constant-effort]
  follow-catch-rates:
    description: Effort rises and falls with the last three years' catch rates.
    rules: [cpue-rule, tae-cap]
