"""The biomass dynamics assessments beside JAGS, JABBA, MQMF and the published reports."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

import mse
from mse.assessments.biomass.removals import PUBLISHED_GROWTH, august_ratios
from mse.io.documents import Document, open_document
from mse.reporting.page import number
from validation import biomass_references as theirs
from validation.page import difference, outside, table

_HEADER = ("Ours (theirs, difference)", "K", "r", "MSY", "B/BMSY", "F/FMSY")
_ENDS = {"estimate": "median", "lower": "2.5%", "upper": "97.5%"}


def shipped(name: str, seed: int = 1, **changes: Any) -> xr.DataTree:
    """A shipped assessment with some keys replaced, and by default no sensitivity runs or peels."""
    document = open_document(name)
    lean: dict[str, Any] = {"sensitivity": {}}
    if document.data["method"] == "state-space":
        lean["peels"] = 0
    return mse.assess(Document(document.data | lean | changes, document.path), seed=seed)  # type: ignore[arg-type]


def figures(
    result: xr.DataTree, column: str = "estimate", stock: str | None = None, case: str | None = None
) -> list[float]:
    """The five headline quantities of a stock, in the base case or a sensitivity run."""
    rows = result["sensitivity" if case else "summary"].to_dataset().to_dataframe()
    rows = rows[rows.case == case] if case else rows
    rows = rows[rows.stock == stock] if stock else rows
    return list(rows.set_index("quantity").loc[list(theirs.QUANTITIES), column])


def _row(label: str, ours: Sequence[float], others: Sequence[float | None]) -> list[str]:
    return [label] + [
        number(a) if b is None else f"{number(a)} ({b:,g}, {difference(a, b)})"
        for a, b in zip(ours, others, strict=True)
    ]


def _worst(ours: Sequence[float], others: Sequence[float | None]) -> float:
    return max(abs(a / b - 1) for a, b in zip(ours, others, strict=True) if b is not None)


def _verdict(what: str, worst: float, aim: float) -> str:
    met = "within" if worst <= aim else "**a miss** against"
    return f"{what} differ by at most {worst:.1%}, {met} the aim of {aim:.0%}."


def _r_hat(result: xr.DataTree) -> str:
    return f"{float(result['convergence']['r_hat'].max()):.3f}"


def _against_jags(red: xr.DataTree, regions: xr.DataTree) -> str:
    nuts = shipped("red-endeavour", sampler={"method": "nuts"})
    one = {end: (figures(red, end), theirs.JAGS_RED[end]) for end in _ENDS}
    four = {s: (figures(regions, stock=s), row) for s, row in theirs.JAGS_RED_REGIONS.items()}
    rows = [_row(f"One stock, {_ENDS[end]}", *pair) for end, pair in one.items()]
    rows.append(_row("One stock by NUTS, median", figures(nuts), theirs.JAGS_RED["estimate"]))
    rows += [_row(f"{stock}, median", *pair) for stock, pair in four.items()]
    diverging = nuts["sample_stats"]["diverging"].values
    return f"""### Red endeavour prawn against JAGS

The same model and data in long JAGS runs. Masses are tonnes, and status is for 2020.

{table(_HEADER, rows)}

