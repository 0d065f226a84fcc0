"""The disk, memory and time that a study will need, worked out from its size alone."""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from mse.errors import InputError
from mse.results.metrics import METRICS
from mse.results.scorecard import NOT_SCORED
from mse.results.variables import BY_STRATEGY, Variable, fixed_variables
from mse.study.components import name_of
from mse.study.reading import Study

PROCESS_BYTES = 300e6  # Python with its libraries and kernels
PACKED_SHARE = 0.5  # of the chunks' size, for the results file
# On the machine of docs/performance.md: for one stock in one year, and for a byte that is saved.
STEP_SECONDS, FIT_SECONDS, BYTE_SECONDS, START_SECONDS = 2e-6, 5e-5, 4e-8, 5.0
WITH_HISTORY = ("biomass", "fishing_mortality", "capped", "catch", "effort")
FITS_NOTHING = ("none", "perfect", "shortcut")
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@dataclass(frozen=True)
class Needs:
    """Bytes at the peak of a run, and its seconds on `jobs` processes."""

    disk: float
    memory: float
    seconds: float
    jobs: int

    @classmethod
    def of(cls, study: Study, jobs: int, chunk_size: int, saved: bool) -> "Needs":
        """A run that is `saved` streams to a folder. Either kind is scored afterwards."""
        layout, strategies, years = study.layout, len(study.strategies), study.years
        stocks, past = len(layout.stocks), layout.first_projection_year - layout.first_year
        steps = len(layout.seasons)
        seasons = steps if steps > 1 and layout.facts.get("keeps_seasons", True) else 0
        sizes = {"stock": stocks, "fleet": len(layout.fleets), "season": seasons}

        def count(variables: dict[str, Variable], years: int) -> int:
            lengths = sizes | {"year": years}
            return sum(math.prod(lengths[d] for d in each.dims) for each in variables.values())

        # Bytes for one replicate of one operating model. Chunks leave out years with no values.
        fixed = 4 * count(fixed_variables(layout), past + years)
        whole = fixed + 4 * strategies * count(BY_STRATEGY, past + years)
        history = count({name: BY_STRATEGY[name] for name in WITH_HISTORY}, past)
        chunked = fixed + 4 * strategies * (count(BY_STRATEGY, years) + history)
        runs = len(study.hypotheses) * study.replicates

        # Scoring reads one operating model at a time, with three copies in double precision.
        scored = count({n: v for n, v in BY_STRATEGY.items() if n not in NOT_SCORED}, years)
        scoring = study.replicates * scored * (4 * strategies * saved + 3 * 8)
        scoring += 8 * runs * strategies * stocks * (len(METRICS) + len(study.metrics))
        if saved:
            running = 2 * chunked + 16 * count(BY_STRATEGY, past + years)
            memory = max(scoring, running * min(chunk_size, study.replicates))
        else:
            memory = runs * whole + max(scoring, runs * chunked)

        fits = sum(
            1 / each.assessment_interval
            for each in study.strategies.values()
            if name_of(each.assessment) not in FITS_NOTHING
        )
        work = runs * years * stocks * (strategies * STEP_SECONDS + fits * FIT_SECONDS)
        work *= max(steps / 4, 1)
        seconds = START_SECONDS + work / jobs + saved * runs * chunked * BYTE_SECONDS
        disk = saved * runs * chunked * (1 + PACKED_SHARE)
        return cls(disk, PROCESS_BYTES + memory, seconds, jobs)

    @property
    def is_quick(self) -> bool:
        """Whether the work would be done before workers could start."""
        return self.seconds < START_SECONDS + 1

    @property
    def room(self) -> str:
        disk = f"{_size(self.disk)} of disk and " if self.disk else ""
        return f"It needs about {disk}{_size(self.memory)} of memory"

    def __str__(self) -> str:
        workers = f" (and {_size(PROCESS_BYTES)} more for each core)" * (self.jobs > 1)
        return (
            f"{self.room}{workers}, and roughly {_duration(self.seconds)} on {self.jobs} "
            f"core{'s' * (self.jobs > 1)}. That time can be out by a factor of five, and leaves "
            "out compiling and your own code"
        )

    def require_room(self, file: Path | None, folder: Path | None, written: int = 0) -> None:
        """Refuse what this machine cannot hold. `written` bytes are in `folder` already."""
        lacks, cure = [], "Use fewer replicates, years, strategies or operating models"
        if self.memory > (memory := _machine_memory()):
            lacks.append(f"this machine has {_size(memory)} of memory")
        if folder:
            place = next(p for p in (folder.resolve(), *folder.resolve().parents) if p.exists())
            if self.disk - written > (free := psutil.disk_usage(str(place)).free):
                lacks.append(f"the disk of {place} has {_size(free)} free")
                cure += ", or name another disk with --out"
        else:
            cure += ", or give `out` a folder, which takes less memory"
        if lacks:
            problem = f"the study cannot fit. {self.room}, but {' and '.join(lacks)}"
            raise InputError.at(file, None, problem, f"{cure}.")


def _machine_memory() -> int:
    limits = [psutil.virtual_memory().total]
    for file in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text(encoding="ascii")))
    return min(limits)


def _rounded(value: float, units: dict[str, float]) -> str:
    """To two figures, in the largest unit of which there are two."""
    unit = ([name for name, size in units.items() if value >= 2 * size] or [*units][:1])[-1]
    return f"{float(f'{value / units[unit]:.2g}'):,g} {unit}"


def _size(count: float) -> str:
    return _rounded(count, {"kB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12})


def _duration(seconds: float) -> str:
    return _rounded(seconds, {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400})
