"""What an assessment file may say.

`StateSpaceModel`, `ObservationErrorModel` and `CatchOnlyModel` hold the science alone, and serve
inside the loop too. The `…Settings` classes add the data and the options of `mse assess`.
"""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Discriminator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    Tag,
    field_validator,
    model_validator,
)

from mse.assessments.biomass.kernels.transition import Curve
from mse.assessments.biomass.priors import (
    DEFAULT_K,
    DEFAULT_R,
    Fixed,
    GammaPrecision,
    KPrior,
    PlainRPrior,
    QPrior,
    RPrior,
    SaturationPrior,
    SdPrior,
    Uniform,
)
from mse.assessments.biomass.removals import AugustAdjustment, Broodstock
from mse.io.directions import ReadsTables
from mse.io.documents import InputPath, Settings
from operating_models.production import FORMS, FOX, PELLA_TOMLINSON, bmsy

SHORTEST_SERIES = 5  # years of catch, and values of a stock's indices


class Production(Settings):
    form: Literal["schaefer", "annual", "stock-recruit", "pella-tomlinson", "fox"] = "schaefer"
    shape: float | None = Field(None, ge=0.1, le=10)
    bmsy_over_k: float | None = Field(None, ge=0.1, le=0.75)
    plim: float = Field(0.0, ge=0, lt=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        stated = (self.shape is not None) + (self.bmsy_over_k is not None)
        if self.form == "pella-tomlinson" and stated != 1:
            raise ValueError("Pella-Tomlinson needs a shape. Give one of 'shape' and 'bmsy_over_k'")
        if self.form != "pella-tomlinson" and stated:
            raise ValueError("only one form takes a shape. Add 'form: pella-tomlinson'")
        form, shape, _ = self.curve
        peak = bmsy(form, 1.0, 1.0, shape) if form in (FOX, PELLA_TOMLINSON) else 0.5
        if self.plim > peak:
            raise ValueError(f"'plim' is above BMSY/K. Use {peak:.2g} or less")
        return self

    @property
    def curve(self) -> Curve:
        shape = 1.0 if self.form == "fox" else self.shape or 2.0
        if self.bmsy_over_k is not None:
            from scipy.optimize import brentq

            def miss(m: float) -> float:
                return bmsy(FOX if m == 1 else PELLA_TOMLINSON, 1.0, 1.0, m) - self.bmsy_over_k

            shape = brentq(miss, 0.1, 10)
        if math.isclose(shape, 1, abs_tol=1e-4):
            return Curve(FOX, 1.0, float(self.plim))
        return Curve(FORMS[self.form], float(shape), float(self.plim))


class Priors(Settings):
    """The defaults of `r` and `q` depend on whether they are pooled."""

    K: KPrior = DEFAULT_K
    r: RPrior | None = None
    q: QPrior | None = None
    initial_saturation: SaturationPrior = Fixed(value=1)
    process_sd: SdPrior = GammaPrecision()
    observation_sd: SdPrior = GammaPrecision()
    between_stock_sd: SdPrior = GammaPrecision()

    @model_validator(mode="before")
    @classmethod
    def _not_catch_only(cls, given: Any) -> Any:
        if isinstance(given, dict) and "final_saturation" in given:
            raise ValueError(
                "'final_saturation' is for 'method: catch-only'. Here the index tells it: remove it"
            )
        return given


class StockPriors(Settings):
    K: KPrior | None = None
    r: RPrior | None = None
    initial_saturation: SaturationPrior | None = None


class IndexPriors(Settings):
    q: QPrior | None = None


class StateSpaceModel(Production):
    priors: Priors = Priors()
    stock_priors: dict[str, StockPriors] = Field(default_factory=dict)
    index_priors: dict[str, IndexPriors] = Field(default_factory=dict)
    pool: tuple[Literal["r", "q", "K"], ...] = ("r", "q")
    process_variance: Literal["separate", "shared"] = "separate"
    observation_variance: Literal["separate", "by-index", "by-stock", "shared"] = "separate"
    added_index_sd: float = Field(0.0, ge=0, le=5)


class ObservationErrorModel(Production):
    initial_saturation: Literal["estimate"] | PositiveFloat = 1.0

    @field_validator("initial_saturation", mode="before")
    @classmethod
    def _word_or_number(cls, given: Any) -> Any:
        if given != "estimate" and not (isinstance(given, int | float) and 0 < given <= 2):
            raise ValueError(f"{given!r} is not allowed. Use 'estimate', or a number from 0 to 2")
        return given


class CatchOnlyPriors(Settings):
    r: PlainRPrior = DEFAULT_R
    final_saturation: SaturationPrior = Uniform(lower=0, upper=1)

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if self.r.centre() >= 2:
            raise ValueError("a Schaefer stock cycles once r reaches 2. Centre r's prior below 2")
        saturation = self.final_saturation
        if saturation.centre() > 1 or (isinstance(saturation, Uniform) and saturation.upper > 1):
            raise ValueError("'final_saturation' is B/K, so at most 1. Write 40% as 0.4")
        return self


class CatchOnlyModel(Settings):
    priors: CatchOnlyPriors = CatchOnlyPriors()
    draws: int = Field(10_000, ge=10, le=1_000_000)
    k_range: tuple[PositiveFloat, PositiveFloat] = (1.0, 80.0)
    index_weight: NonNegativeFloat = 0.0

    @field_validator("k_range")
    @classmethod
    def _ordered(cls, given: tuple[float, float]) -> tuple[float, float]:
        if not max(given[0], 1) < given[1]:
            raise ValueError("give the lower and then the upper multiple of the largest catch")
        return given


class JabbaFiles(Settings):
    """JABBA's layout: in each file a column of years, then one for each fleet or index."""

    catch: InputPath
    cpue: InputPath | None = None
    se: InputPath | None = None


class Years(Settings):
    first: int | None = None
    last: int | None = None


class Projection(Settings):
    """`catches` are totals over the stocks. By default they are shares of the estimated MSY."""

    years: int = Field(10, ge=1, le=100)
    catches: tuple[NonNegativeFloat, ...] | None = Field(None, min_length=1, max_length=12)


class Assessment(ReadsTables):
    """What the three methods share."""

    method: str
    title: str | None = None
    note: str | None = None
    data: Annotated[
        Annotated[InputPath, Tag("one file")] | Annotated[JabbaFiles, Tag("three files")],
        Discriminator(lambda v: "three files" if isinstance(v, dict | JabbaFiles) else "one file"),
    ]
    unit: Literal["t", "kg"] | None = None
    years: Years = Years()
    indices: tuple[str, ...] | None = Field(None, min_length=1)
    august_adjustment: AugustAdjustment | None = None
    broodstock: Broodstock | None = None
    interval: float = Field(0.95, ge=0.5, le=0.99)
    projection: Projection = Projection()
    sensitivity: dict[str, dict[str, Any]] = Field(default_factory=dict)


class Sampler(Settings):
    """Chains run on, `draws` at a time, until they converge or each has `max_draws`."""

    method: Literal["metropolis", "nuts"] = "metropolis"
    chains: int = Field(4, ge=2, le=32)
    warmup: int = Field(500, ge=20)
    draws: int = Field(2000, ge=20)
    max_draws: int | None = Field(None, ge=20)  # by default, five times `draws`
    thin: int = Field(4, ge=1, le=1000)  # Metropolis cycles for each draw
    target_acceptance: float = Field(0.9, ge=0.5, le=0.999)  # of NUTS


class StateSpaceSettings(StateSpaceModel, Assessment):
    catch_cv: float = Field(0.0, ge=0, le=1)
    multi_pass: bool = False
    peels: int = Field(5, ge=0, le=20)
    sampler: Sampler = Sampler()


class ObservationErrorSettings(ObservationErrorModel, Assessment):
    initial_saturation: Literal["estimate"] | PositiveFloat = "estimate"
    bootstraps: int = Field(1000, ge=20, le=100_000)
    peels: int = Field(5, ge=0, le=20)


class CatchOnlySettings(CatchOnlyModel, Assessment):
    pass
