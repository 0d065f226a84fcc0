"""How the stocks are seen: the errors of catches and indices, and the past as it was reported."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from operating_models.biomass.history import UNKNOWN_INDEX_SD, Index, Species
from operating_models.biomass.settings import Observation
from operating_models.observations import Layout
from operating_models.streams import Streams, mean_one

SURVEY = "survey"
SURVEYED_SHARE = 1e-4  # the simulated survey's q; any value would do


@dataclass(frozen=True)
class Monitoring:
    """The year axis covers the past and the future."""

    catch_sd: np.ndarray  # [replicate, stock]
    catch_error: np.ndarray  # [replicate, year, stock], with mean 1
    seen_per_biomass: np.ndarray  # [replicate, year, stock, index]: q and its error, or NaN
    past_catch: np.ndarray  # [replicate, past year, stock]
    past_index: np.ndarray  # [replicate, past year, stock, index]

    @classmethod
    def drawn(
        cls,
        every_species: Sequence[Species],
        rows: Sequence[np.ndarray],
        layout: Layout,
        settings: Observation,
        streams: Streams,
        years: int,
    ) -> "Monitoring":
        known, names = layout.first_projection_year - layout.first_year, layout.indices or ()
        shape = (len(streams), known + years, len(layout.stocks))
        in_catch = streams.normal("catch error", *shape[1:])
        noise = [streams.normal(f"index {name}", *shape[1:]) for name in names]
        catch_sd, seen = np.zeros(shape[::2]), np.full((*shape, len(names)), np.nan)
        catch, past = np.zeros_like(in_catch[:, :known]), seen[:, :known].copy()

        stocks = [
            (species, row, own)
            for species, row in zip(every_species, rows, strict=True)
            for own in range(len(species.stocks))
        ]
        for s, (species, row, own) in enumerate(stocks):
            indices = _indices(species, own, settings)
            # The stock's main index shares the catch's error, and may have more of its own.
            main = min(indices, key=lambda index: (not index.continues, index.survey))
            spread = UNKNOWN_INDEX_SD if main.survey else main.sd[row]
            catch_sd[:, s] = np.minimum(spread, settings.largest_catch_sd)
            true_catch = species.catch[row % len(species.catch), own]
            for index in indices:
                j = names.index(index.name)
                shared = catch_sd[:, [s]] * (index is main and not index.survey)
                rest = np.sqrt(np.maximum(index.sd[row, None] ** 2 - shared**2, 0))
                error = np.exp(shared * in_catch[..., s] + rest * noise[j][..., s])
                per_biomass = index.q[row, None] * error
                simulated = per_biomass[:, :known] * species.biomass[row, own, :known]
                if index.past is not None:
                    past[:, :, s, j] = index.past
                elif index.survey and settings.survey:
                    span = slice(-settings.survey.past_years, None)
                    past[:, span, s, j] = simulated[:, span]
                else:
                    past[:, :, s, j] = np.where(true_catch > 0, simulated, np.nan)
                seen[:, :, s, j] = per_biomass if index.continues else np.nan
            if species.reported_catch is None:
                catch[..., s] = true_catch * mean_one(in_catch[:, :known, s], catch_sd[:, [s]])
            else:
                catch[..., s] = species.reported_catch[own]
        return cls(catch_sd, mean_one(in_catch, catch_sd[:, None]), seen, catch, past)


def _indices(species: Species, stock: int, settings: Observation) -> list[Index]:
    every = np.ones(len(species.r))
    indices = [
        index if settings.sd is None or index.survey else replace(index, sd=settings.sd * every)
        for index in species.indices
        if index.stock == stock
    ]
    if survey := settings.survey:
        indices.append(Index(SURVEY, stock, SURVEYED_SHARE * every, survey.sd * every, survey=True))
    return indices
