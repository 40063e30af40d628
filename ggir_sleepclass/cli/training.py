"""The commands that train and validate."""

import warnings
from pathlib import Path
from typing import Any

import click

from ggir_sleepclass.cli.common import FILE, FOLDER, checking_the_call, main, reading_options
from ggir_sleepclass.core.errors import SleepclassWarning
from ggir_sleepclass.models.loading import load_model
from ggir_sleepclass.studies.published import SOURCES, write_study
from ggir_sleepclass.training import train as training
from ggir_sleepclass.training.recipes import DEFAULT_RECIPE, RECIPES
from ggir_sleepclass.validation import evaluation
from ggir_sleepclass.validation.self_report import compare_naps

_label_filter = click.option(
    "--label-filter", type=click.IntRange(0, 60), default=0, metavar="MIN", help="Median-filter the labels, as 5 or 10."
)


@main.command()
@click.argument("study", metavar="STUDY.csv")
@click.option("--recipe", type=click.Choice(list(RECIPES)), default=DEFAULT_RECIPE, show_default=True)
@click.option("--out", type=FILE, required=True, metavar="MODEL")
@click.option("--quick", is_flag=True, help="A small search and a small model, to try a study out.")
@click.option("--seed", type=click.IntRange(0, 2**20), default=0, show_default=True)
@click.option("--validation", type=click.Choice(list(training.VALIDATIONS)), help="The recipe's own by default.")
@click.option("--nonwear-outside-psg", is_flag=True, help="Still time outside the PSG was unworn, by protocol.")
@click.option("--wear-site", default="wrist", show_default=True, help="Where the study's devices were worn.")
@_label_filter
@reading_options
def train(study: str, recipe: str, out: Path, **options: Any) -> None:
    """Train a model on a study, and validate it by person."""
    model = training.train(study, recipe, out, **options)
    click.echo(f"{model.describe()}\nWritten to {out}.")


@main.command()
@click.argument("study", metavar="STUDY.csv")
@click.argument("more_models", nargs=-1, metavar="[MODEL]...")
@click.option("--model", "models", multiple=True, metavar="NAME|FILE...", help="One or several; else the default.")
@click.option("--out", type=FOLDER, required=True)
@click.option("--seed", type=click.IntRange(0, 2**20), default=0, show_default=True)
@click.option("--correct-lag", is_flag=True, help="Move labels whose clock is clearly off, and say so on the page.")
@_label_filter
@reading_options
def evaluate(study: str, models: tuple[str, ...], more_models: tuple[str, ...], out: Path, **options: Any) -> None:
    """Compare models with a study's labels."""
    with checking_the_call():
        loaded = [load_model(model) for model in models + more_models or ["default"]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SleepclassWarning)  # they are printed as the notes
        found = evaluation.evaluate(study, loaded, out, **options)
    click.echo(f"{found}\nReport: {out / 'evaluation.html'}")


@main.command("study")
@click.argument("source", type=click.Choice(list(SOURCES)))
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option("--out", type=FILE, required=True, metavar="STUDY.csv")
def public_study(source: str, folder: Path, out: Path) -> None:
    """Write the study file for a paper's public data, laid out as published."""
    rows = write_study(source, folder, out)
    click.echo(f"{len(rows)} recordings of {rows['person'].nunique()} people written to {out}.")


@main.command("compare-naps")
@click.argument("classified", metavar="OUTPUT_DIR")
@click.argument("reported", metavar="REPORTED.csv")
@click.option("--out", type=FOLDER, required=True)
def naps(classified: str, reported: str, out: Path) -> None:
    """Compare weekly nap time with self-report (columns id, nap_min_per_week)."""
    for name, value in compare_naps(classified, reported, out).items():
        click.echo(f"{name}: {value}")
    click.echo(f"Report: {out / 'nap_comparison.html'}")
