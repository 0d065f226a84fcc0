"""The controls. The script sends the value of everything that has a `data-key`."""

from htmltools import Tag, TagList, tags

from mse.workshop.controls import Changes, Control, Section
from mse.workshop.plan import Plan, Scenario, setup_section
from mse.workshop.views.parts import hint, problem, select
from mse.workshop.wording import choice


def _tick(key: str, text: str, ticked: bool, value: str | None = None, **more: str) -> Tag:
    box = tags.input(type="checkbox", data_key=key, checked=ticked, value=value)
    return tags.label(box, tags.span(text), class_="tick", **more)


def _control(control: Control, changes: Changes) -> Tag:
    key, words = control.key, control.words
    value = control.shown(changes.get(key, control.value))
    if control.kind == "switch":
        field = _tick(key, words.label, value)
    elif control.kind == "choices":
        boxes = [_tick(key, choice(c), c in value, c) for c in control.choices]
        if_none = f" (none ticked: {words.blank})" * control.may_be_blank
        field = tags.fieldset(tags.legend(words.label + if_none), boxes)
    elif control.kind == "choice":
        options = {name: choice(name) for name in control.choices}
        field = tags.label(tags.span(words.label), select(options, value, data_key=key))
    else:
        blank = words.blank if control.may_be_blank else None
        box = tags.input(type="number", step="any", data_key=key, value=value, placeholder=blank)
        unit = tags.small(f" ({words.unit})") if words.unit else None
        field = tags.label(tags.span(words.label, unit), box)
    return tags.div(field, problem(key), class_="control")


def _section(section: Section, changes: Changes) -> Tag:
    controls = tags.div([_control(c, changes) for c in section.controls], class_="settings")
    if section.on is None:
        return tags.details(tags.summary(section.title), controls, problem(section.key))
    switch = _tick(section.key, section.title, section.is_on(changes))
    return tags.div(switch, problem(section.key), controls, class_="section")


def management(plan: Plan, scenario: Scenario) -> TagList:
    strategies, sections = plan.source.study["strategies"], plan.management(scenario.start).sections
    start = select(
        {name: plan.source.label(name) for name in strategies},
        scenario.start,
        data_key="start",
        data_do="start",
    )
    why = (
        plan.source.fixed_because or "This strategy needs Python code that is not opened with them."
    )
    return TagList(
        tags.h2("What would we do?"),
        tags.label(tags.span("Start from"), start, class_="wide"),
        problem("start"),
        [_section(section, scenario.management) for section in sections]
        or hint(f"These saved results cannot be changed. {why} Use “mse workshop” on the study."),
    )


def circumstances(plan: Plan) -> TagList:
    climate = [_section(section, plan.current.climate) for section in plan.weather.sections]
    models = [
        _tick(
            "operating_models",
            plan.source.model_labels[name] + " (robustness test)" * (model["set"] != "reference"),
            name in plan.setup.operating_models,
            name,
            title=model["description"] or name,
        )
        for name, model in plan.source.study["operating_models"].items()
    ]
    return TagList(
        [tags.h2("What if we get…"), climate] if climate else None,
        tags.h2("For every scenario"),
        tags.details(
            tags.summary("What might be true"),
            hint("The operating models. Robustness tests are shown apart, unless they are alone."),
            models,
            problem("operating_models"),
        ),
        _section(setup_section(plan.setup), {}),
    )
