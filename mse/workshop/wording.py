"""Plain words for rules and their settings. A rule that is not here is shown under its own name."""

from typing import NamedTuple


class Words(NamedTuple):
    label: str
    unit: str = ""  # '%' shows a share as a percentage; 'mass' is the fishery's unit of mass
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
}
# Offered beside a strategy's own rules where they suit the fishery. They apply in this order.
ADD_ONS = (
    "climate-closure",
    "season-closure",
    "catch-rate-trigger",
    "tae-cap",
    "catch-quota",
    "exceptional-circumstances",
)
# By 'rule.setting', or else by setting.
SETTINGS = {
    "f_multiplier": Words("Fishing, against its target level", "%"),
    "trigger": Words("Cut back when the stock is under", "% of BMSY"),
    "years_below_limit": Words("Close after this long below the limit", "years"),
    "reopening_tae": Words("Effort on reopening", "boat-days"),
    "tae": Words("Effort a year", "boat-days", "recent"),
    "multiplier": Words("Share of that effort", "%"),
    "seasons": Words("Close"),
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


def setting(rule: str, name: str) -> Words:
    return SETTINGS.get(f"{rule}.{name}") or SETTINGS.get(name) or Words(in_words(name))
