"""Sphinx's settings for `make site`. The pages are read where they lie, so that their links work in both places."""

import re
from typing import Any

from ggir_sleepclass import __version__

project, release = "ggir_sleepclass", __version__
root_doc = "docs/site/index"
include_patterns = ["*.md", "docs/**.md", "vignettes/*.Rmd", "build/r_reference.md"]
source_suffix = {".md": "markdown", ".Rmd": "markdown"}
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
myst_heading_anchors = 3
autodoc_typehints = "none"
html_theme, html_show_copyright = "furo", False
html_additional_pages = {"index": "redirect.html"}
templates_path = ["."]


def _as_plain_markdown(_app: Any, name: str, source: list[str]) -> None:
    text = re.sub(r"```\{r[^}]*include *= *FALSE.*?```", "", source[0], flags=re.DOTALL)
    text = re.sub(r"```\{r\b.*\}", "```r", text).replace("```csv", "```text")
    if name.startswith("vignettes/"):
        text = re.sub(r'\A---\ntitle: "?(.*?)"?\n.*?\n---', r"# \1", text, flags=re.DOTALL)
    source[0] = text


def setup(app: Any) -> None:
    app.connect("source-read", _as_plain_markdown)
