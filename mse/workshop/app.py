"""The Shiny app: each browser's inputs go to its own desk, and the desk's results to its page."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from htmltools import TagList, tags
from numpy.random import default_rng
from shiny import App, Inputs, Outputs, Session, reactive, render, req

from mse.errors import InputError
from mse.io.yaml_text import read_yaml_text
from mse.workshop import downloads, saving
from mse.workshop.comparison import Comparison
from mse.workshop.controls import Problems
from mse.workshop.engine import Engine
from mse.workshop.game import EFFORT, Game
from mse.workshop.plan import Plan, Scenario, name_problem
from mse.workshop.ranking import HEAVIEST
from mse.workshop.session import Desk
from mse.workshop.sources import Library
from mse.workshop.views import answer, compare, form, future, layout, play
from mse.workshop.views.parts import select


class Screen:
    """One browser's desk, mirrored in reactive values."""

    def __init__(self, library: Library, engine: Engine, inputs: Inputs, session: Session) -> None:
        loop = asyncio.get_running_loop()
        desk = Desk(library, engine, lambda: asyncio.run_coroutine_threadsafe(self._news(), loop))
        self.desk, self.inputs, self.session = desk, inputs, session
        self.ticks = reactive.Value(0)
        self.plan, self.comparison = reactive.Value[Plan](), reactive.Value[Comparison]()
        self.weights = reactive.Value(desk.weights)
        self.opened = reactive.Value[int]()
        self.shape = reactive.Value[tuple[dict[str, str], int, int]]()
        self.stocks = reactive.Value[tuple[str, ...]]()
        # The controls are drawn afresh only when these are set, so that no typing is lost.
        self.management = reactive.Value[tuple[Plan, Scenario]]()
        self.circumstances = reactive.Value[Plan]()
        self.game = reactive.Value[Game | None](None)
        self.problems: Problems = {}
        self._sent: dict[str, Any] = {}

    def wake(self) -> None:
        with reactive.isolate():
            self.ticks.set(self.ticks() + 1)

    async def _news(self) -> None:
        async with reactive.lock():
            self.wake()
            await reactive.flush()

    def typed(self, group: str) -> dict[str, Any]:
        values = self.inputs[group]
        return dict(values()) if values.is_set() else {}

    def set_controls(self, plan: Plan) -> None:
        self.management.set((plan, plan.current))
        self.circumstances.set(replace(plan))

    async def send(self, kind: str, **message: Any) -> None:
        if self._sent.get(kind) != message:
            self._sent[kind] = message
            await self.session.send_custom_message(kind, message)

    async def mirror(self) -> None:
        desk = self.desk
        desk.poll()
        job = desk.job
        doing, share = (job.doing, job.share) if job else ("", 0)
        message = desk.message + " Press Run to start afresh." * (not job and desk.plan is None)
        await self.send("status", doing=doing, share=share, message=message, label=desk.label)
        if desk.plan is None or desk.comparison is None:
            return
        if _update(self.opened, desk.openings):
            self.set_controls(desk.plan)
            self.game.set(None)
        setup, labels = desk.plan.setup, desk.plan.source.model_labels
        models = {name: labels[name] for name in setup.operating_models}
        _update(self.shape, (models, setup.replicates, setup.years))
        _update(self.stocks, tuple(desk.comparison.group.card.stocks))
        self.comparison.set(desk.comparison)
        if _update(self.plan, desk.plan) | _update(self.weights, desk.weights):
            await self.send("keep", label=desk.label, text=saving.save(desk.plan, desk.weights))

    def act(self, action: dict[str, Any]) -> None:
        desk, plan, what, value = self.desk, self.desk.plan, action["do"], action.get("value", "")
        self.problems = {}
        if what == "begin":
            kept = json.loads(value or "null")
            if kept:
                desk.kept = dict(kept["texts"])
                desk.open(kept["label"])
            else:
                desk.begin()
        elif what == "open" and value in desk.labels():
            desk.open(value)
        elif what == "cancel":
            desk.cancel()
            desk.message = "Cancelled. Nothing that was pinned is lost."
        elif plan is None:
            if not desk.job:
                desk.begin()
        elif what == "run":
            wanted, problems = plan.read(action["controls"])
            if not problems:
                desk.run(wanted)
        elif what == "start" and value in plan.source.study["strategies"]:
            self.management.set((plan, Scenario(value, value)))
        elif what == "pin":
            self._pin(plan, str(action["name"]).strip() or plan.current.name, action["controls"])
        elif what == "try" and value in plan.source.study["strategies"]:
            self._show(replace(plan, current=plan.as_written(value)))
        elif what == "all_models":
            models = tuple(dict.fromkeys((*plan.reference_set, *plan.setup.operating_models)))
            order = tuple(name for name in plan.source.study["operating_models"] if name in models)
            self._show(replace(plan, setup=replace(plan.setup, operating_models=order)))
        elif what in ("new_game", "fish"):
            self._play(plan, action["effort"] if what == "fish" else None)
        elif what == "pin_all":
            desk.run(plan.pin_every_strategy())
        elif what in ("show", "unpin") and int(action["value"]) < len(plan.pinned):
            scenario = plan.pinned[int(action["value"])]
            if what == "unpin":
                desk.edit(lambda each: each.unpin(scenario))
            else:
                self._show(replace(plan, current=scenario))

    def _show(self, plan: Plan) -> None:
        self.desk.run(plan)
        self.set_controls(plan)

    def _play(self, plan: Plan, typed: str | None) -> None:
        share = None if typed is None else EFFORT.read(typed)
        if typed is not None and (problem := EFFORT.problem(share)):
            self.problems = {"effort": problem}
            return
        try:
            old = self.game()
            game = (
                old.after(share) if old and share is not None else Game.drawn(plan, default_rng())
            )
            game.seen  # noqa: B018  (a year that cannot be played is refused here)
            self.game.set(game)
        except InputError as error:
            self.problems = {"effort": str(error)}

    def _pin(self, plan: Plan, name: str, controls: dict[str, Any]) -> None:
        scenario = replace(plan.current, name=name)
        if problem := name_problem(name):
            self.problems = {"name": problem}
        elif plan.is_taken(name, scenario):
            self.problems = {"name": "Another scenario has this name. Choose another."}
        elif _staleness(plan, controls)[0]:
            self.problems = {"name": "These results are not of the controls. Run, and then pin."}
        elif len(plan.pinned) >= saving.MOST_PINNED:
            self.problems = {"name": "No more can be pinned. Unpin one."}
        else:
            self.desk.edit(lambda each: each.pin(scenario))

    def stock(self) -> str:
        """The one chosen, or else the one most at risk."""
        card, chosen = self.comparison().group.card, self.typed("stock").get("stock")
        return chosen if chosen in card.stocks else card.stocks_worst_first()[0]

    def scenarios(self) -> list[Scenario]:
        """Those that can be downloaded, the current one first."""
        plan = self.plan()
        return [plan.current, *(s for group in plan.groups() for s in group if s != plan.current)]


