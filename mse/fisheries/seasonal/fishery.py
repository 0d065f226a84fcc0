"""`model: seasonal`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from harvest_rules.base import positions
from mse.fisheries.biomass.conditioning import RECENT_EFFORT, RELATIVE_EFFORT
from mse.fisheries.biomass.fishery import Past
from mse.fisheries.climate import require_projected
from mse.fisheries.registration import FLEET_LEVERS, FisherySettings, Lever
from mse.fisheries.seasonal import notes
from mse.fisheries.seasonal.assessed import Assessed
from mse.fisheries.seasonal.drivers import Environment, stated_links
from mse.fisheries.seasonal.stated import Stated, catch_history, stated_history
from mse.fisheries.seasonal.tables import read_catch
from mse.io.directions import Directions, ReadsTables
from mse.io.documents import Name, ResultsPath
from operating_models.biomass.history import RECENT_YEARS
from operating_models.biomass.model import REOPENING_SHARE
from operating_models.biomass.settings import NonNegative
from operating_models.hindcast import Hindcast, catch_and_effort
from operating_models.observations import Driver, Layout
from operating_models.seasonal.calendar import PERIODS, Calendar, Month, Period, Timing
from operating_models.seasonal.environment import DriverRecord
from operating_models.seasonal.history import Fleets, History
from operating_models.seasonal.life_history import graded_price
from operating_models.seasonal.model import SeasonalModel
from operating_models.seasonal.settings import SeasonalSettings
from operating_models.settings import Positive, Settings, Year
from operating_models.streams import Streams

Unit = Annotated[str, Field(min_length=1, max_length=30)]


class Fleet(Settings):
    """One fleet: how much it has fished, when, and for what."""

    effort: Positive | Annotated[dict[Year, NonNegative], Field(min_length=1)] = RECENT_EFFORT
    """Its yearly effort: one number, or some years' with straight lines between them."""
    power: Positive | Annotated[dict[Year, Positive], Field(min_length=1)] = 1.0
    """Its known fishing power, given in the same way."""
    pattern: Timing | None = None
    """When in the year it fishes; by default evenly, or as the catch table has it."""
    targets: Annotated[list[str], Field(min_length=1)] | None = None
    """The stocks that it follows; by default, all."""


