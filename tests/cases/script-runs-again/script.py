from pathlib import Path

import mse


def halve(situation, advice):
    advice.tae = advice.tae / 2
    return advice


with Path("ran.log").open("a") as log:
    log.write("the script ran\n")
study = {"operating_models": {"base": "redleg"}, "strategies": {"half": {"rules": [halve]}}}
mse.run(study, replicates=4, years=2, jobs=1, out="results", overwrite=True)
