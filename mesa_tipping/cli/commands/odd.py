"""`mesa-tipping odd`."""

import click

from mesa_tipping.base.errors import InputError
from mesa_tipping.cli import options

_HTML_SUFFIXES = (".html", ".htm")
_MARKDOWN_SUFFIXES = (".md", ".markdown", ".txt", "")


@click.command()
@options.model_argument
@click.option("--out", metavar="FILE", help="Write to this new .md or .html file.")
@click.option("--check", is_flag=True, help="List what is missing, and exit with 1 if anything is.")
def command(model: str, out: str | None, check: bool) -> None:
    """Write a model's ODD description.

    It is made from the model's declarations, schedule and docstrings, and printed as Markdown
    unless --out or --check is given.
    """
    from mesa_tipping.base.files import check_new_file, write_atomically
    from mesa_tipping.models.catalog import find_model
    from mesa_tipping.odd.document import odd_document

    path = None if out is None else check_new_file(out)
    if path and path.suffix.lower() not in _HTML_SUFFIXES + _MARKDOWN_SUFFIXES:
        raise InputError(f"The document is written as .md or .html, not as {path.suffix}.")
    document = odd_document(find_model(model))
    if path:
        as_html = path.suffix.lower() in _HTML_SUFFIXES
        write_atomically(path, document.to_html() if as_html else document.to_markdown())
        click.echo(f"Wrote {path}", err=True)
    elif not check:
        click.echo(document.to_markdown(), nl=False)

    if document.missing:
        lines = [f"Still missing ({len(document.missing)}):", *document.missing]
        click.echo("\n  ".join(lines), err=not check)
    elif check:
        click.echo(f"{document.title} is complete.")
    if check and document.missing:
        raise SystemExit(1)
