"""`mesa-tipping list`."""

from typing import Any

import click

from mesa_tipping.models.catalog import MODELS, find_model
from mesa_tipping.studies.catalog import STUDIES


@click.command()
@click.argument("model", required=False)
def command(model: str | None) -> None:
    """List the models and studies, or one MODEL's parameters."""
    page = click.HelpFormatter(max_width=120)
    if model is None:
        tables = {"Models": {name: line for name, (_, line) in MODELS.items()}, "Studies": STUDIES}
    else:
        tables = {f"Parameters of {model}": _parameters(find_model(model))}
    for title, rows in tables.items():
        with page.section(title):
            page.write_dl(list(rows.items()) or [("(none)", "")], col_max=40)
    click.echo(page.getvalue(), nl=False)


def _parameters(model: Any) -> dict[str, str]:
    from mesa_tipping.odd.constructor import REQUIRED, constructor_of

    declared = model.declared_parameters() if hasattr(model, "declared_parameters") else {}
    return {
        name if default is REQUIRED else f"{name}={default}": (
            declared[name].explanation() if name in declared else ""
        )
        for name, default in constructor_of(model).defaults().items()
    }
