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
        return "--stages", (
            "Add sleep stages, which needs raw data. They are rough, and fit for group averages at best "
            f"(F1 against polysomnography: {scores})."
        )


@main.command()
@click.option("--out", type=FOLDER, default="demo_output", show_default=True, help="The output folder.")
@click.option(
    "--study", type=FOLDER, help="Classify nothing, but write two simulated recordings into this folder to practise on."
)
def demo(out: Path, study: Path | None) -> None:
    """Classify a simulated week, to show the output.

    \b
    Examples:
      ggir-sleepclass demo
      ggir-sleepclass demo --study mystudy
    """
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
    "--manifest",
    type=FILE,
    help="A table that lists your recordings, with the columns id and file. It may also give each recording's person, "
    "visit, time zone and dates of wear. With a manifest, INPUT may be left out.",
)
@click.option(
    "--id-pattern",
    metavar="REGEX",
    help="A regular expression whose first group takes the id from a file's name. "
    "For example, '^([^_]+)_' gives p01 for p01_left.cwa.",
)
@click.option(
    "--model",
    default="default",
    metavar="NAME|FILE",
    help="The sleep model: a name that `models` lists, or a model file. "
    "The default model is this package's own, and is not from a published paper.",
)
@click.option(
    "--window-model",
    metavar="FILE",
    help="A trained model that finds each night's rest window, in place of the built-in rule.",
)
@click.option(
    "--wear-site",
    metavar="SITE",
    help="Where the device was worn, such as wrist. You get a warning if the model was made for another site.",
)
@click.option(
    "--diary",
    type=FILE,
    help="A sleep diary (sleep log), as csv or xlsx. Each usable entry sets its night's rest window.",
)
@click.option(
    "--diary-columns",
    metavar="id=...,date=...,bed=...,wake=...",
    help="Which of the diary's columns hold what, if their headers are not recognised. See docs/diaries.md.",
)
@click.option(
    "--corrections",
    type=FILE,
    help="A table of manual edits that set rest windows, exclude nights, or mark time as sleep, wake, nonwear or a "
    "nap. The edits are put into OUT/corrections.csv.",
)
@click.option("--stages", is_flag=True, cls=_StagesOption)
@reading_options
@click.option(
    "--threshold",
    type=float,
    help="An epoch is Sleep if its probability of sleep is at least this. With the default model, it applies only "
    "within the nights. Keep the model's own threshold unless you expect a sleep efficiency under 75%. "
    "In that case, try 0.63.",
)
@click.option("--min-nap-min", default=15.0, show_default=True, help="The shortest nap, in minutes.")
@click.option(
    "--nap-gap-min", default=0.0, show_default=True, help="The longest waking, in minutes, that does not end a nap."
)
@click.option(
    "--max-nonwear-pct",
    default=30.0,
    show_default=True,
    help="A night is invalid if more than this percentage of its rest window is nonwear. "
    "At 30 or less, a night with over 25 min of nonwear is invalid too.",
)
@click.option("--jobs", type=click.IntRange(1), default=1, help="How many recordings to work on at once.")
@click.option("--report/--no-report", default=True, help="Write the html reports (default).")
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on a Dask cluster with this scheduler. Its workers must see the same files.",
)
@click.option(
    "--shard",
    metavar="I/N",
    callback=_shard,
    help="For a job array: split the recordings into N parts (shards), and classify only part I, counting from 1. "
    "Run `gather` when all parts are done.",
)
@click.option(
    "--keep-missing",
    is_flag=True,
    help="Keep the results of recordings whose files have gone. Without this, a missing file stops the run.",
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
    """Classify recordings without running GGIR.

    Each INPUT is a device file (cwa, bin or gt3x), a table of samples or epochs, GGIR's output, or a folder of these.
    Each night is measured within its rest window, which is the time from lying down to getting up.

    The output folder, OUT, gets csv tables and html reports. Its dictionary.csv explains every column. OUT remembers
    its recordings and options, so a later run needs to name only what is new.

    \b
    Examples:
      ggir-sleepclass classify mystudy --tz Europe/London --out results
      ggir-sleepclass classify mystudy --diary diary.csv --out results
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
    """Erase recordings from an output folder.

    Use this when a participant withdraws. The results, corrections and review history of each ID are erased from the
    folder OUT. Input files are not touched.

    \b
    Example:
      ggir-sleepclass remove results p01 p07
    """
    removed = updating.remove(out, ids)
    click.echo(f"Removed from {out}: {listed(ids)}.")
    if left := [str(path) for member in removed for path in member.paths if path.exists()]:
        click.echo(f"These input files are still there, and come back if you classify them again: {listed(left)}.")
    click.echo("Take their rows out of any diary, manifest or corrections file that you give.")


@main.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=FOLDER)
@click.option("--out", type=FOLDER, help="The folder for the combined tables. By default, the first DIR.")
def gather(folders: tuple[Path, ...], out: Path | None) -> None:
    """Combine the parts of a job array into one set of tables.

    Run this when every `classify --shard I/N` has finished. Each DIR is an output folder of those runs.

    \b
    Example:
      ggir-sleepclass gather results
    """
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
@click.option(
    "--set",
    "set",
    type=click.Choice(PUBLIC_SETS),
    default=DEFAULT_SET,
    show_default=True,
    help="Which group of features to compute. The default model reads the set night.",
)
@click.option("--out", type=FILE, required=True, metavar="FILE.csv", help="The file to write.")
@click.option("--series", metavar="ID", help="The id of the recording to take, if INPUT holds several.")
@reading_options
def features(source: str, out: Path, **options: Any) -> None:
    """Write one recording's features to a csv file.

    Features are the numbers that a model classifies from. The file has a row for each 30 s epoch.

    \b
    Example:
      ggir-sleepclass features p01.cwa --set sundararajan --tz Europe/London --out p01_features.csv
    """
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
