"""Rules that set the total allowable effort (TAE), or turn it into a quota."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from harvest_rules.base import BuiltInRule, Multiple, NonNegative, Share, positions
from harvest_rules.forecast import this_year
from harvest_rules.knowledge import Layout
from harvest_rules.situation import Advice, Situation

REOPENING_TAE = 100.0


def target_share(status: np.ndarray, trigger: float = 1.0) -> np.ndarray:
    """F/Ftarget = min(1, (B/BMSY)/trigger)"""
    return np.minimum(1, status / trigger)


class NoFishing(BuiltInRule):
    """No effort at all."""

    sets_tae: ClassVar[bool] = True

    def undoes(self, earlier: BuiltInRule) -> bool:
        return False  # that is what it is for

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        advice.tae[:] = 0
        return advice


class ConstantEffort(BuiltInRule):
    """The same TAE every year: `tae` for each fleet or by fleet, or else recent effort."""

    sets_tae: ClassVar[bool] = True
    tae: NonNegative | dict[str, NonNegative] | None = None
    """The TAE: one number, or one for each fleet by name. By default, recent effort."""
    multiplier: Multiple = 1.0
    """Multiplies that TAE."""

    def _days(self, layout: Layout) -> np.ndarray:
        days = np.array(layout.recent_effort, dtype=float)
        if isinstance(self.tae, dict):
            for fleet, tae in self.tae.items():
                days[positions([fleet], layout.fleets, "fleet")] = tae
        elif self.tae is not None:
            days[:] = self.tae
        return days * self.multiplier

    def check(self, layout: Layout) -> None:
        self._days(layout)

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        advice.tae[:] = self._days(situation.layout)
        return advice


class HockeyStick(BuiltInRule):
    """F = Ftarget · min(1, B/BMSY), with a year's closure after two years below the limit.

    A closed year gives no data, so the fishery reopens on `reopening_tae`. A year with no
    assessment keeps this rule's last TAE, but at least `reopening_tae`: a smaller one might never
    give the data for another assessment. Neither is more than a healthy stock would be given.
    """

    needs_assessment: ClassVar[bool] = True
    sets_tae: ClassVar[bool] = True
    f_multiplier: Multiple = 1.0
    """Multiplies the target fishing mortality."""
    trigger: Annotated[float, Field(gt=0, lt=10)] = 1.0
    """The B/BMSY below which fishing mortality falls in proportion."""
    years_below_limit: Annotated[int, Field(ge=1)] = 2
    """How many assessments in a row below the limit close the fishery for a year."""
    reopening_tae: NonNegative | None = None
    """The TAE after a closure; by default the fishery's own, or else 100 boat-days."""

    def check(self, layout: Layout) -> None:
        if len(layout.stocks) > 1 or len(layout.fleets) > 1:
            raise ValueError("this rule is for one stock and one fleet. Use 'target-hockey-stick'")

    def wanted(self, situation: Situation, advice: Advice) -> tuple[np.ndarray, ...]:
        """The estimate's TAE, its B/BMSY and whether it is below the limit, [replicate, fleet]."""
        estimate, status = situation.estimate, situation.estimate.status
        share = self.f_multiplier * target_share(status, self.trigger)
        tae = share * estimate.f_target / estimate.catchability[..., 0]
        return tae, status, estimate.biomass < estimate.b_limit

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        assessed, memory = situation.assessed[:, None], situation.memory
        own = situation.layout.reopening_tae
        usual = REOPENING_TAE if own is None else own
        reopening = usual if self.reopening_tae is None else self.reopening_tae
        new, status, below = self.wanted(situation, advice)
        if_healthy = new / target_share(np.where(status > 0, status, np.nan), self.trigger)
        kept = np.maximum(memory.get("tae", advice.tae), np.fmin(reopening, if_healthy))

        run = memory.get("years_below", 0)
        run = np.where(assessed, (run + 1) * below, run)
        close = run >= self.years_below_limit
        memory["years_below"] = run * ~close
        memory["tae"] = np.where(close, 0.0, np.where(assessed, new, kept))
        advice.tae[:] = memory["tae"]
        return advice


class TaeCap(BuiltInRule):
    """Limit the change from last year's TAE. A closure, and the reopening after it, are exempt."""

    needs_tae: ClassVar[bool] = True
    rise: Multiple | None = 0.2
    """The largest rise, as a share of last year's TAE. None is no cap."""
    fall: Share | None = 0.2
    """The largest fall, as a share of last year's TAE. None is no cap."""

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        last = situation.last_tae
        # A TAE that a later rule turned into a quota still counts.
        last = np.where(np.isinf(last), situation.memory.get("tae", np.inf), last)
        limited = (advice.tae > 0) & (last > 0) & np.isfinite(advice.tae) & np.isfinite(last)
        last = np.where(limited, last, 1.0)
        lowest = 0 if self.fall is None else last * (1 - self.fall)
        highest = np.inf if self.rise is None else last * (1 + self.rise)
        advice.tae = np.where(limited, np.clip(advice.tae, lowest, highest), advice.tae)
        situation.memory["tae"] = advice.tae.copy()
        return advice


class CatchQuota(BuiltInRule):
    """Replace the TAE with the catch that it is forecast to take, Σ F[s] · Bex[s].

    Each season's part of it is that season's own F · Bex. The TAE stays in force until there has
    been an assessment.
    """

    needs_assessment: ClassVar[bool] = True

    @property
    def ends_tae(self) -> bool:
        return True

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        estimate, exploitable = situation.estimate, this_year(situation, advice)[0]
        ready = np.isfinite(exploitable).all(axis=(1, 2))
        ready &= np.isfinite(advice.tae).all(axis=1)
        pattern = (advice.season_open * situation.layout.season_pattern)[ready]
        pattern /= np.maximum(pattern.sum(axis=1, keepdims=True), 1e-12)
        share = (estimate.catchability[ready] * advice.tae[ready, None]).sum(axis=2)
        quota = share * (pattern[:, :, None] * exploitable[ready]).sum(axis=1)
        if advice.quota_pattern is not None and pattern.shape[1] > 1:
            catch = (share[:, None] * exploitable[ready]).sum(axis=2)
            advice.quota_pattern[ready] = catch * situation.layout.season_pattern
        advice.quota[ready] = np.minimum(advice.quota[ready], quota)
        advice.tae[ready] = np.where(advice.tae[ready] > 0, np.inf, 0)
        return advice
