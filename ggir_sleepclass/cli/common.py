"""The command group, and the options that its commands share."""

import gc
import io
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.allocator import reuse_large_blocks
from ggir_sleepclass.core.errors import NothingDoneError, SleepclassError, SleepclassWarning
from ggir_sleepclass.core.zones import zone
from ggir_sleepclass.readers.options import DATE_ORDERS

FOLDER = click.Path(file_okay=False, path_type=Path)
FILE = click.Path(dir_okay=False, path_type=Path)


class _WrongCall(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Turns input errors and warnings into one line each."""

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", SleepclassWarning)
            warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except NothingDoneError as error:
                raise _WrongCall(str(error)) from None
            except SleepclassError as error:
                raise click.ClickException(str(error)) from None
            except BrokenPipeError:
                raise
            except OSError as error:
                where = f"{error.filename}: " if error.filename else ""
                message = f"{where}{error.strerror or error}. Check the path, its permissions and the free space."
                raise click.ClickException(message) from None


@contextmanager
def checking_the_call() -> Iterator[None]:
    """Turn an input error that is raised inside into a usage error, which exits with 2."""
    try:
        yield
    except SleepclassError as error:
        raise click.UsageError(str(error)) from None


def _zone_name(_ctx: click.Context, _option: click.Parameter, name: str | None) -> str | None:
    with checking_the_call():
        return name and str(zone(name))


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options --tz, --device-tz, --date-order and --calibrate to a command."""
    options = (
        click.option("--tz", metavar="ZONE", callback=_zone_name, help="The study's time zone, such as Europe/London."),
        click.option(
            "--device-tz",
            metavar="ZONE",
            callback=_zone_name,
            help="The time zone of the device's clock, if it differs from --tz.",
        ),
        click.option(
            "--date-order",
            type=click.Choice(DATE_ORDERS),
            help="The order of day, month and year in dates such as 01/02/2024.",
        ),
        click.option("--calibrate/--no-calibrate", default=True, help="Autocalibrate raw data to gravity (default)."),
    )
    for option in reversed(options):
        command = option(command)
    return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__)
def main() -> None:
    """Classify sleep, wake, nonwear and naps from wrist accelerometers.

    Use `ggir` or `merge` to get the results in GGIR's reports, or `classify` to work without GGIR. Each command has its
    own --help.

    \b
    Examples:
      ggir-sleepclass demo
      ggir-sleepclass classify mystudy --tz Europe/London --out results
    """
    reuse_large_blocks()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Windows's default encoding lacks most letters
    # Without this, searching the loaded libraries for garbage makes `features` on a week about 11% slower.
    gc.freeze()
