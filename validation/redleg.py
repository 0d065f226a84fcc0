"""The Redleg assessment and loop, beside the published figures and a simulated truth."""

from dataclasses import replace

import numpy as np
import pandas as pd

import mse
from mse.fisheries.fleet_fit import fit_response
from mse.fisheries.redleg import hindcast
from mse.fisheries.redleg.fishery import Redleg
from mse.io.documents import open_document
from operating_models.climate import Scenario, weather
from operating_models.fleet import Response
from operating_models.redleg.model import RedlegModel
from operating_models.streams import Streams
from validation.page import difference, table
from validation.redleg_fits import link_trials
from validation.redleg_truth import recovery

RECORDS, LATE_START, TRIALS = 300, 2007, 40
SENSITIVITIES = {  # K, B2021 ÷ B1980 and −lnL
    "base": (6383, 0.42, -70.4),
    "steepness estimated": (9823, 0.29, -70.8),
    "recruitment SD 0.6": (5002, 0.51, -67.4),
    "hyperstability 0.8": (6827, 0.48, -65.6),
}
PUBLISHED = {
    "b_over_bmsy": ("B/BMSY in 2021", 0.93),
    "b_over_bmey": ("B/BMEY in 2021", 0.77),
    "tae": ("TAE for 2022 (boat-days)", 364),
    "predicted_catch": ("Catch in 2022 (t)", 459),
    "b_mey": ("BMEY (t)", 3510),
    "K": ("K (t)", 6383),
}
LABELS = {"b_over_bmsy": "B/BMSY", "tae": "TAE", "biomass": "Spawning biomass", "K": "K"}


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2f}"


def _published() -> str:
    found = mse.summary(mse.assess("redleg")).set_index("quantity")
    rows = []
    for name, (label, published) in PUBLISHED.items():
        best, lower, upper = found.loc[name, ["estimate", "lower", "upper"]]
        ours = f"{_figure(best)} ({_figure(lower)} to {_figure(upper)})"
        rows.append((label, ours, _figure(published), difference(best, published)))
    return f"""\
### The public record

`mse assess redleg` beside Plagányi and others (2022). The reconstruction takes that report's
recruitment residuals as given, and has weak priors at its q and its 2021 biomass. Agreement shows
that we have read the model alike. It is no independent check of the stock's status.

{table(["Quantity", "Ours (90% interval)", "Published", "Difference"], rows)}
"""


def _truth() -> str:
    found, late = recovery(RECORDS), recovery(RECORDS, unseen=LATE_START - 1980)
    rows = [
        (
            label + which,
            f"{part.ratio.median():.2f}",
            f"{part.widened.mean():.0%}",
            f"{part.plain.mean():.0%}",
        )
        for fits, which in ((found, ""), (late, f", with catch rates only from {LATE_START}"))
        for name, label in LABELS.items()
        for part in [fits[fits.quantity == name]]
    ]
    header = [
        "In the last year",
        "Median estimate ÷ truth",
        "90% intervals cover",
        "Without `widen_intervals`",
    ]
    return f"""\
### A simulated truth

{RECORDS} histories of the operating model, each with the real catches and with quarterly catch
rates of log SD 0.29, assessed with the default settings. {1 - found.converged.mean():.1%} of fits
did not converge, and {found.at_bound.mean():.1%} put K at its bound; with the late start,
{1 - late.converged.mean():.1%} and {late.at_bound.mean():.1%}. Coverage is over the fits that gave
an interval, and has a standard error of about 2 points. The model is the true one here, so real
intervals will cover less often.

{table(header, rows)}
"""


def _sensitivities() -> str:
    ours = mse.assess("redleg")["sensitivities"].to_dataset().to_dataframe()
    rows = [
        (
            case,
            f"{ours.K[case]:,.0f} ({k:,})",
            f"{ours.depletion[case]:.2f} ({depletion})",
            f"{ours.b_over_bmsy[case]:.2f} (0.91 to 0.93)",
            f"{ours.objective[case] - ours.objective['base']:+.1f} ({fit + 70.4:+.1f})",
        )
        for case, (k, depletion, fit) in SENSITIVITIES.items()
    ]
    h, sd = ours.loc["steepness estimated", ["steepness", "steepness_sd"]]
    header = ["Case", "K (t)", "B2021 ÷ B1980", "B/BMSY", "Change in −lnL"]
    return f"""\
### The published sensitivities

Ours, with Table 4's in brackets. Steepness is estimated at {h:.3f} (SD {sd:.2f}), against the
published 0.55 (0.05). The residuals that we are given were fitted at 0.6, so the public record can
say little else, and the large K of that published case is missed.

{table(header, rows)}
"""


def _links() -> str:
    rows = []
    for link, slope in (("recruitment", 0.2), ("catchability", 0.2), ("none", 0.0)):
        found = link_trials(TRIALS, link, slope)
        rows.append(
            (link, slope, f"{(found.best == link).mean():.0%}", f"{found.slope.mean():.2f}")
        )
    return f"""\
### Climate links

{TRIALS} simulated quarterly records with each true link.

{table(["True link", "True slope", "AIC picks it", "Mean fitted slope"], rows)}
"""


