import shutil
import subprocess

import pytest
from click.testing import CliRunner
from hypothesis import settings

from ggir_sleepclass.cli.common import main
from ggir_sleepclass.simulate import simulate
from simulated_studies import write_study
from weights import datasets

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    if not datasets.DATA.is_dir():
        pytest.skip("the public data sets are absent; set SLEEPCLASS_DATA")
    return datasets.DATA


@pytest.fixture(scope="session")
def rscript(tmp_path_factory):
    """Runs R code where GGIR is installed, and returns what it prints."""
    script = tmp_path_factory.mktemp("r") / "script.R"

    def run(code):
        script.write_text(code, encoding="utf-8")  # on Windows, -e takes only one line
        return subprocess.run(["Rscript", script], check=True, capture_output=True, encoding="utf-8").stdout

    if not shutil.which("Rscript") or run('cat(nzchar(system.file(package = "GGIR")))') != "TRUE":
        pytest.skip("R with GGIR is not installed")
    return run


@pytest.fixture
def cli():
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture(scope="session")
def three_days():
    """Simulated epochs from noon on 6 May 2024, with a nap on the 7th and nonwear on the 8th."""
    return simulate(3).epochs().to_frame()


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"))


@pytest.fixture
def epoch_study(tmp_path):
    """A study of epoch tables that a test may spoil."""
    return write_study(tmp_path, raw=False)
