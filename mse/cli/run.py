"""`mse run` and `mse tune`."""

import warnings
from typing import Annotated

import typer

import mse
from mse.cli.files import show_check
from mse.cli.options import (
    Jobs,
    Out,
    Overwrite,
    OwnSeed,
    Replicates,
    Scheduler,
    Study,
    progress_bar,
    results_folder,
    tell,
)


def run(
    study: Study,
    replicates: Replicates = None,
    years: Annotated[int | None, typer.Option(min=1, metavar="N", help="Years to project.")] = None,
    seed: OwnSeed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    overwrite: Overwrite = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the study and show what would run.")
    ] = False,
) -> None:
    """Run a study and write its report. A run that was cut short carries on."""
    from mse.api.studies import run_and_answer
    from mse.engine.runner import Runner
    from mse.study.reading import load_study

    sizes = {"replicates": replicates, "years": years, "seed": seed}
    if dry_run:
        show_check(study, mse.check(load_study(study, **sizes)))
        return
    folder = results_folder(study, out)
    with progress_bar("replicates", folder) as show, warnings.catch_warnings():
        warnings.simplefilter("ignore", mse.StrategyFailed)
        runner = Runner(jobs, scheduler, show)
        results, answer = run_and_answer(study, sizes, runner, folder, overwrite)
    if answer:
        tell([*answer.sentences, *answer.hinges()], answer.warnings)
    typer.echo(f"These are simulations, not forecasts. Brief: {folder / 'brief.html'}")
    typer.echo(f"Report: {folder / 'report.html'}")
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
