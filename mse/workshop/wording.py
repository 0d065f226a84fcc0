"""Plain words for rules and their settings. A rule that is not here is shown under its own name."""

from typing import NamedTuple


class Words(NamedTuple):
    label: str
    unit: str = ""  # '%' shows a share as a percentage; 'mass' is the fishery's own unit
    blank: str = "no limit"  # what an empty box means, where one is allowed


RULES = {
    "no-fishing": "No fishing",
    "constant-effort": "The same effort every year",
    "hockey-stick": "Set effort from the assessment",
    "season-closure": "Close a season every year",
    "climate-closure": "Close only when the forecast is bad",
    "random-closure": "Close in random years",
    "catch-rate-trigger": "Stop when catch rates are poor",
    "tae-cap": "Limit yearly changes in effort",
    "catch-quota": "Use a catch quota, not effort",
    "exceptional-circumstances": "Respond to surprising catch rates",
    "mey": "Set effort for the most profit",
    "target-hockey-stick": "Set effort from the target stocks",
    "weakest-stock": "Protect the weakest stock",
    "region-closure": "Close a region for good",
    "status-closure": "Close a region while it is low",
    "cpue-rule": "Set effort from catch rates",
    "catch-limit": "Limit the catch",
}
# By 'rule.setting', or else by setting.
SETTINGS = {
    "f_multiplier": Words("Fishing, against its target level", "%"),
    "trigger": Words("Cut back when the stock is under", "% of BMSY"),
    "years_below_limit": Words("Close after this long below the limit", "years"),
    "reopening_tae": Words("Effort on reopening", "boat-days", "usual"),
    "tae": Words("Effort a year", "boat-days", "recent"),
    "multiplier": Words("Share of that effort", "%"),
    "seasons": Words("Close"),
    "reallot": Words("Let the open seasons use all the days"),
    "soi_below": Words("Bad is a January SOI below"),
    "rain_below": Words("January and February rain below", "mm", "median"),
    "when": Words("Signs needed"),
    "probability": Words("Years closed", "%"),
    "catch-rate-trigger.limit": Words("Poor is a catch rate under", "mass a day"),
    "after": Words("Check after", blank="any season"),
    "rise": Words("Largest rise", "%"),
    "fall": Words("Largest fall", "%"),
    "interval": Words("Surprising is outside the middle", "%"),
    "if_below": Words("Effort kept after a low surprise", "%"),
    "if_above": Words("Effort after a high surprise", "%"),
    "species": Words("Count the profit from", blank="all"),
    "discount_rate": Words("Discount rate", "% a year"),
    "horizon": Words("Plan ahead for", "years"),
    "free_years": Words("Let effort change for", "years"),
    "lowest_effort": Words("Least effort", "% of recent"),
    "highest_effort": Words("Most effort", "% of recent"),
    "stocks": Words("Watch", blank="all"),
    "deepest_cut": Words("Deepest cut in effort", "%"),
    "regions": Words("Close"),
    "close_below": Words("Close when a stock is under", "% of BMSY"),
    "reopen_above": Words("Reopen when it is over", "% of BMSY"),
    "longest_unassessed": Words("Reopen if not assessed for", "years"),
    "cpue-rule.years": Words("Average the catch rates over", "years"),
    "reference_years": Words("Usual catch rates are those of the last", "years"),
    "cpue-rule.target": Words("Allow recent effort at", "% of usual rates"),
    "cpue-rule.limit": Words("Allow the least effort at", "% of usual rates"),
    "lowest": Words("Least effort", "% of recent"),
    "highest": Words("Most effort", "% of recent"),
    "catch-limit.stocks": Words("Limit", "mass"),
    "catch-limit.fleets": Words("Limit for the fleet", "mass"),
    "replace_tae": Words("Fish until the limit is caught"),
    "assessment_interval": Words("Assess every", "years"),
    "data_lag": Words("Data arrive after", "years"),
    "limit_over_msy": Words("The limit that the rules work to", "% of BMSY"),
}
CHOICES = {
    "Q1": "Jan–Mar",
    "Q2": "Apr–Jun",
    "Q3": "Jul–Sep",
    "Q4": "Oct–Dec",
    "dry-el-nino": "dry El Niño",
    "wet-el-nino": "wet El Niño",
    "el-nino": "El Niño",
    "dry-la-nina": "dry La Niña",
    "wet-la-nina": "wet La Niña",
    "la-nina": "La Niña",
}


def in_words(name: str) -> str:
    return name.replace("_", " ").replace("-", " ").capitalize()


def choice(name: str) -> str:
    return CHOICES.get(name, name.replace("_", " "))


def setting(rule: str, name: str) -> Words:
    return SETTINGS.get(f"{rule}.{name}") or SETTINGS.get(name) or Words(in_words(name))
