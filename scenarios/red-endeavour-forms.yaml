# Red endeavour prawn under the Schaefer, Annual and Stock-recruit forms, compared
method: state-space
title: Red endeavour prawn, three production forms
note: >
  The forms and the ways to compare them are published (Zhou and others 2009). The priors on each
  form's own r and K are assumed: they are centred on the same BMSY and MSY as Schaefer's.
data: data/red_endeavour_series.csv
peels: 0

sensitivity:
  annual: {form: annual, parameters: own}
  stock-recruit: {form: stock-recruit, parameters: own}