- {_verdict("One-stock medians", _worst(*one["estimate"]), 0.07)}
- {_verdict("The ends of its intervals", max(_worst(*one["lower"]), _worst(*one["upper"])), 0.2)}
- {_verdict("Four-stock medians", max(_worst(*pair) for pair in four.values()), 0.12)}
- The largest R-hat is {_r_hat(red)} for one stock and {_r_hat(regions)} for four.
- NUTS diverged in {diverging.mean():.1%} of its draws."""


def _against_report(red: xr.DataTree, regions: dict[str, xr.DataTree]) -> str:
    august = open_document("red-endeavour").data["sensitivity"]["August-adjusted catch"]
    rows = [_row("Red", figures(red), theirs.RED)]
    for label, name, changes, published in (
        ("Red, multi-pass", "red-endeavour", {}, theirs.RED_MULTI_PASS),
        ("Red, multi-pass, August catch", "red-endeavour", august, theirs.RED_MULTI_PASS_AUGUST),
        ("Blue, multi-pass", "blue-endeavour", {}, theirs.BLUE_MULTI_PASS),
    ):
        result = shipped(name, multi_pass=True, **changes)
        rows.append(_row(f"{label} ({result.attrs['passes']} passes)", figures(result), published))
    for species, by_stock in theirs.BY_REGION.items():
        for stock, published in by_stock.items():
            ours = figures(regions[species], stock=stock)
            rows.append(_row(f"{species.title()}, {stock}", ours, published))
    total = float(regions["blue"]["posterior"]["K"].sum("stock").median())
    return f"""### Endeavour prawns against the published assessment

Medians, beside those of Zhou and others (2023). These are not the same fits: the report also had a
survey index, which is not public, and its four-stock chains had not converged (R-hat up to 1.32).

{table(_HEADER, rows)}

Several regional sizes are far from the published ones. Blue endeavour's K sums to {total:,.0f} t,
against the published 8,348 t and 12,390 t from a converged JAGS run (our largest R-hat is
{_r_hat(regions["blue"])}). Multi-pass estimates drift toward the K of highest marginal
likelihood, so they depend on when the passes stop."""


def _august() -> str:
    rows, misses = [], []
    for species, published in theirs.AUGUST_RATIOS.items():
        ours = august_ratios(PUBLISHED_GROWTH[species])[3:]
        rows.append(
            [species, *(f"{a:.2f} ({b:.2f})" for a, b in zip(ours, published, strict=True))]
        )
        misses.append(abs(ours - published).max())
    months = ("Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
    return f"""### August adjustment

{table(("Ours (published)", *months), rows)}

Red ratios differ by at most {misses[0]:.3f}. Blue ratios miss by up to {misses[1]:.2f}: the
report's growth parameters do not give its own ratios."""


def _black_tiger() -> str:
    runs = {name: open_document(name).data["sensitivity"] for name in _TIGER}
    bayes, catch = (shipped(name, sensitivity=runs[name]) for name in _TIGER)
    grounds, depleted = "broodstock grounds alone", "saturation below 0.1"
    rows = [
        _row("State-space", figures(bayes), theirs.BLACK_TIGER),
        _row(
            "…vague prior on log q", figures(bayes, case="vague prior on log q"), theirs.BLACK_TIGER
        ),
        _row(f"…{grounds}", figures(bayes, case=grounds), theirs.BLACK_TIGER_SUBSTOCK),
    ]
    quantiles = {end: (figures(catch, end), row) for end, row in theirs.CATCH_ONLY.items()}
    labels = {"lower": "10%", "estimate": "median", "upper": "90%"}
    rows += [_row(f"Catch-only, {labels[end]}", *pair) for end, pair in quantiles.items()]
    rows += [
        _row(f"…{grounds}", figures(catch, case=grounds), theirs.CATCH_ONLY_SUBSTOCK),
        _row(f"…{depleted}", figures(catch, case=depleted), theirs.CATCH_ONLY_DEPLETED),
    ]
    many = shipped(_TIGER[1], draws=400_000)
    exact = max(_worst(figures(many, end), row) for end, row in theirs.CATCH_ONLY.items())
    return f"""### Black tiger prawn

Beside Zhou and others (2021). Masses are kilograms, and status is for 2019. The priors were chosen
to give the published results, which the report's stated priors do not, so this checks the
arithmetic and not the assessment.

{table(_HEADER, rows)}

- {_verdict("State-space medians", _worst(figures(bayes), theirs.BLACK_TIGER), 0.1)} That needs
  JABBA's prior for q, which is uniform on q; the second row shows our default in its place.
- {_verdict("Catch-only quantiles", max(_worst(*pair) for pair in quantiles.values()), 0.07)}
  With 400,000 draws in place of 10,000 the largest difference is {exact:.1%}. The published
  quantiles are themselves from 10,000 draws, and F/FMSY is rounded to two decimals."""


