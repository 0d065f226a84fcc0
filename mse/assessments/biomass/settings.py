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
from scipy.optimize import brentq

from mse.assessments.biomass.kernels.transition import Curve
from mse.assessments.biomass.priors import (
    DEFAULT_K,
    DEFAULT_R,
    Fixed,
    FromLifespan,
    FromMortality,
    GammaPrecision,
    KPrior,
    PlainRPrior,
    QPrior,
    RPrior,
    SaturationPrior,
    SdPrior,
    Uniform,
    own_defaults,
)
from mse.assessments.biomass.removals import AugustAdjustment, Broodstock
from mse.io.directions import ReadsTables
from mse.io.documents import InputPath, Settings
from operating_models.production import FORMS, FOX, PELLA_TOMLINSON, bmsy

SHORTEST_SERIES = 5  # years of catch, and values of a stock's indices


class Production(Settings):
    """How biomass grows from one year to the next."""

    form: Literal["schaefer", "annual", "stock-recruit", "pella-tomlinson", "fox"] = "schaefer"
    """The production function."""
    shape: float | None = Field(None, ge=0.1, le=10)
    """Pella-Tomlinson's m."""
    bmsy_over_k: float | None = Field(None, ge=0.1, le=0.75)
    """BMSY over K, in place of `shape`."""
    plim: float = Field(0.0, ge=0, lt=1)
    """Below this share of unfished biomass, production falls in proportion to biomass."""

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

            def miss(m: float) -> float:
                return bmsy(FOX if m == 1 else PELLA_TOMLINSON, 1.0, 1.0, m) - self.bmsy_over_k

            shape = brentq(miss, 0.1, 10)
        if math.isclose(shape, 1, abs_tol=1e-4):
            return Curve(FOX, 1.0, float(self.plim))
        return Curve(FORMS[self.form], float(shape), float(self.plim))


class Priors(Settings):
    """The defaults of `r` and `q` depend on whether they are pooled."""

    K: KPrior = DEFAULT_K
    """Of carrying capacity, in the unit of the catch."""
    r: RPrior | None = None
    """Of the intrinsic growth rate; by default, the published one for endeavour prawns."""
    q: QPrior | None = None
    """Of catchability; by default, a very wide one."""
    initial_saturation: SaturationPrior = Fixed(value=1)
    """Of the first year's expected biomass, over unfished biomass."""
    process_sd: SdPrior = GammaPrecision()
    """Of the log SD of process error."""
    observation_sd: SdPrior = GammaPrecision()
    """Of the log SD of an index's error."""
    between_stock_sd: SdPrior | None = None
    """Of the log SD of a pooled parameter between stocks; by default, as `hyperpriors` says."""

    @model_validator(mode="before")
    @classmethod
    def _not_catch_only(cls, given: Any) -> Any:
        if isinstance(given, dict) and "final_saturation" in given:
            raise ValueError(
                "'final_saturation' is for 'method: catch-only'. Here the index tells it: remove it"
            )
        return given


class StockPriors(Settings):
    """One stock's own priors. A parameter that has one leaves the pool."""

    K: KPrior | None = None
    """Of its carrying capacity."""
    r: RPrior | None = None
    """Of its intrinsic growth rate."""
    initial_saturation: SaturationPrior | None = None
    """Of its first year's expected biomass, over unfished biomass."""


class IndexPriors(Settings):
    """One index's own prior."""

    q: QPrior | None = None
    """Of its catchability."""


