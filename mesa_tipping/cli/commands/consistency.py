"""`mesa-tipping consistency`."""

from typing import Any

import click

from mesa_tipping.cli import options
from mesa_tipping.cli.output import deliver
from mesa_tipping.cli.summary_options import summary_options


@click.command()
@options.model_argument
@options.set_option
@options.steps_option
@summary_options
@click.option(
    "--sizes",
    default="1,5,50,100,300",
    show_default=True,
    metavar="A,B,C",
    callback=lambda context, option, text: options.parse_values(text),
    help="The numbers of replicates to try.",
)
@click.option("--groups", type=int, default=20, show_default=True, help="Groups of each size.")
@click.option("--threshold", default=0.56, show_default=True, help="The largest A that is alike.")
@options.seed_option
@options.workers_option
@options.scheduler_option
@options.json_option
@options.report_option
def command(
    model: str,
    settings: dict[str, Any],
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    out: str | None,
    **design: Any,
) -> None:
    """Find how many replicates are enough.

    Compares groups of runs by Vargha and Delaney's A. Takes GROUPS x the largest size runs.
    """
    from mesa_tipping.experiments.consistency import consistency
    from mesa_tipping.models.catalog import find_model

    design |= {"rng": seed, "workers": options.chosen_workers(workers, scheduler)}
    deliver(
        lambda: consistency(find_model(model), settings, progress=True, **design),
        title=f"Consistency analysis of {model}",
        out=out,
        as_json=as_json,
    )
