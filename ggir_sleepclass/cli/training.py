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
    "--label-filter",
    type=click.IntRange(0, 60),
    default=0,
    metavar="MIN",
    help="Smooth the reference labels with a median filter of this many minutes, such as 5 or 10.",
)


@main.command()
@click.argument("study", metavar="STUDY.csv")
@click.option(
    "--recipe",
    type=click.Choice(list(RECIPES)),
    default=DEFAULT_RECIPE,
    show_default=True,
    help="The kind of model to train: its features and its learning method. The recipe night is the default model's.",
)
@click.option("--out", type=FILE, required=True, metavar="MODEL", help="The model file to write.")
@click.option("--quick", is_flag=True, help="Train a small model with little tuning, to try out a study quickly.")
@click.option("--seed", type=click.IntRange(0, 2**20), default=0, show_default=True, help="The random seed.")
@click.option(
    "--validation",
    type=click.Choice(list(training.VALIDATIONS)),
    help="How people are split into training and test data. By default, the recipe's own way.",
)
@click.option(
    "--nonwear-outside-psg",
    is_flag=True,
    help="Label still time outside the polysomnography as nonwear. Use it if your protocol had the device off then.",
)
@click.option("--wear-site", default="wrist", show_default=True, help="Where the study's devices were worn.")
@_label_filter
@reading_options
def train(study: str, recipe: str, out: Path, **options: Any) -> None:
    """Train a model on your own labelled recordings.

    STUDY.csv has a row for each recording, with the columns id, person, signal and labels. The last two name the
    accelerometer file and the file of reference labels, such as polysomnography. The model is scored on people whom
    it was not trained on. See docs/training.md.

    \b
    Example:
      ggir-sleepclass train study.csv --tz Europe/London --out lab.sleepmodel
    """
    model = training.train(study, recipe, out, **options)
    click.echo(f"{model.describe()}\nWritten to {out}.")


@main.command()
@click.argument("study", metavar="STUDY.csv")
@click.argument("more_models", nargs=-1, metavar="[MODEL]...")
@click.option(
    "--model",
    "models",
    multiple=True,
    metavar="NAME|FILE...",
    help="One or more models to score. By default, the default model.",
)
@click.option("--out", type=FOLDER, required=True, help="The folder for the results.")
@click.option(
    "--seed",
    type=click.IntRange(0, 2**20),
    default=0,
    show_default=True,
    help="The random seed for the tests between groups.",
)
@click.option(
    "--correct-lag",
    is_flag=True,
    help="Shift reference labels whose clock is clearly off before scoring. The report says so.",
)
@_label_filter
@reading_options
def evaluate(study: str, models: tuple[str, ...], more_models: tuple[str, ...], out: Path, **options: Any) -> None:
    """Score models against reference labels.

    STUDY.csv lists the recordings and their reference labels, such as polysomnography, as for `train`. All models are
    scored on the same epochs.

    \b
    Example:
      ggir-sleepclass evaluate study.csv --model default vanhees2015 --out comparison
    """
    with checking_the_call():
        loaded = [load_model(model) for model in models + more_models or ["default"]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SleepclassWarning)  # they are printed as the notes
        found = evaluation.evaluate(study, loaded, out, **options)
    click.echo(f"{found}\nReport: {out / 'evaluation.html'}")


@main.command("study")
@click.argument("source", type=click.Choice(list(SOURCES)))
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option("--out", type=FILE, required=True, metavar="STUDY.csv", help="The study file to write.")
def public_study(source: str, folder: Path, out: Path) -> None:
    """Write the study file for a public data set.

    DIR holds the data set as it was published. The study file lists its recordings and labels for `train` and
    `evaluate`.

    \b
    Example:
      ggir-sleepclass study newcastle downloads/newcastle --out study.csv
    """
    rows = write_study(source, folder, out)
    click.echo(f"{len(rows)} recordings of {rows['person'].nunique()} people written to {out}.")


@main.command("compare-naps")
@click.argument("classified", metavar="OUTPUT_DIR")
@click.argument("reported", metavar="REPORTED.csv")
@click.option("--out", type=FOLDER, required=True, help="The folder for the results.")
def naps(classified: str, reported: str, out: Path) -> None:
    """Compare weekly nap time with self-report.

    OUTPUT_DIR is an output folder of `classify`. REPORTED.csv has the columns id and nap_min_per_week.

    \b
    Example:
      ggir-sleepclass compare-naps results reported.csv --out nap_comparison
    """
    for name, value in compare_naps(classified, reported, out).items():
        click.echo(f"{name}: {value}")
    click.echo(f"Report: {out / 'nap_comparison.html'}")
