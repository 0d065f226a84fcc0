"""Plain words in the place of a study's names. Pages are made from results that carry them."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import xarray as xr

from mse.results import hindcast
from mse.results.saved_study import SavedStudy, saved_study
from mse.results.scorecard import Scorecard, names


def spaced(name: str) -> str:
    """`close-first-season` as words. A name with a capital or a formula is left as it is."""
    if not re.fullmatch(r"[a-z0-9_./-]+( \([a-z ]+\))?", name):
        return name
    words = re.sub(r"_|(?<=[a-z])-|-(?=[a-z])", " ", name)
    return re.sub(r"(?<=[a-z])/([a-z])", lambda part: f", {part[1].upper()}", words)


def stands_alone(level: str) -> bool:
    """A level's label may be a clause, or only a name."""
    return level.count(" ") > 1


@dataclass(frozen=True)
class Labels:
    given: Mapping[str, str]

    def __call__(self, name: str) -> str:
        words = spaced(name)
        is_code = name == name.lower() and " " not in name.split(" (")[0]
        return self.given.get(name) or (words[:1].upper() + words[1:] if is_code else words)

    def assumption(self, name: str) -> str:
        return self.given.get(name) or spaced(name)

    def level(self, axis: str, name: str) -> str:
        return self.given.get(f"{axis}={name}") or spaced(name)

    def levels(self, levels: Mapping[str, str]) -> str:
        said = {self.assumption(axis): self.level(axis, own) for axis, own in levels.items()}
        return "; ".join(f"{axis}: " * (not stands_alone(own)) + own for axis, own in said.items())


def distinct(old: Iterable[str], label: Callable[[str], str]) -> dict[str, str]:
    """Two that would get the same words are told apart by their names."""
    found = {name: label(name) for name in old}
    said = list(found.values())
    return {n: words if said.count(words) == 1 else f"{words} ({n})" for n, words in found.items()}


def _relabelled(study: SavedStudy, new: Mapping[str, Mapping[str, str]]) -> str:
    label, strategy, model = Labels(study.labels), new["strategy"], new["operating_model"]
    keys, levels = study.model_dump(exclude={"labels"}), dict[str, dict[str, None]]()
    for part in study.operating_models.values():
        for axis, level in part.grid_levels.items():
            levels.setdefault(axis, {})[level] = None
    axes = distinct(levels, label.assumption)
    level_of = {a: distinct(own, lambda n, a=a: label.level(a, n)) for a, own in levels.items()}  # type: ignore[misc]
    for part in keys["operating_models"].values():
        part["grid_levels"] = {axes[a]: level_of[a][n] for a, n in part["grid_levels"].items()}
    for key, words in (("operating_models", model), ("strategies", strategy)):
        keys[key] = {words.get(name, name): part for name, part in keys[key].items()}
    keys["focus"] = [strategy.get(name, name) for name in study.focus]
    if risk := keys["risk"]:
        risk["operating_model"] = model.get(risk["operating_model"], risk["operating_model"])
        risk["shocks"] = {model.get(name, name): years for name, years in risk["shocks"].items()}
        if value := risk["indicator_value"]:
            value["strategy"] = strategy.get(value["strategy"], value["strategy"])
            value["against"] = [strategy.get(name, name) for name in value["against"]]
    return json.dumps(keys, ensure_ascii=False)


def labelled(results: xr.Dataset, card: Scorecard) -> tuple[xr.Dataset, Scorecard]:
    """The same results and scores, with every name as a page should give it."""
    study = saved_study(results)
    label = Labels(study.labels)

    def model(name: str) -> str:
        levels = study.operating_models[name].grid_levels if name in study.operating_models else {}
        if name in study.labels or not levels:
            return label(name)
        return label.levels(levels)

    new = {dim: distinct(names(results, dim), label) for dim in ("strategy", "stock", "fleet")}
    new["operating_model"] = models = distinct(card.models, model)
    every = {old: words for own in new.values() for old, words in own.items()}

    def worded(text: str) -> str:
        return re.sub(
            r"(?<!\w)['“]([^'“”\n]+)['”]",
            lambda part: f"“{every[part[1]]}”" if part[1] in every else part[0],
            text,
        )

    about = results.attrs
    notes = [
        [kind, worded(text), [models.get(name, name) for name in holders]]
        for kind, text, holders in json.loads(about["notes"])
    ]
    attrs = {key: worded(about[key]) for key in ("warnings", "failures") if key in about} | {
        "baseline": new["strategy"].get(card.baseline, card.baseline),
        "study": _relabelled(study, new),
        "notes": json.dumps(notes),
        hindcast.ATTRIBUTE: hindcast.renamed(results, models, label),
    }
    plain = results.assign_coords({dim: list(own.values()) for dim, own in new.items()})
    card = card.renamed(plain := plain.assign_attrs(attrs))
    for name, metric in card.metrics.items():
        if name in study.labels or metric.label == name:
            card.metrics[name] = replace(metric, label=label(name))
    return plain, card
