"""Other people's results for the biomass dynamics assessments.

Each row is in the order of `QUANTITIES`; None is a figure that was not published.
"""

QUANTITIES = ("K", "r", "msy", "b_over_bmsy", "f_over_fmsy")
REGIONS = ("outside_goc", "groote", "vanderlins", "weipa")

# Long JAGS runs of the same two models, made apart from this code.
JAGS_RED = {
    "estimate": (4425, 0.462, 492.9, 1.239, 0.2033),
    "lower": (2245, 0.1861, 245.5, 0.8111, 0.05447),
    "upper": (16320, 0.7658, 1624, 2.007, 0.4494),
}
JAGS_RED_REGIONS = {
    "outside_goc": (2526, 0.3973, 241.4, 1.874, 0.1995),
    "groote": (985.1, 0.3516, 83.53, 1.183, 0.1054),
    "vanderlins": (423.1, 0.3455, 36.22, 1.13, 0.2392),
    "weipa": (1073, 0.3485, 88.59, 1.503, 0.1134),
}

# Zhou and others (2023): see scenarios/data/SOURCES.md.
RED = (4622, 0.431, 476, 1.20, 0.218)
RED_MULTI_PASS = (4262, 0.461, 491, 1.20, 0.213)
RED_MULTI_PASS_AUGUST = (5110, 0.455, 581, 1.10, 0.220)
BLUE_MULTI_PASS = (9327, 0.409, 953, 1.12, 0.218)
BY_REGION = {
    "red": {
        "outside_goc": (2809, 0.42, 282, 1.88, 0.17),
        "groote": (690, 0.40, 69, 1.08, 0.14),
        "vanderlins": (420, 0.37, 37, 1.31, 0.21),
        "weipa": (1050, 0.40, 105, 1.16, 0.13),
    },
    "blue": {
        "outside_goc": (1790, 0.45, 199, 1.70, 0.18),
        "groote": (1579, 0.30, 125, 0.35, 0.48),
        "vanderlins": (2632, 0.55, 369, 1.47, 0.22),
        "weipa": (2306, 0.62, 377, 1.89, 0.05),
    },
}
AUGUST_RATIOS = {  # April to December
    "red-endeavour": (1.36, 1.10, 0.99, 0.97, 1, 1.07, 1.18, 1.32, 1.50),
    "blue-endeavour": (1.51, 1.18, 1.04, 0.99, 1, 1.05, 1.13, 1.25, 1.40),
}

# Zhou and others (2021).
BLACK_TIGER = (41341, 0.45, 4624, 1.40, 0.41)
BLACK_TIGER_SUBSTOCK = (12865, None, 1464, 1.35, 0.75)
CATCH_ONLY = {  # the 10%, 50% and 90% quantiles
    "lower": (21212, None, 2207, None, 0.21),
    "estimate": (33245, None, 3447, None, 0.66),
    "upper": (71439, None, 7569, None, 1.70),
}
CATCH_ONLY_SUBSTOCK = (8855, None, 953, None, None)
CATCH_ONLY_DEPLETED = (19535, None, None, None, None)  # with a median final saturation of 0.21

MQMF_NEGATIVE_LOG_LIKELIHOOD = -12.12879
