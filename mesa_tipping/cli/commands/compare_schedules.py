"""`mesa-tipping compare-schedules`."""

from typing import Any

import click

from mesa_tipping.cli import options
from mesa_tipping.cli.output import deliver


@click.command()
@options.model_argument
@click.option(
    "--schedule",
    "schedules",
    multiple=True,
    required=True,
    help='"A.eat, A.move:fixed", or reversed, fixed or random. May be repeated.',
)
@options.set_option
@options.steps_option
@click.option("--replicates", type=int, default=30, show_default=True, help="Runs of each.")
@click.option("--burn-in", type=int, help="The first step measured.  [default: 40% of the run]")
@click.option("--reporter", "reporters", multiple=True, help="Compare only this. May be repeated.")
@options.seed_option
@options.workers_option
@options.scheduler_option
@options.json_option
@options.report_option
def command(
    model: str,
    schedules: tuple[str, ...],
    settings: dict[str, Any],
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    out: str | None,
    **sizes: Any,
) -> None:
    """Test whether another schedule changes the outcome.

    Each --schedule is compared with the one that the model declares, which `odd` shows.
    """
    from mesa_tipping.experiments.compare_schedules import compare_schedules
    from mesa_tipping.models.catalog import find_model

    deliver(
        lambda: compare_schedules(
            find_model(model),
            {each: each for each in schedules},
            settings,
            rng=seed,
            workers=options.chosen_workers(workers, scheduler),
            progress=True,
            **sizes,
        ),
        title=f"Schedules of {model}",
        out=out,
        as_json=as_json,
    )