def _fleet_rows(model: RedlegModel, years: int) -> list[str]:
    found = hindcast.comparisons(
        model, *hindcast.replayed(model, Streams(1, range(1000)), years), False
    )
    cells = []
    for each in (each for each in found if each.years is None):
        low, high = np.quantile(each.simulated, [0.05, 0.95])
        missed = " **missed**" * (not low <= each.real <= high)
        cells.append(f"{_figure(low)} to {_figure(high)}{missed} (real {_figure(each.real)})")
    return cells


def _fleet() -> str:
    steady, fitted = (Redleg(fleet={"behaviour": way}).prepare(1) for way in ("tae", "economic"))
    record, fleet = hindcast.effort_record(fitted), fitted.settings.fleet
    early = replace(
        record, effort=record.effort[:8], is_open=record.is_open[:8], profit=record.profit[:, :8]
    )
    fleet = fleet.model_copy(update={"response": fit_response(Response(), early)})
    held_out = replace(fitted, settings=fitted.settings.model_copy(update={"fleet": fleet}))
    columns = [_fleet_rows(steady, 15), _fleet_rows(fitted, 15), _fleet_rows(held_out, 7)]
    names = ["Mean catch (t)", "Mean effort", "Catch rate", "Catch swings", "Years under 100 days"]
    header = [
        "",
        "Fishes its TAE, 2007–21",
        "Fishes when it pays, fitted to 2007–21",
        "Fitted to 2007–14, predicting 2015–21",
    ]
    return f"""\
### The fleet

90% intervals of 1,000 hindcasts. Only the last column is a test on years that the fleet's fit did
not see, and even there the stock's recruitment is that estimated from those years.

{table(header, zip(names, *columns, strict=True))}
"""


def _loop() -> str:
    results = mse.run("redleg-closure").isel(strategy=[0])
    scores = mse.metrics(results).set_index(["operating_model", "metric"]).value.unstack()
    start = (results.biomass.sel(year=2021) / results.b_target).median(["replicate", "stock"])
    scores["start"] = start.isel(strategy=0).to_series()
    tests = results.role.to_series() == "robustness"
    groups = {"The reference models": ~tests} | {name: [name] for name in tests.index[tests]}
    forms = {"start": "{:.2f}", "assessment_failures": "{:.1%}", "assessment_bias": "{:+.0%}"}

    def span(values: pd.Series, form: str) -> str:
        return " to ".join(dict.fromkeys(map(form.format, (values.min(), values.max()))))

    rows = [
        (name, *(span(scores[key].loc[models], form) for key, form in forms.items()))
        for name, models in groups.items()
    ]
    header = ["Operating model", "Median B/BMEY in 2021", "Fits failed", "Bias in status"]
    return f"""\
### Inside the loop

`redleg-closure` under its baseline strategy. The published B/BMEY is 0.77. Where the true stock is
more resilient than the assessment assumes, the assessment explains the lack of depletion with an
ever larger K. A fit that ends at K's bound has failed.

{table(header, rows)}
"""


def _climate() -> str:
    soi, rain, *_ = weather(Scenario(), Streams(1, range(2000)), np.arange(100))
    rows = [
        ("Mean January SOI", f"{soi.mean():.1f}", "1.0"),
        ("Its SD", f"{soi.std():.1f}", "10.2"),
        (
            "Its lag-1 correlation",
            f"{np.corrcoef(soi[:, 1:].flat, soi[:, :-1].flat)[0, 1]:.2f}",
            "-0.08",
        ),
        ("Years below −7", f"{(soi < -7).mean():.1%}", "23%"),
        ("Years above 7", f"{(soi > 7).mean():.1%}", "28%"),
        ("Log SD of rain", f"{np.log(rain).std():.2f}", "0.61"),
        (
            "Its correlation with SOI",
            f"{np.corrcoef(soi.flat, np.log(rain).flat)[0, 1]:.2f}",
            "0.16",
        ),
    ]
    study = open_document("redleg-extremes").data
    value = study["risk"]["indicator_value"]
    study |= {
        "operating_models": {
            n: m
            for n, m in study["operating_models"].items()
            if n in ("no-climate-link", "severe-climate")
        },
        "strategies": {
            name: study["strategies"][name] for name in (value["strategy"], *value["against"])
        },
        "baseline": None,
        "risk": {"operating_model": "severe-climate", "indicator_value": value},
    }
    worth = mse.extremes(mse.run(study, replicates=10_000))["indicator_value"]
    gains = [
        (row.operating_model, f"{row.catch:.0f}", f"{row.gain:+.1f} ± {1.96 * row.gain_se:.1f}")
        for row in worth.itertuples()
    ]
    return f"""\
### Climate

200,000 generated years beside the Bureau of Meteorology's SOI for 1876 to 2025, and its rain at
Halls Creek.

{table(["Statistic", "Generated", "Record"], rows)}

What closing the first season on the indicator gains, at equal risk, over closing it at random as
often: `redleg-extremes` with 10,000 replicates, and 95% margins. With no link there should be none.

{table(["Operating model", "Mean catch (t a year)", "Gain (t a year)"], gains)}
"""


def section() -> str:
    parts = _published, _sensitivities, _truth, _links, _fleet, _loop, _climate
    return "\n".join(["## Redleg banana prawns\n", *(part() for part in parts)])
