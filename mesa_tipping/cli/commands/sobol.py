"""`mesa-tipping sobol`."""

from typing import Any

import click

from mesa_tipping.cli import options
from mesa_tipping.cli.output import deliver
from mesa_tipping.cli.summary_options import summary_options


@click.command()
@options.model_argument
@click.option(
    "--vary",
    "bounds",
    multiple=True,
    required=True,
    metavar="NAME=LOW:HIGH",
    callback=lambda context, option, texts: options.parse_assignments(
        texts, "NAME=LOW:HIGH", options.parse_bounds
    ),
    help="A parameter and its range. May be repeated.",
)
@click.option("--log", multiple=True, metavar="NAME", help="Vary this parameter on a log scale.")
@options.set_option
@options.steps_option
@summary_options
@click.option("--samples", type=int, default=256, show_default=True, help="A power of two.")
@click.option("--replicates", type=int, default=2, show_default=True, help="Runs at each point.")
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
    """Find which parameters matter, by Sobol indices.

    Takes SAMPLES x (parameters + 2) x REPLICATES runs.
    """
    from mesa_tipping.experiments.sobol import sobol
    from mesa_tipping.models.catalog import find_model

    design |= {"rng": seed, "workers": options.chosen_workers(workers, scheduler)}
    deliver(
        lambda: sobol(find_model(model), parameters=settings, progress=True, **design),
        title=f"Sobol indices of {model}",
        out=out,
        as_json=as_json,
    )