def _staleness(shown: Plan, typed: dict[str, Any]) -> tuple[str, Problems]:
    """What to say if the controls are not those of the results on the screen, and their faults."""
    wanted, problems = shown.read(typed) if typed else (shown, {})
    stale = wanted.setup != shown.setup or not wanted.current.same_as(shown.current)
    said = "The controls have changed. Press Run." * stale
    return "Correct the marked value." if problems else said, problems


def _update(value: reactive.Value[Any], new: Any) -> bool:
    """Set a value if it differs, and say whether it did."""
    if changed := not value.is_set() or value() != new:
        value.set(new)
    return changed


def _listen(screen: Screen, inputs: Inputs) -> None:
    desk = screen.desk

    @reactive.effect(priority=1)
    @reactive.event(inputs.action)
    def act() -> None:
        screen.act(inputs.action())
        screen.wake()

    @reactive.effect(priority=1)
    @reactive.event(inputs.upload)
    def upload() -> None:
        file, screen.problems = inputs.upload()[0], {}
        try:
            desk.upload(file["name"], read_yaml_text(Path(file["datapath"])))
        except InputError as error:
            desk.message = str(error).replace(file["datapath"], file["name"])
        screen.wake()

    @reactive.effect(priority=1)
    @reactive.event(inputs.weights)
    def weigh() -> None:
        typed = inputs.weights()
        desk.weights = {
            metric: min(max(int(typed.get(metric, weight)), 0), HEAVIEST)
            for metric, weight in desk.weights.items()
        }
        screen.wake()

    @reactive.effect(priority=1)
    async def follow() -> None:
        screen.ticks()
        with reactive.isolate():
            await screen.mirror()

    @reactive.effect
    async def check() -> None:
        screen.ticks()
        said, problems = _staleness(screen.plan(), screen.typed("controls"))
        await screen.send("problems", problems=problems | screen.problems, stale=said)


