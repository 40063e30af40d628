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
@click.option("--out", type=FOLDER, required=True)
@click.option("--tz", metavar="ZONE", help="GGIR's desiredtz.")
def ggir(datadir: str, words: tuple[str, ...], out: Path, tz: str | None) -> None:
    """Run all of GGIR with the plugin. Needs R and GGIR.

    Further arguments go to GGIR or to sleepclass_ggir(), as in: mode=1:4 do.cal=FALSE windowsizes=5,900,3600
    """
    _report(run_ggir(datadir, out, **({"desiredtz": tz} if tz else {}) | parse_arguments(words)), out)


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("folder", type=click.Path(path_type=Path))
@click.argument("words", nargs=-1, metavar="[NAME=VALUE]...", type=click.UNPROCESSED)
@click.option("--tz", metavar="ZONE", help="GGIR's desiredtz, if part 1 ran without one.")
def merge(folder: Path, words: tuple[str, ...], tz: str | None) -> None:
    """Merge our labels into GGIR's output folder. Needs R and GGIR, and no raw files.

    Further arguments go to GGIR or to sleepclass_merge(), as in: mode=2:4 loglocation=sleeplog.csv guider=ggir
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
