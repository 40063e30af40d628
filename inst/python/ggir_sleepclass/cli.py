"""The command line. It only parses and prints. Exit codes: 0 all done, 1 some input failed, 2 wrong call."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from . import api
from ._version import __version__
from .cohort import Tally, classify_cohort
from .errors import SleepclassError
from .features import FEATURE_SETS
from .files import write_csv
from .models.loading import load_model, model_names
from .read.options import DATE_ORDERS, zone
from .settings import Settings
from .simulate import simulate

FOLDER = click.Path(file_okay=False, path_type=Path)
FILE = click.Path(dir_okay=False, path_type=Path)


class _Commands(click.Group):
    """Turns input errors and warnings into one line each."""

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except SleepclassError as error:
                raise click.ClickException(str(error)) from None
            except BrokenPipeError:
                raise
            except OSError as error:
                where = f"{error.filename}: " if error.filename else ""
                message = f"{where}{error.strerror or error}. Check the path, its permissions and the free space."
                raise click.ClickException(message) from None


@contextmanager
def _checking_the_call() -> Iterator[None]:
    try:
        yield
    except SleepclassError as error:
        raise click.UsageError(str(error)) from None


def _zone_name(_ctx: click.Context, _option: click.Parameter, name: str | None) -> str | None:
    with _checking_the_call():
        return name and str(zone(name))


def _reading_options(command: Callable[..., None]) -> Callable[..., None]:
    options = (
        click.option("--tz", metavar="ZONE", callback=_zone_name, help="Where the study was, such as Europe/London."),
        click.option("--device-tz", metavar="ZONE", callback=_zone_name, help="The device clock's zone, if not --tz."),
        click.option("--date-order", type=click.Choice(DATE_ORDERS), help="How to read dates such as 01/02/2024."),
        click.option("--calibrate/--no-calibrate", default=True, help="Autocalibrate raw data to gravity (default)."),
    )
    for option in reversed(options):
        command = option(command)
    return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__)
def main() -> None:
    """Sleep, wake, nonwear and naps from wrist accelerometers."""


@main.command()
@click.option("--out", type=FOLDER, default="demo_output", show_default=True)
def demo(out: Path) -> None:
    """Classify a simulated week."""
    week = simulate().epochs("simulated_week")
    week.notes.append("This recording is simulated. It shows the output, and says nothing about accuracy.")
    result = api.classify(week)
    result.save(out)
    click.echo(f"{result}\n\nReport: {out.absolute() / 'reports' / 'simulated_week.html'}")


@main.command()
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option("--out", type=FOLDER, required=True, help="The output folder.")
@click.option("--model", default="default", metavar="NAME|FILE", help="See `models`.")
@_reading_options
@click.option("--threshold", type=float, help="p_sleep from which an epoch is Sleep; the model's own by default.")
@click.option("--min-nap-min", default=15.0, show_default=True, help="The shortest nap, in minutes.")
@click.option("--max-nonwear-pct", default=30.0, show_default=True, help="A night with more nonwear is invalid.")
@click.option("--jobs", type=click.IntRange(1), default=1, help="Recordings to work on at once.")
@click.option("--report/--no-report", default=True, help="Write the html pages (default).")
def classify(inputs: tuple[str, ...], out: Path, jobs: int, report: bool, **options: Any) -> None:
    """Classify device files, tables, GGIR output, or folders of these."""
    with _checking_the_call():
        settings = Settings(**options)
    _conclude(classify_cohort(inputs, out, settings, jobs, report), out)


def _conclude(tally: Tally, out: Path) -> None:
    for reason in tally.failures:
        click.echo(f"Failed: {reason}", err=True)
    lists = {
        "ignored_files": "Not recordings, so ignored",
        "renamed": "Renamed, as another recording has the same id",
        "left_out": "Left out of the tables, as they were classified with other settings or another version",
    }
    for key, label in lists.items():
        if items := list(tally.run.get(key, ())):
            more = f" and {len(items) - 5} more (see run.json)" if len(items) > 5 else ""
            click.echo(f"{label}: {', '.join(items[:5])}{more}", err=True)
    click.echo(f"{tally.classified} classified, {tally.skipped} already done, {len(tally.failures)} failed.")
    if "recordings" in tally.run:
        click.echo(f"Recordings in the tables in {out}: {tally.run['recordings']}.")
    if tally.failures:
        sys.exit(1)


@main.command()
@click.argument("source", metavar="INPUT")
@click.option("--set", "set", type=click.Choice(list(FEATURE_SETS)), default="context", show_default=True)
@click.option("--out", type=FILE, required=True, metavar="FILE.csv")
@click.option("--series", metavar="ID", help="Which recording, if INPUT holds several.")
@_reading_options
def features(source: str, out: Path, **options: Any) -> None:
    """Write one recording's features, a row for each 30 s."""
    if out.resolve() == Path(source).resolve():
        raise click.UsageError(f"{out} is the input. Give another name to --out.")
    table = api.features(source, **options)
    write_csv(out, table)
    click.echo(f"{len(table)} rows of {table.shape[1] - 1} features written to {out}.")


@main.group(invoke_without_command=True)
@click.pass_context
def models(ctx: click.Context) -> None:
    """List, describe and import models."""
    if ctx.invoked_subcommand is None:
        ctx.invoke(list_models)


@models.command("list")
def list_models() -> None:
    """The models that have a name."""
    for name in model_names():
        click.echo(f"{name:16}{load_model(name).card['summary']}")


@models.command()
@click.argument("model", metavar="NAME|FILE", default="default")
def describe(model: str) -> None:
    """A model's card: its data, method, scores and limits."""
    click.echo(load_model(model).describe())
