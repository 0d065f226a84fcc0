"""The engine beside commit 6c08736, on the same studies. It needs the repository's history."""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.figures import Figure
from benchmarks.processes import watch
from mse.io.yaml_text import to_yaml

RELEASE, TURNS = "6c08736", 3
ROOT = Path(__file__).parent.parent
RULES = ["season-closure", "climate-closure", "tae-cap", "catch-quota"]
LOOP = """
import sys, time, mse
study, count = sys.argv[1], int(sys.argv[2])
mse.run(study, replicates=20, jobs=1)
start = time.perf_counter()
mse.run(study, replicates=count, jobs=1)
print(time.perf_counter() - start)
"""


def _study(file: Path, assessment: str, rules: list[str]) -> Path:
    strategies = {"stick": []} | {rule: [rule] for rule in rules}
    study = {"operating_models": {"base": {"model": "redleg"}}}
    study["strategies"] = {
        name: {"assessment": assessment, "rules": ["hockey-stick", *more]}
        for name, more in strategies.items()
    }
    file.write_text(to_yaml(study), encoding="utf-8")
    return file


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        old, figures = Path(scratch, "release"), []
        old.mkdir()
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", old], input=archive.stdout, check=True)

        def compared(what: str, unit: str, times: float, one: object) -> None:
            """In turns, so that a spell of load from elsewhere falls on both."""
            turns = [[one(home, turn) for home in (ROOT, old)] for turn in range(TURNS)]
            ours, theirs = map(median, zip(*turns, strict=True))
            met = times * ours <= theirs
            figures.append(Figure(what, ours, unit, f"1/{times} of it", met, RELEASE, theirs))

        for assessment, count in (("redleg", 1000), ("shortcut", 10_000)):
            file = _study(Path(scratch, f"{assessment}.yaml"), assessment, RULES)

            def loop(home: Path, _: int, file: Path = file, count: int = count) -> float:
                took = float(watch(sys.executable, "-c", LOOP, file, count, cwd=home).printed)
                return 1e6 * took / (count * 20 * (len(RULES) + 1))

            compared(f"The loop, `{assessment}` assessment", "µs a replicate-year", 2, loop)
        small = _study(Path(scratch, "small.yaml"), "redleg", [])
        for state, times in (("cold", 2), ("warm", 3)):

            def command(home: Path, turn: int, state: str = state) -> float:
                out, cache = (Path(scratch, f"{n}{home.name}{turn}") for n in (state, "cache"))
                run = sys.executable, "-m", "mse", "run", small, "--out", out
                return watch(*run, cwd=home, NUMBA_CACHE_DIR=str(cache)).seconds

            compared(f"One model and one strategy, report included, {state}", "s", times, command)
    return figures
