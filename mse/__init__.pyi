# The public interface. A name is added here alone, as `from .module import name as name`.

from .assessments.api import assess as assess
from .assessments.result import summary as summary
from .catalogue import check as check
from .catalogue import init as init
from .catalogue import shipped as shipped
from .decisions.economics import economics as economics
from .decisions.outlook import fit_climate as fit_climate
from .decisions.outlook import outlook as outlook
from .decisions.tuning import tune as tune
from .engine.runner import StrategyFailed as StrategyFailed
from .engine.runner import run as run
from .errors import InputError as InputError
from .protocols import Advice as Advice
from .protocols import Estimate as Estimate
from .protocols import Layout as Layout
from .protocols import Observations as Observations
from .protocols import Situation as Situation
from .reporting.exports.api import export as export
from .reporting.outputs import load as load
from .reporting.outputs import report as report
from .results.extremes import extremes as extremes
from .results.scorecard import differences as differences
from .results.scorecard import metrics as metrics
from .standardisation.api import standardise as standardise
from .standardisation.simulation import simulate_logbook as simulate_logbook

__version__: str
