"""Whether two commits give the same numbers, bit for bit, for everything that the older one ships.

    python -m validation.same_numbers OLD NEW [--replicates N] [--work FOLDER]

Each commit is installed in a folder of its own, beside this environment's libraries.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

ROOT = Path(__file__).parent.parent
RUN_ALL = """
import sys, mse
assert mse.__file__.startswith(sys.argv[1]), mse.__file__
for name, kind, _ in mse.shipped().itertuples(index=False):
    print(name, flush=True)
    if kind == "study":
        mse.run(name, replicates=int(sys.argv[2]) or None, jobs=1, out=name).close()
    else:
        (mse.assess if kind == "assessment" else mse.standardise)(name, out=name)
mse.economics("tiger-endeavour", out="economics")
"""


def outputs_of(commit: str, work: Path, replicates: int) -> Path:
    found = subprocess.check_output(["git", "-C", ROOT, "rev-parse", commit], text=True).strip()
    site, outputs = work / f"{found}-site", work / f"{found}-{replicates}"
    if not outputs.exists():
        install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--upgrade"]
        subprocess.run([*install, "--target", site, f"git+{ROOT.as_uri()}@{found}"], check=True)
        unfinished = Path(tempfile.mkdtemp(dir=work))
        environment = os.environ | {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": str(site / "cache")}
        command = [sys.executable, "-c", RUN_ALL, str(site), str(replicates)]
        subprocess.run(command, cwd=unfinished, env=environment, check=True)
        unfinished.rename(outputs)
    return outputs


def numbers_in(file: Path) -> dict[str, np.ndarray]:
    if not file.exists():
        return {}
    if file.suffix == ".csv":
        table = pd.read_csv(file).select_dtypes("number")
        return {name: column.to_numpy() for name, column in table.items()}
    with xr.open_datatree(file, engine="h5netcdf", decode_timedelta=False) as tree:
        return {
            f"{group.path} {name}": values.to_numpy()
            for group in tree.subtree
            for name, values in group.variables.items()
            if values.dtype.kind in "biuf"
        }


def compare(old: Path, new: Path) -> Iterator[tuple[str, int, bool]]:
    """Each of the older commit's arrays: its name, its size, and whether the newer has it too."""
    for file in sorted([*old.glob("*/*.nc"), *old.glob("*/*.csv")]):
        after = numbers_in(new / file.relative_to(old))
        for name, values in numbers_in(file).items():
            same = name in after and np.array_equal(values, after[name], equal_nan=True)
            yield f"{file.relative_to(old)}: {name}", values.size, same


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commits", nargs=2)
    parser.add_argument("--replicates", type=int, default=0, help="by default, each study's own")
    parser.add_argument("--work", type=Path, help="a folder that keeps each commit's outputs")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (work := (given.work or Path(scratch)).resolve()).mkdir(parents=True, exist_ok=True)
        arrays = list(compare(*(outputs_of(c, work, given.replicates) for c in given.commits)))
    differing = [name for name, _, same in arrays if not same]
    print(*differing, sep="\n")
    count = sum(size for _, size, _ in arrays)
    print(f"{len(differing)} of {len(arrays)} arrays differ ({count:,} numbers compared).")
    return int(bool(differing) or not arrays)


if __name__ == "__main__":
    sys.exit(main())