class Seasonal(SeasonalSettings, ReadsTables, FisherySettings):
    """Any short-lived stocks, in steps of a week, a month or any whole fraction of a year."""

    default_assessment: ClassVar[str] = "delay-difference"
    levers: ClassVar[Mapping[Lever, tuple[str, ...]]] = {
        "events": ("environment", "events"),
        "extremes": ("environment", "extremes"),
        "regime_shift": ("regime_shift",),
        "drivers": ("environment", "drivers"),
        **FLEET_LEVERS,
    }
    assessment: ResultsPath | Annotated[dict[Name, ResultsPath], Field(min_length=1)] | None = None
    """The folder of a delay-difference assessment, or one for each stock by name. It settles the
    step, the past and the fleets."""
    stocks: dict[Name, Stated] = {}
    """The stocks that are stated by their life history, by name."""
    fleets: dict[Name, Fleet] = {}
    """The fleets, by name, if there is no assessment."""
    step: Period | Annotated[int, Field(ge=1, le=366)] | None = None
    """The step, or the number of steps in a year; by default, a month."""
    year_starts: Month | None = None
    """The month in which the model's year starts, which should be just before recruitment. By
    default, January."""
    past: Past | None = None
    """The years of the history, if no assessment or catch table gives them."""
    unit: Unit | None = None
    """The unit of mass, if the data have none."""
    effort_unit: Unit | None = None
    """What effort is counted in, such as 'nights'; by default, as the data say."""
    season_names: list[Name] | None = None
    """Your own name for each step, from the start of the model's year."""
    environment: Environment | None = None
    """Named drivers, and what they do."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        from_catch = any(stock.catch is not None for stock in self.stocks.values())
        if not self.assessment and not self.stocks:
            raise ValueError("give an 'assessment', or life histories under 'stocks'")
        for key in ("fleets", "step", "year_starts", "past") if self.assessment else ():
            if getattr(self, key):
                raise ValueError(f"the assessment settles '{key}'. Remove it")
        if from_catch and (
            self.assessment or self.past or max(len(self.stocks), len(self.fleets)) > 1
        ):
            raise ValueError(
                "a stock with a 'catch' table stands alone, with one fleet and no 'past'"
            )
        if not (self.assessment or from_catch or (self.past and self.fleets)):
            raise ValueError("stated stocks need 'fleets', and 'past: {first: YEAR, last: YEAR}'")
        if self.past and not 3 <= self.past.last + 1 - self.past.first <= 150:
            raise ValueError("'past' must run forward for 3 to 150 years. Correct it")
        return self

    def prepare(self, years: int) -> SeasonalModel:
        with self.directions().all_followed() as told:
            return self._prepare(years, told)

    def _prepare(self, years: int, told: Directions) -> SeasonalModel:
        assessed, catch, unit = self._assessed(), None, ""
        if assessed:
            first = next(iter(assessed.values()))
            calendar, fleets, unit = first.calendar, first.fleets, first.record.attrs["catch_unit"]
        else:
            steps = self.step if isinstance(self.step, int) else PERIODS[self.step or "month"]
            calendar = Calendar.starting(steps, self.year_starts or "Jan")
            fleets, catch, unit = self._stated_fleets(calendar, told)
        if self.unit and unit and self.unit != unit:
            raise ValueError(f"the catch is in {unit}, and 'unit' converts nothing. Remove it")
        seasons = tuple(self.season_names or calendar.names)
        if not len(set(seasons)) == len(seasons) == calendar.steps:
            raise ValueError(f"'season_names' needs {calendar.steps} different names. Correct it")
        require_projected([getattr(self.regime_shift, "year", None)], fleets.years[-1] + 1, years)

        fitted = {
            name: one.driver(name) for one in assessed.values() for name in one.settings.drivers
        }
        given = self.environment or (Environment() if fitted else None)
        drivers = given.record(fitted, fleets.years, years, calendar, told) if given else None
        settings = self.model_copy(update={"environment": drivers.settings}) if drivers else self
        histories, names, kept = [], [*assessed, *self.stocks], 1.0
        for name in names:
            links = list(stated_links(drivers, name, names, seasons))
            if name in assessed:
                history = assessed[name].history(name, links)
            elif catch is None:
                history = stated_history(name, self.stocks[name], calendar, fleets, links)
            else:
                history, kept = catch_history(
                    name, self.stocks[name], calendar, fleets, links, catch
                )
            histories.append(self._priced(history, names))
        unit = unit or self.unit or ("catch units" if assessed or catch is not None else "t")
        layout = self._layout(histories, fleets, calendar, seasons, drivers, unit)
        model = SeasonalModel(settings, layout, tuple(histories), fleets, drivers)
        return replace(model, notes=tuple(notes.of(model, assessed, kept)))

    def _assessed(self) -> dict[str, Assessed]:
        if isinstance(self.assessment, dict):
            found = {name: Assessed.read(path) for name, path in self.assessment.items()}
        else:
            found = {one.stock: one for one in map(Assessed.read, filter(None, [self.assessment]))}
        for name in found.keys() & self.stocks.keys():
            raise ValueError(f"'{name}' is both assessed and stated. Keep one")
        shared = ["effort", "fishing_power", "usual_effort"]
        for other in (every := list(found.values()))[1:]:
            if not other.record[shared].identical(every[0].record[shared]):
                raise ValueError(
                    f"'{other.folder}' and '{every[0].folder}' differ in years, steps, effort or "
                    "units. Stocks that are fished together must be assessed on the same effort"
                )
        return found

    def _stated_fleets(self, calendar: Calendar, told: Directions) -> tuple[Fleets, Any, str]:
        """With the catch by [year, step] and its unit, if a stock has a table."""
        given, catch, unit = self.fleets or {"fleet": Fleet()}, None, ""
        pattern = np.array([calendar.shares(f.pattern, "pattern") for f in given.values()]).T
        if self.past:
            years = np.arange(self.past.first, self.past.last + 1)
        else:
            (stock,), (fleet,) = self.stocks.values(), given.values()
            years, catch, unit = read_catch(stock.catch, told, calendar, pattern[:, 0])  # type: ignore[arg-type]
            if len(years) < RECENT_YEARS:
                raise ValueError(
                    f"the catch table has {len(years)} years. Give {RECENT_YEARS} or more"
                )
            if fleet.pattern is None:
                recent = catch[catch.any(axis=1)][-RECENT_YEARS:].sum(axis=0)
                pattern = recent[:, None] / recent.sum()

        def by_year(key: str) -> np.ndarray:
            values = [getattr(fleet, key) for fleet in given.values()]
            points = [sorted(v.items()) if isinstance(v, dict) else [(0, v)] for v in values]
            return np.array([np.interp(years, *np.transpose(each)) for each in points]).T[:, None]

        effort, power = by_year("effort") * pattern, by_year("power") * np.ones_like(pattern)
        usual = effort[-RECENT_YEARS:].mean(axis=0)
        for name in np.array(list(given))[~usual.any(axis=0)]:
            raise ValueError(f"'{name}' has no recent effort. Give it some, or leave the fleet out")
        return Fleets(tuple(given), years, effort, power, usual, ""), catch, unit

    def _priced(self, history: History, stocks: list[str]) -> History:
        """With each class's price, less the cost of landing it."""
        money, stock = self.economics, history.stock
        if money is None:
            return history
        positions(
            [*money.grades, *(money.price if isinstance(money.price, dict) else ())],
            stocks,
            "stock",
        )
        if grades := money.grades.get(stock.name):
            if stock.name not in self.stocks:
                raise ValueError(
                    f"an assessed stock has no sizes for 'grades'. Give '{stock.name}' a 'price'"
                )
            price = graded_price(stock.classes.weight, grades, money.weight_sd)
        else:
            flat = (
                money.price.get(stock.name)
                if isinstance(money.price, dict)
                else money.price or None
            )
            if flat is None:
                raise ValueError(f"'{stock.name}' has no 'price' or 'grades'. Give one")
            price = np.full_like(stock.classes.weight, flat)
        classes = replace(stock.classes, price=price - money.landing_cost)
        return replace(history, stock=replace(stock, classes=classes))

    def _layout(
        self,
        histories: list[History],
        fleets: Fleets,
        calendar: Calendar,
        seasons: tuple[str, ...],
        drivers: DriverRecord | None,
        unit: str,
    ) -> Layout:
        stocks, recent = [history.stock for history in histories], fleets.usual.sum(axis=0)
        names, pattern = (
            tuple(stock.name for stock in stocks),
            fleets.usual.sum(axis=1) / recent.sum(),
        )
        facts: dict[str, Any] = {"year_starts": calendar.start, "keeps_seasons": self.keep_seasons}
        facts["samples_size"] = self.observation.size_sd is not None
        for key in ("life_history", "mean_weight"):
            facts[key] = {h.stock.name: h.known[key] for h in histories if key in h.known}
        if survey := self.observation.survey:
            named = survey.season or seasons[int(np.argmax(pattern > 0)) - 1]
            facts["survey_season"] = positions([named], seasons, "season")[0]
        followed = [self.fleets.get(name, Fleet()).targets for name in fleets.names]
        targets = [np.isin(range(len(names)), positions(own, names, "stock")) for own in followed]
        relative = np.array(
            [
                (q / q.max(axis=1, keepdims=True)).mean(axis=0)
                for q in (s.catchability for s in stocks)
            ]
        )
        money, points, cost, prices = self.economics, self.reference_points, None, None
        if money:
            by_fleet = (
                money.cost
                if isinstance(money.cost, dict)
                else dict.fromkeys(fleets.names, money.cost)
            )
            if set(by_fleet) != set(fleets.names):
                raise ValueError(f"'cost' needs each of these alone: {', '.join(fleets.names)}")
            cost, prices = (
                np.array([by_fleet[name] for name in fleets.names]),
                np.array(list(map(_mean_price, stocks))),
            )
        medians = np.median(drivers.whole_years.mean(axis=2), axis=1).tolist() if drivers else []
        return Layout(
            stocks=names,
            fleets=fleets.names,
            first_year=int(fleets.years[0]),
            first_projection_year=int(fleets.years[-1]) + 1,
            recent_effort=tuple(recent.tolist()),
            seasons=seasons,
            season_pattern=tuple(pattern.tolist()),
            series=("cpue", *["survey"] * bool(survey)),
            mass_unit=unit,
            facts=facts,
            drivers={
                name: Driver(given.units, f"the year's mean {name}", median)
                for (name, given), median in zip(
                    drivers.settings.drivers.items() if drivers else (), medians, strict=True
                )
            },
            effort_unit=self.effort_unit or fleets.unit or RELATIVE_EFFORT,
            targets=np.transpose(targets),
            relative_catchability=relative,
            surveys=("survey",) * bool(survey),
            limit_and_target=(points.limit, points.target)
            if points.relative_to == "b_msy"
            else None,
            reopening_tae=REOPENING_SHARE * recent,
            net_price=prices,
            cost=cost,
        )

    def hindcast(self, model: SeasonalModel, streams: Streams) -> Hindcast | None:
        """An assessed stock is fished by the recorded effort, with recruitment left to chance."""
        real = [history.recorded_catch for history in model.histories]
        if all(catch is None for catch in real):
            return None
        free = tuple(replace(h, recruits=None, recorded_catch=None) for h in model.histories)
        played = replace(model, histories=free).condition(streams, 1).start()
        effort, layout, found = model.fleets.effort.sum(axis=(1, 2)), model.layout, []
        for s, catch in enumerate(real):
            if catch is not None:
                known = np.isfinite(catch).all(axis=1)
                found += catch_and_effort(
                    model.fleets.years[known],
                    (catch.sum(axis=1)[known], effort[known]),
                    (played.catch[:-1, s].T[:, known], effort[known]),
                    stock=layout.stocks[s],
                    units=(layout.mass_unit, layout.effort_unit),
                )
        text = (
            "From the assessed start, the model is fished with the recorded effort. Recruitment "
            "and catchability vary by chance, as in its future, and not as they were fitted."
        )
        return Hindcast(
            text, [each._replace(fitted=True) for each in found if each.quantity != "effort"]
        )


def _mean_price(stock: Any) -> float:
    """Of the selected biomass of a cohort that is not fished, which managers plan by."""
    classes = stock.classes
    age = np.arange(len(classes.weight)) % (len(classes.weight) // classes.sexes)
    mass = classes.measures[1:].sum(axis=0) * np.exp(-stock.mortality.mean() * age)
    return float(classes.price @ mass / mass.sum())
