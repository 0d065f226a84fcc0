"""Common random numbers: one stream for each seed, process and replicate."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Streams:
    """The random numbers of some replicates. None depends on which others are drawn with it.

    `SeedSequence` turns the seed and the process into a Philox key, and each replicate has its own
    range of that key's counter. Put the year first in a shape, so that a longer run begins as a
    shorter one does.
    """

    seed: int
    replicates: range | tuple[int, ...]

    def __len__(self) -> int:
        return len(self.replicates)

    def _key(self, process: str) -> np.ndarray:
        sequence = np.random.SeedSequence(self.seed, spawn_key=(zlib.crc32(process.encode()),))
        return sequence.generate_state(2, np.uint64)

    def generators(self, process: str) -> Iterator[np.random.Generator]:
        """A generator for each replicate, for draws that `normal` and `uniform` cannot make."""
        key = self._key(process)
        for replicate in self.replicates:
            yield np.random.Generator(np.random.Philox(key=key, counter=[0, 0, 0, replicate]))

    def normal(self, process: str, *shape: int) -> np.ndarray:
        """Standard normal draws, [replicate, *shape]."""
        return _draw(self, process, "standard_normal", shape).copy()

    def uniform(self, process: str, *shape: int) -> np.ndarray:
        """Draws between 0 and 1, [replicate, *shape]."""
        return _draw(self, process, "random", shape).copy()

    def among(self, positions: np.ndarray) -> "Streams":
        """The streams of only some of these replicates."""
        return Streams(self.seed, tuple(self.replicates[position] for position in positions))


@lru_cache(maxsize=16)  # a chunk's strategies and operating models ask for the same draws
def _draw(streams: Streams, process: str, kind: str, shape: tuple[int, ...]) -> np.ndarray:
    """What `generators` would give. Moving one generator's counter is quicker than making many."""
    bits = np.random.Philox(key=streams._key(process))
    state: Any = bits.state
    fill, counter = getattr(np.random.Generator(bits), kind), state["state"]["counter"]
    draws = np.empty((len(streams), math.prod(shape)))
    for counter[3], row in zip(streams.replicates, draws, strict=True):
        bits.state = state
        fill(out=row)
    return draws.reshape(len(streams), *shape)


def autocorrelated(draws: np.ndarray, correlation: float) -> np.ndarray:
    """Independent standard normals [replicate, year, ...] as a stationary AR(1) with SD 1."""
    series = draws.copy()
    fresh = np.sqrt(1 - correlation**2)
    for year in range(1, draws.shape[1]):
        series[:, year] = correlation * series[:, year - 1] + fresh * draws[:, year]
    return series


def mean_one(draws: np.ndarray, log_sd: float | np.ndarray) -> np.ndarray:
    """Standard normals as lognormal multipliers whose mean is 1."""
    return np.exp(log_sd * draws - log_sd**2 / 2)
