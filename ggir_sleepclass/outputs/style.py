"""What the pages share: colours that colour-blind readers tell apart (Okabe and Ito), and the templates."""

import base64
import io
import warnings
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from markupsafe import Markup

from ggir_sleepclass._version import __version__

BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, "black")


def _picture(figure: Any) -> str:
    """Return the figure as a data URL, so that a page is one file."""
    png = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page's own title shows such an id properly
        figure.savefig(png, format="png", dpi=100)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()


def _table(table: pd.DataFrame) -> Markup:
    """Return the table as html, with its values rounded and escaped."""

    def shown(value: Any) -> str:
        if pd.isna(value):
            return ""
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if isinstance(value, pd.Timestamp):
            return value.strftime("%d %b %H:%M")
        return f"{round(value, 3):g}" if isinstance(value, float) else str(value)

    with pd.option_context("display.max_colwidth", None):
        return Markup(table.astype(object).map(shown).to_html(index=False, border=0, escape=True))


_TEMPLATES = Environment(
    loader=PackageLoader("ggir_sleepclass.outputs"), autoescape=select_autoescape(), undefined=StrictUndefined
)
_TEMPLATES.filters.update(picture=_picture, table=_table)


def render(template: str, **values: Any) -> str:
    """Fill in one of our templates."""
    return _TEMPLATES.get_template(template).render(version=__version__, **values)
