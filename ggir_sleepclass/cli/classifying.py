"""The commands that classify."""

import re
import sys
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ggir_sleepclass import api
from ggir_sleepclass.batch import shards
from ggir_sleepclass.batch.cohort import Run, Tally
from ggir_sleepclass.batch.options import OPTIONS, Request, flag
from ggir_sleepclass.batch.shards import Shard
from ggir_sleepclass.cli.common import FILE, FOLDER, main, reading_options
from ggir_sleepclass.core.errors import listed
from ggir_sleepclass.core.files import write_measurements
from ggir_sleepclass.core.messages import add_note
from ggir_sleepclass.core.ownership import header_of, refuse_foreign
from ggir_sleepclass.core.wording import Note
from ggir_sleepclass.feature_sets import DEFAULT_SET, PUBLIC_SETS, feature_set
from ggir_sleepclass.models.loading import load_model
from ggir_sleepclass.outputs import updating
from ggir_sleepclass.outputs.remarks import remarks
from ggir_sleepclass.simulate import simulate, write_example_study


def _shard(_ctx: click.Context, _option: click.Parameter, text: str | None) -> Shard | None:
    if text is None:
        return None
    parts = re.fullmatch(r"(\d+)/(\d+)", text)
    if not parts or not 1 <= int(parts[1]) <= int(parts[2]):
        raise click.BadParameter("write it like 3/10, counting from 1.")
    return Shard(int(parts[1]), int(parts[2]))


