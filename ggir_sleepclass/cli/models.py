"""The commands about models."""

from pathlib import Path

import click

from ggir_sleepclass.cli.common import FILE, main
from ggir_sleepclass.models.loading import load_model, model_names
from ggir_sleepclass.models.sav import import_sav


@main.group(invoke_without_command=True)
@click.pass_context
def models(ctx: click.Context) -> None:
    """List, describe and import models."""
    if ctx.invoked_subcommand is None:
        ctx.invoke(list_models)


@models.command("list")
def list_models() -> None:
    """List the models that have a name."""
    for name in model_names():
        click.echo(f"{name:22}{load_model(name).card['summary']}")


@models.command()
@click.argument("model", metavar="NAME|FILE", default="default")
def describe(model: str) -> None:
    """Print a model's card: its data, method, scores and limits."""
    click.echo(load_model(model).describe())


@models.command("import")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--out", type=FILE, required=True, metavar="MODEL")
def import_models(folder: Path, out: Path) -> None:
    """Convert the .sav files that Sundararajan et al. published. Nothing in them is run."""
    model = import_sav(folder)
    model.name = out.stem
    model.save(out)
    click.echo(f"{model.describe()}\nWritten to {out}.")
