"""The report's section on what is safe under each belief."""

from collections.abc import Iterator

from mse.reporting.page import Page
from mse.reporting.words import listed
from mse.results.safety import RISKS, Standing, most_catch_within_limit
from mse.results.scorecard import Scorecard
from mse.results.scores import FEWEST_REPLICATES

SIGNS = {"meets": "✓", "unclear": "?", "fails": "✗"}


def _levels(card: Scorecard) -> dict[str, list[str]]:
    return {f"{axis}: {name}": own for axis, its in card.axes.items() for name, own in its.items()}


def _measures(card: Scorecard) -> tuple[str, ...]:
    """Risk, and also the risk that fishing adds if at some level no strategy is safe."""
    best = (most_catch_within_limit(card, own, RISKS[0]) for own in _levels(card).values())
    return RISKS[:1] if all(best) else RISKS


def safe_by_belief(card: Scorecard) -> Iterator[str]:
    """A sentence, if the safe strategy of most catch turns on an assumption."""
    parts = []
    for axis, levels in card.axes.items():
        chosen: dict[str | None, list[str]] = {}
        for level, models in levels.items():
            chosen.setdefault(most_catch_within_limit(card, models, RISKS[0]), []).append(level)
        ways = [f"{f'“{s}”' if s else 'none'} at {listed(own, 'or')}" for s, own in chosen.items()]
        parts += [f"By “{axis}”, it is {', and '.join(ways)}."] * (len(chosen) > 1)
    if parts:
        lead = "Which strategy catches most while clearly meeting the risk limit turns on belief."
        yield " ".join([lead, *parts])


def add_safety(page: Page, card: Scorecard) -> None:
    if not card.axes or card.replicates < FEWEST_REPLICATES:
        return
    page.heading("What is safe under each belief?", 3)
    measures, whose = _measures(card), " of the worst stock" * (len(card.stocks) > 1)
    captions = {
        "risk_mean": f"The risk{whose} at each level, averaged over the other assumptions. ✓ "
        f"clearly meets the limit of {100 * card.risk_limit:g}%, ✗ clearly fails it, and ? is too "
        "close to call. A ✓ can still fail in single models.",
        "risk_added": "The same for the risk that fishing adds to that of no fishing. It is a "
        "weaker test, for a stock that is often below its limit whatever is done.",
    }
    for metric in measures:
        rows = []
        for label, models in _levels(card).items():
            standings = (Standing.of(card, models, name, metric) for name in card.candidates)
            cells = [
                f"{SIGNS[one.verdict]}\u202f{one.risk.value:.0%}" if one.verdict in SIGNS else "–"
                for one in standings
            ]
            rows.append([label, most_catch_within_limit(card, models, metric) or "none", *cells])
        what = card.metrics[metric].label
        page.table(rows, captions[metric], 2, [what, "Most catch with ✓", *card.candidates])
    with page.folded("The same choice in each reference model"):
        page.table(
            [
                [model, *(most_catch_within_limit(card, [model], m) or "none" for m in measures)]
                for model in card.weights
            ],
            "The strategy of most catch among those that clearly meet the limit.",
            1 + len(measures),
            ["Operating model", *(card.metrics[metric].label for metric in measures)],
        )
