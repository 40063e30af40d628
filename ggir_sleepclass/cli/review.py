"""The command that opens the review page."""

import time
import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from ggir_sleepclass.cli.common import FOLDER, main
from ggir_sleepclass.readers.options import DATE_ORDERS


@main.command()
@click.argument("out", metavar="OUT", type=FOLDER)
@click.option("--update", is_flag=True, help="Open no page, but apply OUT/corrections.csv to the tables.")
@click.option("--browser/--no-browser", default=True, help="Open the browser (default).")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    help="The port of the page on this computer. By default, any free one.",
)
@click.option("--reviewer", metavar="NAME", help="The name that is saved with each edit. By default, your login name.")
@click.option(
    "--date-order",
    type=click.Choice(DATE_ORDERS),
    help="The order of day, month and year in OUT/corrections.csv, if a spreadsheet has rewritten its dates.",
)
def review(out: Path, update: bool, browser: bool, port: int, reviewer: str | None, date_order: str | None) -> None:
    """Look through the nights in your browser, and correct them.

    OUT is an output folder of `classify`, or GGIR's output folder after a merge. On the page you can move a night's
    rest window, exclude a night, or mark time as sleep, wake, nonwear or a nap. Each edit is saved at once to
    OUT/corrections.csv.

    \b
    Examples:
      ggir-sleepclass review results
      ggir-sleepclass review results --update
    """
    from ggir_sleepclass.review.review import Review  # slow to import
    from ggir_sleepclass.review.server import serving

    opened = Review(out, reviewer, date_order)
    if update:
        click.echo("The tables are up to date; " + opened.update_tables()["message"])
        return
    with serving(opened, port) as address, suppress(KeyboardInterrupt):
        click.echo(f"Review the nights at {address}\nEach edit is saved at once. Press Ctrl+C when you are done.")
        if browser:
            webbrowser.open(address)
        while True:
            time.sleep(1)
