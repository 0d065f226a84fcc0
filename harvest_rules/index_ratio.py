"""The ICES n-over-m rules for stocks that have an index and no assessment."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvest_rules.base import BuiltInRule, Multiple, Share
from harvest_rules.empirical import index_to_follow, mean_of_known
from harvest_rules.escapement import set_quota, survey_season
from harvest_rules.knowledge import Layout
from harvest_rules.situation import Advice, Situation
from harvest_rules.stocks import stocks_named, targets_of, total

LOW_QUANTILE = 1.645  # SDs of the log index below its mean, at which the safeguard starts


class NOverM(BuiltInRule):
    """Quota = last quota · (mean of the last n index values ÷ mean of the m before), capped.

    The safeguard then multiplies it by min(1, latest index ÷ trigger). The first 'last quota' is
    the mean catch of the last m years. Where either mean is unknown, the quota stays as it was.
    """

    n: Annotated[int, Field(ge=1)] = 1
    """How many of the latest years are averaged."""
    m: Annotated[int, Field(ge=1)] = 2
    """How many years before those they are compared with."""
    rise: Multiple | None = 0.8
    """The largest rise, as a share of the last quota. None is no cap."""
    fall: Share | None = 0.8
    """The largest fall, before the safeguard. None is no cap."""
    safeguard: Literal["lowest", "quantile"] | None = None
    """The trigger, from the years before the projection: the lowest index, or its lognormal 5%
    quantile. By default there is no safeguard."""
    index: str | None = None
    """The index to follow; by default, the first that has not stopped."""
    in_year: bool = False
    """Keep the fishery shut until the year's own survey, and follow that."""
    stocks: Annotated[list[str], Field(min_length=1)] | None = None
    """The stocks or species that get a quota; by default, those that a fleet targets."""

    @property
    def ends_tae(self) -> bool:
        return True

    def _stocks(self, layout: Layout) -> list[int]:
        targets = np.flatnonzero(targets_of(layout).any(axis=1)).tolist()
        return stocks_named(self.stocks, layout) if self.stocks else targets

    def _series(self, layout: Layout) -> int:
        return index_to_follow(layout.surveys[0] if self.in_year else self.index, layout)

    def check(self, layout: Layout) -> None:
        if self.in_year:
            survey_season(layout)
            if self.index not in (None, layout.surveys[0]):
                raise ValueError("'in_year' follows the survey. Remove 'index'")
        self._series(layout), self._stocks(layout)
        if layout.first_projection_year - layout.first_year < self.n + self.m:
            raise ValueError(f"the past is shorter than {self.n + self.m} years. Lower 'n' or 'm'")

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        if self.in_year:
            advice.season_open[:, : survey_season(situation.layout) + 1] = False
            return advice
        return self._advise(situation, advice, [])

    def in_season(self, situation: Situation, advice: Advice) -> Advice:
        if self.in_year and situation.season == survey_season(situation.layout) + 1:
            return self._advise(situation, advice, [situation.this_year.index])
        return advice

    def _advise(self, situation: Situation, advice: Advice, newest: list[np.ndarray]) -> Advice:
        data, layout, memory = situation.data, situation.layout, situation.memory
        series = self._series(layout)
        if not memory:
            # Each season is compared with itself, so that closing one does not move the index.
            memory["usual"] = mean_of_known(data.index[..., series], 1.0, axis=1)[:, None]
            catch = total(data.catch, axis=1)[:, None]
            memory["weights"] = 1.0 if layout.series[series] in layout.surveys else catch
            memory["quota"] = total(total(data.catch[:, -self.m :], axis=1), axis=1) / self.m

        def yearly(index: np.ndarray) -> np.ndarray:
            with np.errstate(invalid="ignore", divide="ignore"):
                return mean_of_known(
                    index[..., series] / memory["usual"], memory["weights"], axis=2
                )

        if "trigger" not in memory:
            past = yearly(data.index)
            if np.isnan(past[..., self._stocks(layout)]).all(axis=(0, 1)).any():
                raise ValueError("a stock has no past values of the index. Name another 'index'")
            logs = np.log(np.where(past > 0, past, np.nan))
            mean = mean_of_known(logs, 1.0, axis=1)
            sd = np.sqrt(mean_of_known((logs - mean[:, None]) ** 2, 1.0, axis=1))
            lowest = self.safeguard == "lowest"
            memory["trigger"] = np.exp(
                np.fmin.reduce(logs, 1) if lowest else mean - LOW_QUANTILE * sd
            )
        span = self.n + self.m
        index = np.hstack([yearly(part) for part in (data.index[:, -span:], *newest)])[:, -span:]
        latest, before = (
            mean_of_known(v, 1.0, 1) for v in (index[:, -self.n :], index[:, : -self.n])
        )
        ratio = np.nan_to_num(latest / np.where(before > 0, before, np.nan), nan=1.0)
        ratio = np.clip(ratio, 0 if self.fall is None else 1 - self.fall, None)
        ratio = ratio if self.rise is None else np.minimum(ratio, 1 + self.rise)
        if self.safeguard:
            ratio *= np.fmin(1, index[:, -1] / memory["trigger"])
        memory["quota"] = memory["quota"] * ratio
        for stock in self._stocks(layout):
            set_quota(advice, layout, stock, memory["quota"][:, stock])
        return advice
