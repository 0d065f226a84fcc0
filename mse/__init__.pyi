# The public interface. A name is added here alone, as `from .module import name as name`.

from . import methods as methods
from . import models as models
from . import rules as rules
from . import testing as testing
from .api.assessments import assess as assess
from .api.catalogue import check as check
from .api.catalogue import init as init
from .api.catalogue import shipped as shipped
from .api.economics import economics as economics
from .api.exports import export as export
from .api.reports import load as load
from .api.reports import report as report
from .api.standardisation import standardise as standardise
from .api.studies import StrategyFailed as StrategyFailed
from .api.studies import run as run
from .assessments.result import summary as summary
from .decisions.outlook import outlook as outlook
from .decisions.tuning import tune as tune
from .errors import InputError as InputError
from .fisheries.redleg.climate_record import fit_climate as fit_climate
from .protocols import Advice as Advice
from .protocols import Driver as Driver
from .protocols import Estimate as Estimate
from .protocols import FisherySettings as FisherySettings
from .protocols import Layout as Layout
from .protocols import Note as Note
from .protocols import Observations as Observations
from .protocols import Situation as Situation
from .reporting.accessor import ResultsAccessor as ResultsAccessor
from .results.extremes import extremes as extremes
from .results.findings import findings as findings
from .results.information import information as information
from .results.information import regret as regret
from .results.rebuilding import rebuilding as rebuilding
from .results.saved_study import IndicatorValue as IndicatorValue
from .results.saved_study import Rebuilding as Rebuilding
from .results.saved_study import Risk as Risk
from .results.scorecard import differences as differences
from .results.scorecard import metrics as metrics
from .standardisation.simulation import simulate_logbook as simulate_logbook
from .study.grid import Grid as Grid
from .study.reading import Study as Study
from .study.schema import Hypothesis as Hypothesis
from .study.schema import Strategy as Strategy

__version__: str
