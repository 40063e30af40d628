"""The commands about models."""

from pathlib import Path

import click

from ggir_sleepclass.cli.common import FILE, main
from ggir_sleepclass.models.loading import load_model, model_names
from ggir_sleepclass.models.sav import import_sav


@main.group(invoke_without_command=True)
@click.pass_context
def models(ctx: click.Context) -> None:
    """List, describe and import models.

    Without a command, this lists the models that come with the package.

    \b
    Examples:
      ggir-sleepclass models
      ggir-sleepclass models describe default
    """
    if ctx.invoked_subcommand is None:
        ctx.invoke(list_models)


@models.command("list")
def list_models() -> None:
    """List the models that come with the package.

    Give any of these names to --model.

    \b
    Example:
      ggir-sleepclass models list
    """
    for name in model_names():
        click.echo(f"{name:22}{load_model(name).card['summary']}")


@models.command()
@click.argument("model", metavar="NAME|FILE", default="default")
def describe(model: str) -> None:
    """Print a model's training data, method, scores and limits.

    \b
    Example:
      ggir-sleepclass models describe default
    """
    click.echo(load_model(model).describe())


@models.command("import")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--out", type=FILE, required=True, metavar="MODEL", help="The model file to write.")
def import_models(folder: Path, out: Path) -> None:
    """Import published Sundararajan models.

    DIR holds the .sav files that Sundararajan et al. (2021) published. They are converted into one model file, and no
    code in them is run.

    \b
    Example:
      ggir-sleepclass models import downloads --out published.sleepmodel
    """
    model = import_sav(folder)
    model.name = out.stem
    model.save(out)
    click.echo(f"{model.describe()}\nWritten to {out}.")
