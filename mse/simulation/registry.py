"""The built-in parts that a study can name, each as 'module:class'. Add a line to add a part."""

OPERATING_MODELS = {
    "redleg": "mse.simulation.fisheries.redleg:Redleg",
}
ASSESSMENTS = {
    "none": "mse.simulation.stand_ins:NoAssessment",
    "perfect": "mse.simulation.stand_ins:Perfect",
    "shortcut": "mse.simulation.stand_ins:Shortcut",
    "redleg": "mse.assessments.redleg.embedded:RedlegAssessment",
}
RULES = {
    "no-fishing": "harvest_rules.effort:NoFishing",
    "constant-effort": "harvest_rules.effort:ConstantEffort",
    "hockey-stick": "harvest_rules.effort:HockeyStick",
    "tae-cap": "harvest_rules.effort:TaeCap",
    "catch-quota": "harvest_rules.effort:CatchQuota",
    "season-closure": "harvest_rules.closures:SeasonClosure",
    "climate-closure": "harvest_rules.closures:ClimateClosure",
    "random-closure": "harvest_rules.closures:RandomClosure",
    "catch-rate-trigger": "harvest_rules.triggers:CatchRateTrigger",
    "exceptional-circumstances": "harvest_rules.triggers:ExceptionalCircumstances",
}

# By the key that names a part in a study.
BUILT_IN = {"model": OPERATING_MODELS, "method": ASSESSMENTS, "rule": RULES, "metric": {}}
