"""Our figures beside published and independent ones. `python -m validation` writes the page.

An area is a module here with a function `section() -> str`, which gives Markdown that starts at a
`##` heading. To add one, add its name to `AREAS`.
"""

AREAS = [
    "redleg",
    "biomass_dynamics",
    "forms_and_priors",
    "saturation_trees",
    "sampler_calibration",
    "fast_mode",
    "multistock",
    "seasonal_assessments",
    "seasonal_models",
    "standardisation",
]
