"""The seasonal operating model at a weekly step, with no fit."""

import time

import mse
from benchmarks.figures import Figure

REPLICATES = 2000


def measure() -> list[Figure]:
    squid = mse.Study("squid")
    one = dict([next(iter(squid.operating_models.items()))])
    rules = {name: squid.strategies[name] for name in ("recent-effort", "survey-escapement")}
    study = squid.replace(operating_models=one, strategies=rules)
    mse.run(study, replicates=10, jobs=1)
    start = time.perf_counter()
    mse.run(study, replicates=REPLICATES, jobs=1)
    rate = REPLICATES * study.years * len(rules) / (time.perf_counter() - start)
    what = "The weekly squid with no fit, on one core, its past and its unfished future included"
    return [Figure(what, rate, "replicate-years a second", "20,000", rate >= 2e4)]
