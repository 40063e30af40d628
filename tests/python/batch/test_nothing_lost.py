"""No file is replaced that we did not write, and no good result is lost."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

from constructed import locked, safe_name, simulate, write_text
from ggir_sleepclass import SleepclassError, __version__, classify

STORED = Path(__file__).parents[1] / "stored" / "output"


@pytest.fixture
def signal(tmp_path):
    (tmp_path / "study/epochs").mkdir(parents=True)
    simulate(1).epochs().to_frame().to_csv(tmp_path / "study/epochs/a.csv", index=False)
    return tmp_path / "study/epochs/a.csv"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def test_inputs_that_lie_where_outputs_go(cli, signal):
    signal.with_name("unreadable.csv").write_text("?", encoding="utf-8")
    before = contents(signal.parents[1])
    done = cli("classify", signal.parent, "--out", signal.parents[1])
    assert done.exit_code == 2 and "a.csv: was not written by" in done.output
    assert contents(signal.parents[1]) == before


@pytest.mark.parametrize("name", ["summary.csv", "index.html", "run.json", "reports/a.html"])
def test_a_users_own_file_stops_the_run(cli, signal, tmp_path, name):
    write_text(tmp_path / "out" / name, '{"mine": 1}')
    assert cli("classify", signal, "--out", tmp_path / "out").exit_code == 2
    with pytest.raises(SleepclassError, match="was not written by"):
        classify(signal).save(tmp_path / "out")
    assert contents(tmp_path / "out") == {tmp_path / "out" / name: b'{"mine": 1}'}


def test_the_other_commands_keep_a_users_files_too(cli, signal, epoch_study, tmp_path):
    mine = tmp_path / "out/scores.csv"
    write_text(mine, "time,score\n")
    calls = [("features", signal, "--out", mine), ("train", epoch_study, "--out", mine)]
    for call in [*calls, ("evaluate", epoch_study, "--out", mine.parent)]:
        assert cli(*call).exit_code == 2
    assert mine.read_text(encoding="utf-8") == "time,score\n"
    assert [cli("features", signal, "--out", tmp_path / "ours.csv").exit_code for _ in range(2)] == [0, 0]


def test_a_failed_rerun_keeps_the_results(cli, signal, tmp_path):
    out = tmp_path / "out"
    cli("classify", signal, "--out", out, "--no-report")
    good = {name: (out / name).read_text(encoding="utf-8") for name in ("nights.csv", "summary.csv", "epochs/a.csv")}
    assert cli("classify", signal, "--out", out, "--no-report", "--stages").exit_code == 2
    assert {name: (out / name).read_text(encoding="utf-8") for name in good} == good
    signal.unlink()
    moved = cli("classify", signal, "--out", out, "--no-report")
    assert moved.exit_code == 2 and "a had a file" in moved.output
    assert {name: (out / name).read_text(encoding="utf-8") for name in good} == good


def test_one_run_at_a_time_but_shards_share(cli, signal, tmp_path):
    words = ("classify", signal, "--out", tmp_path / "out", "--no-report")
    with locked(tmp_path / "out"):
        assert cli(*words).exit_code == 2
    with locked(tmp_path / "out", "2-of-2"):
        assert [cli(*words, *more).exit_code for more in ((), ("--shard", "2/2"), ("--shard", "1/2"))] == [2, 2, 0]
    assert cli(*words).exit_code == 0


def test_workers_end_with_a_killed_run(tmp_path):
    code = (
        "import time, pathlib; from ggir_sleepclass.batch.workers import run_jobs;"
        f"run_jobs(lambda n: (pathlib.Path({str(tmp_path)!r}, str(n)).touch(), time.sleep(120)), [1, 2], str, 2)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.DEVNULL) as run:
        while len(os.listdir(tmp_path)) < 2 and run.poll() is None:
            time.sleep(0.1)
        workers = psutil.Process(run.pid).children()
        run.kill()
    _, lingering = psutil.wait_procs(workers, timeout=3)
    assert len(workers) >= 2 and all(worker.status() == psutil.STATUS_ZOMBIE for worker in lingering)


def test_rows_of_the_first_release_never_stand_beside_new_ones(cli, signal, tmp_path):
    out = shutil.copytree(STORED, tmp_path / "out")
    before = contents(out)
    refused = cli("classify", signal, "--out", out, "--no-report")
    assert refused.exit_code == 2 and "night must be classified again" in refused.output and contents(out) == before
    assert cli("remove", out, "night").exit_code == cli("classify", signal, "--out", out, "--no-report").exit_code == 0
    summary = pd.read_csv(out / "summary.csv")
    assert summary[["id", "model", "version"]].to_numpy().tolist() == [["a", "vanhees2015", __version__]]
    assert not list(out.rglob("night.*"))


def test_windows_names_and_open_files(tmp_path, monkeypatch):
    assert [safe_name(name) for name in ("CON", "nul.1", "Com3", "control")] == ["CON_", "nul_.1", "Com3_", "control"]

    def held_by_excel(*_):
        raise PermissionError

    monkeypatch.setattr(os, "replace", held_by_excel)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    with pytest.raises(SleepclassError, match=r"nights\.csv: .*open in Excel"):
        write_text(tmp_path / "nights.csv", "")
