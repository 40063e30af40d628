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
@click.option("--update", is_flag=True, help="Only bring the tables up to date with OUT/corrections.csv.")
@click.option("--browser/--no-browser", default=True, help="Open the browser (default).")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="Any that is free, by default.")
@click.option("--reviewer", metavar="NAME", help="Saved with each edit. By default, your login name.")
@click.option("--date-order", type=click.Choice(DATE_ORDERS), help="How to read 01/02/2024 in OUT/corrections.csv.")
def review(out: Path, update: bool, browser: bool, port: int, reviewer: str | None, date_order: str | None) -> None:
    """Look through the nights in your browser, and correct them."""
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
