"""A strategy against the baseline, in sentences. What depends on an assumption names it."""

from collections.abc import Collection, Iterator, Mapping

from mse.reporting.labels import stands_alone
from mse.reporting.page import number
from mse.reporting.words import MONEY, MOST_NAMED, listed, unit_of
from mse.results.findings import Finding, Part
from mse.results.scorecard import Scorecard

SUBJECTS = {"mean_catch": "mean catch", "low_catch": "poor-year catch", "risk_mean": "risk"}
ALSO = {"mean_profit": "illustrative profit", "mean_effort": "effort"}


def amount(
    card: Scorecard, metric: str, value: float, signed: bool = False, figures: int = 2
) -> str:
    """The size of a difference, with its unit. That of a share is in percentage points."""
    share = card.metrics[metric].share
    size, unit = abs(value) * (100 if share else 1), "points" if share else unit_of(card, metric)
    mark = ("−" if value < 0 else "+") * (signed and value != 0)
    if metric in MONEY and size >= 1e6:
        return f"{mark}${number(size / 1e6, figures)}m"
    shown = number(float(f"{size:.{figures}g}") if size >= 1000 else size, figures)
    return f"{mark}${shown}" if metric in MONEY else f"{mark}{shown} {unit}".strip()


def at_levels(axis: str, levels: Collection[str]) -> str:
    """To follow 'where'."""
    if all(map(stands_alone, levels)):
        return " or ".join(levels)
    return f"“{axis}” is {listed(levels, 'or')}"


def given(level: str) -> str:
    return f"if {level}" if stands_alone(level) else f"with “{level}”"


def where(card: Scorecard, models: Collection[str]) -> str:
    """Some operating models in a few words: by the levels that they share, if they can be."""
    pooled, tests = (
        [m for m in card.written if m in models and (m in card.weights) == within]
        for within in (True, False)
    )
    shared, span = [], set(card.weights)
    for axis, levels in card.axes.items():
        met = {name: own for name, own in levels.items() if set(own) & set(pooled)}
        if 0 < len(met) < len(levels) and set(pooled) <= set().union(*met.values()):
            shared.append(at_levels(axis, met))
            span &= set().union(*met.values())
    some = f"{len(pooled)} of " * (len(pooled) < len(card.weights))
    count = f"in {some}the {len(card.weights)} reference models"
    if shared:
        said = f"{count}, all " * (span != set(pooled)) + f"where {' and '.join(shared)}"
    else:
        said = f"under {listed(pooled)}" if 0 < len(pooled) <= _most_named(card) else count
    parts = [said] * bool(pooled)
    if tests:
        parts.append(f"in the robustness test{'s' * (len(tests) > 1)} {listed(tests)}")
    return ", and ".join(parts)


def _most_named(card: Scorecard) -> int:
    return 1 if card.axes else MOST_NAMED


def deciding(found: Finding) -> list[str]:
    """The assumptions on which the sign turns or, failing any, the chief one on which it fades."""
    signs = {axis: {part.sign for part in own.values()} for axis, own in found.levels.items()}
    axes = sorted(signs, key=found.spread, reverse=True)
    fades = [axis for axis in axes if len(signs[axis]) > 1 and found.matters(axis)]
    return [axis for axis in axes if signs[axis] >= {1, -1}] or fades[:1]


def _change(card: Scorecard, found: Finding, part: Part) -> str:
    way = "more" if part.sign > 0 else "less"
    return f"{amount(card, found.metric, part.gap.value)} {way}" if part.sign else "no clear change"


def by_level(card: Scorecard, found: Finding, axis: str) -> str:
    levels = found.levels[axis].items()
    return "; ".join(f"{_change(card, found, part)} {given(name)}" for name, part in levels)


def _each(card: Scorecard, found: Finding, parts: Mapping[str, Part]) -> str:
    return ", ".join(f"{_change(card, found, part)} with “{name}”" for name, part in parts.items())


def conditions(card: Scorecard, found: Finding) -> Iterator[str]:
    """Where a difference is not as its mean says, with the way that it goes there."""
    subject, axes = SUBJECTS.get(found.metric, card.metrics[found.metric].label), deciding(found)
    for axis in axes:
        yield f"Its {subject} turns on “{axis}”: {by_level(card, found, axis)}."
    told = {part.sign for axis in axes for part in found.levels[axis].values()}
    told |= {found.sign} if found.verdict != "depends" else set()
    signs = {part.sign for part in found.models.values()}
    if not found.levels and len(found.models) <= MOST_NAMED:
        if len(signs) > 1:
            yield f"Its {subject} turns on the operating model: {_each(card, found, found.models)}."
    else:
        for way, direction in ((1, "higher"), (-1, "lower")):
            if way in signs and way not in told:
                models = [name for name, part in found.models.items() if part.sign == way]
                yield f"Its {subject} is {direction} {where(card, models)}."
    agreed = {0, found.sign} if found.verdict != "depends" else {0, 1, -1}
    if tests := {name: part for name, part in found.tests.items() if part.sign not in agreed}:
        verb = "goes the other way" if found.sign else "does change"
        yield f"In robustness tests its {subject} {verb}: {_each(card, found, tests)}."


