"""`mse run` and `mse tune`."""

import textwrap
import warnings
from typing import Annotated

import typer

import mse
from mse.cli.files import show_check
from mse.cli.options import Out, Overwrite, results_folder, warn

Study = Annotated[str, typer.Argument(metavar="NAME|FILE", help="A shipped study, or a YAML file.")]
Replicates = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Futures for each operating model.")
]
Jobs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes. By default, one a core.")
]


def run(
    study: Study,
    replicates: Replicates = None,
    years: Annotated[int | None, typer.Option(min=1, metavar="N", help="Years to project.")] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Seed of the random numbers.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A dask scheduler to run on.")
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the study and show what would run.")
    ] = False,
) -> None:
    """Run a study and write its report. A run that was cut short carries on."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from mse.reporting.summary import plain_summary
    from mse.reporting.warnings import study_warnings
    from mse.results.scorecard import Scorecard
    from mse.study.reading import load_study

    if dry_run:
        loaded = load_study(study, replicates=replicates, years=years, seed=seed)
        show_check(study, mse.check(loaded))
        return
    folder, console = results_folder(study, out), Console(stderr=True)
    bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console)
    task = bar.add_task("Replicates", start=False)

    def show(done: int, total: int) -> None:
        if not bar.tasks[task].started:
            if done:
                typer.echo(f"Carrying on: {done} of {total} replicates are already in {folder}.")
            bar.start_task(task)
            bar.start()
        bar.update(task, completed=done, total=total)

    sizes = {"replicates": replicates, "years": years, "seed": seed, "jobs": jobs}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mse.StrategyFailed)
            results = mse.run(
                study, **sizes, scheduler=scheduler, out=folder, overwrite=overwrite, progress=show
            )
    except KeyboardInterrupt:
        typer.echo("Stopped. Run the same command again to carry on.", err=True)
        raise typer.Exit(130) from None
    finally:
        if bar.tasks[task].started:
            bar.stop()

    card = Scorecard(results)
    for line in plain_summary(results, card):
        typer.echo(
            textwrap.fill(
                line, 100, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
            )
        )
    for trouble in study_warnings(results, card):
        warn(trouble)
    typer.echo(f"These are simulations, not forecasts. Report: {folder / 'report.html'}")
    if failures := results.attrs["failures"]:
        raise mse.InputError(f"{failures}\nThe other strategies' results are saved in {folder}.")


def tune(
    study: Study,
    strategy: Annotated[str, typer.Option(metavar="NAME", help="The strategy to tune.")],
    parameter: Annotated[str, typer.Option(metavar="KEY", help="A rule's setting, or RULE.KEY.")],
    target: Annotated[
        float, typer.Option(metavar="X", help="The value that the metric should have.")
    ],
    between: Annotated[
        tuple[float, float], typer.Option(metavar="LOW HIGH", help="The range to search.")
    ],
    metric: Annotated[
        str, typer.Option(metavar="NAME", help="A metric of the reference set.")
    ] = "risk_mean",
    stock: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the worst stock.")
    ] = None,
    replicates: Replicates = None,
    jobs: Jobs = None,
) -> None:
    """Set a rule's parameter so that a metric meets a target."""
    found = mse.tune(
        study,
        strategy=strategy,
        parameter=parameter,
        target=target,
        between=between,
        metric=metric,
        stock=stock,
        replicates=replicates,
        jobs=jobs,
        progress=lambda value, score: typer.echo(
            f"{parameter} {value:.4g}: {metric} {score:.4g}", err=True
        ),
    )
    typer.echo(found["message"])
