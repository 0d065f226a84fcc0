"""From a table of drivers, or an assessment's, to their record and their links to the stocks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from harvest_rules.base import positions
from mse.fisheries.climate import require_projected
from mse.fisheries.seasonal.tables import read_drivers
from mse.io.account import listed
from mse.io.directions import Directions
from mse.io.documents import InputPath
from mse.results.variables import BY_STRATEGY, FIXED
from operating_models.seasonal import environment
from operating_models.seasonal.calendar import Calendar
from operating_models.seasonal.environment import DriverRecord, Link, NamedDriver

FEWEST_YEARS = 5
_TAKEN = (*FIXED, *BY_STRATEGY, "year", "quarter", "month", "week", "date", "part", "number")
_TAKEN += ("weight", "role", "stock", "fleet", "season", "strategy", "replicate", "operating_model")


class Environment(environment.Environment):
    """Named drivers, their record and their future."""

    data: InputPath | None = None
    """A table of `year`, perhaps `week`, `month` or `quarter`, and a column for each driver. Those
    of an assessment need none."""

    def record(
        self,
        fitted: Mapping[str, np.ndarray],
        past: np.ndarray,
        years: int,
        calendar: Calendar,
        told: Directions,
    ) -> DriverRecord:
        """`fitted` holds the assessments' drivers, by [past year, step]."""
        given = self.model_copy(
            update={"drivers": dict.fromkeys(fitted, NamedDriver()) | self.drivers}
        )
        names, first = list(given.drivers), int(past[-1]) + 1
        for name in names:
            if name in _TAKEN or "/" in name:
                raise ValueError(f"a driver cannot be called '{name}'. Rename it")
            if self.data is None and name not in fitted:
                raise ValueError(f"there is no record of '{name}'. Name its table, as 'data'")
        if not names:
            raise ValueError("'environment' has no 'drivers'. Name their columns, or remove it")
        span, values = range(past[0], first), np.array([fitted.get(name) for name in names])
        if self.data is not None:
            span, values = read_drivers(self.data, names, told, calendar)
        whole = np.isfinite(values).all(axis=(0, 2)) & (np.array(span) < first)
        if whole.sum() < FEWEST_YEARS:
            raise ValueError(
                f"the drivers are all known throughout only {whole.sum()} years before {first}. "
                f"Give at least {FEWEST_YEARS}"
            )
        wanted = np.arange(past[0], first + years * (self.future == "given"))
        timeline = np.full((len(names), len(wanted), calendar.steps), np.nan)
        timeline[:, np.isin(wanted, span)] = values[:, np.isin(span, wanted)]
        if len(gaps := wanted[np.isnan(timeline).any(axis=(0, 2)) & (wanted >= first)]):
            raise ValueError(
                f"'future: given' needs every driver throughout {listed(gaps)}. Add rows"
            )
        follows = np.diff(np.flatnonzero(whole), prepend=-2) == 1
        record = DriverRecord(given, values[:, whole], follows, timeline)
        self._check_extremes(record, first, years)
        return record

    def _check_extremes(self, record: DriverRecord, first: int, years: int) -> None:
        scripted = [year for event in self.events for year in event.years]
        require_projected([*scripted, self.extremes.from_year], first, years)
        were = record.extreme(record.whole_years)
        if were is None:
            if scripted or self.extremes.frequency is not None or self.extremes.severity != 1:
                raise ValueError(
                    "nothing says which years are extreme. Give a driver 'extreme_below' or "
                    "'extreme_above'"
                )
        elif were.all() or not were.any():
            means = record.whole_years.mean(axis=2)
            ranges = zip(record.settings.drivers, means.min(axis=1), means.max(axis=1), strict=True)
            spans = listed(f"{name} {low:.3g} to {high:.3g}" for name, low, high in ranges)
            raise ValueError(
                f"{'every' if were.any() else 'no'} year of the record is extreme. Move the "
                f"threshold within: {spans}"
            )


def stated_links(
    record: DriverRecord | None, stock: str, stocks: Sequence[str], seasons: Sequence[str]
) -> Iterator[Link]:
    """An effect on recruitment leaves its mean over the record as it is."""
    for position, (name, driver) in enumerate(record.settings.drivers.items() if record else ()):
        for effect in driver.effects:
            if stocks.index(stock) not in positions(effect.stocks, stocks, "stock"):
                continue
            counted = np.isin(range(len(seasons)), positions(effect.seasons, seasons, "season"))
            values, slope = record.whole_years[position], np.array([effect.slope])  # type: ignore[union-attr]
            link = Link.of(name, effect.acts_on, effect.lag, counted, slope, values)
            mean = np.exp(link.log_multiplier(values[None], np.zeros(1, dtype=int))).mean()
            yield replace(link, offset=np.log(mean)) if effect.acts_on == "recruitment" else link
