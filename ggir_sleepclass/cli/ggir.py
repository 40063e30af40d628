"""The commands that run GGIR."""

import re
import sys
from pathlib import Path
from typing import Any

import click
import pandas as pd

from ggir_sleepclass.cli.common import FOLDER, main
from ggir_sleepclass.ggir.run import merge_ggir, run_ggir


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("datadir", metavar="DATADIR")
@click.argument("words", nargs=-1, metavar="[NAME=VALUE]...", type=click.UNPROCESSED)
@click.option("--out", type=FOLDER, required=True, help="GGIR's outputdir.")
@click.option("--tz", metavar="ZONE", help="The study's time zone (GGIR's desiredtz), such as Europe/London.")
def ggir(datadir: str, words: tuple[str, ...], out: Path, tz: str | None) -> None:
    """Run GGIR on raw files, with our sleep classification.

    DATADIR is the folder of raw files. GGIR's reports then use our sleep and nonwear. This needs R and GGIR.

    Write any further argument of GGIR() or of sleepclass_ggir() as NAME=VALUE.

    \b
    Example:
      ggir-sleepclass ggir mystudy --out results --tz Europe/London mode=1:4 windowsizes=5,900,3600
    """
    _report(run_ggir(datadir, out, **({"desiredtz": tz} if tz else {}) | parse_arguments(words)), out)


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("folder", type=click.Path(path_type=Path))
@click.argument("words", nargs=-1, metavar="[NAME=VALUE]...", type=click.UNPROCESSED)
@click.option("--tz", metavar="ZONE", help="The study's time zone (GGIR's desiredtz), if part 1 ran without one.")
def merge(folder: Path, words: tuple[str, ...], tz: str | None) -> None:
    """Redo existing GGIR output with our sleep classification.

    FOLDER is GGIR's output folder. A merge classifies the epochs that part 1 stored there, and renews GGIR's reports
    with the result. The files that it replaces are kept aside. This needs R and GGIR, but no raw files.

    Write any further argument of GGIR() or of sleepclass_merge() as NAME=VALUE.

    \b
    Example:
      ggir-sleepclass merge results/output_mystudy mode=2:4 loglocation=sleeplog.csv
    """
    _report(merge_ggir(folder, **({"desiredtz": tz} if tz else {}) | parse_arguments(words)), folder)


def _report(tables: dict[str, pd.DataFrame], out: Path) -> None:
    """Print how it went, and exit with 1 if a recording failed."""
    failures = list(tables["failures"].get("reason", ())) if tables else []
    for reason in failures:
        click.echo(f"Failed: {reason}", err=True)
    click.echo(f"\n{len(tables.get('nights', ()))} nights in part 4. GGIR's output is in {out}.")
    if failures:
        sys.exit(1)


def parse_arguments(words: tuple[str, ...]) -> dict[str, Any]:
    """Read arguments written as NAME=VALUE, --NAME=VALUE or --NAME VALUE."""
    arguments, rest = {}, iter(words)
    for word in rest:
        name, equals, text = word.removeprefix("--").partition("=")
        value = text if equals else next(rest, None) if word.startswith("--") else None
        if value is None:
            raise click.UsageError(f"{word} has no value. Write GGIR's arguments as NAME=VALUE.")
        arguments[name.replace("-", "_")] = _value(value)
    return arguments


def _value(text: str) -> Any:
    if span := re.fullmatch(r"(\d+):(\d+)", text):
        return list(range(int(span[1]), int(span[2]) + 1))
    vector = re.fullmatch(r"c\((.*)\)", text)
    items = [_scalar(item.strip()) for item in (vector[1] if vector else text).split(",") if item.strip()]
    if text == "NULL":
        return None
    return items if vector or (items and not any(isinstance(item, str) for item in items)) else _scalar(text)


def _scalar(text: str) -> bool | float | str:
    if text.upper() in ("TRUE", "FALSE"):
        return text.upper() == "TRUE"
    return float(text) if re.fullmatch(r"-?\d+\.?\d*", text) else text.strip("\"'")
