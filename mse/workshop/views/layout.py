"""The page, before the server has filled any of it."""

from htmltools import Tag, tags
from shiny import ui

from mse.workshop.session import GETTING_READY
from mse.workshop.views.parts import button, hint, problem


def _group(name: str, *outputs: str, **attributes: str) -> Tag:
    """The script sends the values within to the server, as the input `name`."""
    return tags.div([ui.output_ui(output) for output in outputs], data_group=name, **attributes)


def _take_away() -> list[Tag | str]:
    return [
        tags.h2("Save this workshop"),
        hint("The pinned scenarios, the weights and the study, to open here another day."),
        ui.download_button("save", "Save the workshop"),
        tags.h2("Open a saved workshop, or a study"),
        hint("What is open now stays in the list at the top of the page."),
        ui.input_file("upload", None, accept=[".json", ".yaml", ".yml"], button_label="Open…"),
        tags.h2("Download a scenario"),
        hint("As a study, from which “mse run” gives exactly these results."),
        tags.div(
            _group("wanted", "scenario_list"),
            ui.download_button("study", "Download the study"),
            class_="row-of",
        ),
        tags.h2("Download the comparison"),
        hint("The brief prints on one sheet for each set of conditions. The report is longer."),
        ui.download_button("brief", "Brief"),
        " ",
        ui.download_button("report", "Report"),
        " ",
        ui.download_button("workbook", "Excel workbook"),
    ]


def page() -> Tag:
    controls = tags.aside(
        _group("controls", "management", "circumstances", class_="controls"),
        tags.div(
            tags.div(id="stale", role="status"),
            tags.div(
                tags.div(GETTING_READY, id="doing", role="status"),
                tags.progress(max=1, value=0),
                button("Cancel", "cancel"),
                id="working",
            ),
            button("Run", "run", class_="run"),
            class_="go",
        ),
    )
    name = tags.input(
        type="text", id="name", placeholder="A name for this scenario", aria_label="Name"
    )
    tabs = ui.navset_underline(
        ui.nav_panel("Answer", ui.output_ui("answer"), tags.p(GETTING_READY, id="waiting")),
        ui.nav_panel(
            "Compare",
            ui.output_ui("front"),
            ui.output_ui("side_by_side"),
            button("Pin all of the study's strategies, in these conditions", "pin_all"),
        ),
        ui.nav_panel(
            "What matters most?",
            ui.output_ui("ranking"),
            _group("weights", "sliders", class_="sliders"),
        ),
        ui.nav_panel(
            "One future", _group("future", "stepper", class_="stepper"), ui.output_ui("one_future")
        ),
        ui.nav_panel("Play a future", ui.output_ui("game")),
        ui.nav_panel("Assumptions", ui.output_ui("assumptions")),
        ui.nav_panel("Save and open", *_take_away()),
        id="tab",
    )
    pins = tags.div(
        name, button("Pin", "pin"), problem("name"), ui.output_ui("pins"), class_="pins"
    )
    return ui.page_bootstrap(
        ui.head_content(
            tags.link(rel="icon", href="data:,"),
            tags.link(rel="stylesheet", href="static/workshop.css"),
            tags.script(src="static/workshop.js", defer=True),
        ),
        ui.busy_indicators.use(spinners=False, pulse=False, fade=False),
        tags.header(ui.output_ui("heading"), _group("stock", "stock_list")),
        controls,
        tags.main(tags.div(id="message", role="alert"), tabs),
        pins,
        tags.footer(ui.output_ui("caveats")),
        title="prawn-mse workshop",
        lang="en",
    )
