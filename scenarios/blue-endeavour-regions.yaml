# Blue endeavour prawn as four regional stocks: hierarchical state-space model, 1970-2020
method: state-space
title: Blue endeavour prawn, four regions
note: >
  Fitted to published regional catches and nominal catch rates, corrected for each region's fishing
  power. The published assessment also had a survey index, which is not public.
data: data/blue_endeavour_regions_series.csv

# The regions' r and q vary around common means. Add K to pool that too.
pool: [r, q]
