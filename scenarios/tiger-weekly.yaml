# The tiger prawn strategies again, on stocks that grow week by week: do the findings survive?
title: Tiger prawn strategies, on stocks that grow week by week
question: Do the tiger prawn strategies still work in a more detailed, weekly model?
focus: [tiger-hockey-stick, weekly-hockey-stick]
description: >-
  A test of the tiger-endeavour study. Its stocks are a yearly biomass. Here grooved and brown tiger
  prawns recruit, grow and spawn by week and by sex. Do the same strategies still work?
replicates: 50
years: 15
seed: 1
baseline: recent-effort

# Published: M, steepness, MSY, effort, the two ends of fishing power, and brown tiger's growth.
# Worked out from published figures: grooved tiger's growth, from its sizes at 5 and 18 months; and
# catchability, so that the published effort at MSY is FMSY. All else is assumed.
grid:
  base:
    model: seasonal
    step: week
    year_starts: October
    past: {first: 1970, last: 2020}
    effort_unit: boat-days
    stocks:
      grooved tiger:
        rates_per: week
        natural_mortality: 0.045
        lifespan: 78
        growth: {recruit_length: 22.5, asymptotic_length: 52, k: 0.048, a: 0.002, b: 2.75}
        males: {growth: {recruit_length: 22.5, asymptotic_length: 40, k: 0.051, a: 0.002, b: 2.75}}
        maturity: {l50: 36, l95: 41}
        selection: {l50: 25, l95: 29}
        recruitment: {peak: January, spread: 6}
        spawning: [August, September]
        steepness: 0.394
        recruitment_sd: 0.3
        msy: 1690
        catchability: {grooved fleet: 2.28e-05, brown fleet: 3.42e-06}
      brown tiger:
        rates_per: week
        natural_mortality: 0.045
        lifespan: 78
        growth: {recruit_length: 20, asymptotic_length: 44.8, k: 0.041, a: 0.002, b: 2.75}
        males: {growth: {recruit_length: 20, asymptotic_length: 37.49, k: 0.034, a: 0.002, b: 2.75}}
        maturity: {l50: 32, l95: 37}
        selection: {l50: 25, l95: 29}
        recruitment: {peak: December, spread: 6}
        spawning: [August, September]
        steepness: 0.341
        recruitment_sd: 0.3
        msy: 1110
        catchability: {brown fleet: 3.78e-05, grooved fleet: 5.67e-06}
    fleets:
      grooved fleet:
        targets: [grooved tiger]
        pattern: [May, August, September, October, November]
        power: {1970: 1, 2019: 6.16}
        effort: {1970: 1482, 1971: 3147, 1972: 2694, 1973: 3197, 1974: 2173, 1975: 3614,
          1976: 4715, 1977: 6287, 1978: 10645, 1979: 8140, 1980: 14662, 1981: 17389, 1982: 16763,
          1983: 17305, 1984: 17084, 1985: 15564, 1986: 15316, 1987: 15110, 1988: 15875,
          1989: 15637, 1990: 15229, 1991: 11286, 1992: 12078, 1993: 9087, 1994: 10494, 1995: 8473,
          1996: 9559, 1997: 9037, 1998: 10952, 1999: 8935, 2000: 8764, 2001: 8041, 2002: 7889,
          2003: 7786, 2004: 7364, 2005: 6287, 2006: 5350, 2007: 3957, 2008: 3667, 2009: 3425,
          2010: 3928, 2011: 3201, 2012: 4072, 2013: 4176, 2014: 3733, 2015: 4840, 2016: 3868,
          2017: 3494, 2018: 4399, 2019: 3535, 2020: 4080}
      brown fleet:
        targets: [brown tiger]
        pattern: [May, August, September, October, November]
        power: {1970: 1, 2019: 6.16}
        effort: {1970: 4481, 1971: 3430, 1972: 4657, 1973: 3971, 1974: 1320, 1975: 3022,
          1976: 3257, 1977: 6252, 1978: 8585, 1979: 10102, 1980: 18399, 1981: 16400, 1982: 17274,
          1983: 17782, 1984: 15429, 1985: 10917, 1986: 12365, 1987: 7476, 1988: 10550,
          1989: 11992, 1990: 10188, 1991: 9404, 1992: 9820, 1993: 7342, 1994: 8091, 1995: 8300,
          1996: 7148, 1997: 6360, 1998: 6922, 1999: 4224, 2000: 3890, 2001: 2634, 2002: 975,
          2003: 653, 2004: 499, 2005: 1623, 2006: 1775, 2007: 1185, 2008: 1085, 2009: 1324,
          2010: 1175, 2011: 1192, 2012: 1324, 2013: 1789, 2014: 1395, 2015: 1201, 2016: 2092,
          2017: 1397, 2018: 1089, 2019: 2181, 2020: 1309}
  axes:
    recruitment:
      independent:
        description: Each year's recruitment is a fresh draw.
      runs-of-years:
        description: Good and bad years come in runs.
        recruitment: {autocorrelation: 0.5}
    fishing-power:
      steady:
        description: Fishing power stays as it was in 2019.
      creeping:
        description: Fishing power grows by 2% a year, unseen.
        fleet: {power_creep: 0.02}

strategies:
  recent-effort:
    description: The TAE stays at the mean effort of 2016 to 2020, with no assessment.
    rules: [constant-effort]
  tiger-hockey-stick:
    description: A hockey stick on each fleet's tiger prawns, from a yearly biomass assessment.
    assessment: state-space
    rules: [target-hockey-stick]
  weekly-hockey-stick:
    description: The same rule, from a weekly delay-difference assessment every third year.
    assessment: delay-difference
    assessment_interval: 3
    rules: [target-hockey-stick]
  cpue-rule:
    description: The TAE follows the tiger prawn catch rates, with no assessment.
    rules: [cpue-rule]

# Plain words for the pages.
labels:
  recent-effort: Days as today
  tiger-hockey-stick: Days set from yearly data
  weekly-hockey-stick: Days set from weekly data
  cpue-rule: Days follow catch rates
  recruitment: whether bad years come in runs
  recruitment=independent: bad years come singly
  recruitment=runs-of-years: bad years come in runs
  fishing-power: fishing power
  fishing-power=steady: fishing power holds
  fishing-power=creeping: fishing power creeps up
