"""The manual's examples run, and print what they show."""

import doctest
import os
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from ggir_sleepclass.simulate import write_example_study

DOCS = Path(__file__).parents[2] / "docs"
WITH_THE_PRACTICE_STUDY = ("codes.md", "diaries.md", "models.md", "outputs.md", "papers.md", "usage.md")
ON_THEIR_OWN = ("evaluation.md", "own_model.md", "studies.md", "training.md", "tutorial.md")
SAVED_AS = {"diaries.md": "diary.csv", "studies.md": "study/manifest.csv", "tutorial.md": "results/corrections.csv"}


@pytest.fixture(scope="module")
def practice_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("practice") / "mystudy"
    write_example_study(folder)
    return folder


@pytest.mark.parametrize("page", WITH_THE_PRACTICE_STUDY + ON_THEIR_OWN)
def test_the_examples_print_what_the_page_shows(cli, practice_study, tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    if page in WITH_THE_PRACTICE_STUDY:
        shutil.copytree(practice_study, "mystudy", copy_function=os.link)
    blocks = re.findall(r"```(console|csv|pycon)\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    names, runner = {}, doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for kind, block in blocks:
        if kind == "console":
            command, shown = block.split("\n", 1)
            assert cli(*shlex.split(command)[2:]).output.replace(os.sep, "/") == shown
        elif kind == "csv":
            Path(SAVED_AS[page]).write_text(block, encoding="utf-8")
        else:
            examples = doctest.DocTestParser().get_doctest(block, names, page, page, 0)
            runner.run(examples, clear_globs=False)
            names = examples.globs
    assert runner.failures == 0


def test_the_tables_of_columns_and_codes_are_up_to_date():
    for page, renewed in runpy.run_path(str(DOCS / "site/tables.py"))["renewed_pages"]().items():
        assert page.read_text(encoding="utf-8") == renewed
