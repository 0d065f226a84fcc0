"""Simulated fisheries to test the seasonal assessments on. They share no code with the fits."""

from dataclasses import dataclass
from typing import Any

import numpy as np

YEARLY_MORTALITY = 2.34
RECRUITS, CATCHABILITY = 2e7, 4e-4  # a year; and of a boat-day
RECRUITMENT_SD = 0.4


def autocorrelated(random: np.random.Generator, shape: tuple[int, ...], correlation: float) -> Any:
    """Lognormal-ready noise along the last axis, with an SD of 1."""
    noise = random.standard_normal(shape)
    for t in range(1, shape[-1]):
        noise[..., t] = (
            correlation * noise[..., t - 1] + np.sqrt(1 - correlation**2) * noise[..., t]
        )
    return noise


@dataclass(frozen=True)
class Cohorts:
    """A prawn stock by age, in kg. Catchability varies from step to step, and so do reports.

    A `lifelike` one grows by von Bertalanffy's curve, is selected and matures by degrees, and
    recruits up to a fortnight early or late. Otherwise it is as the delay-difference model says.
    """

    steps: int = 12
    reported_steps: int = 12
    correlation: float = 0.0
    lifelike: bool = False

    @property
    def time(self) -> np.ndarray:
        return (np.arange(self.steps) + 0.5) / self.steps

    @property
    def age(self) -> np.ndarray:
        """Years since half were selected."""
        first = -(self.steps // 6) * self.lifelike
        return np.arange(first, 4 * self.steps) / self.steps

    def weight(self, age: Any) -> Any:
        if self.lifelike:
            return 0.06 * (1 - np.exp(-2 * (age + 0.58))) ** 3
        return 0.065 - 0.0455 * np.exp(-1.95 * age)

    def by_degrees(self, middle: float) -> Any:
        return 1 / (1 + np.exp(-40 * (self.age - middle))) if self.lifelike else 1.0

    def shares(self, peak: Any, concentration: float) -> np.ndarray:
        curve = np.exp(concentration * np.cos(2 * np.pi * (self.time - peak)))
        return curve / curve.sum(axis=-1, keepdims=True)

    def year(self, numbers: np.ndarray, recruits: np.ndarray, fishing: np.ndarray) -> tuple:
        """Moves `numbers` [truth, age] on. Gives the catch [truth, step] and spawning biomass."""
        weight, catch, spawning = self.weight(self.age), np.empty(fishing.shape), 0.0
        selected, spawns = self.by_degrees(0.0), weight * self.by_degrees(0.05)
        for t in range(self.steps):
            numbers[:, 1:], numbers[:, 0] = numbers[:, :-1].copy(), recruits[:, t]
            spawning = spawning + self.shares(0.9, 1.0)[t] * numbers @ spawns
            by_age = fishing[:, [t]] * selected
            total = by_age + YEARLY_MORTALITY / self.steps
            deaths = -numbers * np.expm1(-total)
            catch[:, t] = (deaths * by_age / total) @ weight
            numbers -= deaths
        return catch, spawning

    def per_recruit(self, yearly_f: np.ndarray) -> tuple[np.ndarray, ...]:
        """Numbers, catch and spawning biomass, once every age has been fished at each F."""
        numbers, fishing = np.zeros((len(yearly_f), len(self.age))), np.outer(yearly_f, self.effort)
        for _ in range(6):
            catch, spawning = self.year(numbers, self.shares(self.peak, 3.0)[None], fishing)
        return numbers, catch.sum(axis=1), spawning

    @property
    def peak(self) -> float:
        return 0.3 + self.age[0]

    @property
    def effort(self) -> np.ndarray:
        return self.shares(0.42, 1.0)

    def reported(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(*values.shape[:-1], self.reported_steps, -1).sum(axis=-1)

    def settings(self) -> dict[str, Any]:
        """The biology as an assessment would be told it."""
        weights = self.weight(np.arange(self.reported_steps * 3 // 2) / self.reported_steps)
        rho, gain = np.polyfit(weights[:-1], weights[1:], 1)
        growth = {"rho": rho, "recruit_weight": weights[0]}
        return {
            "natural_mortality": YEARLY_MORTALITY / self.reported_steps,
            "growth": growth | {"previous_weight": (weights[0] - gain) / rho},
            "spawning": self.reported(self.shares(0.9, 1.0)).tolist(),
            "effort_pattern": self.reported(self.effort).tolist(),
        }

    def simulate(self, count: int, years: int, seed: int) -> tuple[np.ndarray, np.ndarray, dict]:
        """Reported catch and effort [truth, year, step], and what is true of each."""
        random = np.random.default_rng(seed)
        steepness = random.uniform(0.35, 0.85, count)
        grid = np.r_[0, np.geomspace(0.05, 40, 400)]
        start, yields, spawners = self.per_recruit(grid)
        # R = S / (a + b·S), with S a share of its unfished level.
        a = (1 - steepness) / (4 * steepness)
        level = RECRUITS * (1 - a[:, None] * spawners[0] / spawners) / (1 - a[:, None])
        best, each = (level * yields).argmax(axis=1), np.arange(count)

        # Effort climbs from near nothing to some way past or short of FMSY, and eases off.
        course = np.interp(np.arange(-5, years), [0, 0.6 * years, years], [0.2, 1, 0.6])
        yearly = np.outer(grid[best] * random.uniform(0.8, 1.8, count), course) / CATCHABILITY
        yearly *= np.exp(0.15 * random.standard_normal(yearly.shape))
        shape = (count, years + 5, self.steps)
        effort = (
            yearly[..., None] * self.effort * np.exp(0.2 * random.standard_normal(shape) - 0.02)
        )
        luck = autocorrelated(random, (count, shape[1] * self.steps), self.correlation)
        fishing = CATCHABILITY * effort * np.exp(0.2 * luck.reshape(shape) - 0.02)
        numbers, catch = RECRUITS * np.tile(start[0], (count, 1)), np.empty(shape)
        spawning = np.full(count, RECRUITS * spawners[0])
        for year in range(shape[1]):
            share = spawning / (RECRUITS * spawners[0])
            recruits = RECRUITS * share / (a + (1 - a) * share)
            recruits *= random.lognormal(-(RECRUITMENT_SD**2) / 2, RECRUITMENT_SD, count)
            peak = self.peak + self.lifelike * random.uniform(-2, 2, (count, 1)) / 52
            arriving = recruits[:, None] * self.shares(peak, 3.0)
            catch[:, year], spawning = self.year(numbers, arriving, fishing[:, year])
        catch = self.reported(catch[:, 5:])
        truth = {
            "b_over_bmsy": spawning / (level * spawners)[each, best],
            "f_over_fmsy": CATCHABILITY * effort[:, -1].sum(axis=1) / grid[best],
            "msy": (level * yields)[each, best],
            "effort_msy": grid[best] / CATCHABILITY,
            "biomass": spawning,
            "q": np.full(count, CATCHABILITY),
        }
        return (
            catch * random.lognormal(-0.005, 0.1, catch.shape),
            self.reported(effort[:, 5:]),
            truth,
        )


@dataclass(frozen=True)
class Removals:
    """One season of weeks, in which each animal, each day, is caught, dies or lives by chance."""

    weeks: int = 14
    animals: int = 1_000_000
    mortality: float = 0.0  # a week
    pulse: int | None = None  # the week, from 1, in which 60% as many again arrive
    sd: float = 0.15  # of log catchability, by week
    correlation: float = 0.0
    abundance_power: tuple[float, float] = (1.0, 1.0)  # the range of the truths'

    def simulate(self, count: int, seed: int) -> tuple[np.ndarray, np.ndarray, dict]:
        """Catch and effort [truth, week], and what is true of each."""
        random, shape = np.random.default_rng(seed), (count, self.weeks)
        effort = 100 * random.lognormal(0, 0.25, shape)
        q = random.uniform(0.6, 1.5, count) / (100 * self.weeks)
        luck = np.exp(self.sd * autocorrelated(random, shape, self.correlation) - self.sd**2 / 2)
        power = random.uniform(*self.abundance_power, count)
        alive, catch = np.full(count, self.animals), np.zeros(shape)
        for week in range(self.weeks):
            alive = alive + (week + 1 == self.pulse) * int(0.6 * self.animals)
            for _ in range(7):
                crowding = (np.maximum(alive, 1) / self.animals) ** (power - 1)
                fishing = q * effort[:, week] * luck[:, week] * crowding / 7
                total = fishing + self.mortality / 7
                dead = random.binomial(alive, -np.expm1(-total))
                catch[:, week] += random.binomial(dead, fishing / total)
                alive = alive - dead
        truth = {"initial_abundance": np.full(count, self.animals), "final_abundance": alive}
        share = (-np.expm1(-q[:, None] * effort) / effort).mean(axis=1)
        return catch, effort, truth | {"instantaneous_q": q, "share_caught": share}
