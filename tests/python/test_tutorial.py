"""The code of the tutorials runs, and prints what they show."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize(
    ("page", "table"),
    [("tutorial.md", "results/corrections.csv"), ("studies.md", "study/manifest.csv"), ("own_model.md", None)],
)
def test_the_page(cli, tmp_path, monkeypatch, page, table):
    monkeypatch.chdir(tmp_path)
    names, runner = {}, doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL):
        if kind == "console":
            command, shown = block.split("\n", 1)
            assert cli(*shlex.split(command)[2:]).output == shown
        elif kind == "csv":
            Path(table).write_text(block)
        else:
            examples = doctest.DocTestParser().get_doctest(block, names, page, page, 0)
            runner.run(examples, clear_globs=False)
            names = examples.globs
    assert runner.failures == 0 < runner.tries
