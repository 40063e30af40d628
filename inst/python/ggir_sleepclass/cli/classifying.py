"""The commands that classify."""

import sys
from pathlib import Path
from typing import Any

import click

from .. import api
from ..cohort import Tally, classify_cohort
from ..features import PUBLIC_SETS
from ..files import write_csv
from ..models.loading import load_model
from ..settings import Settings
from ..simulate import simulate
from .common import FILE, FOLDER, checking_the_call, main, reading_options


class _StagesOption(click.Option):
    """Quotes the stage model's own card, and reads it only when help is asked for."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str]:
        levels = load_model("stages").card["scores"]["F1 and average precision of each class"]
        scores = ", ".join(f"{stage} {levels[stage][0]:.2f}" for stage in ("N1", "N2", "N3", "REM"))
        return "--stages", f"Add sleep stages; needs raw data. They are for group averages at best (F1: {scores})."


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
@click.option("--stages", is_flag=True, cls=_StagesOption)
@reading_options
@click.option("--threshold", type=float, help="p_sleep from which an epoch is Sleep; the model's own by default.")
@click.option("--min-nap-min", default=15.0, show_default=True, help="The shortest nap, in minutes.")
@click.option("--max-nonwear-pct", default=30.0, show_default=True, help="A night with more nonwear is invalid.")
@click.option("--jobs", type=click.IntRange(1), default=1, help="Recordings to work on at once.")
@click.option("--report/--no-report", default=True, help="Write the html pages (default).")
def classify(inputs: tuple[str, ...], out: Path, jobs: int, report: bool, **options: Any) -> None:
    """Classify device files, tables, GGIR output, or folders of these."""
    with checking_the_call():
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
@click.option("--set", "set", type=click.Choice(PUBLIC_SETS), default="context", show_default=True)
@click.option("--out", type=FILE, required=True, metavar="FILE.csv")
@click.option("--series", metavar="ID", help="Which recording, if INPUT holds several.")
@reading_options
def features(source: str, out: Path, **options: Any) -> None:
    """Write one recording's features, a row for each 30 s."""
    if out.resolve() == Path(source).resolve():
        raise click.UsageError(f"{out} is the input. Give another name to --out.")
    table = api.features(source, **options)
    write_csv(out, table)
    click.echo(f"{len(table)} rows of {table.shape[1] - 1} features written to {out}.")
