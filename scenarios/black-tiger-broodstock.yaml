# How many black tiger prawns hatcheries can collect, beside the commercial fleet's bycatch.
title: Caps on black tiger prawn broodstock
question: How many black tiger prawns can hatcheries safely collect each year?
description: >-
  Hatcheries kept 10,189 black tiger prawns in 2019. What catch is safe, with the commercial
  fleet's effort unchanged, under each belief about the stock, its discards and the collectors?
replicates: 500
years: 20
seed: 1
baseline: cap-10000

# What might be true. The weights are equal, which is an assumption. So is a cap that is kept to.
grid:
  base: {model: black-tiger, fleet: {implementation_sd: 0}}
  axes:
    stock:
      one:
        description: There is one stock across the fishery.
      local:
        description: The broodstock grounds hold a stock of their own.
        stock: local
    discards:
      some-die:
        description: Of discarded broodstock, 30% die.
      all-die:
        description: All discarded broodstock die.
        discard_mortality: 1
    # How hard collectors would search to fill a cap is unknown. In 2019 they kept 1.7 times their
    # mean of 2015 to 2019.
    capacity:
      2-times:
        description: Collectors fish up to twice their recent effort.
        fleet: {capacity: 2}
      5-times:
        description: Collectors fish up to 5 times their recent effort.
        fleet: {capacity: 5}
      20-times:
        description: Collectors fish up to 20 times their recent effort.
        fleet: {capacity: 20}
    # The catch rates are very noisy. How much of that noise is in the catches too is unknown.
    catches:
      erratic:
        description: A day's catch varies between years with a log SD of 1, nearly as its rate does.
      steadier:
        description: A day's catch varies between years with a log SD of 0.3.
        observation: {largest_catch_sd: 0.3}

# Limits are in kg kept, at 0.1 kg a prawn. Collectors fish until they reach the cap, if they can.
strategies:
  no-collection:
    description: Commercial bycatch alone.
    rules: [{rule: catch-limit, fleets: {broodstock: 0}}]
  cap-2500:
    description: Up to 2,500 prawns kept a year.
    rules: [{rule: catch-limit, fleets: {broodstock: 250}, replace_tae: true}]
  cap-5000:
    description: Up to 5,000 prawns kept a year.
    rules: [{rule: catch-limit, fleets: {broodstock: 500}, replace_tae: true}]
  cap-7500:
    description: Up to 7,500 prawns kept a year.
    rules: [{rule: catch-limit, fleets: {broodstock: 750}, replace_tae: true}]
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

# Plain words for the pages.
labels:
  no-collection: Commercial bycatch only
  cap-2500: Up to 2,500 prawns
  cap-5000: Up to 5,000 prawns
  cap-7500: Up to 7,500 prawns
  cap-10000: Up to 10,000 prawns, as in 2019
  cap-15000: Up to 15,000 prawns
  cap-20000: Up to 20,000 prawns
  recent-effort: No cap, but the effort of 2015–19
  stock: whether the grounds hold their own stock
  stock=one: there is one stock
  stock=local: the stock is local
  discards: how many discards die
  discards=some-die: 30% of discards die
  discards=all-die: all discards die
  catches: how much catches swing
  catches=erratic: catches swing widely
  catches=steadier: catches are steadier
  capacity: how hard collectors would search
  capacity=2-times: they search twice as hard
  capacity=5-times: they search 5 times as hard
  capacity=20-times: they search 20 times as hard
