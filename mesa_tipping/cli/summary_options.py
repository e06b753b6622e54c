"""The options of the commands that reduce each run to a few numbers."""

from collections.abc import Callable
from typing import Any

import click

from mesa_tipping.base.errors import InputError


def read_summary(context: click.Context, option: click.Parameter, text: str) -> Any:
    if ":" not in text:
        return text
    from mesa_tipping.models.catalog import find_object

    function = find_object(text)
    if not callable(function):
        raise InputError(f"{text} is not a function.")
    return function


_OPTIONS = (
    click.option(
        "--summary",
        default="mean",
        show_default=True,
        metavar="NAME",
        callback=read_summary,
        help="mean, final, min, max or std of each reporter; or file.py:function of a run.",
    ),
    click.option(
        "--reporter",
        "reporters",
        multiple=True,
        metavar="NAME",
        callback=lambda context, option, names: names or None,
        help="A reporter to analyse. May be repeated.  [default: all]",
    ),
    click.option("--burn-in", type=int, default=0, help="The first step that counts."),
    click.option("--drop-stopped", is_flag=True, help="Leave out the runs that end early."),
)


def summary_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
