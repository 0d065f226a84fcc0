"""Common random numbers: one stream for each seed, process and replicate."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Streams:
    """The random numbers of some replicates. None depends on which others are drawn with it.

    Put the year first in a shape, so that a longer run begins as a shorter one does.
    """

    seed: int
    replicates: range

    def __len__(self) -> int:
        return len(self.replicates)

    def generators(self, process: str) -> Iterator[np.random.Generator]:
        key = zlib.crc32(process.encode())
        for replicate in self.replicates:
            sequence = np.random.SeedSequence(self.seed, spawn_key=(key, replicate))
            yield np.random.Generator(np.random.PCG64(sequence))

    def normal(self, process: str, *shape: int) -> np.ndarray:
        """Standard normal draws, [replicate, *shape]."""
        return np.array([random.standard_normal(shape) for random in self.generators(process)])

    def uniform(self, process: str, *shape: int) -> np.ndarray:
        """Draws between 0 and 1, [replicate, *shape]."""
        return np.array([random.random(shape) for random in self.generators(process)])


def autocorrelated(draws: np.ndarray, correlation: float) -> np.ndarray:
    """Independent standard normals [replicate, year, ...] as a stationary AR(1) with SD 1."""
    series = draws.copy()
    fresh = np.sqrt(1 - correlation**2)
    for year in range(1, draws.shape[1]):
        series[:, year] = correlation * series[:, year - 1] + fresh * draws[:, year]
    return series


def mean_one(draws: np.ndarray, log_sd: float) -> np.ndarray:
    """Standard normals as lognormal multipliers whose mean is 1."""
    return np.exp(log_sd * draws - log_sd**2 / 2)