def _clause(card: Scorecard, found: Finding) -> str:
    subject, verdict = SUBJECTS[found.metric], found.verdict
    if found.metric == "risk_mean" and len(card.stocks) > 1:
        subject += f" to {found.stock}"
    if verdict == "depends":
        return f"may raise or lower {subject}"
    if verdict == "no clear difference":
        varies = any(part.sign for part in found.models.values())
        return f"shows no clear change in {subject}" + " on average" * varies
    if found.metric == "risk_mean":
        old, new = (card.get(s, "risk_mean", found.stock) for s in (card.baseline, found.strategy))
        places = 1 if abs(found.gap.value) >= 0.001 else 2
        verb = "raises" if found.sign > 0 else "lowers"
        said = f"{verb} the {subject} from {old.value:.{places}%} to {new.value:.{places}%}"
    else:
        when = "a year" if found.metric == "mean_catch" else "in a poor year"
        said = f"catches {_change(card, found, Part(found.gap, found.sign))} {when}"
    if (count := len(found.models)) == 1:
        return said
    if len(found.agreeing) < count:
        return f"{said} on average (clear in {len(found.agreeing)} of {count} models)"
    low, high = (amount(card, found.metric, end) for end in sorted(map(abs, found.range)))
    size = f"{low.split()[0]} to {high}, " * (low != high)
    return f"{said} ({size}in every model)"


def _briefly(card: Scorecard, found: Finding) -> str:
    subject = ALSO[found.metric]
    if found.verdict == "depends":
        return f"{subject} turns on {listed(deciding(found)) if deciding(found) else 'the model'}"
    if not found.sign:
        return f"{subject} shows no clear change"
    return f"{subject} is {_change(card, found, Part(found.gap, found.sign))} a year"


def pushed_over(card: Scorecard, strategy: str, but: str) -> str:
    """Of the stocks that clearly fail the risk limit here and not under the baseline, the worst."""
    pairs = {
        stock: [card.get(name, "risk_mean", stock) for name in (card.baseline, strategy)]
        for stock in card.stocks
        if stock != but
    }
    over = [
        s for s, (old, new) in pairs.items() if card.verdict(old) != "fails" == card.verdict(new)
    ]
    if not over:
        return ""
    old, new = pairs[worst := max(over, key=lambda stock: pairs[stock][1].value)]
    said = f"also takes {worst} over the risk limit, from {old.value:.0%} to {new.value:.0%}"
    return said + f", and {len(over) - 1} more stock{'s' * (len(over) > 2)}" * (len(over) > 1)


def against_baseline(card: Scorecard, strategy: str) -> str:
    """Catch and risk. Poor years are left out only where they clearly follow the mean."""
    catch, poor = (Finding.of(card, strategy, m, card.fishery) for m in ("mean_catch", "low_catch"))
    follows = poor.verdict == catch.verdict != "depends"
    told = [catch, *[poor] * (not follows and poor.verdict != "no clear difference")]
    risks = {stock: Finding.of(card, strategy, "risk_mean", stock) for stock in card.stocks}
    if (risk := risks.pop(card.worst_stock(strategy))).is_defined:
        told.append(risk)
    sentences = [f"“{strategy}” {'; it '.join(_clause(card, found) for found in told)}."]
    also = (Finding.of(card, strategy, metric, card.fishery) for metric in ALSO)
    if more := [_briefly(card, found) for found in also if found.is_defined]:
        sentences.append(f"Its {', and its '.join(more)}.")
    sentences += [text for found in told for text in conditions(card, found)]
    if tests := (profit := Finding.of(card, strategy, "mean_profit", card.fishery)).reversed_by:
        turned = _each(card, profit, {name: profit.tests[name] for name in tests})
        sentences.append(f"In robustness tests its profit goes the other way: {turned}.")
    if over := pushed_over(card, strategy, but=risk.stock):
        sentences.append(f"It {over}.")
    for verdict, how in (("higher", "on average"), ("depends", "in some models")):
        if stocks := [stock for stock, found in risks.items() if found.verdict == verdict]:
            sentences.append(f"Among other stocks, it raises the risk {how} to {listed(stocks)}.")
    return " ".join(sentences)


def describe_baseline(card: Scorecard) -> str:
    catch, risk = (card.get(card.baseline, name) for name in ("mean_catch", "risk_mean"))
    said = f"The baseline, “{card.baseline}”, catches {number(catch.value)} {card.mass_unit} a year"
    if card.verdict(risk) == "undefined":
        return f"{said}."
    worst = card.worst_stock(card.baseline)
    stock = "the stock" if len(card.stocks) == 1 else f"its worst stock, {worst},"
    said += f" and leaves {stock} below the limit in {risk.value:.1%} of years"
    natural = card.unfished("risk_mean", worst).value
    return f"{said} ({natural:.1%} with no fishing)." if natural >= 0 else f"{said}."