class _StagesOption(click.Option):
    """Quotes the stage model's own card, and reads it only when help is asked for."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str]:
        levels = load_model("stages").card["scores"]["F1 and average precision of each class"]
        scores = ", ".join(f"{stage} {levels[stage][0]:.2f}" for stage in ("N1", "N2", "N3", "REM"))
        return "--stages", f"Add sleep stages; needs raw data. They are for group averages at best (F1: {scores})."


@main.command()
@click.option("--out", type=FOLDER, default="demo_output", show_default=True)
@click.option("--study", type=FOLDER, help="Only write two simulated recordings into this folder, to practise on.")
def demo(out: Path, study: Path | None) -> None:
    """Classify a simulated week."""
    if study:
        write_example_study(study)
        click.echo(f"Two simulated recordings are in {study}.")
        return
    week = simulate().epochs("simulated_week")
    add_note(week.notes, Note.SIMULATED)
    result = api.classify(week)
    result.save(out)
    click.echo(f"{result}\n\nReport: {out.absolute() / 'reports' / 'simulated_week.html'}")


@main.command()
@click.argument("inputs", metavar="[INPUT]...", nargs=-1)
@click.option("--out", type=FOLDER, required=True, help="The output folder.")
@click.option(
    "--manifest", type=FILE, help="A table of id and file, with zones, visits and dates. INPUT may then be left out."
)
@click.option("--id-pattern", metavar="REGEX", help="Takes the id from a file's name, such as '^([^_]+)_'.")
@click.option(
    "--model", default="default", metavar="NAME|FILE", help="See `models`. The default is our own, from no paper."
)
@click.option("--window-model", metavar="FILE", help="A trained model that finds the rest windows.")
@click.option("--wear-site", metavar="SITE", help="Where the device was worn; warns if the model is for elsewhere.")
@click.option("--diary", type=FILE, help="A sleep diary that guides the windows, as csv or xlsx.")
@click.option("--diary-columns", metavar="id=...,date=...,bed=...,wake=...", help="The diary's headers and habits.")
@click.option("--corrections", type=FILE, help="Windows, exclusions and spans, to put into OUT/corrections.csv.")
@click.option("--stages", is_flag=True, cls=_StagesOption)
@reading_options
@click.option(
    "--threshold",
    type=float,
    help="p_sleep from which an epoch is Sleep; with the default model, in the nights alone. Keep the model's own "
    "unless you expect a sleep efficiency under 75%; then try 0.63.",
)
@click.option("--min-nap-min", default=15.0, show_default=True, help="The shortest nap, in minutes.")
@click.option("--nap-gap-min", default=0.0, show_default=True, help="A nap goes on across a waking of so many minutes.")
@click.option(
    "--max-nonwear-pct",
    default=30.0,
    show_default=True,
    help="A night with more nonwear is invalid. Unless you raise it, so is one with over 25 min.",
)
@click.option("--jobs", type=click.IntRange(1), default=1, help="Recordings to work on at once.")
@click.option("--report/--no-report", default=True, help="Write the html pages (default).")
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler whose workers see the same files.")
@click.option("--shard", metavar="I/N", callback=_shard, help="Do the I-th of N shares, from 1; then run `gather`.")
@click.option(
    "--keep-missing", is_flag=True, help="Keep the recordings whose files have gone; else that stops the run."
)
@click.option(
    "--forget",
    metavar="OPTION",
    type=click.Choice(list(map(flag, OPTIONS))),
    multiple=True,
    help="Clear an option that OUT remembers, such as diary. May be repeated.",
)
def classify(
    inputs: tuple[str, ...],
    out: Path,
    jobs: int,
    report: bool,
    scheduler: str | None,
    shard: Shard | None,
    forget: tuple[str, ...],
    **options: Any,
) -> None:
    """Classify device files, tables, GGIR output, or folders of these.

    OUT remembers its recordings and options, so a later run needs to name only what is new.
    """
    if any(Path(path).resolve() == out.resolve() for path in inputs):
        raise click.UsageError(f"{out} is an input too. Give the output a folder of its own.")
    source_of = click.get_current_context().get_parameter_source
    named = {name: value for name, value in options.items() if source_of(name) is not ParameterSource.DEFAULT}
    run = Run(out, Request(named, [name.replace("-", "_") for name in forget], report, jobs, scheduler))
    run.method.warn()
    if run.method.diary:
        click.echo(run.method.diary.layout)
    if remembered := [flag(name) for name in run.options if name not in named]:
        click.echo(f"As in the earlier runs: {', '.join(remembered)}.")
    _conclude(shards.classify_shard(run, inputs, shard) if shard else run.classify(inputs), out)


@main.command()
@click.argument("out", metavar="OUT", type=FOLDER)
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
def remove(out: Path, ids: tuple[str, ...]) -> None:
    """Erase recordings from an output folder, with their edits and their history. Input files are not touched."""
    removed = updating.remove(out, ids)
    click.echo(f"Removed from {out}: {listed(ids)}.")
    if left := [str(path) for member in removed for path in member.paths if path.exists()]:
        click.echo(f"These input files are still there, and come back if you classify them again: {listed(left)}.")
    click.echo("Take their rows out of any diary, manifest or corrections file that you give.")


@main.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=FOLDER)
@click.option("--out", type=FOLDER, help="Where to gather; the first DIR by default.")
def gather(folders: tuple[Path, ...], out: Path | None) -> None:
    """Make the tables from the shards of a job array."""
    run = shards.gather(folders, out or folders[0])
    for line in remarks(run):
        click.echo(line, err=True)
    click.echo(f"{run['recordings']} recordings in the tables in {out or folders[0]}; {run['failed']} in failures.csv.")
    if run["failed"]:
        sys.exit(1)


def _conclude(tally: Tally, out: Path) -> None:
    """Print what a run did, and exit with 1 if a recording failed."""
    for line in [*(f"Failed: {reason}" for reason in tally.failures), *remarks(tally.run)]:
        click.echo(line, err=True)
    click.echo(f"{tally.classified} classified, {tally.skipped} already done, {len(tally.failures)} failed.")
    if tally.run.get("corrections"):
        click.echo(
            f"Corrections were read from {out / tally.run['corrections']}; {tally.corrected} recording(s) changed."
        )
    if "diary_entries" in tally.run:
        used = f"{tally.run['diary_entries_used']} of {tally.run['diary_entries']}"
        click.echo(f"Diary entries used: {used}. {out / 'diary_entries.csv'} shows how each row was read.")
    if "recordings" in tally.run:
        click.echo(f"Recordings in the tables in {out}: {tally.run['recordings']}.")
    if tally.failures:
        sys.exit(1)


@main.command()
@click.argument("source", metavar="INPUT")
@click.option("--set", "set", type=click.Choice(PUBLIC_SETS), default=DEFAULT_SET, show_default=True)
@click.option("--out", type=FILE, required=True, metavar="FILE.csv")
@click.option("--series", metavar="ID", help="Which recording, if INPUT holds several.")
@reading_options
def features(source: str, out: Path, **options: Any) -> None:
    """Write one recording's features, a row for each 30 s."""
    if out.resolve() == Path(source).resolve():
        raise click.UsageError(f"{out} is the input. Give another name to --out.")
    refuse_foreign(out, _holds_features)
    table = api.features(source, **options)
    write_measurements(out, table)
    click.echo(f"{len(table)} rows of {table.shape[1] - 1} features written to {out}.")


def _holds_features(path: Path) -> bool:
    """Return whether the file has the header of a table that `features` wrote."""
    first, *names = header_of(path)
    return first == "time" and any(names[:3] == list(feature_set(name).names[:3]) for name in PUBLIC_SETS)
