# Step 1: mse assess my-assessment.yaml
# The table and the biology are made up. Put your own in their place.
method: delay-difference
data: catch_and_effort.csv    # year, month (or week), catch and effort, with units in the headers
stock: bay prawn
rates_per: month              # the period that the next two lines are for
natural_mortality: 0.195
growth: {rho: 0.85, recruit_weight: 0.0195, previous_weight: 0.0115}  # kg
steepness: 0.6
