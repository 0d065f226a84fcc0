"""`mse workshop`."""

from importlib.util import find_spec
from typing import Annotated

import typer

from mse.errors import InputError


def workshop(
    start: Annotated[
        str | None,
        typer.Argument(
            metavar="[DIR|FILE|NAME]", help="Saved results, a study, or a saved workshop."
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")
    ] = 8000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="0.0.0.0 lets in those you give the link.")
    ] = "127.0.0.1",
) -> None:
    """Try scenarios live, in a browser. It needs no internet."""
    if find_spec("shiny") is None:
        cure = 'In your clone of prawn-mse, run: python -m pip install ".[workshop]"'
        raise InputError.at(None, None, "the workshop needs the 'workshop' extra", cure)
    from mse.workshop.server import serve

    try:
        serve(start, host, port, typer.echo)
    except KeyboardInterrupt:
        typer.echo("Stopped.")
