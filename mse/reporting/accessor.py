"""`results.mse`: the scores and plots of a study, reached from its results."""

from html import escape

import pandas as pd
import xarray as xr

from mse.errors import InputError
from mse.reporting import words
from mse.reporting.plots import Plots
from mse.reporting.score_tables import MARKS, headline, scores
from mse.reporting.warnings import study_warnings
from mse.results import scorecard
from mse.results.findings import findings
from mse.results.information import information, regret
from mse.results.rebuilding import rebuilding
from mse.results.selection import restored


@xr.register_dataset_accessor("mse")
class ResultsAccessor:
    """What `results.mse` is, for the results of `mse.run` or `mse.load`, or a `.sel` of them.

    An editor cannot see through xarray to it, but completes `mse.ResultsAccessor(results)`.
    """

    def __init__(self, results: xr.Dataset) -> None:
        self._results = results  # xarray keeps the accessor, so nothing worked out is kept here

    def metrics(self, *, pooled: bool = False) -> pd.DataFrame:
        """Every metric with its Monte Carlo standard error; `pooled` over the reference set."""
        return scorecard.metrics(self._results, pooled=pooled)

    def differences(self, baseline: str | None = None) -> pd.DataFrame:
        """Each strategy's paired difference from the baseline, and whether it is clear."""
        return scorecard.differences(self._results, baseline)

    def findings(self, baseline: str | None = None) -> pd.DataFrame:
        """Each difference from the baseline, and whether it holds over the reference set."""
        return findings(self._results, baseline)

    def regret(self) -> pd.DataFrame:
        """How far each strategy falls short of each reference model's best."""
        return regret(self._results)

    def information(self) -> pd.DataFrame:
        """The value of knowing each of a grid's assumptions."""
        return information(self._results)

    def rebuilding(self) -> pd.DataFrame:
        """The year from which each depleted stock stays rebuilt."""
        return rebuilding(self._results)

    @property
    def plot(self) -> Plots:
        """The plots `trajectories`, `tradeoff` and `kobe`."""
        return Plots(self._results)

    def _summary(self) -> tuple[str, list[str], pd.DataFrame, list[str]]:
        """A title, the lines above the table of scores, that table, and the lines below it."""
        try:
            results = restored(self._results)
            strategies = scorecard.names(results, "strategy")
            if results.attrs["baseline"] not in strategies:
                results = results.assign_attrs(baseline=strategies[0])
            if results.sizes["operating_model"] == 1:  # which may be a robustness test
                results = results.assign(weight=xr.ones_like(results.weight))
            card = scorecard.Scorecard(results)
            table = scores(card, headline(card))
        except InputError as error:
            return "No summary", [str(error)], pd.DataFrame(), []
        troubles = [*results.attrs["failures"].splitlines(), *study_warnings(results, card)]
        above = [words.extent(results), *(f"Warning: {trouble}" for trouble in troubles)]
        pooled = f"The baseline is “{card.baseline}”. Scores are over {words.reference_set(card)}."
        worst = " A stock's score is that of the worst stock." * (len(card.stocks) > 1)
        below = [f"{pooled}{worst} {MARKS}", " ".join(words.caveats(results))]
        return results.attrs["title"], above, table, below

    def __repr__(self) -> str:
        title, above, table, below = self._summary()
        return "\n".join([title, *above, *[table.to_string(index=False)] * bool(below), *below])

    def _repr_html_(self) -> str:
        title, above, table, below = self._summary()
        before, after = ("".join(f"<p>{escape(s)}</p>" for s in part) for part in (above, below))
        cells = table.to_html(index=False, border=0, escape=True) * bool(below)
        plain = "tex2jax_ignore mathjax_ignore"  # or a notebook sets text between $s as mathematics
        return f'<div class="{plain}"><h4>{escape(title)}</h4>{before}{cells}{after}</div>'