class StateSpaceModel(Production):
    """A biomass dynamics model with error in both its growth and its indices."""

    priors: Priors = Priors()
    """The priors of every stock and index that has none of its own."""
    stock_priors: dict[str, StockPriors] = Field(default_factory=dict)
    """Stocks' own priors, by name."""
    index_priors: dict[str, IndexPriors] = Field(default_factory=dict)
    """Indices' own priors, by name."""
    pool: tuple[Literal["r", "q", "K"], ...] = ("r", "q")
    """The parameters that vary around a common mean when there are several stocks."""
    hyperpriors: Literal["robust", "published"] = "robust"
    """The default priors of a pool. The published ones let r reach 0, and depend on the units."""
    parameters: Literal["schaefer", "own"] = "schaefer"
    """Whether the priors of an Annual or Stock-recruit form are on its own r and K, or on those of
    the Schaefer stock with the same BMSY and MSY."""
    process_variance: Literal["separate", "shared"] = "separate"
    """Whether each stock has its own process error SD."""
    observation_variance: Literal["separate", "by-index", "by-stock", "shared"] = "separate"
    """Which indices share an observation error SD."""
    added_index_sd: float = Field(0.0, ge=0, le=5)
    """A known log SD that is added to every index value's error."""

    @model_validator(mode="before")
    @classmethod
    def _own_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("parameters") != "own":
            return given
        if given.get("form") not in ("annual", "stock-recruit"):
            raise ValueError("'parameters: own' needs 'form: annual' or 'form: stock-recruit'")
        stated = given.get("priors", {})
        if isinstance(stated, Priors):
            stated = {key: getattr(stated, key) for key in stated.model_fields_set}
        if not isinstance(stated, dict):
            return given
        r, K = own_defaults(FORMS[given["form"]])
        return given | {"priors": {"K": K, **stated, "r": stated.get("r") or r}}

    @model_validator(mode="after")
    def _own_r_grows(self) -> Self:
        stated = [self.priors.r, *(own.r for own in self.stock_priors.values())]
        for prior in filter(None, stated) if self.parameters == "own" else ():
            if prior.centre() <= 1 or isinstance(prior, FromMortality | FromLifespan):
                raise ValueError(
                    "a prior for r is on Schaefer's scale, but with 'parameters: own' a stock dies "
                    "out unless r is above 1. Centre it above 1, or remove 'parameters'"
                )
        return self


class ObservationErrorModel(Production):
    """A biomass dynamics model whose only error is in its indices."""

    initial_saturation: Literal["estimate"] | PositiveFloat = 1.0
    """The first year's biomass over unfished biomass, or 'estimate'."""

    @field_validator("initial_saturation", mode="before")
    @classmethod
    def _word_or_number(cls, given: Any) -> Any:
        if given != "estimate" and not (isinstance(given, int | float) and 0 < given <= 2):
            raise ValueError(f"{given!r} is not allowed. Use 'estimate', or a number from 0 to 2")
        return given


class CatchOnlyPriors(Settings):
    """What a catch-only assessment takes as known."""

    r: PlainRPrior = DEFAULT_R
    """Of the intrinsic growth rate."""
    final_saturation: Annotated[
        Annotated[Literal["from-catch"], Tag("a word")]
        | Annotated[SaturationPrior, Tag("a prior")],
        Discriminator(lambda given: "a word" if isinstance(given, str) else "a prior"),
    ] = Uniform(lower=0, upper=1)
    """Of the last year's biomass over unfished biomass, or 'from-catch' to predict one."""

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if self.r.centre() >= 2:
            raise ValueError("a Schaefer stock cycles once r reaches 2. Centre r's prior below 2")
        saturation = self.final_saturation
        if saturation == "from-catch":
            return self
        if saturation.centre() > 1 or (isinstance(saturation, Uniform) and saturation.upper > 1):
            raise ValueError("'final_saturation' is B/K, so at most 1. Write 40% as 0.4")
        return self


class CatchOnlyModel(Settings):
    """A biomass dynamics model that takes status from its prior, and K from the catches."""

    priors: CatchOnlyPriors = CatchOnlyPriors()
    """The priors, which decide most of the answer."""
    draws: int = Field(10_000, ge=10, le=1_000_000)
    """How many draws are taken from the priors."""
    k_range: tuple[PositiveFloat, PositiveFloat] = (1.0, 80.0)
    """The range in which K is sought, in multiples of the largest catch."""
    index_weight: NonNegativeFloat = 0.0
    """The weight of the fit to an index, beside that of the final saturation."""

    @field_validator("k_range")
    @classmethod
    def _ordered(cls, given: tuple[float, float]) -> tuple[float, float]:
        if not max(given[0], 1) < given[1]:
            raise ValueError("give the lower and then the upper multiple of the largest catch")
        return given


class JabbaFiles(Settings):
    """JABBA's layout: in each file a column of years, then one for each fleet or index."""

    catch: InputPath
    """A table of years, and a column of catch for each fleet."""
    cpue: InputPath | None = None
    """A table of years, and a column for each index."""
    se: InputPath | None = None
    """The standard errors of the log indices, laid out as `cpue` is."""


