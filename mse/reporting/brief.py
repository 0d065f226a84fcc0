"""`brief.html`: a study's answer on one A4 page, for those who decide."""

import textwrap

from mse.reporting import study_figures, words
from mse.reporting.answer import Answer
from mse.reporting.finding_words import amount
from mse.reporting.hindcast import models_that_miss
from mse.reporting.page import Page

MOST_ROWS, MOST_HINGES, LONGEST_LINE = 10, 6, 260
MEASURES = {
    "mean_catch": "Yearly catch",
    "low_catch": "Catch in a poor year",
    "mean_profit": "Yearly profit",
    "mean_effort": "Yearly fishing",
    "risk_mean": "Risk: years too low",
}
SIGNS = {"higher": "▲", "lower": "▼", "depends": "↕", "no clear difference": "≈"}
STANDINGS = {
    "meets": "",
    "unclear": " may\u00a0be\u00a0over\u00a0limit",
    "fails": " over\u00a0limit",
}


def _shown(answer: Answer) -> list[str]:
    """The baseline first. If all do not fit, those of the answer, and then the safe and rich."""
    card = answer.card

    def merit(name: str) -> tuple[bool, ...]:
        safe = name in card.candidates, answer.standing(name) == "meets"
        return (name == card.baseline, name in answer.focus, *safe)

    by_catch = sorted(card.strategies, key=lambda name: -card.get(name, "mean_catch").value)
    spare = [name for name in by_catch if name not in card.candidates][:-1]  # one yardstick will do
    kept = sorted((name for name in by_catch if name not in spare), key=merit, reverse=True)
    del kept[MOST_ROWS:]
    return [card.baseline, *(s for s in card.strategies if s in kept and s != card.baseline)]


def _figure(answer: Answer, strategy: str, metric: str) -> str:
    card = answer.card
    value = card.get(strategy, metric, answer.finding(strategy, metric).stock).value
    if metric == "risk_mean":
        return f"{value:.1%}"
    size = amount(card, metric, value, figures=3).removesuffix(words.unit_of(card, metric))
    return "−" * (value < 0) + size.strip()


def _cell(answer: Answer, strategy: str, metric: str) -> str:
    card, found = answer.card, answer.finding(strategy, metric)
    if not found.is_defined:
        return "–"
    said = _figure(answer, strategy, metric)
    if strategy != card.baseline and card.replicates >= words.FEWEST_REPLICATES:
        unseen = found.verdict != "depends" and said == _figure(answer, card.baseline, metric)
        said += "\u00a0" + SIGNS["no clear difference" if unseen else found.verdict]
    return said + STANDINGS.get(answer.standing(strategy), "") * (metric == "risk_mean")


def _heading(answer: Answer, metric: str) -> str:
    unit = words.unit_of(answer.card, metric)
    return MEASURES[metric] + f", {unit}" * bool(unit) + words.better(answer.card, metric)


def _doubts(answer: Answer) -> list[str]:
    said = []
    if stopped := len(answer.results.attrs["failures"].splitlines()):
        said.append(f"{stopped} of the options could not be run, and the report says why.")
    if count := len(answer.placed_warnings["models"]):
        said.append(f"Take care: the report has {count} warning{'s' * (count > 1)} on the set-up.")
    if answer.placed_warnings["assessments"]:
        said.append("In some cases the simulated stock assessment often failed.")
    if answer.placed_warnings["futures"]:
        said.append("Some futures go well beyond anything that the fishery has seen.")
    missing, tested = models_that_miss(answer.results)
    if missing:
        which = "All" if missing == tested else f"{missing} of the {tested}"
        said.append(f"{which} versions fail to replay some part of the real past.")
    return [" ".join(said)] * bool(said)


def brief_page(answer: Answer) -> Page:
    card, results, shown = answer.card, answer.results, _shown(answer)
    versions, harder = len(card.weights), len(card.written) - len(card.weights)
    page = Page(
        textwrap.shorten(answer.question, 180, placeholder="…"),
        f"{len(card.candidates)} ways to manage the fishery, each tried in {card.replicates:,} "
        f"simulated futures from {results.attrs['first_projection_year']} to "
        f"{int(results.year[-1])}"
        + f", in each of {versions} plausible versions of the fishery" * (versions > 1)
        + f", and in {harder} harder version{'s' * (harder > 1)} left out of the averages"
        * bool(harder),
        one_sheet=True,
    )
    page.answer(answer.sentences)
    measures = [m for m in MEASURES if answer.finding(card.baseline, m).is_defined]
    roles = {name: " (to compare)" for name in shown if name not in card.candidates}
    names = [name + roles.get(name, " (baseline)" * (name == card.baseline)) for name in shown]
    columns = {
        _heading(answer, metric): [_cell(answer, s, metric) for s in shown] for metric in measures
    }
    left_out = len(card.strategies) - len(shown)
    page.table(
        {"Option": names} | columns,
        "Against the baseline: ▲ clearly higher, ▼ clearly lower, ↕ higher in some versions and "
        "lower in others, ≈ little or no clear difference. A poor year is the worst in ten. “Too "
        "low” is below the level that managers must keep the stock above."
        + " Profit is the whole fleet's." * ("mean_profit" in measures)
        + f" Risk is that of {answer.stock}, but the limit is judged on every stock."
        * (len(card.stocks) > 1)
        + f" The report has {left_out} more options." * bool(left_out),
    )
    if others := [name for name in shown[1:] if name in card.candidates]:
        page.figure(
            study_figures.changes(answer, others, row_height=0.23),
            "The mark is the average. The bar runs "
            + (
                "from the lowest version to the highest."
                if versions > 1
                else "as far as chance goes."
            )
            + " Where it crosses the line, a change could go either way. A point is 1% of years.",
            f"What changes against “{card.baseline}”",
        )
    page.heading("What the answer depends on")
    hinges = list(answer.hinges())
    del hinges[MOST_HINGES - 1 : -1]  # the last is of the bad cases
    if not hinges and card.replicates >= words.FEWEST_REPLICATES:
        hinges = ["It is the same in every version tried. Something not tried could change it."]
    page.bullets(
        textwrap.shorten(t, LONGEST_LINE, placeholder="…") for t in hinges + _doubts(answer)
    )
    money = " Prices and costs are illustrative." * ("mean_profit" in measures)
    page.notice(f"These are simulations, not forecasts.{money} The report gives every assumption.")
    return page
