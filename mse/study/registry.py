"""The built-in parts that a study can name, each as 'module:class'. Add a line to add a part."""

OPERATING_MODELS = {
    "redleg": "mse.fisheries.redleg.fishery:Redleg",
    "biomass": "mse.fisheries.biomass.fishery:Biomass",
    "tiger-endeavour": "mse.fisheries.tiger_endeavour.fishery:TigerEndeavour",
    "black-tiger": "mse.fisheries.black_tiger.fishery:BlackTiger",
}
ASSESSMENTS = {
    "none": "mse.assessments.stand_ins:NoAssessment",
    "perfect": "mse.assessments.stand_ins:Perfect",
    "shortcut": "mse.assessments.stand_ins:Shortcut",
    "redleg": "mse.assessments.redleg.embedded:RedlegAssessment",
    "state-space": "mse.assessments.embedded.methods:StateSpace",
    "observation-error": "mse.assessments.embedded.methods:ObservationError",
    "catch-only": "mse.assessments.embedded.methods:CatchOnly",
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
    "mey": "mse.bioeconomics.rule:MaximumEconomicYield",
    "target-hockey-stick": "harvest_rules.multistock:TargetHockeyStick",
    "weakest-stock": "harvest_rules.multistock:WeakestStock",
    "region-closure": "harvest_rules.multistock:RegionClosure",
    "status-closure": "harvest_rules.multistock:StatusClosure",
    "cpue-rule": "harvest_rules.empirical:CpueRule",
    "catch-limit": "harvest_rules.empirical:CatchLimit",
}

# By the key that names a part in a study.
BUILT_IN = {"model": OPERATING_MODELS, "method": ASSESSMENTS, "rule": RULES, "metric": {}}