class Years(Settings):
    """The years of the data to use."""

    first: int | None = None
    """The first year; by default, the table's."""
    last: int | None = None
    """The last year; by default, the table's."""


class Projection(Settings):
    """`catches` are totals over the stocks. By default they are shares of the estimated MSY."""

    years: int = Field(10, ge=1, le=100)
    """How many years to project."""
    catches: tuple[NonNegativeFloat, ...] | None = Field(None, min_length=1, max_length=12)
    """The constant catches to try; by default, the recent mean and 0 to 1.25 times MSY."""


class Assessment(ReadsTables):
    """What the three methods share."""

    method: str
    """Names the kind of assessment in a file."""
    title: str | None = None
    """For the top of the report."""
    note: str | None = None
    """A remark under the title."""
    data: Annotated[
        Annotated[InputPath, Tag("one file")] | Annotated[JabbaFiles, Tag("three files")],
        Discriminator(lambda v: "three files" if isinstance(v, dict | JabbaFiles) else "one file"),
    ]
    """The table of year, catch and index, or JABBA's three tables."""
    unit: Literal["t", "kg"] | None = None
    """The unit of the catch, and so of results and priors; by default, from its header."""
    years: Years = Years()
    """The years of the data to use."""
    indices: tuple[str, ...] | None = Field(None, min_length=1)
    """The names of the indices to fit; by default, all."""
    august_adjustment: AugustAdjustment | None = None
    """Turns each month's catch into what those prawns would weigh in August."""
    broodstock: Broodstock | None = None
    """Adds the prawns that broodstock collection kills to the catch."""
    interval: float = Field(0.95, ge=0.5, le=0.99)
    """The probability that each reported interval holds."""
    mey_over_msy: float = Field(1.2, ge=0.5, le=2)
    """Biomass at maximum economic yield, as a multiple of BMSY. It is assumed, not estimated."""
    projection: Projection = Projection()
    """The projections under constant catches."""
    sensitivity: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Further runs by name, each with the settings that it changes."""


class Sampler(Settings):
    """Chains run on, `draws` at a time, until they converge or each has `max_draws`."""

    method: Literal["metropolis", "nuts"] = "metropolis"
    """The sampler. NUTS is slower, and serves as a second opinion."""
    chains: int = Field(4, ge=2, le=32)
    """How many chains to run."""
    warmup: int = Field(500, ge=20)
    """The draws of each chain that tune it and are then dropped."""
    draws: int = Field(2000, ge=20)
    """The draws of each chain between one check of convergence and the next."""
    max_draws: int | None = Field(None, ge=20)
    """The most draws of a chain that has not converged; by default, five times `draws`."""
    thin: int = Field(4, ge=1, le=1000)
    """Metropolis cycles for each draw."""
    target_acceptance: float = Field(0.9, ge=0.5, le=0.999)
    """The acceptance rate that NUTS tunes its step to."""


class StateSpaceSettings(StateSpaceModel, Assessment):
    """A Bayesian state-space assessment, on its own."""

    method: Literal["state-space"] = "state-space"
    """Names the kind of assessment in a file."""
    catch_cv: float = Field(0.0, ge=0, le=1)
    """The CV of lognormal error in the catches."""
    multi_pass: bool = False
    """Refits with K's prior matched to its last posterior. Its intervals are too narrow."""
    peels: int = Field(5, ge=0, le=20)
    """How many years to take off, one at a time, for the retrospective checks."""
    sampler: Sampler = Sampler()
    """How the posterior is sampled."""


class ObservationErrorSettings(ObservationErrorModel, Assessment):
    """A maximum-likelihood assessment with no process error, on its own."""

    method: Literal["observation-error"] = "observation-error"
    """Names the kind of assessment in a file."""
    initial_saturation: Literal["estimate"] | PositiveFloat = "estimate"
    """The first year's biomass over unfished biomass, or 'estimate'."""
    bootstraps: int = Field(1000, ge=20, le=100_000)
    """How many resampled fits give the intervals."""
    peels: int = Field(5, ge=0, le=20)
    """How many years to take off, one at a time, for the retrospective checks."""


class CatchOnlySettings(CatchOnlyModel, Assessment):
    """An assessment from catches alone, on its own."""

    method: Literal["catch-only"] = "catch-only"
    """Names the kind of assessment in a file."""
