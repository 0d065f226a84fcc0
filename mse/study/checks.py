"""A study's parts, read and set beside each other. Every fault that can be found is noted."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from harvest_rules.base import BuiltInRule
from mse.assessments.stand_ins import NoAssessment, Perfect
from mse.errors import InputError, suggest
from mse.io.documents import Document
from mse.io.yaml_text import Location
from mse.results.metrics import MAY_BE_REPLACED, METRICS, REFERENCE_SET
from mse.results.saved_study import Risk
from mse.study.components import (
    Component,
    block_of,
    build,
    dump,
    is_shipped,
    name_of,
    read_component,
)
from mse.study.grid import Cell
from mse.study.own_code import UsersOwn, describe
from mse.study.registry import fishery_of
from mse.study.schema import Hypothesis, Strategy, as_written, fill
from mse.study.trial import Trial
from operating_models.protocols import OperatingModel

AXES = ("stocks", "fleets", "seasons", "first_year", "first_projection_year", "mass_unit")


@dataclass(frozen=True)
class Prepared:
    """A hypothesis made ready to run. Its role is its set, or 'surface' or 'shock' from `risk`."""

    settings: Hypothesis
    model: OperatingModel
    role: str
    frequency: float = float("nan")
    severity: float = float("nan")
    trial: Trial | None = None  # of a model that is not ours


def _check_order(rules: list[Component]) -> None:
    """Refuse a last rule that would silently do nothing, or undo an earlier one."""
    *others, last = rules
    rule, name = build(last), name_of(last)
    for part in others if isinstance(rule, BuiltInRule) else ():
        earlier, other = build(part), name_of(part)
        if not isinstance(earlier, BuiltInRule):
            continue
        if rule.needs_tae and earlier.ends_tae:
            raise ValueError(
                f"'{name}' acts on the TAE, which '{other}' has replaced with a quota. "
                "Put it before that rule"
            )
        # Constant effort is what holds until there is an assessment or an index to go on.
        if rule.undoes(earlier) and (other != "constant-effort" or name == other):
            raise ValueError(
                f"'{name}' sets the TAE afresh, which undoes '{other}'. Put it first, or "
                "remove one of them"
            )


@dataclass
class Reader:
    document: Document
    years: int
    seed: int
    replicates: int
    errors: list[InputError] = field(default_factory=list)

    @contextmanager
    def noting(self, at: Location) -> Iterator[None]:
        """Note a fault and read on."""
        try:
            with self.document.blame(at):
                yield
        except InputError as error:
            self.errors.append(error)

    def require(self, name: str, among: Collection[str], what: str, at: Location) -> None:
        if name not in among:
            problem = f"there is no {what} '{name}'"
            self.errors.append(self.document.error(at, problem, suggest(name, among)))

    def hypothesis(self, value: Any, at: Location) -> Prepared:
        settings = Hypothesis.read(self.document, value, at)
        built = build(settings.model)
        prepare = getattr(built, "prepare", built)
        if is_shipped(settings.model):
            return Prepared(settings, prepare(self.years), settings.set)
        try:
            model = prepare(self.years)
        except (Exception, SystemExit) as fault:
            if isinstance(fault, ValueError) and not isinstance(settings.model, UsersOwn):
                raise
            raise ValueError(f"this gave no operating model: {describe(fault)}") from None
        trial = Trial(model, self.years, self.seed, self.replicates)
        return Prepared(settings, trial.model, settings.set, trial=trial)

    def hypotheses(
        self, written: Mapping[str, Any], cells: Mapping[str, Cell]
    ) -> dict[str, Prepared]:
        """The grid's models, and then those that are written out."""
        found, units = dict[str, Prepared](), dict[str, str]()
        for name in written.keys() & cells:
            problem, at = "the grid has a model of this name", ("operating_models", name)
            self.errors.append(self.document.error(at, problem, "Rename this one."))
        for name, value in {**{n: cell.settings for n, cell in cells.items()}, **written}.items():
            reader = self if name in written else replace(self, document=cells[name])
            with reader.noting(at := ("operating_models", name)):
                if name == REFERENCE_SET:
                    raise ValueError("this name is kept for the pooled results. Choose another")
                found[name] = reader.hypothesis(value, at)
                first = next(iter(found))
                for axis in AXES:
                    if len({getattr(found[n].model.layout, axis) for n in (first, name)}) > 1:
                        raise ValueError(
                            f"it differs from '{first}' in its {axis}. Use two studies"
                        )
                for key, driver in found[name].model.layout.drivers.items():
                    if units.setdefault(key, driver.units) != driver.units:
                        raise ValueError(f"another model has '{key}' in {units[key]}. Use those")
        # Pooled with others' values, one that is missing would count as no risk.
        if len({tuple(h.trial.unreported if h.trial else ()) for h in found.values()}) > 1:
            for name, trial in ((name, h.trial) for name, h in found.items() if h.trial):
                with self.noting(("operating_models", name)):
                    trial.require_reportable()
        if found and not self.errors and all(h.role != "reference" for h in found.values()):
            problem, cure = "every one is a robustness test", "Put one in the reference set."
            self.errors.append(self.document.error(("operating_models",), problem, cure))
        return found

    def risk_variations(
        self, risk: Risk, written: dict[str, Prepared], names: Collection[str]
    ) -> dict[str, Prepared]:
        found: dict[str, Prepared] = {}
        at = ("risk", "operating_model")
        self.require(risk.operating_model, names, "operating model", at)
        if value := risk.indicator_value:
            for name in (value.strategy, *value.against):
                strategies = self.document.data["strategies"]
                self.require(name, strategies, "strategy", ("risk", "indicator_value"))
        if risk.operating_model not in written:
            return found
        part = written[risk.operating_model].settings.model
        base = block_of(part) if isinstance(part, UsersOwn) else dump(part, {})
        fishery = fishery_of(str(base["model"]))

        def vary(name: str, role: str, model: dict[str, Any], **place: float) -> None:
            if name in written or name in found:
                raise ValueError(f"'{name}' would name two operating models. Change one")
            varied = self.hypothesis(model, ("risk",))
            found[name] = replace(varied, role=role, **place)  # type: ignore[arg-type]

        with self.noting(("risk",)):
            if not fishery.has_lever(base, "events"):
                raise ValueError("that operating model has no extreme years to vary. Name another")
            if bool(risk.frequencies) != bool(risk.severities):
                raise ValueError(
                    "a surface needs both 'frequencies' and 'severities'. Add the other"
                )
            for severity in sorted(risk.severities):
                for frequency in sorted(risk.frequencies):
                    place = {"frequency": frequency, "severity": severity}
                    name = f"frequency {frequency:g}, severity {severity:g}"
                    at_once = place | {"from_year": None, "trend_years": 1}
                    vary(name, "surface", fishery.varied(base, "extremes", at_once), **place)
            for name, years in risk.shocks.items():
                vary(name, "shock", fishery.varied(base, "events", [{"years": years}]))
        return found

    def strategy(self, written: Strategy, models: dict[str, Prepared], at: Location) -> Strategy:
        def part(key: str, value: Any, place: Location) -> Component:
            component = read_component(self.document, key, value, place)
            if check := getattr(build(component), "check", None):
                for hypothesis in models.values():
                    check(hypothesis.model.layout)
            return component

        rules = []
        for position, value in enumerate(written.rules):
            with self.noting(place := (*at, "rules", position)):
                rules.append(part("rule", value, place))
                _check_order(rules)
        # A user's rule is taken to want an assessment, but only a built-in one insists.
        needs = [getattr(build(rule), "needs_assessment", None) for rule in rules]
        named: Any = as_written(written).get("assessment")
        if named is None:
            usual = [
                getattr(build(h.settings.model), "default_assessment", "none")
                for h in models.values()
            ]
            named = usual[0] if usual and any(need is not False for need in needs) else "none"
        with self.document.blame(place := (*at, "assessment")):
            assessment = part("method", named, place)
            if models and isinstance(assessment, NoAssessment) and any(needs):
                needy = name_of(rules[needs.index(True)])
                raise ValueError(f"'{needy}' needs an assessment. Name one")
            for rule in rules if not hasattr(build(assessment), "in_season") else ():
                if getattr(build(rule), "needs_in_season_fit", False):
                    raise ValueError(f"'{name_of(rule)}' needs a fit in season. Name 'depletion'")
            for name, hypothesis in models.items():
                if hypothesis.trial and isinstance(build(assessment), Perfect):
                    hypothesis.trial.require_truth(name, written.data_lag)
        fill(strategy := written.model_copy(), rules=rules, assessment=assessment)
        return strategy

    def metrics(self, written: list[Any]) -> list[Component]:
        found: dict[str, Component] = {}
        for position, value in enumerate(written):
            with self.noting(at := ("metrics", position)):
                metric = read_component(self.document, "metric", value, at)
                if (name := name_of(metric)) in found or name in METRICS.keys() - MAY_BE_REPLACED:
                    raise ValueError(f"there is already a metric '{name}'. Rename yours")
                found[name] = metric
        return list(found.values())
