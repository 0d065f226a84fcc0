"""The trees behind `final_saturation: from-catch`, and their error on species held out.

`python -m validation.saturation_trees` fits them again, with scikit-learn, and rewrites the shipped
file. The section of the validation page is read from that file.
"""

import json
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import GradientBoostingRegressor

from mse.assessments.biomass.catch_only import prepare
from mse.assessments.biomass.saturation import (
    HIGHEST,
    PREDICTORS,
    SHORTEST_HISTORY,
    TREES,
    around,
    predict,
    predictors,
    prior_from_catch,
    shipped_trees,
)
from mse.io.documents import open_document
from mse.io.output import write_text
from validation.page import outside, table

DEPTHS, MOST_TREES, RATE = (1, 2, 3), 150, 0.05
EVERY = 5  # years between the ends of the histories that are cut from one stock
_TIGER = "black-tiger-catch-only"
CREDIT = (
    "Fitted to catches and assessed B/BMSY from the RAM Legacy Stock Assessment Database (Ricard, "
    "Minto, Jensen and Baum 2012, Fish and Fisheries 13: 380-398) and the agencies that assessed "
    "each stock, as copied in the R package datalimited. None of those data is in this file."
)


def histories() -> pd.DataFrame:
    """Each stock's whole history and shorter ones. Every stock's weights sum to 1."""
    folder = outside() / "ram"
    species = pd.read_csv(folder / "stocks.csv", index_col="stock")["species"]
    rows = []
    for stock, own in pd.read_csv(folder / "series.csv").sort_values("year").groupby("stock"):
        own = own[own["catch"].fillna(0).cumsum() > 0]
        unbroken = (own["catch"].notna() & (own["year"].diff().fillna(1) == 1)).cummin()
        catch, status = own.loc[unbroken, ["catch", "b_over_bmsy"]].to_numpy().T
        known = np.flatnonzero(np.isfinite(status))
        for end in known[known >= SHORTEST_HISTORY - 1][::-EVERY]:
            about = stock, species[stock], end == known[-1], min(1.0, status[end] / 2)
            rows.append([*about, *predictors(catch[: end + 1])])
    found = pd.DataFrame(rows, columns=["stock", "species", "whole", "saturation", *PREDICTORS])
    return found.assign(weight=1 / found.groupby("stock")["stock"].transform("size"))


def folds(data: pd.DataFrame, count: int) -> np.ndarray:
    """Each row's fold. All of a species is in one."""
    codes, species = pd.factorize(data["species"], sort=True)
    return np.random.default_rng(1).permutation(len(species))[codes] % count


def inputs(data: pd.DataFrame) -> np.ndarray:
    return data[list(PREDICTORS)].to_numpy()


def boost(data: pd.DataFrame, depth: int, trees: int) -> GradientBoostingRegressor:
    return GradientBoostingRegressor(
        learning_rate=RATE,
        n_estimators=trees,
        max_depth=depth,
        min_samples_leaf=20,
        subsample=0.5,
        max_features=0.5,
        random_state=1,
    ).fit(inputs(data), data["saturation"], data["weight"])


def as_data(fitted: GradientBoostingRegressor) -> dict[str, Any]:
    """Full trees, as `predict` reads them. A branch that ends early repeats its leaf."""
    model: dict[str, Any] = {"predictor": [], "threshold": [], "leaf": []}
    for (estimator,) in fitted.estimators_:
        tree, level, splits = estimator.tree_, [0], []
        for _ in range(fitted.max_depth):
            splits += level
            sides = tree.children_left, tree.children_right
            level = [side[n] if side[n] >= 0 else n for n in level for side in sides]
        model["predictor"].append(np.maximum(tree.feature[splits], 0).tolist())
        model["threshold"].append([float(f"{value:.6g}") for value in tree.threshold[splits]])
        model["leaf"].append(np.round(RATE * tree.value[level, 0, 0], 5).tolist())
    return {"intercept": round(fitted.init_.constant_.item(), 5)} | model


def train(data: pd.DataFrame) -> dict[str, Any]:
    """Depth, the number of trees and the prior's spread come from folds within `data` alone."""
    fold, guesses = folds(data, 4), np.empty((len(DEPTHS), MOST_TREES, len(data)))
    for d, depth in enumerate(DEPTHS):
        for held in fold == np.arange(4)[:, None]:
            stages = boost(data[~held], depth, MOST_TREES).staged_predict(inputs(data[held]))
            guesses[d][:, held] = list(stages)
    weight = data["weight"].to_numpy()
    squares = (guesses - data["saturation"].to_numpy()) ** 2 @ weight
    d, last = np.unravel_index(squares.argmin(), squares.shape)
    dispersion = squares[d, last] / (guesses[d, last] * (1 - guesses[d, last]) @ weight)
    return {"dispersion": round(dispersion, 4)} | as_data(boost(data, DEPTHS[d], int(last) + 1))