def _draw(screen: Screen, output: Outputs) -> None:
    desk = screen.desk

    def heading() -> Any:
        opened = screen.opened.is_set() and screen.opened()
        labels = {label: label for label in desk.labels()}
        title = desk.plan.source.study["title"] if opened and desk.plan else "Workshop"
        return TagList(
            tags.h1(title), select(labels, desk.label, data_do="open", aria_label="Study")
        )

    def stock_list() -> Any:
        stocks = screen.stocks()
        options = {"": "Stock most at risk"} | {stock: stock for stock in stocks}
        return select(options, "", data_key="stock", aria_label="Stock") if stocks[1:] else None

    def scenario_list() -> Any:
        weather = screen.plan().weather
        names = [f"{each.name} | {weather.describe(each.climate)}" for each in screen.scenarios()]
        return select(dict(enumerate(names)), 0, data_key="scenario", aria_label="Scenario")

    def sliders() -> Any:
        req(screen.opened())
        return compare.sliders(desk.weights)

    shown = screen.comparison
    always: dict[str, Callable[[], Any]] = {
        "heading": heading,
        "stock_list": stock_list,
        "scenario_list": scenario_list,
        "sliders": sliders,
        "management": lambda: form.management(*screen.management()),
        "circumstances": lambda: form.circumstances(screen.circumstances()),
        "pins": lambda: compare.pins(screen.plan()),
        "caveats": lambda: " ".join(shown().caveats()),
        "stepper": lambda: future.stepper(*screen.shape()),
    }
    when_in_view: dict[str, Callable[[], Any]] = {
        "answer": lambda: answer.answer(shown(), screen.stock()),
        "side_by_side": lambda: compare.side_by_side(shown()),
        "ranking": lambda: compare.ranking(shown(), screen.weights()),
        "front": lambda: compare.front(screen.plan()),
        "game": lambda: play.play(screen.game(), screen.plan().setup.boats),
        "one_future": lambda: future.one_future(shown(), screen.stock(), screen.typed("future")),
        "assumptions": lambda: compare.assumptions(shown()),
    }
    for name, view in (always | when_in_view).items():
        view.__name__ = name  # Shiny knows an output by its function's name
        output(suspend_when_hidden=name in when_in_view)(render.ui(view))


def _offer(screen: Screen) -> None:
    """Slow downloads are made in a thread, so that other browsers carry on."""

    def wanted() -> Scenario:
        scenarios = screen.scenarios()
        return scenarios[min(int(screen.typed("wanted").get("scenario", 0)), len(scenarios) - 1)]

    @render.download_button(filename="workshop.json")
    def save() -> Any:
        yield saving.save(screen.plan(), screen.desk.weights)

    @render.download_button(filename=lambda: downloads.file_name(wanted().name, ".yaml"))
    async def study() -> AsyncIterator[str]:
        yield await asyncio.to_thread(downloads.study_text, screen.plan(), wanted())

    @render.download_button(filename="workshop-report.html")
    async def report() -> AsyncIterator[str]:
        yield await asyncio.to_thread(downloads.report, screen.comparison(), screen.desk.weights)

    @render.download_button(filename="workshop-brief.html")
    async def brief() -> AsyncIterator[str]:
        yield await asyncio.to_thread(downloads.brief, screen.comparison())

    @render.download_button(filename="workshop-scores.xlsx")
    async def workbook() -> AsyncIterator[bytes]:
        yield await asyncio.to_thread(downloads.workbook, screen.comparison())


def make_app(library: Library, engine: Engine) -> App:
    def server(inputs: Inputs, output: Outputs, session: Session) -> None:
        screen = Screen(library, engine, inputs, session)
        session.on_ended(screen.desk.cancel)
        _listen(screen, inputs)
        _draw(screen, output)
        _offer(screen)

    static = Path(__file__).resolve().parent / "static"
    return App(layout.page(), server, static_assets={"/static": static})
