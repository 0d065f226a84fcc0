"""A study, read and checked. Every fault that can be found is reported before anything runs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from harvest_rules.base import BuiltInRule
from mse.assessments.stand_ins import Perfect
from mse.errors import InputError, suggest
from mse.io.documents import Document, Source, open_document
from mse.io.yaml_text import Location
from mse.results.metrics import METRICS, REFERENCE_SET
from mse.study.components import BuiltIn, Component, describe, read_component
from mse.study.registry import fishery_of
from mse.study.schema import HypothesisSettings, StrategySettings, StudySettings
from mse.study.trial import Trial
from operating_models.observations import Layout
from operating_models.protocols import OperatingModel

AXES = ("stocks", "fleets", "seasons", "first_year", "first_projection_year", "mass_unit")


@dataclass(frozen=True)
class Hypothesis:
    """An operating model. Its role is its set, or 'surface' or 'shock' if `risk` made it."""

    settings: HypothesisSettings
    component: Component
    model: OperatingModel
    role: str
    frequency: float = float("nan")
    severity: float = float("nan")
    trial: Trial | None = None  # of a model that is not ours


@dataclass(frozen=True)
class Strategy:
    description: str
    assessment: Component
    data_lag: int
    assessment_interval: int
    rules: tuple[Component, ...]

    def dump(self, context: dict[str, Any]) -> dict[str, Any]:
        rules = [rule.dump(context) for rule in self.rules]
        return {**vars(self), "assessment": self.assessment.dump(context), "rules": rules}


@dataclass(frozen=True)
class Study:
    name: str
    settings: StudySettings
    hypotheses: dict[str, Hypothesis]
    strategies: dict[str, Strategy]
    metrics: tuple[Component, ...]

    @property
    def layout(self) -> Layout:
        return next(iter(self.hypotheses.values())).model.layout

    def dump(
        self, folder: Path | None = None, digest: bool = False, defaults: bool = True
    ) -> dict[str, Any]:
        """The study with every default filled in, as a file in `folder` would put it.

        With `digest`, a hash of each file's content stands in place of its path. Without
        `defaults`, settings that are at theirs are left out.
        """
        context = {"folder": folder, "digest": digest, "exclude_defaults": not defaults}
        parts = {
            "operating_models": {
                name: part.settings.model_dump(exclude_defaults=not defaults)
                | part.component.dump(context)
                for name, part in self.hypotheses.items()
                if part.role == part.settings.set
            },
            "strategies": {name: part.dump(context) for name, part in self.strategies.items()},
            "metrics": [metric.dump(context) for metric in self.metrics],
        }
        own = self.settings.model_dump(
            mode="json", exclude=set(parts), exclude_defaults=not defaults
        )
        return own | parts

    @property
    def has_users_code(self) -> bool:
        parts = [*self.metrics, *(part.component for part in self.hypotheses.values())]
        parts += [p for own in self.strategies.values() for p in (own.assessment, *own.rules)]
        return not all(part.shipped for part in parts)


def _check_order(rules: list[Component]) -> None:
    """Refuse a last rule that would silently do nothing, or undo an earlier one."""
    *others, last = rules
    rule = last.build()
    for part in others if isinstance(rule, BuiltInRule) else ():
        if not isinstance(earlier := part.build(), BuiltInRule):
            continue
        if rule.needs_tae and earlier.ends_tae:
            raise ValueError(
                f"'{last.name}' acts on the TAE, which '{part.name}' has replaced with a quota. "
                "Put it before that rule"
            )
        # Constant effort is what holds until there is an assessment or an index to go on.
        if rule.undoes(earlier) and (part.name != "constant-effort" or last.name == part.name):
            raise ValueError(
                f"'{last.name}' sets the TAE afresh, which undoes '{part.name}'. Put it first, or "
                "remove one of them"
            )


@dataclass
class _Reader:
    document: Document
    settings: StudySettings
    errors: list[InputError] = field(default_factory=list)

    @contextmanager
    def noting(self, at: Location) -> Iterator[None]:
        """Note a fault and read on."""
        try:
            with self.document.blame(at):
                yield
        except InputError as error:
            self.errors.append(error)

    def require(self, name: str, among: Mapping[str, Any], what: str, at: Location) -> None:
        if name not in among:
            problem = f"there is no {what} '{name}'"
            self.errors.append(self.document.error(at, problem, suggest(name, among)))

    def hypothesis(self, value: Any, at: Location) -> Hypothesis:
        own = dict(value) if isinstance(value, Mapping) else {"model": value}
        common = {key: own.pop(key) for key in HypothesisSettings.model_fields if key in own}
        settings = self.document.validate(HypothesisSettings, common, at)
        beside = replace(self.document, other_keys=(*HypothesisSettings.model_fields, "model"))
        component = read_component(beside, "model", own, at)
        built, study = component.build(), self.settings
        prepare = getattr(built, "prepare", built)
        if component.shipped:
            return Hypothesis(settings, component, prepare(study.years), settings.set)
        try:
            model = prepare(study.years)
        except Exception as fault:
            if isinstance(fault, InputError | ValueError) and isinstance(component, BuiltIn):
                raise
            raise ValueError(f"this gave no operating model: {describe(fault)}") from None
        trial = Trial(model, study.years, study.seed, study.replicates)
        return Hypothesis(settings, component, trial.model, settings.set, trial=trial)

    def hypotheses(self) -> dict[str, Hypothesis]:
        found, units = dict[str, Hypothesis](), dict[str, str]()
        for name, value in self.settings.operating_models.items():
            with self.noting(at := ("operating_models", name)):
                if name == REFERENCE_SET:
                    raise ValueError("this name is kept for the pooled results. Choose another")
                found[name] = self.hypothesis(value, at)
                first = next(iter(found))
                for axis in AXES:
                    if len({getattr(found[n].model.layout, axis) for n in (first, name)}) > 1:
                        raise ValueError(
                            f"it differs from '{first}' in its {axis}. Use two studies"
                        )
                for key, driver in found[name].model.layout.drivers.items():
                    if units.setdefault(key, driver.units) != driver.units:
                        raise ValueError(f"another model has '{key}' in {units[key]}. Use those")
        if found and not self.errors and all(h.role != "reference" for h in found.values()):
            problem, cure = "every one is a robustness test", "Put one in the reference set."
            self.errors.append(self.document.error(("operating_models",), problem, cure))
        return found

    def risk_variations(self, written: dict[str, Hypothesis]) -> dict[str, Hypothesis]:
        risk, found = self.settings.risk, dict[str, Hypothesis]()
        if risk is None:
            return found
        models, strategies = self.settings.operating_models, self.settings.strategies
        self.require(risk.operating_model, models, "operating model", ("risk", "operating_model"))
        if value := risk.indicator_value:
            for name in (value.strategy, *value.against):
                self.require(name, strategies, "strategy", ("risk", "indicator_value"))
        if risk.operating_model not in written:
            return found
        base = written[risk.operating_model].component.dump({})
        fishery = fishery_of(base["model"])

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

    def strategy(
        self, settings: StrategySettings, hypotheses: dict[str, Hypothesis], at: Location
    ) -> Strategy:
        def part(key: str, value: Any, place: Location) -> Component:
            component = read_component(self.document, key, value, place)
            if check := getattr(component.build(), "check", None):
                for hypothesis in hypotheses.values():
                    check(hypothesis.model.layout)
            return component

        rules = []
        for position, value in enumerate(settings.rules):
            with self.noting(place := (*at, "rules", position)):
                rules.append(part("rule", value, place))
                _check_order(rules)
        # A user's rule is taken to want an assessment, but only a built-in one insists.
        needs = [getattr(rule.build(), "needs_assessment", None) for rule in rules]
        named = settings.assessment
        if named is None:
            usual = [
                getattr(h.component.build(), "default_assessment", "none")
                for h in hypotheses.values()
            ]
            named = usual[0] if usual and any(need is not False for need in needs) else "none"
        with self.document.blame(place := (*at, "assessment")):
            assessment = part("method", named, place)
            if hypotheses and assessment.name == "none" and any(needs):
                raise ValueError(f"'{rules[needs.index(True)].name}' needs an assessment. Name one")
            for name, hypothesis in hypotheses.items():
                if hypothesis.trial and isinstance(assessment.build(), Perfect):
                    hypothesis.trial.require_truth(name, settings.data_lag)
        timing = settings.data_lag, settings.assessment_interval
        return Strategy(settings.description, assessment, *timing, tuple(rules))

    def metrics(self) -> tuple[Component, ...]:
        found: dict[str, Component] = {}
        for position, value in enumerate(self.settings.metrics):
            with self.noting(at := ("metrics", position)):
                metric = read_component(self.document, "metric", value, at)
                if metric.name in METRICS or metric.name in found:
                    raise ValueError(f"there is already a metric '{metric.name}'. Rename yours")
                found[metric.name] = metric
        return tuple(found.values())


def load_study(source: Source | Document, **overrides: int | None) -> Study:
    """Read and check a study. `overrides` replace its replicates, years or seed."""
    document = open_document(source)
    if "method" in document.data and "strategies" not in document.data:
        raise document.error((), "this is an assessment, not a study", "Use `mse assess`.")
    given = {key: value for key, value in overrides.items() if value is not None}
    lines = {at: line for at, line in document.lines.items() if not at or at[0] not in given}
    document = replace(document, data=document.data | given, lines=lines)
    reader = _Reader(document, document.validate(StudySettings))
    settings = reader.settings

    hypotheses = reader.hypotheses()
    variations = reader.risk_variations(hypotheses)
    strategies = {}
    for name, value in settings.strategies.items():
        with reader.noting(at := ("strategies", name)):
            strategies[name] = reader.strategy(value, hypotheses, at)
    baseline = settings.baseline or next(iter(settings.strategies))
    reader.require(baseline, settings.strategies, "strategy", ("baseline",))
    metrics = reader.metrics()
    if reader.errors:
        raise InputError.joined(reader.errors)
    filled = {"baseline": baseline, "title": settings.title or document.name}
    return Study(
        document.name,
        settings.model_copy(update=filled),
        hypotheses | variations,
        strategies,
        metrics,
    )
