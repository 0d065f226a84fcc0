# How many black tiger prawns hatcheries can collect, beside the commercial fleet's bycatch.
title: Caps on black tiger prawn broodstock
description: >-
  Hatcheries kept 10,189 black tiger prawns in 2019. What would other caps do, with the commercial
  fleet's effort unchanged, if the broodstock grounds hold a stock of their own or if they do not?
replicates: 500
years: 20
seed: 1
baseline: cap-10000

# What might be true. The weights are equal, which is an assumption. So is a cap that is kept to.
operating_models:
  one-stock:
    description: One stock across the fishery, and 30% of discarded broodstock die.
    model: black-tiger
    fleet: {implementation_sd: 0}
  one-stock-discards-die:
    description: One stock, and all discarded broodstock die.
    model: black-tiger
    discard_mortality: 1
    fleet: {implementation_sd: 0}
  local-stock:
    description: The broodstock grounds hold a stock of their own, and 30% of discards die.
    model: black-tiger
    stock: local
    fleet: {implementation_sd: 0}
  local-stock-discards-die:
    description: A local stock, and all discarded broodstock die.
    model: black-tiger
    stock: local
    discard_mortality: 1
    fleet: {implementation_sd: 0}

# Limits are in kg kept, at 0.1 kg a prawn. Collectors fish until they reach the cap, if they can.
strategies:
  no-collection:
    description: Commercial bycatch alone.
    rules: [{rule: catch-limit, fleets: {broodstock: 0}}]
  cap-5000:
    description: Up to 5,000 prawns kept a year.
    rules: [{rule: catch-limit, fleets: {broodstock: 500}, replace_tae: true}]
  cap-10000:
    description: Up to 10,000 prawns kept a year, about as in 2019.
    rules: [{rule: catch-limit, fleets: {broodstock: 1000}, replace_tae: true}]
  cap-15000:
    description: Up to 15,000 prawns kept a year.
    rules: [{rule: catch-limit, fleets: {broodstock: 1500}, replace_tae: true}]
  cap-20000:
    description: Up to 20,000 prawns kept a year.
    rules: [{rule: catch-limit, fleets: {broodstock: 2000}, replace_tae: true}]
  recent-effort:
    description: No cap, and collecting effort stays at its mean of 2015 to 2019.
    rules: [constant-effort]
