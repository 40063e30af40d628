"""The tutorial's code runs, and prints what the tutorial shows."""

import doctest
import re
import shlex
from pathlib import Path

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"


def test_the_tutorial(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    python = ""
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL):
        if kind == "console":
            command, shown = block.split("\n", 1)
            assert cli(*shlex.split(command)[2:]).output == shown
        elif kind == "csv":
            Path("results/corrections.csv").write_text(block)
        else:
            python += block
    examples = doctest.DocTestParser().get_doctest(python, {}, "tutorial", str(TUTORIAL), 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert failed == 0 < tried
