"""The Redleg assessment and loop, beside the published figures and a simulated truth."""

import numpy as np

import mse
from mse.io.documents import open_document
from operating_models.climate import Scenario, weather
from operating_models.streams import Streams
from validation.page import difference, table
from validation.redleg_truth import recovery

RECORDS, LATE_START = 300, 2007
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


def _loop() -> str:
    results = mse.run("redleg-closure").isel(strategy=[0])
    scores = mse.metrics(results).set_index(["operating_model", "metric"]).value
    rows = []
    for model in results.operating_model.to_numpy():
        part = results.sel(operating_model=model)
        fits = ("assessment_failures", "assessments_at_bound")
        rows.append(
            (
                model,
                f"{1 - 1 / part.history_draws.mean().item():.0%}",
                f"{(part.biomass.sel(year=2021) / part.b_target).median().item():.2f}",
                *(f"{scores[model, name]:.2%}" for name in fits),
                f"{scores[model, 'assessment_bias']:+.0%}".replace("-", "−"),
            )
        )
    header = [
        "Operating model",
        "Histories rejected",
        "Median B/BMEY in 2021",
        "Fits failed",
        "K at its bound",
        "Bias in status",
    ]
    return f"""\
### Inside the loop

`redleg-closure` under its baseline strategy. The published B/BMEY is 0.77. Where the true stock is
more resilient than the assessment assumes, the assessment explains the lack of depletion with an
ever larger K. Those fits end at K's bound; their status and TAE are ratios, and are still used.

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
    return "\n".join(["## Redleg banana prawns\n", _published(), _truth(), _loop(), _climate()])