_TIGER = ("black-tiger", "black-tiger-catch-only")


def swordfish(folder: Path, scratch: Path, **changes: Any) -> xr.DataTree:
    """JABBA's second scenario: Spain's series joined, Japan's joined, and Brazil 1 left out."""
    files = {"catch": folder / "CatchSWO_SA.csv"}
    for kind in ("cpue", "se"):
        frame = pd.read_csv(folder / f"{kind}SWO_SA.csv", encoding="utf-8").drop(columns="BRA_LL1")
        for flag in ("SPA", "JPN"):
            parts = [f"{flag}_LL1", f"{flag}_LL2"]
            frame = frame.assign(**{flag: frame[parts].mean(axis=1)}).drop(columns=parts)
        files[kind] = scratch / f"{kind}.csv"
        frame.to_csv(files[kind], index=False, encoding="utf-8")
    priors = {
        "K": {"distribution": "lognormal", "median": 200_000, "cv": 1},
        "r": {"distribution": "lognormal", "median": 0.42, "log_sd": 0.37},
        "q": {"distribution": "flat"},
        "initial_saturation": {"distribution": "lognormal", "median": 1, "cv": 0.25},
        "process_sd": {"distribution": "gamma-precision", "shape": 4, "rate": 0.01},
    }
    model = {"form": "pella-tomlinson", "bmsy_over_k": 0.4, "added_index_sd": 0.2, "priors": priors}
    return mse.assess({"method": "state-space", "data": files, "peels": 0, **model, **changes})


def swordfish_published(folder: Path, column: str = "Median") -> list[float]:
    results = pd.read_csv(folder / "Results_SWO_SA_Scenario2.csv", index_col=0, encoding="utf-8")
    return list(results.loc[["K", "r", "MSY", "B_Bmsy.cur", "H_Hmsy.cur"], column])


def _other_stocks() -> str:
    folder = outside() / "production"
    mqmf = mse.assess({"method": "observation-error", "data": folder / "mqmf_dataspm.csv"})
    with tempfile.TemporaryDirectory() as scratch:
        result = swordfish(folder, Path(scratch))
    rows = [
        _row(
            _ENDS[end],
            figures(result, end),
            [float(number(v).replace(",", "")) for v in swordfish_published(folder, column)],
        )
        for end, column in zip(_ENDS, ("Median", "LCI", "UCI"), strict=True)
    ]
    start = mse.summary(result).set_index("quantity").estimate["initial_saturation"]
    return f"""### Other people's stocks

**Observation-error fit.** On the `dataspm` series of the R package MQMF (Haddon and Sporcic
2017) the negative log-likelihood is {mqmf.attrs["negative_log_likelihood"]:.5f}, against MQMF's
{theirs.MQMF_NEGATIVE_LOG_LIKELIHOOD}.

**South Atlantic swordfish.** ICCAT's data, beside the second scenario that JABBA's authors
published: Pella-Tomlinson, five indices, status in 2015. Our largest R-hat is {_r_hat(result)}.

{table(_HEADER, rows)}

The models differ. That JABBA run penalises B/K above 1, and has no process error before the first
index; ours does neither. Our initial saturation is {start:.2f}, against its 0.83."""


def section() -> str:
    red = shipped("red-endeavour")
    regions = {
        species: shipped(f"{species}-endeavour-regions", hyperpriors="published")
        for species in ("red", "blue")
    }
    parts = [
        "## Biomass dynamics assessments\n\nAll at default sampler settings, with seed 1. "
        "The four-stock fits have `hyperpriors: published`.",
        _against_jags(red, regions["red"]),
        _against_report(red, regions),
        _august(),
        _black_tiger(),
        _other_stocks(),
    ]
    return "\n\n".join(parts)
