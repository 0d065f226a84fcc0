# Redleg banana prawn to 2021, reconstructed from the public record.
method: redleg

# To assess your own record, name a table with the columns year, quarter, catch (t), effort
# (boat-days) and fishing_power:
# data: quarterly.csv
