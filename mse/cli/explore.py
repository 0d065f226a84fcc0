"""`mse search` and `mse sensitivity`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.options import Jobs, Overwrite, OwnSeed, Scheduler, Study, progress_bar, tell

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Folder for the results. [default: NAME-COMMAND]")
]


def command(name: str) -> Callable[..., None]:
    def explore(
        study: Study,
        seed: OwnSeed = None,
        jobs: Jobs = None,
        scheduler: Scheduler = None,
        out: Out = None,
        overwrite: Overwrite = False,
    ) -> None:
        folder = out or Path(f"{Path(study).stem}-{name}")
        where = {"jobs": jobs, "scheduler": scheduler, "out": folder, "overwrite": overwrite}
        with progress_bar("runs", folder) as show:
            found = getattr(mse, name)(study, seed=seed, progress=show, **where)
        tell(found.attrs["summary"], found.attrs["warnings"])
        typer.echo(f"These are simulations, not forecasts. Report: {folder / 'report.html'}")

    return explore
