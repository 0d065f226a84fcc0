"""`python -m validation.reference`: write docs/reference from the settings and docstrings."""

import inspect
import json
import re
from collections.abc import Iterator, Mapping
from pkgutil import resolve_name
from typing import Any, Literal, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

import mse
from mse.cli.app import app
from mse.io.documents import models_in
from mse.io.output import write_text
from mse.results.metrics import METRICS
from mse.results.variables import BY_STRATEGY, FIXED
from mse.study.publishing import HEADING, publish
from mse.study.registry import BUILT_IN
from validation.page import ROOT, table

FOLDER = ROOT / "docs" / "reference"
MADE = "<!-- Written by `python -m validation.reference`. Edit the docstrings, not this page. -->"


def _said(thing: Any) -> str:
    return (inspect.getdoc(thing) or "").split(HEADING)[0].strip()


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def _choices(annotation: Any) -> Iterator[Any]:
    for part in get_args(annotation):
        yield from [part] if get_origin(annotation) is Literal else _choices(part)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, BaseModel):
        value = value.model_dump(by_alias=True, exclude_defaults=True)
    shown = json.dumps(to_jsonable_python(value), ensure_ascii=False).replace('"', "")
    return "" if value in (None, {}, [], "") else f"`{shown}`"


def _settings(title: str, lead: str, parts: Mapping[str, type[BaseModel]]) -> str:
    """Each block stands once, under the first place where it is met."""
    publish(parts)
    headings = {model: name for name, model in parts.items()}
    lines = [f"# {title}", MADE, lead]

    def section(model: type[BaseModel], level: int) -> None:
        rows, inner = [], []
        for name, field in model.model_fields.items():
            key, links = field.alias or name, []
            for block in dict.fromkeys(
                b for b in models_in(field.annotation) if b is not BaseModel
            ):
                if block not in headings:
                    taken = block.__name__ in headings.values()
                    headings[block] = block.__name__ + f" of {headings[model]}" * taken
                    inner.append(block)
                anchor = re.sub(r"[^\w -]", "", headings[block].lower()).replace(" ", "-")
                links.append(f"[{block.__name__}](#{anchor})")
            options = [f"`{option}`" for option in dict.fromkeys(_choices(field.annotation))]
            takes = f" Takes {', '.join(options + links)}." if options or links else ""
            rows.append((f"`{key}`", _default(field), _cell(f"{field.description}{takes}")))
        lines.extend([f"{'#' * level} {headings[model]}", _said(model)])
        lines.extend([table(["Key", "Default", "Meaning"], rows)] * bool(rows))
        for block in inner:
            section(block, 3)

    for model in parts.values():
        section(model, 2)
    return "\n\n".join(lines)


def _built_in(kind: str) -> dict[str, type[BaseModel]]:
    return {f"`{kind}: {name}`": resolve_name(home) for name, home in BUILT_IN[kind].items()}


def _results() -> str:
    ways = {1: "higher", -1: "lower", 0: ""}
    metrics = [(f"`{n}`", m.label, ways[m.better], _cell(m.caption)) for n, m in METRICS.items()]
    variables = [
        (f"`{name}`", ", ".join(each.dims), each.units, each.description)
        for name, each in (FIXED | BY_STRATEGY).items()
    ]
    first = next(iter(BY_STRATEGY))
    lead = f"Each is by operating model and replicate. From `{first}` on, by strategy too."
    parts = ["# Metrics and variables", MADE, "## Metrics"]
    parts += [table(["Name", "Label", "Better", "Definition"], metrics), "## Variables", lead]
    return "\n\n".join([*parts, table(["Name", "Also by", "Unit", "Meaning"], variables)])


def _commands() -> str:
    lines, group = ["# Commands", MADE], typer.main.get_command(app)
    for name, command in group.commands.items():  # type: ignore[attr-defined]
        rows = []
        for each in command.params:
            flag = "/".join(each.opts + each.secondary_opts) * (each.param_type_name == "option")
            shown = f"{flag} {each.metavar or ''}".strip() or each.name.upper()
            rows.append((f"`{_cell(shown)}`", _cell(getattr(each, "help", "") or "")))
        lines += [f"## `mse {name}`", inspect.cleandoc(command.help)]
        lines += [table(["Takes", "Meaning"], rows)] * bool(rows)
    return "\n\n".join(lines)


def _python() -> str:
    lines = ["# Python", MADE, "These are the public names. The modules beneath them may change."]
    for name in sorted(mse.__all__, key=lambda name: (name.lower(), name)):
        thing, call = getattr(mse, name), ""
        if inspect.isfunction(thing):
            own = inspect.signature(thing).parameters.values()
            bare = [each.replace(annotation=each.empty) for each in own]
            call = f"`mse.{name}{inspect.Signature(bare)}`\n\n"
        if not name.startswith("_"):
            lines += [f"## `mse.{name}`", call + _said(thing)]
    return "\n\n".join(lines)


def pages() -> dict[str, str]:
    study = {"The study": mse.Study, "Any operating model": mse.Hypothesis}
    alone = mse.methods.standalone
    fits = {name: getattr(alone, name) for name in alone.__all__}
    fits = {f"{n}, on its own": m for n, m in fits.items() if "method" in m.model_fields}
    found = {
        "study": _settings(
            "Study keys", "[Studies](../study.md) shows how they are written.", study
        ),
        "models": _settings("Operating models", "These stand beside `model`.", _built_in("model")),
        "assessments": _settings(
            "Assessments",
            "Those of a strategy, and then those of `mse assess`.",
            _built_in("method") | fits,
        ),
        "rules": _settings("Rules", "A strategy's rules apply in order.", _built_in("rule")),
        "results": _results(),
        "commands": _commands(),
        "python": _python(),
    }
    return {f"{name}.md": f"{text}\n" for name, text in found.items()}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in pages().items():
        write_text(FOLDER / name, text)