def held_out(data: pd.DataFrame) -> dict[str, Any]:
    """Errors in each stock's last year, from models that saw nothing of its species."""
    fold, parts = folds(data, 5), []
    for number in range(5):
        seen, test = data[fold != number], data[(fold == number) & data["whole"]]
        model, constant = train(seen), seen.loc[seen["whole"], "saturation"].mean()
        guess = predict(model, inputs(test))
        parts.append(test.assign(trees=guess, constant=constant, spread=model["dispersion"]))
    found = pd.concat(parts)
    truth, mean, spread = (found[name].to_numpy() for name in ("saturation", "trees", "spread"))
    found["hindsight"] = truth.mean()
    squares = found[["trees", "constant", "hindsight"]].sub(truth, axis=0) ** 2
    totals = squares.groupby(found["species"]).sum().assign(n=found.groupby("species").size())
    picks = np.random.default_rng(1).integers(len(totals), size=(2000, len(totals)))
    resampled = totals.to_numpy()[picks].sum(axis=1)
    errors = np.sqrt(resampled[:, :2] / resampled[:, -1:])
    priors = [around(*pair) for pair in zip(mean, spread, strict=True)]
    low, middle, high = np.array([p.quantile(np.array([0.1, 0.5, 0.9])) for p in priors]).T
    figures = np.sqrt(squares.mean()).to_dict() | {
        "least_gain": np.quantile(errors[:, 1] - errors[:, 0], 0.025),
        "most_gain": np.quantile(errors[:, 1] - errors[:, 0], 0.975),
        "bias": (mean - truth).mean(),
        "below_80": (truth < low).mean(),
        "above_80": (truth > high).mean(),
        "beyond_cut": (truth > HIGHEST).mean(),
        "inside_cut": ((truth >= low) & (truth <= high))[truth <= HIGHEST].mean(),
        "median": np.sqrt(np.mean((middle - truth) ** 2)),
        "depleted_found": (mean[truth < 0.25] < 0.25).mean(),
    }
    counts = {"stocks": len(found), "species": len(totals), "histories": len(data)}
    return counts | {name: round(float(value), 4) for name, value in figures.items()}


def section() -> str:
    model = shipped_trees()
    found = model["held_out"]
    rows = [
        ("Boosted trees", f"{found['trees']:.3f}"),
        ("The median of the prior made from them", f"{found['median']:.3f}"),
        ("The mean of the other species' stocks", f"{found['constant']:.3f}"),
        ("The best constant, chosen with hindsight", f"{found['hindsight']:.3f}"),
    ]
    beats = "beat" if found["least_gain"] > 0 else "**do not clearly beat**"
    return _SECTION.format(
        **found,
        table=table(("Prediction", "Root mean square error"), rows),
        beats=beats,
        unexplained=(found["trees"] / found["hindsight"]) ** 2,
        inside=1 - found["below_80"] - found["above_80"],
        count=len(model["leaf"]),
        depth=len(model["predictor"][0]).bit_length(),
        every=EVERY,
        cut=HIGHEST,
        black_tiger=prior_from_catch(prepare(open_document(_TIGER))[1].series.catch)[0].mean,
    )


_SECTION = """## Saturation from the catch history

`final_saturation: from-catch` on {stocks} stocks of {species} species in the RAM Legacy database.
The truth is min(1, B/BMSY ÷ 2) in a stock's last assessed year. Each of five folds holds out whole
species. Depth, the number of trees and the prior's spread are chosen by four folds inside the rest.

{table}

- The trees {beats} the other species' mean, by {least_gain:.3f} to {most_gain:.3f} (95%, resampling
  species). They leave {unexplained:.0%} of the variance unexplained. Their bias is {bias:+.3f}.
- The prior's 80% interval held {inside:.0%} of the stocks, with {below_80:.0%} below it and
  {above_80:.0%} above. The prior stops at {cut}, and {beyond_cut:.0%} of the stocks are higher. It
  held {inside_cut:.0%} of the others.
- **Of the stocks below half BMSY, the prediction put {depleted_found:.0%} there.**
- The truth is itself an assessment's estimate, and nearly all the stocks are fish.
- For black tiger prawn the trees predict {black_tiger:.2f}. The report's own trees gave 0.37, and
  its results imply 0.585.

The shipped model has {count} trees of depth {depth}, fitted to {histories:,} histories: each
stock's, cut short every {every} years. `python -m validation.saturation_trees` rebuilds it and
these figures."""


if __name__ == "__main__":
    data = histories()
    about = {"credit": CREDIT, "predictors": PREDICTORS, "held_out": held_out(data)}
    lines = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in (about | train(data)).items()]
    write_text(TREES, "{\n" + ",\n".join(lines) + "\n}\n")
